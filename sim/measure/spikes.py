"""Takes out of a trace what is too brief to mean anything."""

from collections.abc import Sequence
from itertools import islice
from operator import sub
from statistics import median_low

from sim.measure import limits
from sim.measure.trace import Trace


def without_glitches(trace: Trace, width: int, start: int, end: int) -> Trace:
    """A copy without levels shorter than `width`, not even at the `start` or the `end`."""
    clean = trace.without_spikes(width)
    edges = clean.edges
    first = bool(edges) and start < edges[0] < start + width
    last = len(edges) > first and end - width < edges[-1] <= end
    return clean.with_edges(edges[first : len(edges) - last], first) if first or last else clean


def without_reference_spikes(
    sref: Trace, width: int, period: int, start: int, end: int
) -> tuple[Trace, list[int]]:
    """A copy of the reference without levels shorter than `width`, and when those began."""
    edges, spikes = sref.edges, []
    if sref.has_spikes(width):
        period = _usual_period(edges, period)
        sref, index = sref.with_edges(()), 0
        kept = sref.edges
        while index < len(edges):
            near = edges[index : index + 3]
            if len(near) < 2 or near[1] - near[0] >= width:
                kept.append(near[0])
                index += 1
                continue
            # Beside an edge, either of two levels may be the spike. The beat tells which.
            beat = kept[-2:-1] or edges[index + 4 : index + 5]
            if len(near) == 3 and near[2] - near[1] < width and beat:
                errors = [abs(abs(time - beat[0]) - period) for time in near]
                if errors[0] < min(errors[2], width):
                    kept.append(near[0])
                    index += 1
            spikes.append(edges[index])
            index += 2
        edges = kept

    def spurious(outer: int, inner: int, bound: int) -> bool:
        """Whether an edge belongs to a spike that an end of the capture cuts through."""
        shortest = period * limits.DUTY_PERCENT[0] / 100 * (1 - limits.PERIOD_TOLERANCE)
        return abs(edges[outer] - bound) < width and abs(edges[outer] - edges[inner]) < shortest

    first = len(edges) > 3 and spurious(0, 1, start)
    last = len(edges) > 3 and spurious(-1, -2, end)
    if first or last:
        spikes = [start] * first + spikes + [edges[-1]] * last
        sref = sref.with_edges(edges[first : len(edges) - last], first)
    return sref, spikes


def _usual_period(edges: Sequence[int], nominal: int) -> int:
    lengths = map(sub, islice(edges, 2, None), edges)
    sound = [length for length in lengths if abs(length - nominal) < nominal / 100]
    return median_low(sound or [nominal])
