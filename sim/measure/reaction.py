"""The time from a fault marker to the latch, to a dark coil and to an open relay."""

from collections.abc import Iterable
from functools import reduce
from heapq import merge
from itertools import pairwise

from sim.engine.trace import US
from sim.measure import limits
from sim.measure.coil import live_spans
from sim.measure.context import SIDES, Context, Owed
from sim.measure.report import Finding, format_instant, format_ns
from sim.measure.states import provoked_without_fault
from sim.measure.trace import Span, Trace, differing, gaps, overlap, touching, union

# Safe for this long is safe for good: pulses recur sooner, and a restart takes longer.
_SETTLED_PERIODS = 2


class Reaction:
    """Follows each marked fault to its end, and tells the context when faults were at work."""

    def __init__(self, context: Context, fault: Trace) -> None:
        self._context = context
        self._latch = Finding("fault_to_latch", "Fault to latch", "ns")
        self._safe = Finding("fault_to_safe", "Fault to safe (coil dark)", "ns")
        self._relay = Finding("fault_to_relay_open", "Fault to relay open", "ns")
        self._isolation = Finding("fault_to_isolation", "Fault to isolation", "ns")
        self._set_limits(context.config.reaction_us * US)
        self._isolates = bool(context.all_of("isolated_a", "isolated_b"))
        self.findings = [self._latch, *[self._isolation] * self._isolates, self._safe]
        self.findings += [self._relay] * bool(context.all_of("relay"))
        self.notes: list[str] = []
        self._unanswered: list[int] = []
        self._brief: list[int] = []
        """The onsets since the last latch that owed none."""

        marked, excusing = fault.spans(1, context.start, context.end), []
        for (start, end), (again, _) in pairwise([*marked, (context.end, context.end)]):
            until = end
            for onset, grace in self._onsets((start, end)):
                until = self._follow(onset, grace, end, again)
            excusing.append((start, until + context.period))
        context.fault_spans = union(excusing)
        context.relays_overdue = union(sorted(context.relays_overdue))
        self._note()

    def _note(self) -> None:
        context = self._context
        if self._unanswered:
            self.notes.append(
                f"Marked faults too brief to require a latch: {len(self._unanswered)},"
                f" the first at {format_instant(self._unanswered[0])}."
            )
        if not context.owed:
            self.notes.append("No reaction was timed: no fault was marked while the unit worked.")
        if self._isolation.most is not None and not context.get("fault_active"):
            self.notes.append(
                "An isolation is taken as the answer to a marked fault. The marker cannot tell"
                " whether that fault was on the safe side."
            )
        if context.latch_periods:
            self.notes.append(f"As given, a fault had {context.latch_periods} periods to latch.")
        if self._latch.most is not None and not context.failsafes:
            self.notes.append(
                "Without failsafe_a or failsafe_b, the latch is taken to be where the outputs fall"
                " silent. With all of them off, it may have come later."
            )

    def _set_limits(self, reaction: int) -> None:
        # Unless both latches are captured, the one that shows may be the later.
        self._latch.high = reaction + (limits.PEER_LATCH if len(self._context.failsafes) < 2 else 0)
        both = all(self._context.all_of(f"isolated_{side}") for side in SIDES)
        self._isolation.high = reaction + (0 if both else limits.PEER_LATCH)
        self._safe.high = reaction + limits.PEER_LATCH
        self._relay.high = reaction + self._context.config.relay_response_us * US

    def _onsets(self, marked: Span) -> list[tuple[int, int]]:
        """When a working unit met this fault: at the marker, or by starting in spite of it.

        With each comes the time that a start-up test, which is taken for work, may add.
        """
        context, (start, end) = self._context, marked
        if context.runnings:
            before = start - 1 - context.resolution  # the fault may itself stop a channel
            spans = reduce(overlap, (running.spans(1, before, end) for running in context.runnings))
            return [(max(start, since), 0) for since, _ in spans]
        test = limits.TEST_PERIODS * context.period
        lulls = touching(context.lulls, start - test, end)
        onsets = [(over, test) for _, over in lulls if start < over < end]
        idle = any(
            (since <= start - context.period or since == context.start) and start < over
            for since, over in lulls
        )
        if not idle and not any(latch.level(start - 1) for latch in context.failsafes):
            onsets.insert(0, (start, test * any(over <= start for _, over in lulls)))
        return onsets

    def _follow(self, onset: int, grace: int, marker_end: int, marked_again: int) -> int:
        """Measure the reaction to one fault, and return until when it may disturb the signals."""
        context = self._context
        reaction = context.reaction_at(onset, context.latch_periods) + grace
        self._set_limits(reaction)
        due = onset + reaction
        context.owed.append(Owed(onset, due, marker_end))
        horizon = min(context.end, max(marker_end, due) + 4 * context.period)
        brief = marker_end < min(context.end, due)
        latches = touching(context.latches, onset + 1, marked_again if brief else horizon)
        latched = max(latches[0][0], onset) if latches else None
        if self._was_reset(onset, min(due, latched or context.end)):
            self.notes.append(f"A reset cut short the fault at {format_instant(onset)}.")
            return max(marker_end, latched or 0) if (latched or 0) <= due else marker_end
        if isolated := self._isolation_for(onset, marker_end, latched):
            output, (since, until) = isolated
            self._enter(self._isolation, "the isolation", onset, since)
            # Past a second fault its light pulses may reach the coil, as at any output that is off.
            dark_by = min(until, since + 2 * limits.PEER_LATCH)
            self._follow_coils([output], (onset, horizon), True, since, dark_by)
            self._follow_relays([output], (onset, horizon), since, until)
            return since
        latch = self._latch
        if brief and (latched is None or not latch.allows(latched - onset, context.resolution)):
            if latched is None or provoked_without_fault(context, latched):
                self._unanswered.append(onset)
                self._brief.append(onset)
                return marker_end
            latch.observe(latched - onset)
            message = f"latched {format_ns(latched - onset)} after it, too late if the fault"
            latch.doubt(latched, "fault", f"{message} outlasted its marker")
            return min(latched, horizon)

        self._enter(latch, "the latch", onset, latched)
        certain = latched is not None and bool(context.failsafes)
        self._follow_coils(context.outputs, (onset, horizon), certain, latched, horizon)
        self._follow_relays(context.outputs, (onset, horizon), latched, horizon)
        if latched is None:
            return due
        if self._brief:
            self.notes.append(
                f"The latch at {format_instant(latched)} is timed from the last of"
                f" {len(self._brief) + 1} marked faults. It came"
                f" {format_ns(latched - self._brief[0])} after the first."
            )
            self._brief = []
        return max(marker_end, latched)

    def _isolation_for(
        self, onset: int, marker_end: int, latched: int | None
    ) -> tuple[int, Span] | None:
        """The output whose isolation ended the marker, unless the unit had latched by then."""
        context = self._context
        last = min(marker_end + context.period, latched or context.end)
        first = max(onset + 1, marker_end - context.resolution - limits.PEER_LATCH)
        found = [
            (output, span)
            for output in context.outputs
            for span in context.isolations(output)
            if first <= span[0] <= last and marker_end < context.end
        ]
        return min(found, key=lambda each: each[1], default=None)

    def _follow_coils(
        self, outputs: list[int], within: Span, certain: bool, answered: int | None, until: int
    ) -> None:
        """What they do after `until` is no longer the answer to this fault."""
        watched = within[0], min(within[1], until)
        coils = merge(*(live_spans(self._context, output, *watched) for output in outputs))
        dark = self._ceases(coils, within, certain, answered)
        self._enter(self._safe, "a dark coil", within[0], dark)

    def _follow_relays(
        self, outputs: list[int], within: Span, answered: int | None, until: int
    ) -> None:
        context, (onset, horizon) = self._context, within
        watched = onset, min(horizon, until)
        if relays := list(filter(None, (context.get("relay", output) for output in outputs))):
            closed = merge(*(relay.spans(1, *watched) for relay in relays))
            opened = self._ceases(closed, within, True, answered)
            if self._enter(self._relay, "an open relay", onset, opened):
                context.relays_overdue.append((onset, opened or horizon))

    def _was_reset(self, start: int, end: int) -> bool:
        """Whether both channels obeyed a reset, so that neither was left to latch."""
        context = self._context

        def obeyed(side: str) -> bool:
            reset = context.as_felt(f"reset_{side}")
            if not (held := reset and next(reset.spans(1, start, end + 1), None)):
                return False
            silent = (held[0] + limits.LATENCY, held[0] + _SETTLED_PERIODS * context.period)
            return not any(out.edges_to(1, *silent) for out in context.all_of(f"out_{side}"))

        return all(map(obeyed, SIDES))

    def _ceases(
        self, spans: Iterable[Span], within: Span, certain: bool, latched: int | None
    ) -> int | None:
        """When the spans stop for good. Unless `certain`, a whole period must bear that out."""
        context = self._context
        last = 0 if certain else context.period
        for start, end in gaps(spans, *within):
            if latched is not None and end < latched:
                continue  # until the latch, a command can end any lull
            if end - start > (last if end == context.end else _SETTLED_PERIODS * context.period):
                return start
        return None

    def _enter(self, finding: Finding, state: str, onset: int, time: int | None) -> bool:
        """Enter when a state was reached, if it ever was, and say whether that is a violation."""
        context = self._context
        if time is not None:
            finding.observe(time - onset)
            if finding.allows(time - onset, context.resolution):
                return False
            message = f"{state} took {format_ns(time - onset)}"
            if finding in (self._latch, self._isolation) and not context.latch_periods:
                message += " (for a fault that is allowed longer, give --latch-periods)"
            finding.violate(time, "fault", message)
            return True
        finding.remark = "never"
        # Silence takes a period to recognise; a captured latch or relay shows at once.
        shows = finding is self._relay or (finding is self._latch and context.failsafes)
        watched = context.end - onset - (0 if shows else context.period)
        if finding.allows(watched, context.resolution):
            finding.doubt(onset, "fault", f"the capture ends too soon to show {state}")
            return False
        unseen = context.config.isolates and not self._isolates and self._latch.remark == "never"
        advice = "an output may have been isolated: capture isolated_a and isolated_b" * unseen
        message = f"{state} did not come: allowed is {finding.allowed}"
        finding.violate(onset, "fault", message, advice)
        return True


def measure_disagreement(context: Context) -> list[Finding]:
    """For how long the unit kept running with one `cmd` high and the other low."""
    longest = context.periods(limits.DISAGREEMENT_PERIODS)
    finding = Finding("disagreement", "Longest that commands differ", "ns", high=longest)
    # Light pulses alone do not tell a unit that runs from one in its start-up test.
    test = 0 if context.runnings else context.periods(limits.START_PERIODS)
    for output in context.outputs:
        a, b = (context.as_felt(f"cmd_{side}", output) for side in SIDES)
        if not (a and b):
            continue
        working = list(overlap(*context.working.values()))
        unsure = union(*(context.maybe_low(side, output) for side in SIDES))
        judged = overlap(working, gaps(unsure, context.start, context.end))
        for start, end in overlap(differing(a, b, context.start, context.end), judged):
            if not context.check(finding, end - start, (start, end)):
                continue
            name = context.name("cmd_a", output)
            message = f"the channels differ for {format_ns(end - start)}, with no latch"
            advice = "a unit that is starting may: capture running_a and running_b to tell"
            starting = end - touching(working, start, start)[-1][0] <= test + longest
            finding.violate(start, name, message, unless=advice if starting else "")
    return [] if finding.most is None else [finding]
