"""What `input_filter` makes of a captured `cmd` or `ack`."""

from collections.abc import Iterator
from heapq import merge
from typing import NamedTuple

from sim.measure import limits
from sim.measure.trace import Span, Trace, gaps


class Filtered(NamedTuple):
    """A level about as long as the filter may count or not, so there are two readings."""

    high_if_in_doubt: Trace
    low_if_in_doubt: Trace
    eager: Trace
    """It takes every level that may have counted."""
    unsettled: list[Span]
    """From the moment that a level last counted until the next does, where that is long."""


def filtered(clean: Trace, raw: Trace, lasting: int, resolution: int, end: int) -> Filtered:
    """`raw` has the glitches that may have restarted the filter's time, and `clean` has none."""
    start = raw.known_from or 0
    blur = limits.FILTER_TOLERANCE + resolution + round(lasting * limits.CLOCK_TOLERANCE)

    def stays(level: int, surely: bool) -> Iterator[tuple[int, int, int]]:
        """When each stay at that level begins to count, and when it ends."""
        for since, until in (raw if surely else clean).spans(level, start, end):
            shortest = lasting + blur if surely and until < end else lasting - blur
            if until - since >= shortest and since + lasting <= end:
                yield since + lasting, level, until

    def reading(first: int, *, sure_of: int | None) -> Trace:
        trace = Trace()
        trace.set(start, first)
        for time, level, _ in merge(*(stays(level, level == sure_of) for level in (0, 1))):
            trace.set(time, level)
        return trace

    settled = ((since, until) for since, _, until in merge(stays(0, True), stays(1, True)))
    return Filtered(
        reading(1, sure_of=0),  # it may have fallen just before the capture
        reading(clean.first, sure_of=1),
        reading(clean.first, sure_of=None),
        [(a, b) for a, b in gaps(settled, start, end) if b - a > limits.UNSETTLED],
    )
