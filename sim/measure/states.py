"""The rules of the latch and of the start-up, as far as the status pins show them."""

from collections.abc import Sequence

from sim.measure import limits
from sim.measure.context import SIDES, Context
from sim.measure.pulses import Line, Pair, Pulse
from sim.measure.report import Finding, format_ns
from sim.measure.trace import Span, differing, gaps, overlap, touching, union


def measure_states(context: Context, pairs: Sequence[Pair]) -> list[Finding]:
    latch = Finding("latch", "Breaches of the latch")
    start = Finding("start", "Breaches of the start-up")
    alive = Finding("alive", "Wrong alive")
    for index, (side, peer) in enumerate((SIDES, SIDES[::-1])):
        for latched in context.spans(1, f"failsafe_{side}"):
            _check_held(context, latch, side, latched)
            _check_followed(context, latch, side, peer, latched)
        _check_stops(context, latch, side, peer)
        _check_manual_restart(context, start, side)
        _check_time_to_start(context, start, side)
        _check_alive(context, alive, side)
        for pair in pairs:
            _check_restarts(context, start, pair[index])
            _check_test(context, start, pair[index])
    _check_provoked(context, latch)
    states = context.all_of(*(f"{s}_{x}" for s in ("running", "failsafe", "reset") for x in SIDES))
    return [latch, start] * bool(states) + [alive] * bool(context.all_of("alive_a", "alive_b"))


def _was_reset(context: Context, side: str, start: int, end: int) -> bool:
    reset = context.as_felt(f"reset_{side}")
    return bool(reset and reset.was(1, start - limits.LATENCY, end + limits.LATENCY))


def _check_held(context: Context, latch: Finding, side: str, latched: Span) -> None:
    """A latched channel does not run, and stays latched until its own `ack` or reset."""
    (start, end), name = latched, f"failsafe_{side}"
    if running := context.get(f"running_{side}"):
        for since, until in running.spans(1, start + limits.LATENCY + context.resolution, end):
            latch.violate(since, name, f"running for {format_ns(until - since)} while latched")
    ack = context.as_felt(f"ack_{side}")
    manual = context.config.starts_latched
    if not ack or end == context.end or (_was_reset(context, side, end, end) and not manual):
        return
    if manual:
        resets = touching(context.spans(1, f"reset_{side}"), start, end)
        start = max([start, *(since for since, _ in resets)])  # it forgets an earlier edge
    unseen = start == context.start and end - start < limits.LATENCY + context.filter
    if not (unseen or ack.edges_to(1, start - limits.LATENCY, end + context.resolution)):
        reset = f"reset_{side}"
        advice = "" if manual or context.get(reset) else f"a reset does this too: capture {reset}"
        latch.violate(end, name, f"fell without an edge of ack_{side}", unless=advice)


def _check_manual_restart(context: Context, start: Finding, side: str) -> None:
    """A channel comes out of reset latched, and does nothing until an edge of its `ack`."""
    if not context.config.starts_latched:
        return
    ack, failsafe = context.as_felt(f"ack_{side}"), context.get(f"failsafe_{side}")
    resets = [span for span in context.spans(1, f"reset_{side}") if span[1] < context.end]
    if not (resets and (ack or failsafe)):
        context.unchecked.append(
            "that each channel starts latched (that needs a reset, with failsafe or ack)"
        )
    for since, end in resets:
        if context.blames_fault(since, end) and not _obeyed(context, side, (since, end)):
            continue  # a channel whose clock has stopped feels no reset
        if failsafe and not failsafe.was(1, end, end + limits.LATENCY + context.resolution):
            start.violate(end, f"failsafe_{side}", "low after a reset, with a manual restart")
        elif ack:
            until = next(iter(ack.edges_to(1, since, context.end)), context.end)
            for pin in context.all_of(f"out_{side}", f"running_{side}")[:1]:
                for time in pin.edges_to(1, end + limits.LATENCY, until)[:1]:
                    message = f"at work after a reset, without an edge of ack_{side}"
                    start.violate(time, f"channel {side.upper()}", message)


def _obeyed(context: Context, side: str, reset: Span) -> bool:
    """Whether anything shows that the channel's clock ran in or after a reset."""
    pins = context.all_of(*(f"{pin}_{side}" for pin in ("out", "running", "failsafe", "alive")))
    return any(pin.moves(reset[0], reset[1] + limits.ALIVE_GAP) for pin in pins)


def _check_followed(context: Context, latch: Finding, side: str, peer: str, latched: Span) -> None:
    """The peer latches within 1 ms. A marked fault may cut the link, or stop the peer's clock."""
    start, end = latched
    manual = context.config.starts_latched
    if manual and _was_reset(context, side, start, start):
        return  # the peer finds that by its timer
    due = start + limits.PEER_LATCH + context.resolution
    pins = context.all_of(f"out_{peer}", f"running_{peer}")
    failsafe = context.get(f"failsafe_{peer}")
    at_work = any(pin.was(1, due, end - 1) for pin in pins) and due < end
    unlatched = (
        failsafe is not None
        and not context.get(f"running_{peer}")
        and due < end
        and any(pin.was(1, start - context.period, start) for pin in pins)
        and not failsafe.was(1, start, due)
        and not _was_reset(context, peer, start - context.periods(limits.TIMER_PERIODS), due)
    )
    if not (at_work or unlatched):
        return
    message = f"{peer.upper()} did not latch within {format_ns(limits.PEER_LATCH)} of it"
    # A disturbance that owes no latch may still delay the news of one.
    marked = touching(union(context.fault_spans, context.spans(1, "fault")), start, start)
    if not marked:
        advice = "" if at_work else f"a reset does this too: capture reset_{peer} to tell"
        if manual and not context.get(f"reset_{side}"):
            advice = f"a reset does this too: capture reset_{side} to tell"
        latch.violate(start, f"failsafe_{side}", message, unless=advice)
        return

    timer = context.periods(limits.TIMER_PERIODS)
    owed = [owed for owed in context.owed if owed.onset <= start <= owed.due + context.period]
    due = max(due, owed[-1].due + (due - start) if owed else start + timer)
    frozen_until = owed[-1].marker_end if owed else marked[0][1]

    def moves(since: int, until: int) -> bool:
        return any(pin.moves(since + 1, until - 1) for pin in pins)

    # A stopped clock holds the pins as they are, until the fault ends and the timer runs again.
    frozen = not moves(start + limits.PEER_LATCH, min(frozen_until, end))
    thawed = max(due, frozen_until + timer)
    if (not frozen and moves(due, end)) or any(any(pin.spans(1, thawed, end)) for pin in pins):
        latch.violate(start, f"failsafe_{side}", f"{message}, nor by its own timer")
    else:
        unchecked = f"the 1 ms for {peer.upper()} to follow, which a fault may stretch"
        context.unchecked.append(unchecked)


def _check_stops(context: Context, latch: Finding, side: str, peer: str) -> None:
    """Only a latch or a reset stops a channel, and then its peer does not run on alone."""
    if not (running := context.get(f"running_{side}")):
        return
    failsafe, slack = context.get(f"failsafe_{side}"), limits.LATENCY + context.resolution
    for time in running.edges_to(0, context.start, context.end - slack):
        unlatched = failsafe and not failsafe.was(1, time, time + slack)
        if unlatched and context.get(f"reset_{side}") and not _was_reset(context, side, time, time):
            latch.violate(time, f"running_{side}", "fell with neither a latch nor a reset")
    alone = overlap(context.spans(1, f"running_{side}"), context.spans(0, f"running_{peer}"))
    for start, end in context.unexcused(alone, context.periods(limits.TIMER_PERIODS)):
        message = f"high for {format_ns(end - start)} while running_{peer} is low"
        latch.violate(start, f"running_{side}", message)


def provoked_without_fault(context: Context, time: int) -> bool:
    """Whether a captured reset or contact, or commands that differ, explain a latch at `time`."""
    since = time - context.periods(limits.DISAGREEMENT_PERIODS)
    if any(_was_reset(context, side, since, time) for side in SIDES):
        return True
    if any(
        touching(spans, since, time)
        for spans in (context.bad_contacts, *context.unsettled.values())
    ):
        return True
    commands = ([context.get(f"cmd_{s}", output) for s in SIDES] for output in context.outputs)
    return any(
        end - start > context.periods(limits.VOTE_PERIODS)
        for a, b in commands
        if a and b
        for start, end in differing(a, b, since, time)
    )


def _check_provoked(context: Context, latch: Finding) -> None:
    """Where faults are marked, a latch without one is a healthy unit that tripped."""
    if not context.all_of("fault", "fault_active"):
        return
    marked, since = context.spans(1, "fault", "fault_active"), context.start
    for start, end in context.failsafe_high:
        # Its cause may have come before the capture.
        seen = start - context.start > context.periods(limits.DISAGREEMENT_PERIODS)
        if seen and not (touching(marked, since, start) or provoked_without_fault(context, start)):
            advice = "capture cmd and reset of both channels to rule those out"
            latch.doubt(start, "failsafe", f"rose with no fault marked ({advice})")
        since = end


def _check_alive(context: Context, finding: Finding, side: str) -> None:
    name = f"alive_{side}"
    if not (alive := context.get(name)):
        return
    for start, end in context.spans(1, f"failsafe_{side}"):
        within = (start + limits.LATENCY + context.resolution, end - limits.LATENCY)
        if edges := alive.moves(*within):
            finding.violate(edges[0], name, "toggles while latched")
    longest = limits.ALIVE_GAP + context.resolution
    for working in context.working[side]:
        for start, end in context.unexcused(alive.stills(longest, *working), longest):
            finding.violate(start, name, f"no edge for {format_ns(end - start)}")


def _check_time_to_start(context: Context, start: Finding, side: str) -> None:
    """A start takes the time to fill the pumps and to run the test, and not much more."""
    name, periods = f"running_{side}", limits.FILL_PERIODS + limits.TEST_PERIODS
    shortest = round(periods * context.period * (1 - limits.PERIOD_TOLERANCE))
    released = context.releases(side)
    for since, rose in context.spans(0, name):
        stopped = max([since, *(time for time in released if time <= rose)])
        if stopped > context.start and rose < context.end and rose - stopped < shortest:
            message = f"rose only {format_ns(rose - stopped)} after the channel was free to start"
            start.violate(rose, name, message)
    if len(context.failsafes) < len(SIDES):
        return
    held = context.spans(1, "failsafe_a", "failsafe_b", "reset_a", "reset_b", "fault")
    for free, until in gaps(union(held, context.fault_spans), context.start, context.end):
        due = free + context.periods(limits.START_PERIODS)
        if context.start < free and due < until and not touching(context.working[side], free, due):
            message = f"not running {limits.START_PERIODS} periods after it was free to start"
            advice = "it may be waiting for the link"
            start.doubt(due, f"channel {side.upper()}", f"{message} ({advice})")


def _check_restarts(context: Context, start: Finding, line: Line) -> None:
    """After a latch or a reset the pumps fill with the switches open, and then the test is run."""
    side, shortest = line.side, context.period * (1 - limits.PERIOD_TOLERANCE)
    filled = round(limits.FILL_PERIODS * shortest)
    tested = round((limits.FILL_PERIODS + limits.TEST_PERIODS) * shortest)
    own = context.releases(side)
    for time in sorted({*own, *(end for _, end in context.failsafe_high)}):
        since = time + limits.LATENCY
        early = [
            *line.trace.spans(1, since, min(time + filled, context.end)),
            *line.steady.spans(1, since, min(time + tested, line.judged_until)),
        ]
        # A channel whose clock has stopped feels neither a reset nor its peer.
        may_be_deaf = time not in own or _was_reset(context, side, time, time)
        if early and not (may_be_deaf and context.blames_fault(time, time)):
            closed = min(early)[0]
            message = f"closed only {format_ns(closed - time)} after the latch or reset ended"
            start.violate(closed, line.name, message)


def _check_test(context: Context, start: Finding, line: Line) -> None:
    """The start-up test has three whole periods of light pulses, and comes to an end."""
    running = context.get(f"running_{line.side}")
    if not running or not running.was(0, context.start, context.end):
        return
    most = limits.START_PERIODS - limits.FILL_PERIODS
    most_if_faulty = max(2 * limits.TEST_PERIODS, context.latch_periods)
    pulsed = clean = 0
    testing = False
    for seen, (slot, pulse) in enumerate(line.slots()):
        # A's first slot may begin just before `running` is seen to rise.
        if running.level(slot + limits.LATENCY + context.resolution):
            if testing and clean < min(seen, limits.TEST_PERIODS):
                message = f"running after {clean} of the {limits.TEST_PERIODS} periods of its test"
                start.violate(slot, line.name, message)
            pulsed, clean, testing = 0, 0, False
        else:
            clean, testing = clean + 1 if pulse == Pulse.LIGHT else 0, True
            pulsed = pulsed + 1 if pulse == Pulse.LIGHT else 0
            marked = touching(context.marked, slot, slot)
            faulty = min(pulsed, (slot - marked[0][0]) // context.period) if marked else 0
            # A fault of the link may keep its periods from being judged.
            delayed = most < pulsed <= most + limits.UNTESTED_PERIODS
            if faulty > most_if_faulty or (
                pulsed > most and not (delayed and context.blames_fault(slot, slot))
            ):
                message = f"neither running nor latched after {pulsed} periods of its test"
                start.violate(slot, line.name, message)
                pulsed = 0
