"""The names by which a channel says who it is, what it is doing, and why it stopped."""

from enum import StrEnum

from amaranth.lib import data

from hdl.support.enums import Enum


class Side(StrEnum):
    """A switches the supply, and pulses after the rising edge; B the return, after the falling."""

    A = "a"
    B = "b"

    @property
    def peer(self) -> "Side":
        return Side.B if self is Side.A else Side.A


class State(Enum, shape=3):
    """What a channel is doing, as its `state` pins and its link frames report it."""

    WAITING = 0  # for a valid reference and an unlatched peer
    FILLING = 1  # the charge pumps get their three periods
    TESTING = 2  # the start-up test, with every output off
    RUNNING = 3  # commands are obeyed
    LATCHED = 4  # every switch is open until an acknowledge


class Cause(Enum, shape=4):
    """Why a channel latched, or what it is waiting for.

    A channel watches its peer's switches, so causes 2 to 5 point at the *other* channel's. From
    1 to 6 they rise with the strength of their evidence, and a run of strikes keeps the highest.
    """

    NONE = 0
    PEER = 1  # the peer latched, restarted or found the fault: read its cause
    BRIDGE = 2  # a switch followed another's pulse, of its own channel or of this one
    STUCK_OFF_OR_READBACK = 3  # silence: an open switch and a dead read-back path look alike
    STUCK_ON_OR_BRIDGE = 4  # closed when it should be open, while another output was on
    STUCK_ON_OR_SENSOR = 5  # closed when it should be open, or so says its optocoupler
    READBACK = 6  # an answer while the gate was disabled: `readback` or `con` stuck or mis-wired
    COMMANDS = 7  # one `cmd` high and the other low for three periods
    LINK_OR_PEER_DEAD = 8  # too few fresh frames: the wire, or the peer's clock, reset or supply
    REFERENCE_OR_CLOCK = 9  # `sref` and this channel's clock disagree
    MISMATCH = 10  # the peer was built with another configuration
    CLOCK_OR_WATCHDOG = 11  # the crystal and the chip's own oscillator disagree
    UPSET = 12  # a register held a code that means nothing
    SELF_CHECK = 13  # this channel's own logic no longer checks the peer's switches
    CONTACT = 14  # the relay's break contact disagreed with the output for too long
    POWER_UP = 15  # with a manual restart, as it comes out of reset


# The cut-off has the number after the last output's. With 16 outputs it must share this one.
LAST_OUTPUT = 15


class Finding(data.Struct):
    """A cause, and the output that it concerns."""

    cause: Cause
    output: 4


class Mode(Enum, shape=2):
    """What a channel does with one output in the present period."""

    UNARMED = 0  # off: `cmd` has not been seen low since the start
    OFF = 1  # open, but for a light pulse
    ON = 2  # closed, but for a dark pulse
    DROPPED = 3  # `cmd` fell while on: open for the rest of the period, with no pulse


def spelled(member: Enum) -> str:
    """As users read and write it: `stuck-on-or-sensor`."""
    return member.name.lower().replace("_", "-")
