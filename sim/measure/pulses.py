"""Each test pulse's width and phase, the pulses that are missing, and edges that do not belong.

In one period a healthy output may turn on or off at the rising edge of `sref`, gives its pulse in
its slot, and may open at any instant. On A's output 0 the slot lies at the rising edge, so there
a change of level and the start of the pulse cancel, and only the pulse's end shows.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from enum import IntEnum
from itertools import chain, pairwise

from sim.engine.trace import US
from sim.measure import limits
from sim.measure.context import SIDES, Context
from sim.measure.report import Finding, format_ns
from sim.measure.trace import Span, Trace, touching, union

_BEYOND_CHANCE = 3


class Pulse(IntEnum):
    """A pulse, by the level that it takes."""

    DARK = 0
    LIGHT = 1
    NONE = 2


class PulseFindings:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._time("", "Pulse")
        self.missing = Finding("missing", "Missing pulses")
        self.stray = Finding("stray", "Stray edges")

    def of_the_cutoffs(self) -> "PulseFindings":
        """Their times are listed apart."""
        own = copy(self)
        own._time("cutoff_", "Cut-off's pulse")
        return own

    def _time(self, key: str, title: str) -> None:
        context = self._context
        widths = (context.pulse - limits.WIDTH_TOLERANCE, context.pulse + limits.WIDTH_TOLERANCE)
        self.width, self.phase = {}, {}
        for side in SIDES:
            name, late = side.upper(), limits.LATENCY
            self.width[side] = Finding(
                f"{key}width_{side}", f"{title} width, {name}", "ns", *widths
            )
            self.phase[side] = Finding(
                f"{key}phase_{side}", f"{title} phase, {name}", "ns", 0, late
            )


class Line:
    """One switch of one channel, judged period by period as it is constructed.

    The cut-off has the number after the last output's.
    """

    def __init__(self, context: Context, findings: PulseFindings, side: str, output: int) -> None:
        self.side, self.output = side, output
        self.is_cutoff = output == context.config.outputs and context.config.cutoff
        key = (f"feed_out_{side}", 0) if self.is_cutoff else (f"out_{side}", output)
        self.name, self.trace = context.name(*key), context.traces[key]
        self.steady = Trace()
        """The level without the pulses: high while the output is on."""
        self.pulses = bytearray()
        """A `Pulse` for each rising edge of `sref`."""
        self.judged_from, self.judged_until = context.start, context.end
        """A slot that an end of the capture cuts through is left out."""
        self.closed_by_fault: list[int] = []
        """When the switch was closed out of turn, and a marked fault was blamed."""
        self.repeats: list[Span] = []
        """With `retest`, the further pulses after a slot, in this channel's half."""

        self._context = context
        self._width, self._phase = findings.width[side], findings.phase[side]
        self._missing, self._stray = findings.missing, findings.stray
        self._cmd = context.as_felt(f"cmd_{side}", output)
        self._isolations = context.isolations(output)
        barring = ((start, start + limits.PEER_LATCH) for start, _ in self._isolations)
        self._maybe_dropped = union(context.maybe_low(side, output), barring)
        config = context.config
        self._offset = US * (
            config.slot_starts_us[-1] if self.is_cutoff else output * config.slot_us
        )
        self._blur = context.resolution + round(self._offset * limits.CLOCK_TOLERANCE)
        self._slowest_isolation = context.periods(config.strikes)
        self._untested = 0
        self._odd_pulse = (0, 0, 0)
        """The last odd light pulse: its period, its width, and how many like it came in a row."""
        self.sref = self._reference_as_followed()
        self._judge_periods()

    def _reference_as_followed(self) -> Trace:
        """`sref`, with each edge moved to a spike just before it that this switch took for it."""
        context, sref = self._context, self._context.sref

        def moves(time: int) -> bool:
            return bool(self.trace.moves(time - self._blur, time + limits.LATENCY + self._blur))

        edges, end = sref.edges, self._offset + context.pulse
        for spike in context.reference_spikes:
            index = bisect_left(edges, spike)
            if index == len(edges) or edges[index] - spike > limits.EARLY_EDGE * context.period / 2:
                continue
            rises = sref.level(edges[index])
            # Its pulse ends as if timed from the spike, or it turns on or off there.
            starts, ends = moves(spike + self._offset), moves(spike + end)
            pulsed = ends and (starts or not moves(edges[index] + end))
            if (pulsed and rises == (self.side == "a")) or (rises and moves(spike)):
                edges = edges[:] if edges is sref.edges else edges
                edges[index] = spike
        return sref if edges is sref.edges else sref.with_edges(edges)

    def slots(self) -> Iterator[tuple[int, int]]:
        """The start of each slot, and the `Pulse` that it held."""
        return zip((beat + self._offset for beat in self._beats), self.pulses, strict=False)

    def _judge_periods(self) -> None:
        context, edges, sref = self._context, self.trace.edges, self.sref
        rises = sref.edges_to(1, context.start, context.end)
        # A capture that starts in the high half holds all of B's first slot.
        lead_in = self.side == "b" and sref.level(context.start) == 1 and rises[0] > context.start
        begin = context.start if lead_in else rises[0]
        beats = rises if self.side == "a" else sref.edges_to(0, begin + 1, context.end)
        self._beats = beats[lead_in:]
        early = max(self._blur - 1, 0)  # an edge that may have come after `sref`'s is in its period
        periods = pairwise(chain([begin] * lead_in, rises, [context.end + 1 + early]))

        index = bisect_left(edges, begin - early)
        first, last = self.trace.first, len(edges) - 2
        if lead_in or rises[0] - early <= context.start:
            self.steady.set(context.start - self._blur - 1, first ^ index & 1)
        else:
            self._judge_head(beats[0] - context.period, index)
        shortest = context.pulse - limits.WIDTH_TOLERANCE
        longest = context.pulse + limits.WIDTH_TOLERANCE
        phases, widths = set(), set()
        for (rise, next_rise), beat in zip(periods, chain(beats, [context.end]), strict=False):
            slot, limit, level = beat + self._offset, next_rise - early, first ^ index & 1
            if index < last and (end := edges[index + 1]) < limit <= edges[index + 2]:
                phase, width = (start := edges[index]) - slot, end - start
                if 0 <= phase <= limits.LATENCY and shortest <= width <= longest:
                    # Nearly every period is like this one, and a long capture has a million.
                    phases.add(phase)
                    widths.add(width)
                    self.pulses.append(level ^ 1)
                    self._untested = 0
                    index += 2
                    continue
            after = bisect_left(edges, limit, index)
            self.pulses.append(self._judge_period(rise, slot, level, list(edges[index:after])))
            index = after
        del self.pulses[:lead_in]
        for finding, values in ((self._phase, phases), (self._width, widths)):
            for value in values:
                finding.observe(value)

    def _judge_head(self, beat: int, count: int) -> None:
        """Judge the first `count` edges, whose period began before the capture, about at `beat`."""
        context, blur = self._context, self._blur
        self._blur += round(context.period * limits.PERIOD_TOLERANCE)
        slot = beat + self._offset
        cut = slot - self._blur <= context.start
        if cut:
            over = slot + limits.LATENCY + context.pulse + self._blur
            self.judged_from = max(context.start, over, self._end_of_a_cut_repeat())
        edges = [time for time in self.trace.edges[:count] if time > self.judged_from]
        level = self.trace.level(self.judged_from)
        self.steady.set(context.start - self._blur - 1, level)
        if not cut:
            phase = self._phase
            self._phase = replace(phase, violations=[], doubts=[])  # its readings would be guesses
            self._judge_period(context.start, slot, level, edges)
            for incident in self._phase.violations + self._phase.doubts:
                phase.violate(incident.time_ns, incident.signal, incident.message)
            self._phase = phase
        self._blur = blur
        if cut:
            self._judge_changes(context.start, level, edges)

    def _end_of_a_cut_repeat(self) -> int:
        """The first edge, if it may end a repeat that began before the capture."""
        context = self._context
        first, second = [*self.trace.moves(context.start, context.end)[:2], *[context.end] * 2][:2]
        soon = first - context.start <= context.pulse + limits.WIDTH_TOLERANCE
        alone = second - first > 2 * context.pulse
        return first if context.config.repeats and soon and alone else context.start

    def _judge_period(self, rise: int, slot: int, level: int, edges: list[int]) -> Pulse:
        """Judge the edges of the period that starts at `rise` with the output at `level`."""
        context = self._context
        if slot + limits.LATENCY + context.pulse + limits.WIDTH_TOLERANCE > context.end:
            self.judged_until = min(context.end, slot - self._blur)
            # A glitch in the last sample cannot be seen to end.
            until = min(self.judged_until, context.end - context.glitch)
            self._judge_changes(rise, level, [time for time in edges if time < until])
            return Pulse.NONE

        pulse, whole = Pulse.NONE, False
        index = self._find_pulse(slot, level, edges)
        if index is not None:
            pulse = Pulse(level ^ ~index & 1)
            self._judge_pulse(pulse, rise, slot, edges[index], edges[index + 1])
            whole = self._width.allows(edges[index + 1] - edges[index], context.resolution)
            del edges[index : index + 2]
        elif edges and (
            self._ends_first_slot(edges[0], rise, slot) or (level and self._kept(edges[0], slot))
        ):
            pulse, whole = Pulse(level), True
            edges[0] = min(max(edges[0] - context.pulse, slot), slot + limits.LATENCY)
        else:
            self._judge_absence(rise, slot, level, edges)
        self._count_untested(slot, whole)
        self._judge_changes(rise, level, edges)
        return pulse

    def _count_untested(self, slot: int, whole: bool) -> None:
        """A command may void a pulse, but not pulse after pulse."""
        context = self._context
        self._untested = 0 if whole or self._written_off(slot) else self._untested + 1
        if self._untested < limits.UNTESTED_PERIODS:
            return
        start = slot - (self._untested - 1) * context.period
        working = touching(context.working[self.side], slot, slot)
        if not working or working[0][1] < min(slot + context.period, context.end):
            self._untested = 0
        elif working[0][0] <= start and not context.blames_fault(slot, slot):
            self._untested = 0
            message = f"no whole pulse in {limits.UNTESTED_PERIODS} periods, and no latch"
            self._missing.violate(slot, self.name, message)
        else:
            self._untested -= 1

    def _written_off(self, time: int) -> bool:
        """Whether it is isolated for a marked fault, which may well be what keeps its pin low."""
        isolated = touching(self._isolations, time, time)
        return bool(isolated and touching(self._context.spans(1, "fault"), time, time))

    def _starts_slot(self, time: int, slot: int) -> bool:
        return self._phase.allows(time - slot, self._blur)

    def _ends_first_slot(self, time: int, rise: int, slot: int) -> bool:
        """Whether a pulse that began with the period, and so may show no start, would end now."""
        phase = time - self._context.pulse - slot
        return slot == rise and self._phase.allows(phase, self._blur + limits.WIDTH_TOLERANCE)

    def _kept(self, time: int, slot: int) -> bool:
        """Whether `cmd` fell as the slot began, and a light pulse that was kept would end now."""
        ends_slot = self._ends_first_slot(time, slot, slot)
        return ends_slot and self._commanded_open(slot, slot + limits.LATENCY)

    def _find_pulse(self, slot: int, level: int, edges: Sequence[int]) -> int | None:
        """The index of the edge that best passes for the start of a whole pulse."""
        ranked = []
        for index, (start, end) in enumerate(pairwise(edges)):
            light = level == index & 1
            in_slot = self._starts_slot(start, slot)
            whole = self._width.allows(end - start, self._context.resolution)
            if in_slot or (whole and not (light and self._commanded_open(end, end))):
                ranked.append((not in_slot, not whole, not light, index))
        return min(ranked)[-1] if ranked else None

    def _commanded_open(self, start: int, end: int) -> bool:
        """Whether a captured `cmd`, or an isolation, opened the switch between these times."""
        earliest = start - limits.LATENCY - self._blur
        if touching(self._maybe_dropped, earliest, end + self._blur):
            return True
        return bool(self._cmd and self._cmd.edges_to(0, earliest, end + self._blur))

    def _judge_pulse(self, pulse: Pulse, rise: int, slot: int, start: int, end: int) -> None:
        context, width, kind = self._context, end - start, f"{pulse.name.lower()} pulse"
        light = pulse is Pulse.LIGHT
        if context.check(self._phase, start - slot, (rise, end), self._blur):
            place = f"{format_ns(abs(start - slot))} {'after' if start > slot else 'before'}"
            # An output may have been on for just as long as a pulse.
            turns_on = self._starts_slot(start, rise) or self._ends_first_slot(start, rise, slot)
            by_chance = light and turns_on and not self._recurs(width)
            self._report(self._phase, start, f"{kind} {place} the start of its slot", by_chance)

        cut = light and width < context.pulse and not self._width.allows(width, context.resolution)
        opened = cut and self._commanded_open(end, end)
        if opened or (cut and self._is_stopped(end)):
            return
        if context.check(self._width, width, (start, end)):
            by_chance = cut and not self._recurs(width)
            self._report(self._width, start, f"{kind} of {format_ns(width)}", by_chance)

    def _is_stopped(self, time: int) -> bool:
        """A cut-off that is open owes no pulse. Whether it may be open is judged by its level."""
        return self.is_cutoff or self._context.is_stopped(self.side, self.output, time)

    def _recurs(self, width: int) -> bool:
        """Commands are asynchronous: they do not give one width period after period."""
        period, last_width, run = self._odd_pulse
        same = period == len(self.pulses) - 1 and abs(width - last_width) <= limits.WIDTH_TOLERANCE
        run = run + 1 if same else 1
        self._odd_pulse = len(self.pulses), width, run
        return run >= _BEYOND_CHANCE

    def _report(self, finding: Finding, time: int, message: str, may_be_commanded: bool) -> None:
        advice = f"a brief command does this too: capture cmd_{self.side} to tell"
        finding.violate(time, self.name, message, advice * (may_be_commanded and not self._cmd))

    def _judge_absence(self, rise: int, slot: int, level: int, edges: Sequence[int]) -> None:
        context = self._context
        latest = slot + limits.LATENCY + self._blur
        if slot == rise:
            latest += context.pulse  # a light pulse that continues the on level, and is cut short
        before = bisect_left(edges, latest + 1)
        if level ^ before & 1:
            if context.blames_fault(slot, latest + context.pulse):
                self.closed_by_fault.append(slot)
                context.failed_checks[self.name].append(slot)
            else:
                message = "dark pulse missing: the switch stayed closed"
                self._missing.violate(slot, self.name, message)
            return
        # A dark pulse may have begun, and its output have been opened before it could end.
        until = slot + limits.LATENCY + context.pulse if before else latest
        if (
            self._commanded_open(rise, until)
            or (before > 0 and not self._cmd)
            or rise == context.start  # the command may have fallen before the capture
            or any(self._is_stopped(time) for time in (slot, until))
            or self._written_off(slot)
        ):
            return
        if not context.blames_fault(rise, until):
            self._report(self._missing, slot, "light pulse missing", may_be_commanded=True)
        elif self._cmd and not touching(self._isolations, slot, slot + self._slowest_isolation):
            context.failed_checks[self.name].append(slot)

    def _judge_changes(self, rise: int, level: int, edges: Sequence[int]) -> None:
        """Follow the edges that belong to no pulse."""
        context = self._context
        if context.config.repeats:
            edges = list(self._without_repeats(edges))
        for time, following in pairwise([*edges, context.end]):
            level ^= 1
            if not level:
                self.steady.set(time, 0)
                continue
            # It may be the start of a light pulse that a fault kept from ending.
            until = time + context.pulse + limits.WIDTH_TOLERANCE
            faults = touching(context.fault_spans, time, min(until, following))
            self.steady.set(max(time, faults[0][0]) if faults else time, 1)
            if self._starts_slot(time, rise):
                continue
            if faults and context.blames_fault(time, until):
                self.closed_by_fault.append(time)
            else:
                message = f"closed {format_ns(time - rise)} into the period, outside its pulse"
                self._stray.violate(time, self.name, message)

    def _without_repeats(self, edges: Sequence[int]) -> Iterator[int]:
        context, rest = self._context, list(edges)
        while rest:
            start = rest.pop(0)
            if not self._may_repeat(start):
                yield start
            elif rest and rest[0] - start < 2 * context.pulse:
                self.repeats.append((start, end := rest.pop(0)))
                cut = end - start < context.pulse and touching(
                    context.latches, end, end + limits.LATENCY
                )
                if not cut and context.check(self._width, end - start, (start, end)):
                    self._width.violate(start, self.name, f"repeat of {format_ns(end - start)}")
            elif start + context.pulse + limits.WIDTH_TOLERANCE >= context.end:
                self.judged_until = min(self.judged_until, start)
            else:
                yield start

    def _may_repeat(self, time: int) -> bool:
        """Whether this is in the channel's own half, and after its slot."""
        if self.sref.level(time) != (self.side == "a"):
            return False
        after = self._offset + self._context.pulse
        return not self.sref.moves(time - after, time)


Pair = tuple[Line, Line]
"""One output's lines: A's and B's."""


def judged_span(pair: Pair) -> Span:
    return max(line.judged_from for line in pair), min(line.judged_until for line in pair)
