"""The two-out-of-two vote on one output."""

from functools import cached_property

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.supervision import Beat
from hdl.link.frame import OutputStatus
from hdl.states import Mode
from hdl.support.enums import Enum
from hdl.support.sparse import sparse_register

# The seventh edge of `sref` comes three to three and a half periods after they came to differ.
DISAGREEMENT_EDGES = 7
# After so many dropped periods in a row, the next is held off. Every fourth period is then tested
# at the least, and three strikes fit in 16.
_MOST_DROPPED = 3


class _Code(Enum, shape=3):
    """`Mode` in the low bits, and its parity above them."""

    UNARMED = 0b000
    OFF = 0b101
    ON = 0b110
    DROPPED = 0b011


class Duty(wiring.Signature):
    """Where redundancy meets the votes, with a bit for each. Left alone, it does nothing.

    No input can show a vote a high command, or reach a switch but through a vote.

    Attributes
    ----------
    standby:
        The two channels look unarmed to each other. Both must stop that before either switches,
        and the rule on commands that disagree goes on seeing the real ones.
    inherited:
        An unarmed vote is shown a low command, which arms it.
    shared:
        The other unit may be holding the relay up.
    commanded:
        This channel's command is high.
    armed, peer_armed:
        This channel would obey a command; and the peer has said that it would.
    driven:
        Both have voted the output on.
    """

    def __init__(self, outputs: int) -> None:
        inputs = dict.fromkeys(("standby", "inherited", "shared"), In(outputs))
        reports = dict.fromkeys(("commanded", "armed", "peer_armed", "driven"), Out(outputs))
        super().__init__(inputs | reports)


class Vote(wiring.Component):
    """On only at the start of a period, when both channels are commanded; off at any moment.

    A drop voids that period's checks, so an output that keeps dropping is held off for a period.
    While it is off, its command changes nothing and its pulse is never omitted.

    After a start the output stays off until `cmd` has been seen low, so that a restart alone
    never raises a relay. A vote cannot tell that both commands are wrong in the same way.

    Attributes
    ----------
    unsettled:
        A low `cmd` is the input filter's doing and not the pin's, and does not arm.
    barred:
        Drops the output and disarms it, so that `cmd` must be seen low afterwards.
    withheld:
        Keeps it from turning on, in both channels.
    peer:
        The peer's command and mode, as last heard.
    status:
        This channel's, for the peer.
    on, off:
        To the coupling. Neither is set in a dropped period, or by an illegal code.
    disagreement:
        One command has been high and the other low for three periods.
    upset:
        One clock: the vote's register held an illegal code.
    """

    beat: In(Beat())
    running: In(1)
    cmd: In(1)
    unsettled: In(1)
    barred: In(1)
    withheld: In(1)
    peer: In(OutputStatus)
    status: Out(OutputStatus)
    duty: Out(Duty(1))
    on: Out(1)
    off: Out(1)
    disagreement: Out(1)
    upset: Out(1)

    code = cached_property(lambda self: sparse_register(_Code, "vote"))  # probe

    def elaborate(self, platform: object) -> Module:
        m = Module()
        vote = self.code
        mode, duty = vote.as_value()[:-1], self.duty
        armed = mode != Mode.UNARMED.value
        asked = self.cmd & (armed | self.barred | ~duty.inherited)
        standby = duty.standby | self.withheld

        # As late as `period_start`, so that a fall at the edge of `sref` is in the new period.
        cmd = Signal(name="held_cmd")
        fell = Signal()
        m.d.sync += [cmd.eq(asked), fell.eq(cmd & ~asked), self.upset.eq(0)]

        dropped = vote == _Code.DROPPED
        dropped_before = Signal(range(_MOST_DROPPED + 1))
        held_off = dropped & (dropped_before >= _MOST_DROPPED - 1)
        with m.If(self.beat.period_start):
            m.d.sync += dropped_before.eq(Mux(dropped, dropped_before + 1, 0))

        both = cmd & self.peer.cmd & duty.peer_armed & ~standby & ~self.barred
        with m.Switch(vote):
            with m.Case(_Code.UNARMED):
                # Low twice running, so that one upset cannot arm the output.
                with m.If(~cmd & ~asked & (~self.unsettled | duty.inherited)):
                    m.d.sync += vote.eq(_Code.OFF)
            with m.Case(_Code.OFF, _Code.ON, _Code.DROPPED):
                with m.If(self.on & (~cmd | self.barred)):
                    m.d.sync += vote.eq(_Code.DROPPED)
                with m.Elif(self.beat.period_start):
                    m.d.sync += vote.eq(Mux(both & ~held_off, _Code.ON, _Code.OFF))
            with m.Default():
                m.d.sync += [vote.eq(_Code.UNARMED), self.upset.eq(1)]
        with m.If(~self.running | self.barred & (self.off | self.beat.period_start)):
            m.d.sync += vote.eq(_Code.UNARMED)

        m.d.comb += [
            self.on.eq(vote == _Code.ON),
            self.off.eq((vote == _Code.OFF) | (vote == _Code.UNARMED)),
            self.status.cmd.eq(cmd),
            self.status.mode.eq(Mux(standby & self.off, Mode.UNARMED, mode)),
            duty.commanded.eq(self.cmd),
            duty.armed.eq(armed & ~self.withheld),
            duty.peer_armed.eq(self.peer.mode != Mode.UNARMED),
            duty.driven.eq(self.on & (self.peer.mode == Mode.ON)),
        ]

        edges = Signal(range(DISAGREEMENT_EDGES + 1))
        with m.If(~self.running | fell | (cmd == self.peer.cmd)):
            m.d.sync += edges.eq(0)
        with m.Elif(self.beat.half_start):
            m.d.sync += edges.eq(edges + 1)
        m.d.comb += self.disagreement.eq(edges == DISAGREEMENT_EDGES)
        return m
