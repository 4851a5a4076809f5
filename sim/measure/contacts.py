"""`contact_time`: the unit does not work on with a break contact that belies its output."""

from collections.abc import Iterator, Sequence

from sim.engine.trace import US
from sim.measure import limits
from sim.measure.context import Context
from sim.measure.pulses import Line, Pair, judged_span
from sim.measure.report import Finding, format_ns
from sim.measure.trace import Span, Trace, overlap, touching, union


def measure_contacts(context: Context, pairs: Sequence[Pair]) -> list[Finding]:
    """No fault excuses these. It tells the context which contacts called for a shutdown."""
    if not context.all_of("contact_a", "contact_b"):
        return []
    allowed = context.config.contact_time_us * US
    longest = allowed + context.periods(limits.CONTACT_PERIODS)
    late = Finding("contact", "Longest that a contact differs", "ns", high=longest)
    blind = Finding("contact_start", "Turned on with the relay up")
    working = list(overlap(*context.working.values()))
    for pair in pairs:
        on = list(overlap(*(line.steady.spans(1, *judged_span(pair)) for line in pair)))
        for line in pair:
            if not (contact := context.get(f"contact_{line.side}", line.output)):
                continue
            name = context.name(f"contact_{line.side}", line.output)
            late.observe(0)
            for how, spans in _differences(line, contact, on, judged_span(pair)):
                for start, end in overlap(spans, working):
                    late.observe(end - start)
                    if not late.allows(end - start, context.resolution):
                        message = f"{how} for {format_ns(end - start)}, and the unit worked on"
                        late.violate(start, name, message)
                    elif end == judged_span(pair)[1] and end - start > allowed:
                        late.doubt(start, name, f"{how}; the capture ends too soon to show more")
                context.bad_contacts += (s for s in spans if s[1] - s[0] >= allowed)
            _check_turning_on(context, blind, line, contact, on)
            if not any(contact.spans(0, context.start, context.end)):
                context.unchecked.append(f"that {name} can open, which it never did")
    context.bad_contacts = union(sorted(context.bad_contacts))
    return [late, blind]


def _differences(
    line: Line, contact: Trace, on: list[Span], span: Span
) -> Iterator[tuple[str, list[Span]]]:
    yield "up while off", list(overlap(contact.spans(0, *span), line.steady.spans(0, *span)))
    yield "released while on", list(overlap(contact.spans(1, *span), on))


def _check_turning_on(
    context: Context, blind: Finding, line: Line, contact: Trace, on: list[Span]
) -> None:
    """A relay that rose while its output was off is up for no reason."""
    slack = limits.LATENCY + context.resolution
    for rose, released in contact.spans(0, context.start, context.end):
        if rose == context.start or line.steady.was(1, rose - slack, rose + slack):
            continue
        for start, end in touching(on, rose, released - slack)[:1]:
            if end - start > context.pulse + slack:
                message = f"turned on {format_ns(start - rose)} after its relay rose by itself"
                blind.violate(start, line.name, message)
