"""Whether each switch was on when it should be, and only then."""

from collections.abc import Iterator, Sequence
from functools import partial

from sim.measure import limits
from sim.measure.coil import measure_coils
from sim.measure.context import SIDES, Context
from sim.measure.pulses import Line, Pair, Pulse, judged_span
from sim.measure.report import Finding, format_ns
from sim.measure.trace import Span, bursts, gaps, overlap, union


def measure_levels(context: Context, pairs: Sequence[Pair]) -> list[Finding]:
    lines = [line for pair in pairs for line in pair]
    dark, light = (sum(line.pulses.count(p) for line in lines) for p in (Pulse.DARK, Pulse.LIGHT))
    polarity = Finding("polarity", "Wrong polarity", remark=f"({dark} dark, {light} light)")
    opening = Finding("opening", "Time to open a switch", "ns", high=limits.LATENCY)
    for pair in pairs:
        span = judged_span(pair)
        _check_agreement(context, polarity, pair)
        _check_vote(context, polarity, pair, span)
        for line, peer in (pair, pair[::-1]):
            _check_consent(context, polarity, line, peer.side, span)
            _check_opening(context, opening, line, span)
            _check_unsettled(context, opening, line)
    return [polarity, *[opening] * (opening.most is not None), *measure_coils(context, pairs)]


def _vote_periods(context: Context, output: int, time: int) -> int:
    """An output whose command keeps falling may be held off for a period, to be tested."""
    recently = (time - limits.UNTESTED_PERIODS * context.period, time)
    commands = (context.as_felt(f"cmd_{side}", output) for side in SIDES)
    return limits.VOTE_PERIODS + any(c and len(c.edges_to(0, *recently)) > 1 for c in commands)


def _check_agreement(context: Context, polarity: Finding, pair: Pair) -> None:
    """The channels may disagree only for as long as the vote takes."""
    a, b = pair
    if a.pulses[:-1] == b.pulses[:-1]:  # the capture may end between their last slots
        return
    run = 0
    for rise, of_a, of_b in zip(context.rises, a.pulses, b.pulses, strict=False):
        run = run + 1 if of_a != of_b and Pulse.NONE not in (of_a, of_b) else 0
        if run <= limits.VOTE_PERIODS or run <= _vote_periods(context, a.output, rise):
            continue
        if not context.blames_fault(rise, rise + context.period):
            on, off = (a, b) if of_a == Pulse.DARK else (b, a)
            message = f"on (dark pulses) for {run} periods while {off.name} is off (light pulses)"
            polarity.violate(rise, on.name, message)


def _heeded(context: Context, line: Line, span: Span) -> Iterator[Span]:
    """When this channel was running, and had a command that it must obey."""
    if not (cmd := context.as_felt(f"cmd_{line.side}", line.output)):
        return
    # After a start, a command counts only once it has been seen low. One that is obeyed has been.
    test = 0 if context.get(f"running_{line.side}") else context.periods(limits.START_PERIODS)
    serving = gaps(context.isolations(line.output), context.start, context.end)
    for start, end in overlap(overlap(context.working[line.side], serving), [span]):
        if test and end < span[1] and not context.get(f"failsafe_{line.side}"):
            end -= context.periods(limits.TIMER_PERIODS)  # it may have stopped before its peer
        seen = limits.LATENCY + context.filter  # at the pin too, and not only after the filter
        lows = (b for a, b in cmd.spans(0, start + test, end) if b - a > seen)
        obeyed = next(line.steady.spans(1, start, end), (end, end))[0]
        sure = gaps(context.maybe_low(line.side, line.output), context.start, context.end)
        yield from overlap(cmd.spans(1, min(next(lows, end), obeyed), end), sure)


def _free_to_turn_on(context: Context, pair: Pair) -> Iterator[Span]:
    """When no contact showed the relay up while its output was off."""
    start, end = context.start, context.end
    contacts = ((line, context.get(f"contact_{line.side}", line.output)) for line in pair)
    risen = (
        [(a, b) for a, b in contact.spans(0, start, end) if not line.steady.level(a)]
        for line, contact in contacts
        if contact
    )
    off = (overlap(spans, pair[0].steady.spans(0, start, end)) for spans in risen)
    return gaps(union(*off), start, end)


def _why_else_off(context: Context, output: int) -> str:
    """What an option may have done to an output, that the capture has no signal for."""
    for pin, possible, what in (
        ("isolated", context.config.isolates, "an isolation"),
        ("contact", context.config.contact_time_us, "a relay that is up for no reason"),
    ):
        if possible and not all(context.get(f"{pin}_{side}", output) for side in SIDES):
            return f"{what} does this too: capture {pin}_a and {pin}_b to tell"
    return ""


def _check_vote(context: Context, polarity: Finding, pair: Pair, span: Span) -> None:
    """An output that both running channels are asked to energise does so."""
    slack = limits.LATENCY + context.resolution
    heeded = overlap(*(_heeded(context, line, span) for line in pair))
    advice = _why_else_off(context, pair[0].output)
    for start, end in overlap(heeded, _free_to_turn_on(context, pair)):
        delay = context.periods(_vote_periods(context, pair[0].output, start)) + slack
        # An output that is opened within its dark pulse seems to open as the pulse starts.
        end -= context.pulse + limits.LATENCY
        for line in pair:
            for off, until in line.steady.spans(0, start, end):
                # The vote is taken as a period starts. Later in one, nothing is left to wait for.
                at_a_rise = line.sref.edges_to(1, off - slack, off + slack)
                due = off if off > start + slack and not at_a_rise else max(off, start + delay)
                for since, last in context.unexcused([(off, until)]) if due < until else ():
                    frozen_in_pulse = last < until and last - off < context.pulse + slack
                    late = due if since == off else since + delay
                    if late < last and not frozen_in_pulse:
                        message = "off although both channels are commanded on"
                        polarity.violate(late, line.name, message, advice)


def _check_consent(context: Context, polarity: Finding, line: Line, peer: str, span: Span) -> None:
    """A channel is not on alone, once it has had the time to hear of its peer."""
    for reason, spans in context.bans(peer, line.output).items():
        vote = reason.startswith("cmd")
        delay = context.periods(limits.VOTE_PERIODS if vote else limits.TIMER_PERIODS)
        known = ((a + delay, b) for a, b in spans if a + delay < b)
        on = overlap(line.steady.spans(1, *span), known)
        for start, end in context.unexcused(on, longer_than=limits.LATENCY):
            polarity.violate(start, line.name, f"on for {format_ns(end - start)} while {reason}")


def _check_unsettled(context: Context, opening: Finding, line: Line) -> None:
    """Noise that the filter never takes for a low does not hold an output on for good."""
    longest = limits.UNSETTLED_AT_MOST + context.periods(1)
    on = line.steady.spans(1, line.judged_from, line.judged_until)
    unsettled = overlap(on, context.unsettled[line.side, line.output])
    for start, end in context.unexcused(unsettled, longer_than=longest):
        message = f"on for {format_ns(end - start)} while cmd_{line.side} does not settle"
        opening.observe(end - start - longest)
        opening.violate(start + longest, line.name, message)


def _check_opening(context: Context, opening: Finding, line: Line, span: Span) -> None:
    """A switch is open, but for its light pulses, unless it is commanded and the channel runs."""
    stays = partial(bursts, pause=context.glitch, glitch=context.glitch)
    for reason, spans in context.bans(line.side, line.output).items():
        for start, end, length in stays(overlap(line.steady.spans(1, *span), spans)):
            if context.check(opening, length, (start, end)):
                opening.violate(start, line.name, f"on for {format_ns(length)} while {reason}")
    for latched in context.spans(1, f"failsafe_{line.side}"):
        # No fault excuses this one.
        for start, end, length in stays(line.trace.spans(1, *latched)):
            if start > latched[0]:
                length = end - latched[0]
            opening.observe(length)
            if not opening.allows(length, context.resolution):
                message = f"closed for {format_ns(end - start)} while latched"
                opening.violate(start, line.name, message)
