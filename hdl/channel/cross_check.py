"""The cross-check: what was heard of the peer's switches, against what the peer says of them."""

from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.evidence import Heard
from hdl.channel.schedule import Slots
from hdl.channel.supervision import Beat
from hdl.link.frame import OutputStatus
from hdl.link.receiver import PeerReport
from hdl.states import LAST_OUTPUT, Cause, Finding, Mode, State


def is_off(status: data.View) -> Value:
    return (status.mode == Mode.OFF) | (status.mode == Mode.UNARMED)


def is_active(status: data.View) -> Value:
    return (status.state == State.TESTING) | (status.state == State.RUNNING)


def cutoff_status(active: Value) -> data.View:
    """A cut-off is checked as an output that is on whenever its channel is active."""
    return OutputStatus(Cat(Mux(active, Mode.ON, Mode.DROPPED), active))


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

    With `cutoff`, every mask has a last bit for the cut-off.

    Attributes
    ----------
    own:
        This channel's commands and modes.
    last_chance, accused:
        From the strikes.
    isolated:
        The outputs that need not pass for a period to be `conclusive`.
    current:
        The peer's status is about this period.
    finding:
        NONE, or a failed check. The outputs take turns, a clock each.
    failed:
        The outputs that have a finding.
    silent:
        Only if `isolating`: the outputs that were not heard closed. That is then no finding.
    judged:
        The link has brought enough, since the peer's last pulse, to judge what that pulse showed.
    passed:
        The outputs that have been heard at both levels in this period, with no check failed, voided
        or left undecided. It counts as the period ends.
    conclusive:
        Every output has passed.
    """

    def __init__(self, outputs: int, *, cutoff: bool = False, isolating: bool = False) -> None:
        self._outputs, self._isolating = outputs, isolating
        self._switches = switches = outputs + cutoff
        self.not_behind = Signal()  # probes
        self.hurry = Signal()
        self.answers = Signal(2)
        self.turn = Signal(range(switches))
        self.doubted = [Signal(name=f"doubted_{output}") for output in range(switches)]
        self.confirmed = [Signal(name=f"confirmed_{output}") for output in range(switches)]
        super().__init__(
            {
                "beat": In(Beat()),
                "slots": In(Slots(switches)),
                "peer": In(PeerReport(outputs)),
                "own": In(data.ArrayLayout(OutputStatus, outputs)),
                "pulsed": In(Heard(switches)),
                "bystander": In(Heard(switches)),
                "steady": In(Heard(switches)),
                "uncut": In(switches),
                "stray": In(switches),
                "last_chance": In(1),
                "accused": In(switches),
                "isolated": In(switches),
                "current": Out(1),
                "finding": Out(Finding),
                "failed": Out(switches),
                "silent": Out(switches),
                "judged": Out(1),
                "passed": Out(switches),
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
        peer_active = is_active(status)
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

        causes = [Signal(Cause, name=f"cause_{output}") for output in range(self._switches)]
        for output, cause in enumerate(causes):
            self._judge(m, output, cause, digested, checkable)
        m.d.comb += self.failed.eq(Cat(cause != Cause.NONE for cause in causes))

        m.d.sync += [
            turn.eq(Mux(turn == self._switches - 1, 0, turn + 1)),
            self.finding.cause.eq(Array(cause.as_value() for cause in causes)[turn]),
            self.finding.output.eq(Mux(turn > LAST_OUTPUT, LAST_OUTPUT, turn)),
            self.conclusive.eq((self.passed | self.isolated).all()),
        ]
        with m.If(self.beat.period_start):
            m.d.sync += Cat(not_behind, hurry, self.finding.cause, self.silent, *causes).eq(0)
        return m

    def _judge(
        self, m: Module, output: int, cause: Signal, digested: Signal, checkable: Signal
    ) -> None:
        status, is_cutoff = self.peer.status, output == self._outputs
        peer = cutoff_status(is_active(status)) if is_cutoff else status.outputs[output]
        own = peer if is_cutoff else self.own[output]
        on, off = peer.mode == Mode.ON, is_off(peer)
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

        either_unarmed = (peer.mode == Mode.UNARMED) | (own.mode == Mode.UNARMED)
        stays_off = off & is_off(own) & (~peer.cmd & ~own.cmd | either_unarmed)
        at_rest = Signal(name=f"at_rest_{output}")
        m.d.sync += at_rest.eq(on & (own.mode == Mode.ON) | stays_off)
        at_once = self.hurry & at_rest & self.accused[output]

        others = [s.mode for i, s in enumerate(status.outputs) if i != output and not is_cutoff]
        another_on = Signal(name=f"another_on_{output}")
        m.d.sync += another_on.eq(Cat((o == Mode.ON) | (o == Mode.DROPPED) for o in others).any())

        sure_of_closed, sure_of_open = checkable | at_once, checkable & confirmed
        # Only the end of our own slot tells a switch that is stuck from one that follows ours.
        sure_of_bridge = sure_of_closed & ~(self.slots.own_half & self.slots.in_slot)

        silent = open_in_pulse & (sure_of_open | at_once) | open_between & sure_of_open
        followed = opened_by_another & sure_of_open
        if self._isolating and not is_cutoff:
            m.d.sync += self.silent[output].eq(silent)
            # A dead read-back is silent in the others' pulses too, and is no bridge.
            silent, followed = 0, followed & echo_between & ~silent

        with m.If(self.stray[output]):
            m.d.sync += cause.eq(Cause.READBACK)
        with m.Elif(always_closed | closed & sure_of_closed):
            m.d.sync += cause.eq(
                Mux(another_on, Cause.STUCK_ON_OR_BRIDGE, Cause.STUCK_ON_OR_SENSOR)
            )
        with m.Elif(silent):
            m.d.sync += cause.eq(Cause.STUCK_OFF_OR_READBACK)
        with m.Elif(closed_by_another & sure_of_bridge | followed | self.uncut[output]):
            m.d.sync += cause.eq(Cause.BRIDGE)
        with m.Else():
            m.d.sync += cause.eq(Cause.NONE)

        wrong = self.stray[output] | self.uncut[output] | closed | closed_by_another | doubt
        both_levels = (
            on & self.pulsed.silence[output] & echo_between
            | off & echo_in_pulse & self.steady.silence[output]
        )
        m.d.sync += self.passed[output].eq(self.judged & both_levels & ~wrong)
