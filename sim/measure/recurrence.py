"""Faults that come and go. Each alone may owe no latch, but together they do."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from heapq import merge

from sim.measure import limits
from sim.measure.context import Context
from sim.measure.report import Finding, format_ns
from sim.measure.trace import Span, gaps, touching, union

# No switch goes unheard for this part of a period, so a shorter pause gives a fault no respite.
_PAUSE = 1 / 9


def measure_recurrence(context: Context) -> list[Finding]:
    """To be called last: it counts what the other measurements put down to a fault."""
    marked = context.marked
    failed = {name: sorted(set(slots)) for name, slots in context.failed_checks.items() if slots}
    if not (failed or len(marked) > 1):
        return []
    finding = Finding("recurrence", "Recurring faults with no latch")
    halts = union(context.latches, context.lulls, context.spans(0, "running_a", "running_b"))
    excused = union(sorted(context.excused))
    shown = [a for a, b in marked if touching(excused, a, b + context.period)]
    # A fault that lasts for a whole period meets every check.
    whole = round(context.period * (1 - 2 * limits.PERIOD_TOLERANCE))
    lasting = [time for a, b in marked for time in range(a, b - whole + 1, context.period)]
    every = limits.EVERY_PERIOD_PERIODS + max(context.config.strikes - limits.USUAL_STRIKES, 0)

    for working in gaps(halts, context.start, context.end):
        for name, slots in failed.items():
            _check_in_a_row(context, finding, name, _within(slots, working), working[1])
        seen = list(merge(*(_within(times, working) for times in (shown, *failed.values()))))
        bad = list(merge(seen, _within(lasting, working)))
        for times, rules in ((seen, [(every, every)]), (bad, limits.INTERMITTENT)):
            for rule in rules:
                _check_share(context, finding, _one_a_period(times, whole), *rule, working[1])
    _check_marker(context, finding, marked, halts, every)
    return [finding]


def _within(times: Sequence[int], span: Span) -> Sequence[int]:
    return times[bisect_left(times, span[0]) : bisect_left(times, span[1])]


def _one_a_period(times: Iterable[int], period: int) -> list[int]:
    kept: list[int] = []
    for time in times:
        if not kept or time - kept[-1] >= period:
            kept.append(time)
    return kept


def _check_in_a_row(
    context: Context, finding: Finding, name: str, slots: Sequence[int], halted: int
) -> None:
    """A switch that fails its check in `strikes` periods in a row latches the unit."""
    runs = union(((slot, slot + 1) for slot in slots), bridging=context.periods(1.25))
    for first, last in runs:
        reaction = context.reaction_at(first, 1)  # each failure may have passed before its repeats
        count, needed = (round(time / context.period) for time in (last - first, reaction))
        if count + 1 < needed:
            continue
        message = f"failed its check in {count + 1} periods in a row"
        if halted > first + reaction + limits.PEER_LATCH * (count < needed) or count > needed:
            finding.violate(first, name, f"{message}, with no latch in time")
        elif halted == context.end:
            finding.doubt(first, name, f"{message}; the capture ends too soon to show the latch")


def _check_share(
    context: Context, finding: Finding, bad: Sequence[int], count: int, periods: int, halted: int
) -> None:
    """So many bad periods within so many latch the unit."""
    for first, last in zip(bad, bad[count - 1 :], strict=False):
        if last - first < (periods - 0.5) * context.period:
            allowed = context.reaction_at(first, max(periods, context.latch_periods))
            if halted > first + allowed + limits.PEER_LATCH:
                finding.violate(first, "fault", f"{count} bad periods in {periods}, with no latch")
            return


def _check_marker(
    context: Context, finding: Finding, marked: Sequence[Span], halts: list[Span], every: int
) -> None:
    """A marker that is back within each period may have missed every check, or none."""
    for pause in (_PAUSE, 1):
        for run in union(marked, bridging=round(pause * context.period) - 1):
            if (count := len(touching(marked, *run))) < 2:
                continue
            in_every_period = run[1] - run[0] <= context.periods(count)
            for start, end in gaps(touching(halts, *run), *run):
                periods = context.latch_periods
                if pause == 1:
                    soon = in_every_period and not touching(halts, end, end + context.period)
                    periods = max(periods, every if soon else limits.UNTESTED_PERIODS)
                if end - start > context.reaction_at(start, periods) + limits.PEER_LATCH:
                    message = f"came and went for {format_ns(end - start)} with no latch"
                    advice = "too long, unless it is harmless or missed the checks"
                    finding.doubt(start, "fault", f"{message}: {advice}")
                    return
