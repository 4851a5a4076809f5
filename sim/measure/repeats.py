"""`retest`: a pulse is repeated only after a failed check, and never so as to move a relay."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from sim.measure import limits
from sim.measure.context import Context
from sim.measure.pulses import Line
from sim.measure.report import Finding, format_ns
from sim.measure.trace import Span, touching, union


def measure_repeats(context: Context, lines: Sequence[Line]) -> list[Finding]:
    """To be called once the failed checks are known. `lines` has the cut-offs too."""
    if not (most := context.config.repeats):
        return []
    seen = sum(len(line.repeats) for line in lines)
    wrong = Finding("repeats", "Wrong repeats", remark=f"({seen} seen)")
    marked = union(context.spans(1, "fault"), context.fault_spans)
    for line in lines:
        on_its_coil = [
            each for each in lines if each.output == line.output or each.is_cutoff or line.is_cutoff
        ]
        for _, group in groupby(line.repeats, lambda span: context.period_number(span[0])):
            repeats = list(group)
            if len(repeats) > most:
                message = f"{len(repeats)} repeats in one period, of {most} allowed"
                wrong.violate(repeats[most][0], line.name, message)
            _check_grounds(context, wrong, line, repeats[0][0], marked)
        for repeat in line.repeats:
            _check_rest(context, wrong, line, repeat, on_its_coil)
    return [wrong]


def _check_grounds(
    context: Context, wrong: Finding, line: Line, time: int, marked: list[Span]
) -> None:
    since, until = time - context.period, time + context.period
    failed = (slot for slots in context.failed_checks.values() for slot in slots)
    if touching(marked, since, time) or any(
        since <= each <= time for each in (*failed, *context.reference_spikes)
    ):
        return
    message = "repeated with no sign of a failed check"
    advice = "a passing fault does this too: capture fault"
    if since < context.start:
        advice = "it may have failed before the capture"
    elif context.all_of("fault", "fault_active"):
        wrong.violate(time, line.name, message)
        return
    shutdowns = (*context.latches, *context.isolations(line.output))
    if not any(time <= start <= until for start, _ in shutdowns):
        wrong.doubt(time, line.name, f"{message} ({advice})")


def _check_rest(
    context: Context, wrong: Finding, line: Line, repeat: Span, others: Sequence[Line]
) -> None:
    """No fault excuses this, but one of the clock, which also changes the pulses' widths."""
    (start, end), rest = repeat, limits.PULSE_GAP * context.pulse
    if not _is_whole(context, repeat):
        return
    least = rest - context.resolution - round(rest * limits.CLOCK_TOLERANCE)
    for other in others:
        for since, until in _pulses_near(context, other, repeat, rest):
            gap = max(since - end, start - until, 0)
            if gap < least and not (other is line and {since, until} & {start, end}):
                message = f"repeated only {format_ns(gap)} from a pulse of {other.name}"
                wrong.violate(start, line.name, f"{message}, of {format_ns(rest)} needed")
                return


def _pulses_near(context: Context, line: Line, span: Span, rest: int) -> Iterator[Span]:
    reach = rest + 2 * context.pulse
    edges = line.trace.moves(span[0] - reach, span[1] + reach)
    return (each for each in pairwise(edges) if _is_whole(context, each))


def _is_whole(context: Context, span: Span) -> bool:
    return abs(span[1] - span[0] - context.pulse) <= limits.WIDTH_TOLERANCE + context.resolution
