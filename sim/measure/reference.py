"""The period and the duty of `sref`."""

from bisect import bisect_left

from sim.measure import limits
from sim.measure.context import Context
from sim.measure.report import Finding, format_ns


def measure_reference(context: Context) -> list[Finding]:
    nominal = context.period
    margin = round(nominal * limits.PERIOD_TOLERANCE)
    period = Finding("period", "Reference period", "ns", nominal - margin, nominal + margin)
    duty = Finding("duty", "Reference duty", "%", *limits.DUTY_PERCENT)
    blur = context.resolution + nominal * limits.CLOCK_TOLERANCE
    if context.spikes["sref"]:
        blur += 2 * limits.SPIKE  # a spike beside an edge moves it

    rises = context.rises
    falls = context.sref.edges_to(0, rises[0], context.end) if rises else ()
    sound: set[tuple[int, int]] = set()
    for rise, fall, next_rise in zip(rises, falls, rises[1:], strict=False):
        length, high = shape = next_rise - rise, fall - rise
        if shape in sound:
            continue
        span, percent = (rise, next_rise), 100 * high / length
        if context.check(period, length, span, blur):
            period.violate(rise, "sref", f"a period of {format_ns(length)}")
        if context.check(duty, percent, span, 100 * blur / length):
            duty.violate(rise, "sref", f"high for {percent:.2f} % of the period")
        if period.allows(length, 0) and duty.allows(percent, 0) and len(sound) < 10_000:
            sound.add(shape)

    _check_ends(context, period, duty, blur)
    _check_spikes(context, period)
    return [period, duty]


def _check_ends(context: Context, period: Finding, duty: Finding, blur: float) -> None:
    """The halves at either end of the capture are part of no whole period."""
    edges = context.sref.moves(context.start, context.end)
    low, high = (context.period * percent / 100 for percent in limits.DUTY_PERCENT)
    shortest = low * (1 - limits.PERIOD_TOLERANCE) - blur
    longest = high * (1 + limits.PERIOD_TOLERANCE) + blur

    still = [(edges[-1] if edges else context.start, context.end)]
    at_work = context.all_of("out_a", "out_b", "running_a", "running_b")
    if edges and any(trace.was(1, context.start, edges[0] - 1) for trace in at_work):
        still.insert(0, (context.start, edges[0]))  # else the unit may be waiting for it
    for start, end in context.unexcused(still, longer_than=longest):
        period.violate(start, "sref", f"no edge for {format_ns(end - start)}")

    for index, level in ((0, 0), (len(edges) - 2, 1)) if len(edges) > 2 else ():
        start, end = edges[index : index + 2]
        odd = context.sref.level(start) == level and not shortest <= end - start <= longest
        if odd and not context.blames_fault(start, end):
            duty.violate(start, "sref", f"a half period of {format_ns(end - start)}")


def _check_spikes(context: Context, period: Finding) -> None:
    """One spike is a strike at most. Two in a half, or one in every period, are a bad reference."""
    sref, strikes = context.sref, max(context.config.strikes, 2)
    run, before = 0, -4
    for time in context.reference_spikes:
        half = bisect_left(sref.edges, time)
        periods = (half + 1 - sref.first) // 2 - (before + 1 - sref.first) // 2
        run = run + periods if periods < 2 else 1
        if (half == before or run >= strikes) and not context.blames_fault(time, time):
            period.violate(time, "sref", "one spike after another")
        before = half
