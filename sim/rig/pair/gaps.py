"""What a changeover did to the coil, and how long it took. Times are nanoseconds."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from hdl.redundancy.modes import UNITS
from sim.engine.trace import Trace
from sim.rig.pair import of_unit

Span = tuple[int, int]


def spans(
    trace: Trace, names: Sequence[str], holds: Callable[..., object], end: int, output: int = 0
) -> Iterator[Span]:
    """The times for which `holds` is true of one bit of each of these signals."""
    times = sorted({time for name in names for time, _ in trace.changes[name]})
    runs = groupby(times, lambda t: bool(holds(*(trace.at(n, t) >> output & 1 for n in names))))
    turns = [(next(run), held) for held, run in runs]
    return ((start, stop) for (start, held), (stop, _) in pairwise([*turns, (end, False)]) if held)


def record_count(trace: Trace, name: str, lasting: Iterable[Span], end: int) -> None:
    """How many of the spans last at each time, up to `end`."""
    steps, count = Counter({0: 0}), 0
    for start, stop in lasting:
        steps[start] += 1
        steps[stop] -= 1
    for moment in sorted(moment for moment in steps if moment <= end):
        count += steps[moment]
        trace.record(name, moment, count)


def longest(found: Iterable[Span]) -> int:
    return max((end - start for start, end in found), default=0)


def gaps(trace: Trace, end: int, output: int = 0) -> list[Span]:
    """Each time that a coil went dark with its relay up, until it was live or no longer wanted."""
    # A port withdraws its `cmd` when the channel latches, though its host goes on asking.
    wanted = "asked" if of_unit(1, "asked_a") in trace.changes else "cmd"
    names = ["coil", *(of_unit(unit, f"{wanted}_{side}") for unit in UNITS for side in "ab")]

    def wanted_and_dark(coil: int, a_1: int, b_1: int, a_2: int, b_2: int) -> bool:
        return not coil and bool(a_1 & b_1 | a_2 & b_2)

    went_dark = set(trace.edges("coil", 0, output=output))
    return [
        (start, stop)
        for start, stop in spans(trace, names, wanted_and_dark, end, output)
        if start in went_dark and trace.at("relay", start) >> output & 1
    ]


def uncommanded(trace: Trace, end: int, unit: int, output: int = 0) -> list[Span]:
    """Each time that a unit's winding was live with both its commands low."""
    names = [of_unit(unit, name) for name in ("coil", "cmd_a", "cmd_b")]
    return list(spans(trace, names, lambda coil, a, b: coil and not (a or b), end, output))
