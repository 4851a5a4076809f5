"""What every input passes through first."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


def majority(a: Value, b: Value, c: Value) -> Value:
    return a & b | a & c | b & c


class SpikeFilter(wiring.Component):
    """The majority of three samples taken a microsecond apart.

    A spike shorter than that reaches one sample at most, and so does one upset flip-flop. Beside
    a real edge, a spike can move the edge by a microsecond. Two spikes within two microseconds
    can get through.

    Attributes
    ----------
    raw:
        Asynchronous.
    filtered:
        Follows `raw` after 1 to 2 us and three clocks, on the clock after `sample`.
    """

    def __init__(self, width: int, *, jitters: bool, init: int = 0) -> None:
        self._jitters, self._init = jitters, init
        self.samples = [Signal(width, name=f"sample_{n}", init=init) for n in range(3)]  # probes
        super().__init__({"sample": In(1), "raw": In(width), "filtered": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal.like(self.raw, init=self._init)
        m.submodules.synchroniser = FFSynchronizer(self.raw, level, init=self._init)

        newest, middle, oldest = self.samples
        if self._jitters:
            # Some samples are less than a microsecond apart: believe a level only if it has
            # held for two clocks.
            before = Signal.like(level)
            m.d.sync += before.eq(level)
            level = majority(level, before, self.filtered)
        with m.If(self.sample):
            m.d.sync += [newest.eq(level), middle.eq(newest), oldest.eq(middle)]
        m.d.comb += self.filtered.eq(majority(newest, middle, oldest))
        return m
