"""The properties of one channel, for all inputs: any pin may do anything on any clock."""

from amaranth.hdl import Array, Cat, Const, Mux, Signal, Value

from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.states import Cause, Mode, Side, State
from sim.prove import common
from sim.prove.debouncing import debouncer_of, first_taken, last_taken
from sim.prove.inputs import LATENCY, AnyInputs
from sim.prove.model import CLOCKS_PER_US, Property, implies, override

# From the specification, and on purpose not from the latch that is being proved.
TEST_PERIODS = 3
_UNTESTED_PERIODS = 16


class OneChannel(AnyInputs):
    """What every configuration promises."""

    name = "channel"

    def __init__(self, config: Config, side: Side, redundant: bool = False) -> None:
        super().__init__(config, side, redundant)
        self._latched_drives_nothing()
        self._only_ack_or_reset_clears()
        self._no_command_no_closing()
        self._test_before_energising()
        self._last_strike_latches()
        self._tested_or_latched()

    def _latched_drives_nothing(self) -> None:
        channel = self._channel
        it = self.add(
            "latched-drives-nothing",
            "While `failsafe` is high, every `out`, every `con` and `running` are low,"
            " and from its second clock so is `alive`.",
        )
        was_latched = self.past(channel.failsafe, "was_latched")
        it.claims["switches_open"] = implies(channel.failsafe, channel.out == 0)
        it.claims["gates_off"] = implies(channel.failsafe, (channel.con == 0) & ~channel.running)
        it.claims["alive_stopped"] = implies(channel.failsafe & was_latched, ~channel.alive)
        was_closed = self.past(channel.out.all() & channel.alive, "was_closed")
        it.cover = "it latches with every switch closed", was_closed & channel.failsafe

        broken = it.broken_design("a latch leaves the switches as they are", "switches_open")
        self._force_switches(channel.out, broken & ~channel.latch.active)
        broken = it.broken_design("`alive` stops high", "alive_stopped")
        override(channel.pump_drive, broken & channel.failsafe, comb=channel.pump_drive.alive.eq(1))

    def _only_ack_or_reset_clears(self) -> None:
        channel, latency = self._channel, self._latency
        it = self.add(
            "only-ack-or-reset-clears",
            f"`failsafe` falls only within {format_us(self._latency_us)} after a rising edge of"
            " `ack`, or after a reset.",
        )
        before = self.past(channel.ack, "ack_before")
        quiet = self.clocks_of(before | ~channel.ack, latency, "clocks_since_ack_or_reset")
        clears = self.past(channel.failsafe, "failsafe_before") & ~channel.failsafe
        it.claims["stays_latched"] = implies(clears, quiet < latency)
        taken, ages = common.samples(channel, "ack"), common.sample_ages(channel)
        it.lemmas["no_edge_in_filter"] = Cat(
            implies(quiet >= age, older >= newer)
            for newer, older, age in zip([before, *taken], taken, ages, strict=False)
        ).all()
        if (debouncer := debouncer_of(channel, "ack", 0)) is not None:
            raw, fresh = channel.filters["ack"].filtered, self._clock >= common.SAMPLE_SHOWS
            rising = debouncer.before & ~debouncer.level
            it.lemmas |= self._time_lemmas()
            it.lemmas["edge_in_debouncer"] = Cat(
                debouncer.elapsed < self._config.input_filter_us,
                implies(raw & ~debouncer.before, fresh & (quiet < last_taken(channel))),
                implies(rising, quiet < first_taken(channel, debouncer) + CLOCKS_PER_US),
            ).all()
        since_reset = self.clocks_of(Const(1), LATENCY, "clocks_since_reset")
        it.cover = "an edge of `ack` clears a latch", clears & (since_reset == LATENCY)

        broken = it.broken_design("`ack` held high acknowledges", "stays_latched")
        latch, code = channel.latch, channel.latch.code
        override(latch, broken & channel.failsafe & latch.ack, sync=code.eq(code.shape().WAITING))

    def _no_command_no_closing(self) -> None:
        channel = self._channel
        it = self.add(
            "no-command-no-closing",
            f"Once its own `cmd` has been low for {format_us(self._latency_us)}, a switch is never"
            f" closed for longer than one pulse of {format_us(self._config.pulse_us)}.",
        )
        whole_pulse = self._only_pulses(it, self._cmd_lately(it, 1), "uncommanded")
        it.cover = "an uncommanded switch is closed for exactly one pulse", whole_pulse

        broken = it.broken_design("the light pulse is one clock too long", "only_pulses")
        pulse = channel.schedule.slots.own_pulse
        self._force_switches(channel.out, broken & self.past(pulse, "pulse_before") & ~pulse)

    def _test_before_energising(self) -> None:
        channel, config = self._channel, self._config
        switch = "an output's switch" if config.cutoff else "a switch"
        test_us = 2 * TEST_PERIODS * config.shortest_half_us
        it = self.add(
            "test-before-energising",
            f"Whatever the commands, {switch} is closed for longer than one pulse only while"
            " `running`, and only if `state` has shown the start-up test for"
            f" {format_us(test_us)} ({TEST_PERIODS} of the shortest valid periods) since the last"
            " reset or latch.",
        )
        tested_us = Signal(range(test_us + 1))
        tested = tested_us == test_us
        with self.m.If(~self._active):
            self.m.d.sync += tested_us.eq(0)
        with self.m.Elif((channel.state == State.TESTING) & self._tick & ~tested):
            self.m.d.sync += tested_us.eq(tested_us + 1)

        self._only_pulses(it, (channel.running & tested).replicate(config.outputs), "untested")
        valid, elapsed = channel.supervisor.valid, channel.supervisor.elapsed
        halves = Cat(~channel.supervisor.beat.first_half, channel.latch.periods)
        counted = halves * config.shortest_half_us + elapsed
        edge_due = channel.supervisor.beat.edge_due
        it.lemmas |= self._time_lemmas() | {
            "window": implies(edge_due, elapsed >= config.shortest_half_us),
            "testing": implies(valid & channel.latch.testing, tested | (tested_us >= counted)),
            "running": implies(valid & channel.latch.obeying, tested),
            "saturates": tested_us <= test_us,
        }
        starts = channel.running & ~self.past(channel.running, "running_before")
        it.cover = "the test ends and `running` rises", starts & tested

        broken = it.broken_design("commands are obeyed during the test", "only_pulses")
        self._force_switches(channel.cmd, broken & channel.latch.testing)

    def _last_strike_latches(self) -> None:
        channel, limit = self._channel, self._config.strikes
        it = self.add(
            "last-strike-latches",
            f"A channel that is testing or running latches within 1 us when `strikes` reaches"
            f" {limit}; and, whatever the peer reports, within 1 us of a failed check that makes"
            f" {limit} bad periods in a row.",
        )
        counter = channel.strike_count
        strikes = counter.count if self._config.isolates else channel.strikes
        it.claims["count_latches"], _ = self._latches(self._active & (strikes >= limit), "count")
        if self._config.isolates:
            it.statement += (
                " The silences of the outputs' switches are no part of either: when their own count"
                f" reaches {limit}, each output that it accuses is isolated on the next clock."
            )
            silences, isolation = channel.silence_count, channel.isolation
            out = channel.latch.active & (silences.count >= limit)
            due = Signal.like(channel.isolated, name="due_for_isolation")
            self.m.d.sync += due.eq(Mux(out, silences.accused, 0))
            it.claims["silences_isolate"] = (due & ~isolation.isolating) == 0
            broken = it.broken_design("it takes one silence more", "silences_isolate")
            override(silences, broken, comb=silences.struck_out.eq(silences.count > limit))

        # A second count, which the peer cannot touch.
        active, new_period = channel.latch.active, channel.supervisor.beat.period_start
        fails = channel.cross_check.finding.cause != Cause.NONE
        bad = Signal()
        bad_before = Signal(range(limit + 1))
        with self.m.If(~active | new_period):
            self.m.d.sync += [bad.eq(0), bad_before.eq(Mux(active & bad, bad_before + 1, 0))]
        with self.m.Elif(fails):
            self.m.d.sync += bad.eq(1)
        last = active & bad & (bad_before == limit - 1)
        it.claims["check_latches"], latches = self._latches(last, "check")
        counted = implies(bad, counter.struck) & (counter.run >= bad_before)
        it.lemmas["counted"] = implies(active & ~common.latching(channel), counted)
        it.lemmas["suspect"] = common.has_a_suspect(channel)
        it.cover = "the last strike latches", latches & (strikes == limit)

        broken = it.broken_design("it takes one strike more", "count_latches")
        override(counter, broken, comb=counter.struck_out.eq(strikes > limit))
        broken = it.broken_design("its own findings do not count", "check_latches")
        override(counter, broken & fails & ~counter.struck, sync=counter.struck.eq(0))

    def _tested_or_latched(self) -> None:
        channel, config, m = self._channel, self._config, self.m
        half_us = config.longest_spiked_half_us + 1
        limit_us = 2 * (_UNTESTED_PERIODS - 1) * half_us
        assert limit_us < _UNTESTED_PERIODS * config.period_us
        it = self.add(
            "tested-or-latched",
            "Whatever the commands, the link and the reference do, a channel that is testing or"
            f" running latches unless the last {format_us(limit_us)} (under {_UNTESTED_PERIODS}"
            " periods) held the start of its test or, for each output, a whole period in which:"
            " the decoders began afresh; they heard the peer's switch at only one level in its"
            " pulse, and at only the other between pulses; two frames came after the peer's last"
            " pulse; and the levels were right for the mode in the last frame.",
        )
        output = common.any_below(self, "watched_output", config.switches)
        pulsed, steady = channel.dynamic_decoder.pulsed, channel.static_decoder.steady
        told = channel.link.peer.status.outputs
        on = Cat(each.mode == Mode.ON for each in told)
        dropped = Cat(each.mode == Mode.DROPPED for each in told)
        if config.cutoff:
            it.statement += " The cut-off is one more output, which is on while the peer is active."
            peer_active = channel.link.peer.status.state.as_value().matches(
                State.TESTING, State.RUNNING
            )
            on, dropped = Cat(on, peer_active), Cat(dropped, ~peer_active)
        right = (
            ~(pulsed.silence ^ on | steady.echo ^ on) & (pulsed.echo ^ on) & (steady.silence ^ on)
        )
        active, new_period = channel.latch.active, channel.supervisor.beat.period_start
        began = self.past(new_period, "period_began")
        it.claims["afresh"] = implies(began, Cat(pulsed, steady) == 0)

        frames = Signal(2, name="frames_since_pulse")
        frame_came = self.past(channel.link.peer.updated, "frame_came")
        with m.If(new_period | channel.schedule.slots.peer_pulse):
            m.d.sync += frames.eq(0)
        with m.Elif(frame_came):
            m.d.sync += frames.eq(Cat(1, frames[0]))
        it.lemmas["frames"] = channel.cross_check.answers & ~frames == 0
        proved = self.past((right & ~dropped).bit_select(output, 1) & frames[1], "heard_rightly")

        period_us = Signal(range(2 * half_us + 2), name="us_into_period")
        untested_us = Signal(range(limit_us + 2), name="us_untested")
        with m.If(~active):
            m.d.sync += [period_us.eq(0), untested_us.eq(0)]
        with m.Elif(self._tick):
            m.d.sync += period_us.eq(Mux(new_period, 0, period_us + 1))
            m.d.sync += untested_us.eq(Mux(new_period & proved, period_us, untested_us) + 1)
        isolated = self._isolation_excuses(it, output) if config.isolates else Const(0)
        overdue = active & (untested_us >= limit_us)
        it.claims["in_time"], _ = self._latches(overdue, "test", instead=isolated)

        unproved = Array(channel.deadline.unproved)[output]
        second_half = ~channel.supervisor.beat.first_half
        into_period = Mux(second_half, half_us, 0) + channel.supervisor.elapsed
        counted = (period_us <= into_period) & (
            isolated | (untested_us <= (unproved + 1) * (2 * half_us) + into_period)
        )
        it.lemmas |= self._time_lemmas()
        it.lemmas["counted"] = implies(active & channel.supervisor.valid, counted)
        missed = self.past(active & channel.deadline.missed.any(), "deadline_missed")
        it.cover = "the deadline latches it", missed & ~active

        broken = it.broken_design("the deadline is not heeded", "in_time")
        override(channel.deadline, broken, comb=channel.deadline.missed.eq(0))
        broken = it.broken_design("a voided period counts as a test", "in_time")
        override(channel.cross_check, broken, sync=channel.cross_check.passed.eq(dropped))

    def _isolation_excuses(self, it: Property, output: Value) -> Value:
        """Whether that switch's output is isolated. It is then not owed a test that passes."""
        channel, isolation = self._channel, self._channel.isolation
        it.statement += (
            " An output may be isolated instead, and stays so until it has had such a period. If"
            " then the peer says that it cannot hear that output either, the channel latches within"
            " 1 us."
        )
        it.lemmas["blind"] = common.blind_is_isolated(channel)
        it.lemmas["suspect"] = common.has_a_suspect(channel)
        unwatched = channel.latch.active & (isolation.blind & channel.link.peer_options.blind).any()
        it.claims["watched"], _ = self._latches(unwatched, "blindness")
        broken = it.broken_design("an output that nobody hears stays isolated", "watched")
        override(isolation, broken, sync=isolation.unwatched.eq(0))
        return Cat(common.in_isolation(channel), 0).bit_select(output, 1)
