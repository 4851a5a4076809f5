"""`cutoff`: the switch in each channel's rail is closed while that works, but for its pulse."""

from collections.abc import Iterator, Sequence

from sim.engine.trace import US
from sim.measure import limits
from sim.measure.context import PEER, Context
from sim.measure.pulses import Line, Pulse
from sim.measure.report import Finding, format_ns
from sim.measure.trace import Trace, union


def measure_cutoffs(context: Context, cutoffs: Sequence[Line]) -> list[Finding]:
    wrong = Finding("cutoff", "Cut-off in the wrong position")
    leaks = Finding("cutoff_leak", "Closed in the cut-off's pulse")
    witnessed = False
    for line in cutoffs:
        _check_closed(context, wrong, line)
        _check_open(context, wrong, line)
        witnesses = dict(_witnesses(context, line.side))
        _check_pulses(context, leaks, line, witnesses)
        if witnesses.keys() - {f"cutoff_{line.side}", f"feed_readback_{PEER[line.side]}"}:
            witnessed = True
        else:
            context.unchecked.append(
                f"that the outputs read open in the pulse of {line.name}"
                f" (no coil or readback_{PEER[line.side]} that shows pulses)"
            )
    return [wrong] * bool(cutoffs) + [leaks] * bool(witnessed or leaks.violation_count)


def _check_closed(context: Context, wrong: Finding, line: Line) -> None:
    """A channel that runs, or that pulses in its start-up test, feeds its switches."""
    span = line.judged_from, line.judged_until
    pins = context.all_of(f"running_{line.side}", f"out_{line.side}")
    # A latch within its pulse seems to open it as the pulse starts.
    lead = context.pulse + limits.LATENCY + context.resolution
    stops = context.spans(0, f"running_{line.side}")
    for opened, until in line.steady.spans(0, *span):
        stopping = opened > span[0] and any(opened <= since <= opened + lead for since, _ in stops)
        unfed = union(*(pin.spans(1, opened + lead * stopping, until) for pin in pins))
        for start, _ in context.unexcused(unfed, longer_than=limits.LATENCY):
            wrong.violate(start, line.name, f"open while {line.side.upper()} is at work")
            break
    for slot, pulse in line.slots():
        if pulse == Pulse.LIGHT and not context.blames_fault(slot, slot + context.pulse):
            wrong.violate(slot, line.name, "a light pulse, which a cut-off never has")


def _check_open(context: Context, wrong: Finding, line: Line) -> None:
    """It is open while latched, whatever the fault; and while the pumps fill."""
    side, slack = line.side, limits.LATENCY + context.resolution
    latched = context.spans(1, f"failsafe_{side}")
    for start, end in latched:
        for since, until in line.trace.spans(1, start + slack, end):
            wrong.violate(since, line.name, f"closed for {format_ns(until - since)} while latched")
    if switch := context.get(f"cutoff_{side}"):
        settled = ((start + slack + context.config.settle_us * US, end) for start, end in latched)
        for since, _ in context.unexcused(s for span in settled for s in switch.spans(1, *span)):
            wrong.violate(since, f"cutoff_{side}", "conducts while latched")

    filled = round(limits.FILL_PERIODS * context.period * (1 - limits.PERIOD_TOLERANCE))
    filling = ((time, time + filled) for time in context.releases(side))
    # Outputs that are off fall silent up to a period before the channel stops.
    silent = ((start + context.periods(1.5), end - context.period) for start, end in context.stops)
    for start, end in union(context.spans(1, f"reset_{side}"), filling, silent):
        closed = line.steady.spans(1, start + slack, min(end, line.judged_until))
        for since, until in context.unexcused(closed):
            message = f"closed for {format_ns(until - since)} while {side.upper()} is stopped"
            wrong.violate(since, line.name, message)


def _witnesses(context: Context, side: str) -> Iterator[tuple[str, Trace]]:
    """The captured signals that this cut-off takes low, and that are able to show it."""
    for signal in (f"cutoff_{side}", f"feed_readback_{PEER[side]}"):
        if trace := context.get(signal):
            yield signal, trace
    longest = 2 * context.pulse + context.config.settle_us * US
    for output in context.outputs:
        readback = context.get(f"readback_{PEER[side]}", output)
        if readback and readback.was(1, context.start, context.end):
            yield context.name(f"readback_{PEER[side]}", output), readback
        coil = context.get("coil", output)
        if coil and any(b - a < longest for a, b in coil.spans(0, context.start, context.end)):
            yield context.name("coil", output), coil


def _check_pulses(
    context: Context, leaks: Finding, line: Line, witnesses: dict[str, Trace]
) -> None:
    blur = limits.WIDTH_TOLERANCE + context.resolution
    settle = context.config.settle_us * US
    for slot, pulse in line.slots():
        if pulse != Pulse.DARK:
            continue
        for start, end in line.trace.spans(0, slot, slot + context.pulse):
            within = start + settle + blur, end - blur
            closed = [name for name, trace in witnesses.items() if any(trace.spans(1, *within))]
            if closed:
                context.failed_checks[line.name].append(slot)
                if not context.blames_fault(start, end):
                    leaks.violate(start, closed[0], f"high in the dark pulse of {line.name}")
