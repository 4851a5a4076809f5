"""One wire's level over time, and arithmetic on the spans in which it holds a level."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from heapq import merge
from itertools import chain, pairwise
from operator import itemgetter

Span = tuple[int, int]
"""A start and an end, in nanoseconds."""

# Ringing and a spike beside an edge are over within this many spike widths. Chatter is not.
_LONGEST_BURST = 4
_MOST_EDGES_COPIED = 100_000


class Trace:
    """A first level and the times at which it flips, at eight bytes an edge."""

    def __init__(self) -> None:
        self.known_from: int | None = None
        self.first = 0
        self.edges = array("q")
        self._last: int | None = None

    def set(self, time: int, level: int) -> None:
        """Record bit 0 of `level` from `time` on. Of several at one time, the last holds."""
        if (level := level & 1) == self._last:
            return
        self._last = level
        edges = self.edges
        if edges and edges[-1] == time:
            edges.pop()
        elif edges or self.known_from not in (None, time):
            edges.append(time)
        else:
            self.known_from, self.first = time, level

    def level(self, time: int) -> int:
        return self.first ^ bisect_right(self.edges, time) & 1

    def was(self, level: int, start: int, end: int) -> bool:
        """Whether it had this level at any moment from `start` to `end`."""
        return self.level(start) == level or bool(self.edges_to(level, start, end))

    def edges_to(self, level: int, start: int, end: int) -> Sequence[int]:
        """The times, from `start` to `end`, at which it took this level."""
        index = bisect_left(self.edges, start)
        index += self.first ^ index & 1 == level
        return self._part(slice(index, bisect_right(self.edges, end), 2))

    def moves(self, start: int, end: int) -> Sequence[int]:
        """The times, from `start` to `end`, of its edges either way."""
        return self._part(slice(bisect_left(self.edges, start), bisect_right(self.edges, end)))

    def _part(self, which: slice) -> Sequence[int]:
        """A copy, or a view where that saves megabytes. No edge can be added while one lives."""
        large = which.stop - which.start > _MOST_EDGES_COPIED
        return memoryview(self.edges)[which] if large else self.edges[which]

    def spans(self, level: int, start: int, end: int) -> Iterator[Span]:
        """The spans at this level, cut to fit between `start` and `end`."""
        if start >= end:
            return iter(())
        inner = memoryview(self.edges)[bisect_right(self.edges, start) :]
        bounds = chain([start], inner[: bisect_left(inner, end)], [end])
        if self.level(start) != level:
            next(bounds)
        return zip(bounds, bounds, strict=False)

    def stills(self, length: int, start: int, end: int) -> Iterator[Span]:
        """The spans between `start` and `end` that last for `length` or more without an edge."""
        inner = self._part(slice(bisect_right(self.edges, start), bisect_left(self.edges, end)))
        return (s for s in pairwise(chain([start], inner, [end])) if s[1] - s[0] >= length)

    def with_edges(self, edges: Iterable[int], flipped: bool = False) -> "Trace":
        """A copy with other edges, and if `flipped`, the other first level."""
        copy = Trace()
        copy.known_from, copy.first = self.known_from, self.first ^ flipped
        copy.edges.extend(edges)
        return copy

    def has_spikes(self, width: int) -> bool:
        last = self.edges[0] - width if self.edges else 0
        for time in self.edges:  # quicker than any() over pairs
            if time - last < width:
                return True
            last = time
        return False

    def without_spikes(self, width: int) -> "Trace":
        """A copy without levels shorter than `width`. An edge that bounces keeps its first time."""
        edges = self.edges
        if not self.has_spikes(width):
            return self
        clean = self.with_edges(())
        burst = 0
        for index, time in enumerate(edges, 1):
            if index < len(edges) and edges[index] - time < width:
                continue
            if time - edges[burst] > _LONGEST_BURST * width:
                clean.edges.extend(edges[burst:index])
            elif (index - burst) % 2:
                clean.edges.append(edges[burst])
            burst = index
        return clean


def overlap(these: Iterable[Span], those: Iterable[Span]) -> Iterator[Span]:
    """The spans that lie in both. Each input is in order of time."""
    others = iter(those)
    other = next(others, None)
    for start, end in these:
        while other and other[0] < end:
            if other[1] > start:
                yield (start if start > other[0] else other[0], end if end < other[1] else other[1])
            if other[1] > end:
                break
            other = next(others, None)


def differing(one: Trace, other: Trace, start: int, end: int) -> Iterator[Span]:
    """The spans with one of them high and the other low. A swap ends one, and starts the next."""
    either_way = (overlap(one.spans(x, start, end), other.spans(1 - x, start, end)) for x in (0, 1))
    return iter(merge(*either_way))


def gaps(spans: Iterable[Span], start: int, end: int) -> Iterator[Span]:
    """What the spans, which come in order of their starts, leave free of `start` to `end`."""
    for taken, free in spans:
        if taken > start:
            yield start, taken
        if free > start:
            start = free
    if start < end:
        yield start, end


def union(*groups: Iterable[Span], bridging: int = 0) -> list[Span]:
    """What lies in any group, with gaps of up to `bridging` filled. Each is in order of time."""
    joined: list[Span] = []
    for start, end in merge(*groups):
        if joined and start - joined[-1][1] <= bridging:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return joined


def touching(spans: Sequence[Span], start: int, end: int) -> Sequence[Span]:
    """Those of the spans, which are in order and apart, that reach into `start` to `end`."""
    first = bisect_left(spans, start, key=itemgetter(1))
    return spans[first : bisect_right(spans, end, first, key=itemgetter(0))]


def bursts(spans: Iterable[Span], pause: int, glitch: int) -> Iterator[tuple[int, int, int]]:
    """The start, end and total length of each run of spans that are less than `pause` apart.

    A gap shorter than `glitch` counts towards the total.
    """
    first = last = total = 0
    for start, end in spans:
        if total and start - last < pause:
            total += end - (last if start - last < glitch else start)
        else:
            if total:
                yield first, last, total
            first, total = start, end - start
        last = end
    if total:
        yield first, last, total


def silences(traces: Sequence[Trace], within: Span, length: int) -> Iterator[Span]:
    """The spans with every trace low that last for `length`, or reach an end of `within`."""
    silent = [within]
    for trace in traces:
        lows = (low for span in silent for low in trace.spans(0, *span))
        silent = [(a, b) for a, b in lows if b - a >= length or a == within[0] or b == within[1]]
    return iter(silent)
