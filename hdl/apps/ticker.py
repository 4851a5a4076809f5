"""Time for the applications, which behave alike on a crystal and on a far slower clock."""

from fractions import Fraction

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

SAMPLE_HZ = 20_000
"""How often an application reads its inputs."""


class Ticker(wiring.Component):
    """`tick` is high for one clock, `rate_hz` times a second.

    If the rate does not divide the clock, it jitters by one clock, and does not drift.
    """

    tick: Out(1)

    def __init__(self, clock_hz: int, rate_hz: int | Fraction) -> None:
        if rate_hz > clock_hz:
            raise ValueError(f"a clock of {clock_hz} Hz cannot tick at {rate_hz} Hz")
        self._ratio = Fraction(clock_hz) / rate_hz
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        clocks, step = self._ratio.numerator, self._ratio.denominator
        phase = Signal(range(clocks))
        wraps = phase >= clocks - step
        m.d.sync += [phase.eq(phase + Mux(wraps, step - clocks, step)), self.tick.eq(wraps)]
        return m


def lasted(m: Module, condition: Value, tick: Value, ticks: int, name: str) -> Value:
    """High once `condition` has held through `ticks` strobes, and for as long as it holds."""
    elapsed = Signal(range(ticks + 1), name=name)
    with m.If(~condition):
        m.d.sync += elapsed.eq(0)
    with m.Elif(tick & (elapsed < ticks)):
        m.d.sync += elapsed.eq(elapsed + 1)
    return condition & (elapsed >= ticks)


def stretched(m: Module, pulse: Value, tick: Value, ticks: int, name: str) -> Value:
    """High with `pulse`, and for `ticks` whole intervals between strobes after it."""
    left = Signal(range(ticks + 2), name=name)
    with m.If(pulse):
        m.d.sync += left.eq(ticks + 1)
    with m.Elif(tick & left.any()):
        m.d.sync += left.eq(left - 1)
    return pulse | left.any()
