"""The cross-check: what was heard of the peer's switches, against what the peer says of them."""

from amaranth.hdl import Array, Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.evidence import Heard
from hdl.channel.schedule import Slots
from hdl.channel.supervision import Beat
from hdl.link.frame import OutputStatus
from hdl.link.receiver import PeerReport
from hdl.states import Cause, Finding, Mode, State


class CrossCheck(wiring.Component):
    """Judges the evidence as soon as no change of command could explain it.

    The peer's account of itself arrives up to two frames late. So:

    - A switch heard closed both in its pulse and between pulses is wrong in every mode.
    - A switch heard closed when it should be open is judged once a frame of this period has come.
      No later news can excuse it, so chattering commands cannot hide a switch that is stuck on.
    - A switch heard open when it should be closed may have just been dropped. It is judged when
      a frame composed after the evidence still does not say so.
    - When one more strike would latch, an output that has already failed and whose commands are at
      rest does not wait with a wrong pulse or a closed switch. That holds the reaction to a whole
      number of periods. The price: a command that falls just as that period begins, or flickers
      in the pulse, can be taken for that strike.

    Attributes
    ----------
    own:
        This channel's commands and modes.
    last_chance, accused:
        From the strikes.
    current:
        The peer's status is about this period.
    finding:
        NONE, or a failed check. The outputs take turns, a clock each.
    failed:
        The outputs that have a finding.
    judged:
        The link has brought enough, since the peer's last pulse, to judge what that pulse showed.
    passed:
        The outputs that have been heard at both levels in this period, with no check failed, voided
        or left undecided. It counts as the period ends.
    conclusive:
        Every output has passed.
    """

    def __init__(self, outputs: int) -> None:
        self._outputs = outputs
        self.not_behind = Signal()  # probes
        self.hurry = Signal()
        self.answers = Signal(2)
        self.turn = Signal(range(outputs))
        self.doubted = [Signal(name=f"doubted_{output}") for output in range(outputs)]
        self.confirmed = [Signal(name=f"confirmed_{output}") for output in range(outputs)]
        super().__init__(
            {
                "beat": In(Beat()),
                "slots": In(Slots(outputs)),
                "peer": In(PeerReport(outputs)),
                "own": In(data.ArrayLayout(OutputStatus, outputs)),
                "pulsed": In(Heard(outputs)),
                "bystander": In(Heard(outputs)),
                "steady": In(Heard(outputs)),
                "stray": In(outputs),
                "last_chance": In(1),
                "accused": In(outputs),
                "current": Out(1),
                "finding": Out(Finding),
                "failed": Out(outputs),
                "judged": Out(1),
                "passed": Out(outputs),
                "conclusive": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        status = self.peer.status
        not_behind, hurry, answers, turn = self.not_behind, self.hurry, self.answers, self.turn

        # A frame from the second half that arrives in the first was sent in the period before.
        # One from the first that is here as the period closes may be of the next: after a spike on
        # its `sref`, the peer can be early.
        ahead = status.first_half & self.beat.closing
        digested = Signal()
        peer_was_active = Signal()
        checkable = Signal()
        peer_active = (status.state == State.TESTING) | (status.state == State.RUNNING)
        with m.If(self.peer.updated):
            m.d.sync += not_behind.eq(status.first_half | ~self.beat.first_half)
        m.d.sync += [
            digested.eq(self.peer.updated),
            peer_was_active.eq(peer_active),
            hurry.eq(self.last_chance & peer_active),
        ]
        m.d.comb += [
            self.current.eq(not_behind & ~ahead),
            checkable.eq(self.current & peer_was_active),
        ]

        # As many frames as it takes to doubt a silence and to confirm it.
        with m.If(self.beat.period_start | self.slots.peer_pulse):
            m.d.sync += answers.eq(0)
        with m.Elif(digested):
            m.d.sync += answers.eq(Cat(self.current, answers[0]))
        m.d.comb += self.judged.eq(checkable & answers[1])

        causes = [Signal(Cause, name=f"cause_{output}") for output in range(self._outputs)]
        for output, cause in enumerate(causes):
            self._judge(m, output, cause, digested, checkable)
        m.d.comb += self.failed.eq(Cat(cause != Cause.NONE for cause in causes))

        m.d.sync += [
            turn.eq(Mux(turn == self._outputs - 1, 0, turn + 1)),
            self.finding.cause.eq(Array(cause.as_value() for cause in causes)[turn]),
            self.finding.output.eq(turn),
            self.conclusive.eq(self.passed.all()),
        ]
        with m.If(self.beat.period_start):
            m.d.sync += Cat(not_behind, hurry, self.finding.cause, *causes).eq(0)
        return m

    def _judge(
        self, m: Module, output: int, cause: Signal, digested: Signal, checkable: Signal
    ) -> None:
        peer, own = self.peer.status.outputs[output], self.own[output]
        on = peer.mode == Mode.ON
        off = (peer.mode == Mode.OFF) | (peer.mode == Mode.UNARMED)
        echo_in_pulse, echo_between = self.pulsed.echo[output], self.steady.echo[output]

        always_closed = echo_in_pulse & echo_between
        closed = on & echo_in_pulse | off & echo_between | always_closed
        closed_by_another = off & self.bystander.echo[output]
        open_in_pulse = off & self.pulsed.silence[output]
        open_between = on & self.steady.silence[output]
        opened_by_another = on & self.bystander.silence[output]
        doubt = open_in_pulse | open_between | opened_by_another

        doubted, confirmed = self.doubted[output], self.confirmed[output]
        with m.If(self.beat.period_start):
            m.d.sync += [doubted.eq(0), confirmed.eq(0)]
        with m.Elif(digested):
            m.d.sync += [doubted.eq(doubt & self.current), confirmed.eq(doubt & doubted)]

        own_off = (own.mode == Mode.OFF) | (own.mode == Mode.UNARMED)
        either_unarmed = (peer.mode == Mode.UNARMED) | (own.mode == Mode.UNARMED)
        stays_off = off & own_off & (~peer.cmd & ~own.cmd | either_unarmed)
        at_rest = Signal(name=f"at_rest_{output}")
        m.d.sync += at_rest.eq(on & (own.mode == Mode.ON) | stays_off)
        at_once = self.hurry & at_rest & self.accused[output]

        others = [s.mode for i, s in enumerate(self.peer.status.outputs) if i != output]
        another_on = Signal(name=f"another_on_{output}")
        m.d.sync += another_on.eq(Cat((o == Mode.ON) | (o == Mode.DROPPED) for o in others).any())

        sure_of_closed, sure_of_open = checkable | at_once, checkable & confirmed
        # Only the end of our own slot tells a switch that is stuck from one that follows ours.
        sure_of_bridge = sure_of_closed & ~(self.slots.own_half & self.slots.in_slot)

        with m.If(self.stray[output]):
            m.d.sync += cause.eq(Cause.READBACK)
        with m.Elif(always_closed | closed & sure_of_closed):
            m.d.sync += cause.eq(
                Mux(another_on, Cause.STUCK_ON_OR_BRIDGE, Cause.STUCK_ON_OR_SENSOR)
            )
        with m.Elif(open_in_pulse & (sure_of_open | at_once) | open_between & sure_of_open):
            m.d.sync += cause.eq(Cause.STUCK_OFF_OR_READBACK)
        with m.Elif(closed_by_another & sure_of_bridge | opened_by_another & sure_of_open):
            m.d.sync += cause.eq(Cause.BRIDGE)
        with m.Else():
            m.d.sync += cause.eq(Cause.NONE)

        wrong = self.stray[output] | closed | closed_by_another | doubt
        both_levels = (
            on & self.pulsed.silence[output] & echo_between
            | off & echo_in_pulse & self.steady.silence[output]
        )
        m.d.sync += self.passed[output].eq(self.judged & both_levels & ~wrong)
