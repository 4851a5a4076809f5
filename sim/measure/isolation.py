"""`on_fault = "output"`: an isolated output stays off, in both channels, until both are told."""

from collections.abc import Sequence

from sim.measure import limits
from sim.measure.context import PEER, SIDES, Context
from sim.measure.pulses import Line, Pair
from sim.measure.report import Finding, format_ns
from sim.measure.trace import Span, touching, union


def measure_isolation(context: Context, pairs: Sequence[Pair]) -> list[Finding]:
    if not context.all_of("isolated_a", "isolated_b"):
        return []
    breach = Finding("isolation", "Breaches of an isolation")
    for pair in pairs:
        for line in pair:
            for span in context.isolations(line.output, line.side):
                _check_off(context, breach, line, span)
                _check_followed(context, breach, line, span)
                _check_held(context, breach, line, span)
        _check_provoked(context, breach, pair[0].output)
    return [breach]


def _check_off(context: Context, breach: Finding, line: Line, span: Span) -> None:
    """Only a further fault, which stops the channel in a light pulse, can excuse this."""
    since = max(span[0] + limits.LATENCY + context.resolution, line.judged_from)
    for start, end in line.steady.spans(1, since, min(span[1], line.judged_until)):
        frozen = any(abs(time - start) <= context.pulse for time in line.closed_by_fault)
        if start == since or not frozen:
            breach.violate(start, line.name, f"on for {format_ns(end - start)} while isolated")


def _check_followed(context: Context, breach: Finding, line: Line, span: Span) -> None:
    """The peer follows as it would a latch, unless the fault is of the link as well."""
    (start, end), peer = span, PEER[line.side]
    if not (theirs := context.get(f"isolated_{peer}", line.output)):
        return
    due = start + limits.PEER_LATCH + context.resolution
    if due >= end or theirs.was(1, start, due) or touching(context.latches, start, due):
        return
    name = context.name(f"isolated_{line.side}", line.output)
    message = f"{peer.upper()} did not isolate it within {format_ns(limits.PEER_LATCH)}"
    timer = start + context.periods(limits.TIMER_PERIODS)
    in_the_end = theirs.was(1, start, timer) or touching(context.latches, start, timer)
    excusable = in_the_end and touching(context.spans(1, "fault", "fault_active"), start, start)
    breach.violate(start, name, message, "a fault of the link does this too" * bool(excusable))


def _check_held(context: Context, breach: Finding, line: Line, span: Span) -> None:
    """It ends with an edge of both `ack`, or with the channel's own restart."""
    (start, end), slack = span, limits.LATENCY + context.resolution
    held = context.spans(1, f"failsafe_{line.side}", f"reset_{line.side}")
    if end == context.end or touching(held, end - slack, end + slack):
        return
    name = context.name(f"isolated_{line.side}", line.output)
    for side in SIDES:
        if not (ack := context.as_felt(f"ack_{side}")) or start == context.start:
            context.unchecked.append("that an isolation was acknowledged in both channels")
        elif not ack.edges_to(1, start - limits.PEER_LATCH, end + context.resolution):
            pins = (f"failsafe_{line.side}", f"reset_{line.side}")
            working = touching(context.working[line.side], start, end)
            ran_on = any(since <= start and end + slack <= until for since, until in working)
            sure = len(context.all_of(*pins)) == len(pins) or ran_on
            advice = "" if sure else f"a restart does this too: capture {' and '.join(pins)}"
            breach.violate(end, name, f"fell without an edge of ack_{side}", advice)


def _check_provoked(context: Context, breach: Finding, output: int) -> None:
    """Where faults are marked, an isolation without one is a healthy output that tripped."""
    if not context.all_of("fault", "fault_active"):
        return
    grounds = union(context.spans(1, "fault", "fault_active"), context.bad_contacts)
    for start, _ in context.isolations(output):
        since = start - context.periods(limits.DISAGREEMENT_PERIODS)
        if since > context.start and not touching(grounds, since, start):
            breach.doubt(start, context.name("isolated_a", output), "rose with no fault marked")
