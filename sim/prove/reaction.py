"""The reaction bound: a switch that sticks at any instant latches the other channel in time."""

from collections.abc import Callable
from itertools import product

from amaranth.hdl import Array, Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from hdl.channel import Channel
from hdl.channel.evidence import Heard
from hdl.channel.strikes import Strikes
from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.states import Cause, Mode, Side, State
from sim.prove import common
from sim.prove.deadlines import Case, verdict_us
from sim.prove.debouncing import debouncer_of, has_settled
from sim.prove.model import CLOCKS_PER_US, TRACED, Property, implies, override
from sim.prove.pair import YOUNGEST_US, Pair

# From a pin to the spike filter's first sample, with a clock in hand.
SYNCHRONISER_CLOCKS = 4
# The cover shows that the bound is no looser than this.
TIGHT_US = 10


class StuckSwitch(Pair):
    """The solver chooses the output, the command, the way the peer's switch sticks, and when.

    Until then every `cmd` and `readback` is free, and afterwards so are all but the faulty
    output's: the proof rests on no switch behaving well. If `redundant`, `duty` is as free, and the
    solver also chooses whether that output is on duty or stands by.
    """

    name = "pair"

    def __init__(self, config: Config, side: Side, redundant: bool = False) -> None:
        # Two samples of the read-back make evidence, and a verdict must follow from that.
        depth = max(CLOCKS_PER_US + 8, CLOCKS_PER_US * verdict_us(config.switches) + 4)
        # A lone strike is due a microsecond before its latch, and a broken design must miss both.
        horizon = 2 + CLOCKS_PER_US * (config.strikes == 1)
        super().__init__(config, side, depth, horizon, redundant)
        self._cases = [
            Case(config, side, output, on or output == config.outputs, closed)
            for output, on, closed in product(range(config.switches), (False, True), (False, True))
        ]
        self._on, self._closed = self.any_constant("on"), self.any_constant("stuck_closed")
        self._output = common.any_below(self, "faulty_output", config.switches)
        self._is_cutoff = self._output == config.outputs if config.cutoff else Const(0)
        self._on |= self._is_cutoff
        self._redundant = redundant
        self._standby = self.any_constant("standby") & ~self._on if redundant else Const(0)

        self._stuck = Signal(name="stuck", attrs={TRACED: 1})
        self._stuck_at = Signal.like(self.now, name="stuck_at")
        self._periods = Signal(range(config.strikes + 2), name="periods_since_stuck")
        self._stopped = self.watcher.failsafe | self._isolated()

        it = self._claim()
        self._stick(it)
        self._follow_the_strikes(it)

    def _of_case(self, figure: Callable[[Case], int]) -> Value:
        """A figure of the case that the solver chose."""
        index = Cat(self._closed, self._on, self._output)
        return Value.cast(Array(figure(case) for case in self._cases)[index])

    def _of_output(self, values: Value | list[Value]) -> Value:
        return Value.cast(Array(values)[self._output])

    def _if_an_output(self, conditions: list[Value]) -> Value:
        """The faulty output's condition. The cut-off has none to meet."""
        return self._of_output([*conditions, *[Const(1)] * self.config.cutoff])

    def _isolated(self) -> Value:
        """The faulty output is, in either channel."""
        if not self.config.isolates:
            return Const(0)
        either = Const(0)
        for channel in (self.watcher, self.peer):
            either |= common.in_isolation(channel) | channel.isolated
        return ~self._if_an_output(list(~either))

    def _claim(self) -> Property:
        config, pins, check = self.config, self.watcher, self.watcher.cross_check
        stuck_us = self._periods * config.period_us + self.now - self._stuck_at
        worst = max(case.reaction_us for case in self._cases)
        limit_us = config.unretested_reaction_us
        it = self.add(
            "stuck-switch-latches-in-time",
            "If one of the peer's switches sticks on or off at any instant, with its output on or"
            f" off, this channel is latched within {format_us(worst)} of its sensor showing it."
            f" With `settle` added, that must be within {format_us(limit_us)}.",
            (
                "When the switch sticks, both channels are running, and that output is at rest:"
                " its commands are equal, both votes follow them, and each channel has heard so.",
                "From then on its commands stay as they are. After power-up there is no reset, and"
                " no `ack` at the peer.",
                "The reference is exact, and starts at power-up. The clocks are exact, in any"
                " phase.",
                f"The link is a model: each way, a frame arrives every"
                f" {format_us(config.frame_us)}, in any phase, with the sender's status"
                f" of between {YOUNGEST_US} us and one frame before.",
            ),
        )
        if self._redundant:
            it.assumptions += (
                "That output is on duty in both channels, or stands by in both, and stays so while"
                " they run. If it stands by, its commands may do anything.",
            )
        self._restate(it)
        bound = self._of_case(lambda case: case.reaction_us)
        waiting = self._stuck & ~self._stopped
        it.claims["in_time"] = implies(waiting, stuck_us < bound)
        it.claims["within_limit"] = implies(waiting, stuck_us < limit_us - config.settle_us)
        it.lemmas |= self.timing
        slowest = self._stuck & pins.failsafe & ~self._standby & (stuck_us >= worst - TIGHT_US)
        it.cover = f"the latch comes in the last {TIGHT_US} us of that time", slowest

        broken = it.broken_design("the cross-check's findings are lost", "in_time")
        override(check, broken, sync=check.finding.eq(Cause.NONE.value))
        if config.strikes > 1:
            broken = it.broken_design("the last strike waits for the link", "in_time")
            override(check, broken, sync=check.hurry.eq(0))
        if self._redundant:
            broken = it.broken_design("a standby's findings are lost", "in_time")
            override(check, broken & self._standby, sync=check.finding.eq(Cause.NONE.value))
        return it

    def _restate(self, it: Property) -> None:
        """Say what the options change."""
        config = self.config
        if config.options:
            start, _, *rest = it.assumptions
            commands = (
                "From then on its commands stay as they are, and the peer's `ack` stays low. Both"
                " have passed the filters. After power-up there is no reset."
            )
            it.assumptions = (start, commands, *rest)
        if config.cutoff:
            it.statement += " The cut-off is one of those switches, and is always on."
            it.assumptions += (
                "An output's sensor goes on showing the fault, except around the cut-offs' pulses,"
                " where it may show anything.",
            )
        if config.isolates:
            it.statement += " In place of the latch, either channel may have isolated that output."
        if config.repeats:
            it.statement += (
                " This bound holds even if no repeat comes. The shorter one of `retest`,"
                f" {format_us(config.reaction_us)}, is tested and NOT proved."
            )

    def _stick(self, it: Property) -> None:
        """Drive the pins, start the fault, and time it."""
        m, stuck, watcher = self.m, self._stuck, self.watcher
        outputs = self.config.outputs
        stuck_before = self.past(stuck & ~self._stopped, "stuck_before")

        def drive(pin: Signal, name: str, value: Value, when: Value) -> None:
            m.d.comb += pin.eq(self.any_value(name, outputs))
            with m.If(when):
                m.d.comb += pin.bit_select(self._output, 1).eq(value)

        echo = self._closed & self._of_output(watcher.con)
        drive(watcher.readback, "watcher_readback", echo, stuck & ~watcher.schedule.slots.cutting)
        if self.config.cutoff:
            feed = Mux(
                stuck & self._is_cutoff, self._closed & watcher.feed_con, self.any_value("feed")
            )
            m.d.comb += watcher.feed_readback.eq(feed)
        steady = self.warm
        if self.config.options:
            m.d.comb += self.peer.ack.eq(self.any_value("peer_ack") & ~stuck)
            steady &= self._rests(self.peer, "ack", 0, Const(0), "peer")
        else:
            it.lemmas["no_ack"] = Cat(common.samples(self.peer, "ack")) == 0
        for name, channel in (("watcher", watcher), ("peer", self.peer)):
            drive(channel.cmd, f"{name}_cmd", self._on, stuck & ~self._standby)
            resting = [self._rests(channel, "cmd", n, self._on, name) for n in range(outputs)]
            steady &= self._if_an_output(resting) | self._standby
            if self._redundant:
                duty, held = channel.duty, stuck_before & channel.running
                self.free.append(duty.inherited)
                drive(duty.standby, f"{name}_standby", self._standby, held)
                steady &= ~channel.running | self._if_an_output(
                    [each == self._standby for each in duty.standby]
                )

        wires = (self.outward, self.inward)
        outward, inward = ([wire.sent, wire.in_flight, wire.heard] for wire in wires)
        steady &= Cat(map(self._at_rest, outward)).all()
        sticks = (
            self.any_value("sticks")
            & steady
            & ~self._isolated()
            & Cat(map(self._at_rest, inward)).all()
        )
        # The peer may latch first, for any reason, and will then say so.
        heard_of = [self._at_rest(status) | (status.state == State.LATCHED) for status in inward]
        it.lemmas["at_rest"] = implies(stuck & ~self._stopped, steady & Cat(heard_of).all())

        m.d.comb += stuck.eq(sticks | stuck_before)
        with m.If(~stuck):
            # In case the next clock is the fault's first.
            m.d.sync += [self._stuck_at.eq(self.next_now), self._periods.eq(0)]
        with m.Elif(self.period_ends):
            m.d.sync += self._periods.eq(self._periods + 1)

    def _rests(self, inside: Channel, pin: str, bit: int, level: Value, name: str) -> Value:
        """The pin has been at `level` for as long as the channel remembers."""
        same = getattr(inside, pin)[bit] == level
        held = self.clocks_of(same, SYNCHRONISER_CLOCKS, f"clocks_{name}_{pin}_{bit}_steady")
        taken = [sample[bit] == level for sample in common.samples(inside, pin)]
        if (debouncer := debouncer_of(inside, pin, bit)) is not None:
            taken.append(has_settled(inside, debouncer, level))
        return Cat(held == SYNCHRONISER_CLOCKS, *taken).all()

    def _at_rest(self, status: data.View) -> Value:
        def follows(output: data.View) -> Value:
            # An output that waits for its relay to drop says that it is unarmed.
            waits = (output.mode == Mode.UNARMED) & bool(self.config.contact_time_us)
            voted = Mux(self._on, output.mode == Mode.ON, (output.mode == Mode.OFF) | waits)
            return Mux(self._standby, output.mode == Mode.UNARMED, (output.cmd == self._on) & voted)

        return (status.state == State.RUNNING) & self._if_an_output(
            list(map(follows, status.outputs))
        )

    def _follow_the_strikes(self, it: Property) -> None:
        """Lemmas: each period brings evidence, the evidence a strike, and the strikes add up."""
        config, inside, now = self.config, self.watcher, self.now
        periods, missed = self._periods, self._stuck_at >= self._of_case(lambda case: case.cutoff)
        counts = periods >= missed  # this period must be a strike
        banked = Mux(counts, periods - missed, 0)[: len(periods)]  # and so many before it were

        def at_sample(figure: Callable[[Case, int], int]) -> Value:
            """In the period in which the switch sticks only the last sample is sure to show it."""
            first = self._of_case(lambda case: figure(case, case.first))
            return Mux(periods == 0, self._of_case(lambda case: figure(case, case.last)), first)

        overdue = counts & (banked == config.strikes - 1) & (now >= at_sample(Case.latched))
        waiting = self._stuck & ~self._stopped
        it.lemmas["not_overdue"] = implies(waiting, ~overdue & (banked < config.strikes))
        it.lemmas["suspect"] = common.has_a_suspect(inside)
        if config.isolates:
            it.lemmas["blind"] = common.blind_is_isolated(inside)
        awaited = [
            (now > asked) & (now <= taken) for case in self._cases for asked, taken in case.awaited
        ]
        enabled = inside.codes.con.all() | ~inside.running
        it.lemmas["awaited"] = implies(waiting & Cat(awaited).any(), enabled)

        pulsed, steady = inside.dynamic_decoder.pulsed, inside.static_decoder.steady
        heard = Heard(config.switches)(Mux(self._on == self._closed, pulsed, steady))
        evidence = self._of_output(Mux(self._closed, heard.echo, heard.silence))
        doubted = self._of_output(inside.cross_check.doubted)
        confirmed = self._of_output(inside.cross_check.confirmed)
        silent, doubt_due = ~self._closed, at_sample(Case.doubted)

        def counted(figure: Callable[[Strikes], Value]) -> Value:
            """With isolation, an output's silences have a count of their own."""
            if not config.isolates:
                return figure(inside.strike_count)
            apart = silent & ~self._is_cutoff
            return Mux(apart, figure(inside.silence_count), figure(inside.strike_count))

        steps = {
            "evidence": implies(now > at_sample(lambda _, sample: sample), evidence),
            "doubted": implies(silent & self.frame_since(doubt_due), doubted),
            "confirmed": implies(silent & self.frame_since(doubt_due + config.frame_us), confirmed),
            "struck": implies(now >= at_sample(Case.struck), counted(lambda count: count.struck)),
            "accused": implies(
                (banked != 0) | (now >= at_sample(Case.struck)),
                counted(lambda count: self._of_output(count.accused)),
            ),
            "banked": counted(lambda count: count.run) >= banked,
        }
        watching = waiting & inside.latch.obeying & ~common.latching(inside)
        watching &= self.inward.heard.state == State.RUNNING
        it.lemmas |= {name: implies(watching & counts, step) for name, step in steps.items()}
