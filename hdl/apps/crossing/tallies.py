"""How many axles are between two points, and whether they are a danger to the road."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.ticker import lasted

MOST_AXLES = 4095


def tally(m: Module, entered: Value, left: Value) -> tuple[Value, Value]:
    """Whether any axle is inside; and, for a clock, that the count would have left its range."""
    axles = Signal(range(MOST_AXLES + 1))
    total = axles + entered - left
    miscounted = (total < 0) | (total > MOST_AXLES)
    with m.If(~miscounted):
        m.d.sync += axles.eq(total)
    return axles.any(), miscounted


class Approach(wiring.Component):
    """One side of the road, out to its switching point. Inwards is towards the road.

    Axles that came from the road are leaving. Once any axle moves inwards, all are coming, until
    none is left: a tally cannot tell which of them belong to which train.

    A train that turns round between the two ends is not seen until it reaches one. So axles that
    are leaving count as coming while none has gone outwards for `departure_ms`.

    Attributes
    ----------
    outer_in, outer_out, inner_in, inner_out:
        The 4-edge pulses at its two ends.
    miscounted:
        One clock.
    """

    millisecond: In(1)
    outer_in: In(1)
    outer_out: In(1)
    inner_in: In(1)
    inner_out: In(1)
    occupied: Out(1)
    coming: Out(1)
    miscounted: Out(1)

    def __init__(self, departure_ms: int) -> None:
        self._departure_ms = departure_ms
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        occupied, miscounted = tally(
            m, self.outer_in + self.inner_out, self.outer_out + self.inner_in
        )
        inbound = Signal()
        m.d.sync += inbound.eq(self.outer_in | self.inner_in | inbound & occupied)
        no_progress = occupied & ~self.outer_out & ~self.inner_out
        lingering = lasted(m, no_progress, self.millisecond, self._departure_ms, "lingering")
        m.d.comb += [
            self.occupied.eq(occupied),
            self.coming.eq(inbound & occupied | lingering),
            self.miscounted.eq(miscounted),
        ]
        return m
