"""The reference signal generating unit."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from hdl.channel.timebase import clocks_per_us
from hdl.config import Config


class Reference(wiring.Component):
    """The square wave that both channels time their pulses by.

    It is not trusted: each channel measures it against its own clock.

    Attributes
    ----------
    sref:
        Low for half a period after reset, then high for half a period, and so on.
    """

    sref: Out(1)

    def __init__(self, config: Config, clock_hz: float) -> None:
        self._half_clocks = round(clocks_per_us(clock_hz) * config.period_us / 2)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        elapsed = Signal(range(self._half_clocks))
        ending = Signal()
        m.d.sync += [elapsed.eq(elapsed + 1), ending.eq(elapsed == self._half_clocks - 2)]
        with m.If(ending):
            m.d.sync += [elapsed.eq(0), self.sref.eq(~self.sref)]
        return m
