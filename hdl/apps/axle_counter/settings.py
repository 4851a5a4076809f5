"""The axle counter's keys, and the times that follow from them."""

import math
from dataclasses import dataclass
from fractions import Fraction

from hdl.apps.application import Input, Logic, Settings, sensor_inputs
from hdl.apps.axle_counter.counter import AxleCounter, Shared
from hdl.apps.axle_counter.line import TICKS_PER_BIT
from hdl.apps.axle_counter.telegram import BLOCK_BITS, CYCLE_BITS, GAP_BITS
from hdl.apps.keys import NUMBER, TIME, TRUTH, choice, format_length, format_speed, key
from hdl.apps.wheel import RelayPulses
from hdl.config.quantities import format_time
from hdl.states import Side
from hdl.support.errors import InputError

BAUD_RATES = (1200, 2400, 4800, 9600, 19200, 38400)

# In cycles. A telegram and its answer take two, less their gaps; the answer may wait one to be
# sent, and must last one more; and one telegram may be lost each way.
_OLDEST_HEALTHY_ECHO = 6 - Fraction(2 * GAP_BITS, CYCLE_BITS)
_ECHO_RELAY = Fraction("0.25")  # seconds, for a relay between an echo and its read-back


@dataclass(frozen=True, kw_only=True)
class CounterSettings(Settings):
    name = "axle-counter"
    has_line = True
    shared_bits = Shared.as_shape().size

    pair: int = key(NUMBER, 1, 1, 127)
    end: int = key(NUMBER, 1, 1, 2)
    baud: int = key(NUMBER, 1200)
    line_delay: Fraction = key(TIME, "10 ms", "0 ms", "250 ms")
    sensor: str = key(choice("wheel", "light-barrier"), "wheel")
    reset: str = key(choice("direct", "preparatory"), "direct")
    inhibit: bool = key(TRUTH, False)
    block_inputs: int = key(NUMBER, BLOCK_BITS, 0, BLOCK_BITS)
    stretch_system: Fraction = key(TIME, "100 ms", "0 ms", "10 s")
    stretch_edge1: Fraction = key(TIME, "100 ms", "1 ms", "10 s")
    stretch_edge4: Fraction = key(TIME, "100 ms", "1 ms", "10 s")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.baud not in BAUD_RATES:
            raise InputError(f"baud: {self.baud} is not one of {', '.join(map(str, BAUD_RATES))}")

    @property
    def cycle(self) -> Fraction:
        """From one telegram to the next."""
        return Fraction(CYCLE_BITS, self.baud)

    @property
    def window(self) -> int:
        """A telegram is fresh while it echoes one of this many of our own."""
        return math.ceil(_OLDEST_HEALTHY_ECHO + 2 * self.line_delay / self.cycle)

    @property
    def latency(self) -> Fraction:
        """The longest from an axle at the far end to a low `cmd` here, whatever the line does."""
        return self.window * self.cycle

    @property
    def usual_latency(self) -> Fraction:
        """The same, if no telegram is lost."""
        return 2 * self.cycle + self.line_delay

    @property
    def echo_time(self) -> Fraction:
        """For which an echo may differ from its input."""
        return 2 * self.cycle + _ECHO_RELAY

    @property
    def patience(self) -> Fraction:
        return 2 * self.latency

    @property
    def label(self) -> str:
        return f"{self.name}-{self.end}"

    @property
    def least_clock_hz(self) -> int:
        return max(super().least_clock_hz, 2 * TICKS_PER_BIT * self.baud)

    @property
    def relays(self) -> list[str]:
        return ["clear", *self._for_each_block("block{}")]

    @property
    def inputs(self) -> list[Input]:
        plain = ["reset", "release", *self._for_each_block("block{}_in", "peer_echo{}")]
        inhibit = [Input("inhibit"), Input("track_occupied", inverted=True)] * self.inhibit
        return [*sensor_inputs(), *map(Input, plain), *inhibit]

    @property
    def outputs(self) -> list[str]:
        lamps = ["link_up", "disturbed", "awaiting_sweep", "restricted", "failed"]
        return [*lamps, *RelayPulses.as_shape().members, *self._for_each_block("test{}", "echo{}")]

    def _for_each_block(self, *names: str) -> list[str]:
        return [name.format(number) for name in names for number in range(self.block_inputs)]

    def logic(self, side: Side, clock_hz: int) -> Logic:
        return AxleCounter(self, side, clock_hz)

    def summary(self) -> list[str]:
        distance = format_length(math.ceil(self.latency * self.line_speed))
        reach = f": {distance} at {format_speed(self.line_speed)}."
        if self.sensor == "light-barrier":
            reach = ". Light barriers are for models, and are not fail-safe."
        return [
            f"end {self.end} of pair {self.pair}, at {self.baud} baud."
            " No other pair on the network may have that number.",
            f"An axle at the far end shows here within {format_time(self.latency)}{reach}",
        ]
