"""One channel whose every pin may do anything on any clock, and the monitors that proofs share."""

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.channel import Channel
from hdl.config import Config
from hdl.states import Side, State
from sim.prove import common
from sim.prove.debouncing import level_follows
from sim.prove.model import CLOCK_HZ, CLOCKS_PER_US, Model, Property, implies, override
from sim.prove.repeats import pulses_in_place

# A change at an input has passed the spike filter and taken effect within this time.
LATENCY_US = 4
LATENCY = LATENCY_US * CLOCKS_PER_US
LATCH_CLOCKS = CLOCKS_PER_US // 2


class AnyInputs(Model):
    """The whole channel, with its reset and its watchdog input as free as the other pins."""

    def __init__(self, config: Config, side: Side, redundant: bool = False) -> None:
        super().__init__(depth=LATCH_CLOCKS + 3, horizon=LATCH_CLOCKS + 2)
        self._config = config
        # That of `cmd` and `ack`, which pass through `input_filter` as well.
        self._latency_us = LATENCY_US + config.input_filter_us - 1
        self._latency = self._latency_us * CLOCKS_PER_US
        channel = Channel(config, side, CLOCK_HZ, watched=True, reporting=True, redundant=redundant)
        self._channel = self.place("channel", channel)
        self._active = (channel.state == State.TESTING) | (channel.state == State.RUNNING)
        self._clock = Signal(range(CLOCKS_PER_US), init=common.AT_RESET, name="clock")
        self._tick = self._clock == common.TICK
        self.m.d.sync += self._clock.eq(Mux(self._tick, 0, self._clock + 1))

    def _switches(self, pin: str) -> Value:
        """`out` or `con`, with the cut-off's last if there is one."""
        return Cat(getattr(self._channel, pin), getattr(self._channel, f"feed_{pin}", Cat()))

    def _force_switches(self, closed: Value, when: Value) -> None:
        coupling = self._channel.coupling
        override(coupling, when, sync=coupling.out.eq(closed))

    def _cmd_lately(self, it: Property, level: int) -> Value:
        """A bit for each output: its `cmd` has been at `level` within the latency."""
        channel, latency, lately = self._channel, self._latency, []
        for output, cmd in enumerate(channel.cmd):
            since = self.clocks_of(cmd != level, latency, f"clocks_since_cmd_{output}_was_{level}")
            holds = level_follows(channel, "cmd", output, 1 - level, since)
            it.lemmas[f"filter_{output}"] = holds
            lately.append(since < latency)
        return Cat(lately)

    def _time_lemmas(self) -> dict[str, Value]:
        return {
            "clock": self._clock == common.clock_of(self._channel),
            "overdue": common.half_timer_stops(self._channel, self._config),
        }

    def _only_pulses(self, it: Property, excused: Value, name: str) -> Value:
        """Claim that a switch with no excuse closes only for a pulse; return "a whole one ends"."""
        channel, pulse_us = self._channel, self._config.pulse_us
        longest = pulse_us * CLOCKS_PER_US
        closed = channel.out & ~excused
        clocks = [
            self.clocks_of(each, longest + 1, f"clocks_closed_{name}_{output}")
            for output, each in enumerate(closed)
        ]
        it.claims["only_pulses"] = Cat(count <= longest for count in clocks).all()

        elapsed = channel.schedule.elapsed
        in_pulse = channel.schedule.slots.in_slot & (elapsed < pulse_us)
        into_pulse = elapsed * CLOCKS_PER_US + common.clock_of(channel)
        so_far = Cat((into_pulse == 0) | (count < into_pulse) for count in clocks)
        if self._config.repeats:
            into_repeat = channel.repeater.repeating_us * CLOCKS_PER_US + common.clock_of(channel)
            repeated = self.past(channel.repeater.pulse, f"repeated_{name}")
            so_far = so_far & ~repeated | Cat(count < into_repeat for count in clocks) & repeated
            so_far = so_far[: len(clocks)]
            it.lemmas |= pulses_in_place(channel)
        it.lemmas |= {
            "pulse": implies(channel.schedule.pulse, in_pulse),
            "so_far": (so_far | ~closed).all(),
        }
        return (clocks[0] == longest) & ~closed[0]

    def _latches(self, reason: Value, name: str, instead: Value | int = 0) -> tuple[Value, Value]:
        """Whether every `reason` has been followed by a latch in time; and whether one just was.

        What may follow `instead` counts as one.
        """
        owed = Signal(name=f"{name}_owes_latch")
        self.m.d.sync += owed.eq((owed | reason) & ~(self._channel.failsafe | instead))
        clocks = self.clocks_of(owed, LATCH_CLOCKS, f"clocks_{name}_has_waited")
        return clocks < LATCH_CLOCKS, owed & self._channel.failsafe
