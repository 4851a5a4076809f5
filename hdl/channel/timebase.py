"""Microseconds from any clock, so that channels with different clocks keep the same time."""

from fractions import Fraction

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from hdl.support.errors import InputError

# A code bit must get to the gate and back, through two registers each way, within a microsecond.
MIN_CLOCK_HZ = 8_000_000
MAX_CLOCK_HZ = 500_000_000


def clocks_per_us(clock_hz: float) -> Fraction:
    """The clock in megahertz, to the nearest 10 ppm or better."""
    if not MIN_CLOCK_HZ <= clock_hz <= MAX_CLOCK_HZ:
        raise InputError(
            f"a clock of {float(clock_hz) / 1e6:g} MHz is out of range:"
            f" it must be {MIN_CLOCK_HZ // 10**6} to {MAX_CLOCK_HZ // 10**6} MHz"
        )
    return (Fraction(clock_hz) / 10**6).limit_denominator(10_000)


class Timebase(wiring.Component):
    """Two strobes, each one clock long, once a microsecond.

    If the clock is not a whole number of megahertz they jitter by one clock, and do not drift.

    Attributes
    ----------
    sample:
        The inputs are sampled.
    tick:
        Two clocks later, when what was sampled has been filtered: everything else moves on.
    """

    sample: Out(1)
    tick: Out(1)

    def __init__(self, clock_hz: float) -> None:
        self._ratio = clocks_per_us(clock_hz)
        self.phase = Signal(range(self._ratio.numerator))  # probe
        super().__init__()

    @property
    def jitters(self) -> bool:
        return self._ratio.denominator != 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase, clocks, step = self.phase, self._ratio.numerator, self._ratio.denominator
        wraps = phase >= clocks - step
        with m.If(wraps):
            m.d.sync += phase.eq(phase - (clocks - step) if self.jitters else 0)
        with m.Else():
            m.d.sync += phase.eq(phase + step)

        filtered = Signal()
        m.d.sync += [self.sample.eq(wraps), filtered.eq(self.sample), self.tick.eq(filtered)]
        return m
