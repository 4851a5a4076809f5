"""Replies in words: what has happened, and what to check."""

from hdl.host.messages import MEANINGS, Event, Reply
from hdl.states import Cause, State, spelled

# A channel watches its peer's switches: {own} found the fault, and {peer} is the other.
_CAUSES = {
    Cause.PEER: (
        "Channel {peer} latched, restarted or found a fault",
        "Check what channel {peer} reports",
    ),
    Cause.BRIDGE: (
        "Switch {peer} of output {output} followed another output's test pulse",
        "Check for a short between the outputs' terminals on channel {peer}'s side, or between"
        " A's and B's out pins",
    ),
    Cause.STUCK_OFF_OR_READBACK: (
        "Switch {peer} of output {output} read open when it should have been closed",
        "Check that switch, its charge pump and supply, and its read-back path to channel {own}",
    ),
    Cause.STUCK_ON_OR_BRIDGE: (
        "Switch {peer} of output {output} read closed when it should have been open, while"
        " another output was on",
        "Check that switch for a short, and its terminal for a bridge to the other output",
    ),
    Cause.STUCK_ON_OR_SENSOR: (
        "Switch {peer} of output {output} read closed when it should have been open",
        "Check that switch for a short, and the optocoupler that senses it",
    ),
    Cause.READBACK: (
        "Channel {own}'s read-back of output {output} answered while its gate was disabled",
        "Check channel {own}'s con and readback wires, the gate and its pull resistor",
    ),
    Cause.COMMANDS: (
        "The two channels' commands for output {output} disagreed for three periods",
        "Check both processing units and their cables: one may have stopped",
    ),
    Cause.LINK_OR_PEER_DEAD: (
        "Channel {own} got no fresh frame from channel {peer}",
        "Check the link's wires, and channel {peer}'s supply, clock and reset",
    ),
    Cause.REFERENCE_OR_CLOCK: (
        "The reference was missing, or disagreed with channel {own}'s clock",
        "Check the sref wire, the reference generator and that clock",
    ),
    Cause.MISMATCH: (
        "The two channels were built with different configurations",
        "Check both builds' report.json, and build them alike, with one release",
    ),
    Cause.CLOCK_OR_WATCHDOG: (
        "The crystal and the chip's own oscillator disagreed",
        "Check the crystal and its supply",
    ),
    Cause.UPSET: (
        "A register of channel {own} held an illegal code",
        "Check the supply, and look for strong interference nearby",
    ),
    Cause.SELF_CHECK: (
        "Channel {own}'s own logic stopped checking the other channel's switches",
        "Check the supply; if it happens again, replace that channel's FPGA",
    ),
}

_STATES = {
    State.WAITING: "waiting to start",
    State.FILLING: "filling its charge pump",
    State.TESTING: "in its start-up test",
    State.RUNNING: "running",
    State.LATCHED: "latched",
}


def state_in_words(reply: Reply) -> str:
    return _STATES[reply.state]


def explain(reply: Reply) -> str:
    """Why the channel is latched or waiting, and what to check. Empty if nothing is wrong."""
    own = reply.channel.name
    peer = "B" if own == "A" else "A"
    if reply.cause is Cause.NONE:
        return ""
    if reply.cause is Cause.PEER and reply.peer_cause not in (Cause.NONE, Cause.PEER):
        found = _sentences(reply.peer_cause, peer, own, reply.peer_cause_output)
        return f"Channel {peer} found the fault. {found}"
    return _sentences(reply.cause, own, peer, reply.cause_output)


def describe_event(record: Reply) -> str:
    meaning = f"{MEANINGS[record.event].capitalize()}."
    return f"{meaning} {explain(record)}" if record.event is Event.LATCHED else meaning


def _sentences(cause: Cause, own: str, peer: str, output: int) -> str:
    what, check = _CAUSES.get(
        cause, (f"The cause is {spelled(cause)}", "See docs/guide/diagnosis.md")
    )
    return f"{what}. {check}.".format(own=own, peer=peer, output=output)
