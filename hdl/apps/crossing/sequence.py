"""The lights and the barriers."""

from fractions import Fraction

from amaranth.hdl import Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.application import milliseconds
from hdl.apps.ticker import lasted, stretched

MARGIN = Fraction("0.01")
"""On each time that is a legal minimum: for the timer's grain, and a clock that is fast."""
HOLD_MS = 100
"""After the last demand. It is far longer than the two copies can be apart."""
PICK_UP = Fraction("0.2")
"""The unit may take two of its longest periods to energise the barriers' relay."""


class Progress(data.Struct):
    """Of one copy's sequence."""

    closing: 1
    """Its own demand, drawn out until the barriers have come right down."""
    red: 1
    lowered: 1


class Sequence(wiring.Component):
    """Amber, red, barriers down; then barriers up, and only after that the lights out.

    A warning that has begun runs until the barriers are down. A demand during the rise leaves the
    red lights on, and the barriers rising for the whole lead time: traffic may have started.

    Both copies time everything from the OR of their `closing`. A gap in that can be so short that
    only one sees it, and starts afresh; it then catches up with the peer's `red` and `lowered`.
    Nothing from the peer can put a light out, or raise a barrier.

    The barriers are timed, not watched.

    Attributes
    ----------
    dropped:
        The unit has dropped every relay, so the barriers are falling already.
    peer:
        Filtered.
    """

    millisecond: In(1)
    demand: In(1)
    dropped: In(1)
    peer: In(Progress)
    own: Out(Progress, init={"closing": 1, "red": 1, "lowered": 1})
    road_open: Out(1)

    def __init__(
        self, *, amber: Fraction, red: Fraction, descent: Fraction, rise: Fraction
    ) -> None:
        self._until_red = milliseconds(amber + MARGIN)
        self._until_lowered = self._until_red + milliseconds(red + MARGIN)
        self._descent, self._rise = milliseconds(descent), milliseconds(rise + PICK_UP)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        own, peer, tick = self.own, self.peer, self.millisecond
        descending = stretched(m, ~own.lowered, tick, self._descent, "descending")
        demand = stretched(m, self.demand, tick, HOLD_MS, "holding")
        m.d.sync += own.closing.eq(demand | own.closing & descending)

        closing = own.closing | peer.closing
        red_due = lasted(m, closing, tick, self._until_red, "amber")
        lowering_due = lasted(m, closing, tick, self._until_lowered, "lead")
        m.d.comb += self.road_open.eq(lasted(m, ~closing, tick, self._rise, "rising"))
        with m.If(self.dropped):
            m.d.sync += [own.red.eq(1), own.lowered.eq(1)]
        with m.Elif(closing):
            m.d.sync += [
                own.red.eq(own.red | red_due | peer.red),
                own.lowered.eq(own.lowered | lowering_due | peer.lowered),
            ]
        with m.Else():
            m.d.sync += [own.red.eq(own.red & ~self.road_open), own.lowered.eq(0)]
        return m
