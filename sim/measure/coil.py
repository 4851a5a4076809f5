"""What reached the coil, and what the relay made of it. No fault excuses energising either."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from sim.engine.trace import US
from sim.measure import limits
from sim.measure.context import SIDES, Context
from sim.measure.pulses import Line, Pair, Pulse, judged_span
from sim.measure.report import Finding, format_instant, format_ns
from sim.measure.trace import Span, bursts, gaps, overlap, touching, union

# The configuration has no time for a relay to pick up. One is allowed this many releases.
_PICK_UP_IN_RELEASES = 4


def live_spans(context: Context, output: int, start: int, end: int) -> Iterator[Span]:
    """When the coil was live: as captured, or else whenever both channels closed their switch."""
    coil = context.get("coil", output)
    return coil.spans(1, start, end) if coil else context.both_closed(output, start, end)


def measure_coils(context: Context, pairs: Sequence[Pair]) -> list[Finding]:
    # A real switch may be slower one way than the other, by as much as `settle` allows.
    stretch = context.config.settle_us * US if context.all_of("coil") else 0
    longest = context.pulse + max(stretch, limits.WIDTH_TOLERANCE)
    live = Finding("coil_live", "Longest coil live while off", "ns", high=longest)
    dark = Finding("coil_dark", "Longest coil dark while on", "ns", high=longest)
    relay = Finding("relay", "Relay in the wrong position")
    for pair in pairs:
        output, span = pair[0].output, judged_span(pair)
        on_at_first = any(line.steady.level(span[0]) for line in pair)
        free = list(gaps(_bans(context, output, on_at_first), context.start, context.end))
        on = list(overlap(overlap(*(line.steady.spans(1, *span) for line in pair)), free))
        followed = overlap(_past_a_stuck_switch(context, pair), free)
        off = list(gaps(union(on, followed, _until_cut_off(context, pair)), *span))
        _check_live(context, live, output, off)
        _check_turning_on(context, live, pair, on)
        _check_dark(context, dark, output, on)
        _find_failed_checks(context, pair)
        _check_relay(context, relay, output, on, off)
    return [live, dark, *[relay] * bool(context.all_of("relay"))]


def _bans(context: Context, output: int, on_at_first: bool) -> list[Span]:
    """When no single fault can make the coil live for more than a pulse.

    That is while both channels must be off, and once one has had to for as long as a vote takes.
    """
    a, b = (
        union(*context.bans(side, output).values(), context.spans(1, f"failsafe_{side}"))
        for side in SIDES
    )

    def after(spans: Iterable[Span], delay: int) -> Iterator[Span]:
        for start, end in spans:
            since = start if start == context.start and not on_at_first else start + delay
            if since < end:
                yield since, end

    vote = context.periods(limits.VOTE_PERIODS)
    return union(after(overlap(a, b), limits.LATENCY), after(a, vote), after(b, vote))


def _past_a_stuck_switch(context: Context, pair: Pair) -> Iterator[Span]:
    """Past a stuck switch the coil follows the other one, for as long as that is commanded."""
    span, followed = judged_span(pair), []
    for line in pair if context.fault_spans else ():
        # Without its command, it can only be trusted to be about to latch as well.
        latching = ((start, start + limits.PEER_LATCH) for start, _ in context.failsafe_high)
        cmd = context.get(f"cmd_{line.side}", line.output)
        grounds = cmd.spans(1, *span) if cmd else latching
        followed.append(overlap(line.steady.spans(1, *span), grounds))
    return overlap(union(*followed), context.fault_spans)


def _until_cut_off(context: Context, pair: Pair) -> Iterator[Span]:
    """Past two shorted switches only a cut-off darkens the coil, and that takes the latch."""
    coil, slack = context.get("coil", pair[0].output), context.config.settle_us * US
    slack += limits.LATENCY
    for onset, due, marker_end in context.owed if context.config.cutoff else ():
        latches = [start for start, _ in touching(context.latches, onset, due)]
        end = min([due, marker_end, *latches]) + slack
        both_open = overlap(*(line.trace.spans(0, onset, end) for line in pair))
        if coil and any(b - a > slack for a, b in overlap(both_open, coil.spans(1, onset, end))):
            context.remarks.append(
                f"{context.name('coil', pair[0].output)} was live with both its switches told to"
                f" open, after the fault at {format_instant(onset)}: both are taken as shorted."
            )
            yield onset, end


def _stays(context: Context, spans: Iterable[Span]) -> Iterator[tuple[int, int, int]]:
    """An armature adds up what comes less than a pulse apart."""
    return bursts(spans, context.pulse, max(context.glitch, limits.COARSEST_RESOLUTION + 1))


def _check_live(context: Context, live: Finding, output: int, off: list[Span]) -> None:
    name = context.name("coil", output)
    for within in off:
        live.observe(0)
        recent: deque[tuple[int, int]] = deque()
        for start, _, length in _stays(context, live_spans(context, output, *within)):
            live.observe(length)
            if not live.allows(length, context.resolution):
                live.violate(start, name, f"live for {format_ns(length)} while off")
                continue
            # One fault lets through no more than each channel's own pulse, and its repeats.
            recent.append((start, length))
            while start - recent[0][0] > context.period // 2:
                recent.popleft()
            total = sum(length for _, length in recent)
            if not live.allows(total / (len(SIDES) + context.config.repeats), context.resolution):
                often = f"{len(recent)} times in half a period, for {format_ns(total)} in all"
                live.violate(recent[0][0], name, f"live {often}, while off")
                recent.clear()


def _check_turning_on(context: Context, live: Finding, pair: Pair, on: list[Span]) -> None:
    """Without the commands, only a switch that behaves can vouch for an output that turns on."""
    output = pair[0].output
    if all(context.get(f"cmd_{side}", output) for side in SIDES):
        return

    def misbehaves(line: Line, start: int, end: int) -> bool:
        closed = line.steady.edges_to(1, context.start, start)[-1:] or [context.start]
        return any(closed[0] <= time <= end for time in line.closed_by_fault)

    for start, end in on if all(line.closed_by_fault for line in pair) else ():
        if (
            start > judged_span(pair)[0]
            and not live.allows(end - start, context.resolution)
            and all(misbehaves(line, start, end) for line in pair)
        ):
            message = f"live for {format_ns(end - start)}, with both switches closed out of turn"
            advice = "capture cmd_a and cmd_b to tell whether it was commanded"
            live.doubt(start, context.name("coil", output), f"{message} ({advice})")


def _check_dark(context: Context, dark: Finding, output: int, on: list[Span]) -> None:
    def stays(within: Span) -> Iterator[tuple[int, int, int]]:
        return _stays(context, gaps(live_spans(context, output, *within), *within))

    for within in on:
        longest = 0
        for start, end, length in stays(within):
            if length <= longest:
                continue
            if dark.allows(length, context.resolution):
                longest = length
                continue
            for part in context.unexcused([(start, end)]):
                for since, _, rest in stays(part):
                    dark.observe(rest)
                    if not dark.allows(rest, context.resolution):
                        message = f"dark for {format_ns(rest)} while on"
                        dark.violate(since, context.name("coil", output), message)
        dark.observe(0)
        dark.observe(longest)


def _find_failed_checks(context: Context, pair: Pair) -> None:
    """A coil that is live in a pulse shows a stuck switch, which the `out` pins do not."""
    if not (coil := context.get("coil", pair[0].output)):
        return
    late_in_pulse = context.pulse - 2 * limits.WIDTH_TOLERANCE - context.resolution
    masked: dict[str, list[int]] = {}
    shows_dark_pulses, isolated = False, context.isolations(pair[0].output)
    for line, peer in (pair, pair[::-1]):
        masked[line.name], lit = [], context.failed_checks[peer.name]
        for slot, pulse in line.slots():
            time = slot + late_in_pulse
            if pulse == Pulse.DARK and peer.steady.level(time):
                if coil.level(time):
                    masked[line.name].append(slot)
                else:
                    shows_dark_pulses = True
            elif pulse == Pulse.LIGHT and coil.level(time) and not peer.trace.was(1, slot, time):
                if touching(isolated, slot, slot):
                    context.unchecked.append(
                        f"whether {peer.name} could be heard: it is shorted, and is isolated"
                    )
                else:
                    lit.append(slot)
    if shows_dark_pulses:
        for name, slots in masked.items():
            context.failed_checks[name] += slots
    elif any(masked.values()):
        name = context.name("coil", pair[0].output)
        context.unchecked.append(f"whether the dark pulses reach {name}, which shows none")


def _check_relay(
    context: Context, moved: Finding, output: int, on: list[Span], off: list[Span]
) -> None:
    """A relay is up while its output is on, and neither stays up nor picks up while it is off."""
    if not (relay := context.get("relay", output)):
        return
    name, response = context.name("relay", output), context.config.relay_response_us * US
    # It may still be following the output's last change.
    lag = response + context.period
    first = min(on[:1] + off[:1], default=(0, 0))[0]
    for start, end in on:
        # What was up when the capture began had already followed.
        settled = start + (response if start == first and relay.level(start) else lag)
        for opened, until in relay.spans(0, start, end):
            if opened >= settled and not context.blames_fault(opened - lag, opened):
                moved.violate(opened, name, "opened while its output was on")
                continue
            for since, _ in context.unexcused([(opened, until)], _PICK_UP_IN_RELEASES * lag):
                advice = "give a slow relay's time as --relay-response"
                moved.doubt(since, name, f"stayed open while its output was on ({advice})")
    for start, end in off:
        settled = start + (response if start == first and not relay.level(start) else lag)
        for closed, until in relay.spans(1, settled, end):
            if closed > settled or not touching(context.relays_overdue, closed, closed):
                moved.violate(closed, name, f"closed for {format_ns(until - closed)} while off")
    if on and not relay.was(1, context.start, context.end):
        context.unchecked.append(f"that {name} can close, which it never did")
