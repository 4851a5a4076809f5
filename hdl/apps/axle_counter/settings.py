"""The axle counter as an application: the ports that its keys call for, and its logic."""

import math
from dataclasses import dataclass
from fractions import Fraction

from hdl.apps.application import Input, Logic, sensor_inputs
from hdl.apps.axle_counter.counter import AxleCounter, Shared
from hdl.apps.axle_counter.keys import CounterKeys
from hdl.apps.axle_counter.line import TICKS_PER_BIT
from hdl.apps.keys import format_length, format_speed
from hdl.apps.wheel import RelayPulses
from hdl.config.quantities import format_time
from hdl.states import Side


@dataclass(frozen=True, kw_only=True)
class CounterSettings(CounterKeys):
    name = "axle-counter"
    has_line = True
    shared_bits = Shared.as_shape().size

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
