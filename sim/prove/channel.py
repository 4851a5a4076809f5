"""The properties of one channel, for all inputs: any pin may do anything on any clock."""

from amaranth.hdl import Array, Cat, Const, Mux, Signal, Value

from hdl.channel import Channel
from hdl.channel.evidence import Heard
from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.link.frame import Status
from hdl.states import Cause, Finding, Mode, Side, State
from sim.prove import common
from sim.prove.inside import Inside
from sim.prove.model import CLOCKS_PER_US, Model, Property, implies

# A change at an input has passed the spike filter and taken effect within this time.
LATENCY_US = 4
LATENCY = LATENCY_US * CLOCKS_PER_US
LATCH_CLOCKS = CLOCKS_PER_US // 2
# From the specification, and on purpose not from the latch that is being proved.
TEST_PERIODS = 3
_UNTESTED_PERIODS = 16


class OneChannel(Model):
    """The whole channel, with its reset and its watchdog input as free as the other pins."""

    name = "channel"

    def __init__(self, config: Config, side: Side) -> None:
        super().__init__(depth=LATCH_CLOCKS + 3, horizon=LATCH_CLOCKS + 2)
        self._config = config
        self._inside = Inside(Channel(config, side, CLOCKS_PER_US * 1e6, watched=True))
        self._pins = pins = self._inside.pins
        self.m.submodules.channel = self._inside.fragment
        self.free += [pins.sref, pins.cmd, pins.ack, pins.readback, pins.link_rx, pins.watchdog]
        self._active = (pins.state == State.TESTING) | (pins.state == State.RUNNING)
        self._clock = Signal(range(CLOCKS_PER_US), init=common.AT_RESET, name="clock")
        self._tick = self._clock == common.TICK
        self.m.d.sync += self._clock.eq(Mux(self._tick, 0, self._clock + 1))

        self._latched_drives_nothing()
        self._only_ack_or_reset_clears()
        self._no_command_no_closing()
        self._test_before_energising()
        self._last_strike_latches()
        self._tested_or_latched()

    def _latched_drives_nothing(self) -> None:
        pins, inside = self._pins, self._inside
        it = self.add(
            "latched-drives-nothing",
            "While `failsafe` is high, every `out`, every `con` and `running` are low,"
            " and from its second clock so is `alive`.",
        )
        was_latched = self.past(pins.failsafe, "was_latched")
        it.claims["switches_open"] = implies(pins.failsafe, pins.out == 0)
        it.claims["gates_off"] = implies(pins.failsafe, (pins.con == 0) & ~pins.running)
        it.claims["alive_stopped"] = implies(pins.failsafe & was_latched, ~pins.alive)
        was_closed = self.past(pins.out.all() & pins.alive, "was_closed")
        it.cover = "it latches with every switch closed", was_closed & pins.failsafe

        broken = it.broken_design("a latch leaves the switches as they are", "switches_open")
        inside.force("coupling.out", pins.out, broken & ~inside["latch.active"])
        broken = it.broken_design("`alive` stops high", "alive_stopped")
        inside.force("pump_drive.alive", 1, broken & pins.failsafe)

    def _only_ack_or_reset_clears(self) -> None:
        pins, inside = self._pins, self._inside
        it = self.add(
            "only-ack-or-reset-clears",
            f"`failsafe` falls only within {LATENCY_US} us after a rising edge of `ack`,"
            " or after a reset.",
        )
        before = self.past(pins.ack, "ack_before")
        quiet = self.clocks_of(before | ~pins.ack, LATENCY, "clocks_since_ack_or_reset")
        clears = self.past(pins.failsafe, "failsafe_before") & ~pins.failsafe
        it.claims["stays_latched"] = implies(clears, quiet < LATENCY)
        taken, ages = common.samples(inside, "ack"), common.sample_ages(inside)
        it.lemmas["no_edge_in_filter"] = Cat(
            implies(quiet >= age, older >= newer)
            for newer, older, age in zip([before, *taken], taken, ages, strict=False)
        ).all()
        since_reset = self.clocks_of(Const(1), LATENCY, "clocks_since_reset")
        it.cover = "an edge of `ack` clears a latch", clears & (since_reset == LATENCY)

        broken = it.broken_design("`ack` held high acknowledges", "stays_latched")
        latch = inside["latch.latch"]
        inside.force(
            "latch.latch", latch.init, broken & pins.failsafe & inside["ack_filter.filtered"]
        )

    def _no_command_no_closing(self) -> None:
        pins, inside = self._pins, self._inside
        it = self.add(
            "no-command-no-closing",
            f"Once its own `cmd` has been low for {LATENCY_US} us, a switch is never closed"
            f" for longer than one pulse of {format_us(self._config.pulse_us)}.",
        )
        commanded = []
        for output, cmd in enumerate(pins.cmd):
            low = self.clocks_of(~cmd, LATENCY, f"clocks_uncommanded_{output}")
            it.lemmas[f"filter_{output}"] = common.filter_holds(inside, "cmd", output, 0, low)
            commanded.append(low < LATENCY)
        whole_pulse = self._only_pulses(it, commanded, "uncommanded")
        it.cover = "an uncommanded switch is closed for exactly one pulse", whole_pulse

        broken = it.broken_design("the light pulse is one clock too long", "only_pulses")
        pulse = inside["schedule.slots__own_pulse"]
        inside.force("coupling.out", pins.out, broken & self.past(pulse, "pulse_before") & ~pulse)

    def _test_before_energising(self) -> None:
        pins, inside, config = self._pins, self._inside, self._config
        test_us = 2 * TEST_PERIODS * config.shortest_half_us
        it = self.add(
            "test-before-energising",
            "Whatever the commands, a switch is closed for longer than one pulse only while"
            " `running`, and only if `state` has shown the start-up test for"
            f" {format_us(test_us)} ({TEST_PERIODS} of the shortest valid periods) since the last"
            " reset or latch.",
        )
        tested_us = Signal(range(test_us + 1))
        tested = tested_us == test_us
        with self.m.If(~self._active):
            self.m.d.sync += tested_us.eq(0)
        with self.m.Elif((pins.state == State.TESTING) & self._tick & ~tested):
            self.m.d.sync += tested_us.eq(tested_us + 1)

        self._only_pulses(it, [pins.running & tested] * config.outputs, "untested")
        valid, elapsed = inside["supervisor.valid"], inside["supervisor.elapsed"]
        halves = Cat(~inside["supervisor.beat__first_half"], inside["latch.periods"])
        counted = halves * config.shortest_half_us + elapsed
        edge_due = inside["supervisor.beat__edge_due"]
        it.lemmas |= self._time_lemmas() | {
            "window": implies(edge_due, elapsed >= config.shortest_half_us),
            "testing": implies(valid & inside["latch.testing"], tested | (tested_us >= counted)),
            "running": implies(valid & inside["latch.obeying"], tested),
            "saturates": tested_us <= test_us,
        }
        starts = pins.running & ~self.past(pins.running, "running_before")
        it.cover = "the test ends and `running` rises", starts & tested

        broken = it.broken_design("commands are obeyed during the test", "only_pulses")
        inside.force("coupling.out", pins.cmd, broken & inside["latch.testing"])

    def _last_strike_latches(self) -> None:
        pins, inside, limit = self._pins, self._inside, self._config.strikes
        it = self.add(
            "last-strike-latches",
            f"A channel that is testing or running latches within 1 us when `strikes` reaches"
            f" {limit}; and, whatever the peer reports, within 1 us of a failed check that makes"
            f" {limit} bad periods in a row.",
        )
        it.claims["count_latches"], _ = self._latches(
            self._active & (pins.strikes >= limit), "count"
        )

        # A second count, which the peer cannot touch.
        active, new_period = inside["latch.active"], inside["supervisor.beat__period_start"]
        fails = Finding(inside["cross_check.finding"]).cause != Cause.NONE
        bad = Signal()
        bad_before = Signal(range(limit + 1))
        with self.m.If(~active | new_period):
            self.m.d.sync += [bad.eq(0), bad_before.eq(Mux(active & bad, bad_before + 1, 0))]
        with self.m.Elif(fails):
            self.m.d.sync += bad.eq(1)
        last = active & bad & (bad_before == limit - 1)
        it.claims["check_latches"], latches = self._latches(last, "check")
        struck, run = inside["strike_count.struck"], inside["strike_count.run"]
        counted = implies(bad, struck) & (run >= bad_before)
        it.lemmas["counted"] = implies(active & ~common.latching(inside), counted)
        it.lemmas["suspect"] = common.has_a_suspect(inside)
        it.cover = "the last strike latches", latches & (pins.strikes == limit)

        broken = it.broken_design("it takes one strike more", "count_latches")
        inside.force("strike_count.struck_out", pins.strikes > limit, broken)
        broken = it.broken_design("its own findings do not count", "check_latches")
        inside.force("strike_count.struck", 0, broken & fails & ~struck)

    def _tested_or_latched(self) -> None:
        inside, config, m = self._inside, self._config, self.m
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
        chosen = self.any_constant("watched_output", max(1, (config.outputs - 1).bit_length()))
        output = Mux(chosen < config.outputs, chosen, 0)
        pulsed = Heard(config.outputs)(inside["dynamic_decoder.pulsed"])
        steady = Heard(config.outputs)(inside["static_decoder.steady"])
        told = Status(config.outputs)(inside["link.receiver.peer__status"]).outputs
        on = Cat(each.mode == Mode.ON for each in told)
        dropped = Cat(each.mode == Mode.DROPPED for each in told)
        right = (
            ~(pulsed.silence ^ on | steady.echo ^ on) & (pulsed.echo ^ on) & (steady.silence ^ on)
        )
        active, new_period = inside["latch.active"], inside["supervisor.beat__period_start"]
        began = self.past(new_period, "period_began")
        it.claims["afresh"] = implies(began, Cat(pulsed, steady) == 0)

        frames = Signal(2, name="frames_since_pulse")
        frame_came = self.past(inside["link.receiver.peer__updated"], "frame_came")
        with m.If(new_period | inside["schedule.slots__peer_pulse"]):
            m.d.sync += frames.eq(0)
        with m.Elif(frame_came):
            m.d.sync += frames.eq(Cat(1, frames[0]))
        it.lemmas["frames"] = inside["cross_check.answers"] & ~frames == 0
        proved = self.past((right & ~dropped).bit_select(output, 1) & frames[1], "heard_rightly")

        period_us = Signal(range(2 * half_us + 2), name="us_into_period")
        untested_us = Signal(range(limit_us + 2), name="us_untested")
        with m.If(~active):
            m.d.sync += [period_us.eq(0), untested_us.eq(0)]
        with m.Elif(self._tick):
            m.d.sync += period_us.eq(Mux(new_period, 0, period_us + 1))
            m.d.sync += untested_us.eq(Mux(new_period & proved, period_us, untested_us) + 1)
        it.claims["in_time"], _ = self._latches(active & (untested_us >= limit_us), "test")

        unproved = Array(inside[f"deadline.unproved_{n}"] for n in range(config.outputs))[output]
        second_half = ~inside["supervisor.beat__first_half"]
        into_period = Mux(second_half, half_us, 0) + inside["supervisor.elapsed"]
        counted = (period_us <= into_period) & (
            untested_us <= (unproved + 1) * (2 * half_us) + into_period
        )
        it.lemmas |= self._time_lemmas()
        it.lemmas["counted"] = implies(active & inside["supervisor.valid"], counted)
        missed = self.past(active & inside["deadline.missed"].any(), "deadline_missed")
        it.cover = "the deadline latches it", missed & ~active

        broken = it.broken_design("the deadline is not heeded", "in_time")
        inside.force("deadline.missed", 0, broken)
        broken = it.broken_design("a voided period counts as a test", "in_time")
        inside.force("cross_check.passed", dropped, broken)

    def _time_lemmas(self) -> dict[str, Value]:
        return {
            "clock": self._clock == common.clock_of(self._inside),
            "overdue": common.half_timer_stops(self._inside, self._config),
        }

    def _only_pulses(self, it: Property, excused: list[Value], name: str) -> Value:
        """Claim that a switch with no excuse closes only for a pulse; return "a whole one ends"."""
        inside, pulse_us = self._inside, self._config.pulse_us
        longest = pulse_us * CLOCKS_PER_US
        closed = [out & ~excuse for out, excuse in zip(self._pins.out, excused, strict=True)]
        clocks = [
            self.clocks_of(each, longest + 1, f"clocks_closed_{name}_{output}")
            for output, each in enumerate(closed)
        ]
        it.claims["only_pulses"] = Cat(count <= longest for count in clocks).all()

        elapsed = inside["schedule.elapsed"]
        in_pulse = inside["schedule.in_slot"] & (elapsed < pulse_us)
        into_pulse = elapsed * CLOCKS_PER_US + common.clock_of(inside)
        so_far = Cat(count < into_pulse for count in clocks)
        it.lemmas |= {
            "pulse": implies(inside["schedule.pulse"], in_pulse),
            "so_far": implies(into_pulse != 0, (so_far | ~Cat(closed)).all()),
        }
        return (clocks[0] == longest) & ~closed[0]

    def _latches(self, reason: Value, name: str) -> tuple[Value, Value]:
        """Whether every `reason` has been followed by a latch in time; and whether one just was."""
        owed = Signal(name=f"{name}_owes_latch")
        self.m.d.sync += owed.eq((owed | reason) & ~self._pins.failsafe)
        clocks = self.clocks_of(owed, LATCH_CLOCKS, f"clocks_{name}_has_waited")
        return clocks < LATCH_CLOCKS, owed & self._pins.failsafe
