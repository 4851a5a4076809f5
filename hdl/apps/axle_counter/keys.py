"""The axle counter's keys, and the times that follow from them."""

import math
from dataclasses import dataclass
from fractions import Fraction

from hdl.apps.application import Settings
from hdl.apps.axle_counter.telegram import BLOCK_BITS, CYCLE_BITS, GAP_BITS
from hdl.apps.keys import NUMBER, TIME, TRUTH, choice, key
from hdl.support.errors import InputError

BAUD_RATES = (1200, 2400, 4800, 9600, 19200, 38400)

# In cycles. A telegram and its answer take two, less their gaps; the answer may wait one to be
# sent, and must last one more; and one telegram may be lost each way.
_OLDEST_HEALTHY_ECHO = 6 - Fraction(2 * GAP_BITS, CYCLE_BITS)
_ECHO_RELAY = Fraction("0.25")  # seconds, for a relay between an echo and its read-back


@dataclass(frozen=True, kw_only=True)
class CounterKeys(Settings):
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
