"""A played track scenario: held against the two rules and its expectations, and from the road."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

from hdl.apps.crossing.settings import CrossingSettings
from hdl.apps.keys import format_speed
from sim.engine.trace import Trace
from sim.measure import Verdict
from sim.rig.ethernet.pcap import Sent
from sim.rig.pair.gaps import Span, spans
from sim.rig.setup import Setup
from sim.rig.site import ROAD_WIDTH
from sim.rig.track.trains import merged
from sim.scenario.outcome import Check
from sim.scenario.track.model import Expectation, Journey, S, TrackScenario, format_seconds

UNIT_PINS = ("out_a", "out_b", "coil")
"""What the trace keeps of a real unit."""

_AT_AN_END = 0.001  # metres; for rounding


@dataclass(frozen=True)
class TrackRun:
    """In the trace a relay, lamp or input has its end's number, as in `clear_1`.

    A lamp is lit if either copy lights it. `axles` counts those in the guarded stretch.
    """

    scenario: TrackScenario
    trace: Trace
    unit: Setup | None = None
    """The real one at end 1."""
    traffic: Sequence[Sent] = ()

    @property
    def end(self) -> int:
        return self.scenario.duration

    @property
    def fault_at(self) -> int | None:
        return next((event.at for event in self.scenario.events if event.is_a_fault), None)

    @property
    def latched_at(self) -> int | None:
        latches = (self.trace.edges(f"failsafe_{end}", 1) for end in self.scenario.ends)
        return min(chain(*latches), default=None)

    def up(self, name: str) -> list[Span]:
        return list(spans(self.trace, [name], bool, self.end))

    def wrongly_up(self, end: int) -> Span | None:
        """The longest time for which relay 0 was up with an axle in the guarded stretch."""
        overlaps = [
            (max(came, rose), min(left, fell))
            for rose, fell in self.up(f"{self.scenario.settings.relays[0]}_{end}")
            for came, left in self._occupied
            if came < fell and rose < left
        ]
        return max(overlaps, key=lambda span: span[1] - span[0], default=None)

    def allowed(self, end: int) -> int:
        """The application's latency ends at the command. A real unit's relay then has to open."""
        latency, unit = self.scenario.latency, self.unit if end == 1 else None
        return latency + (unit.parts.switch_off + unit.parts.relay_release if unit else 0)

    @cached_property
    def checks(self) -> list[Check]:
        ends = self.scenario.ends
        checks = [*map(self._check_relay, ends), self._check_latches()]
        if self.unit and not self.trace.edges("running_1", 1):
            checks.append(Check("the unit running", "it never started", met=False))
        return checks + list(map(self._check_expectation, self.scenario.expectations))

    @property
    def verdict(self) -> Verdict:
        return Verdict.PASS if all(check.met for check in self.checks) else Verdict.FAIL

    def remarks(self) -> Iterator[str]:
        """What a reader of the verdict should know of the trains."""
        scenario, limit = self.scenario, self.scenario.settings.line_speed
        for journey in scenario.journeys:
            name, guarded = journey.name.capitalize(), scenario.site.guarded
            if any(came == journey.at for came, _ in journey.covers(*guarded, self.end)):
                yield f"{name} starts inside the guarded stretch, so no sensor counted it in."
            if any(self._let_by(journey, came) for came, _ in journey.stays(*guarded, self.end)):
                yield f"{name} is insulated and entered under the inhibit, so it is not judged."
            if (top := max(abs(speed) for _, speed in journey.movement.profile)) > float(limit):
                yield f"{name} is above line_speed, at up to {format_speed(top)}."

    @cached_property
    def _occupied(self) -> list[Span]:
        guarded = self.scenario.site.guarded
        stays = ((j, stay) for j in self.scenario.journeys for stay in j.stays(*guarded, self.end))
        return merged([stay for journey, stay in stays if not self._let_by(journey, stay[0])])

    def _let_by(self, journey: Journey, came: int) -> bool:
        """An insulated axle is meant to be missed at an end whose inhibit is set."""
        if not journey.movement.train.insulated or "inhibit_1" not in self.trace.changes:
            return False
        low, high = journey.extent_at(came)
        return any(
            low - _AT_AN_END <= place <= high + _AT_AN_END and self.trace.at(f"inhibit_{end}", came)
            for end, place in enumerate(self.scenario.site.guarded, 1)
        )

    def _check_relay(self, end: int) -> Check:
        scenario, allowed = self.scenario, self.allowed(end)
        relay = scenario.settings.relays[0] + scenario.at_ends((end,))
        expected = f"{relay} with an axle inside: {format_seconds(allowed)} at most"
        if (span := self.wrongly_up(end)) is None:
            return Check(expected, "never", met=True)
        length = span[1] - span[0]
        found = f"{format_seconds(length)}, from {format_seconds(span[0])}"
        return Check(expected, found, length <= allowed)

    def _check_latches(self) -> Check:
        expected, latched, fault = "no latch without a fault", self.latched_at, self.fault_at
        if latched is None:
            return Check(expected, "no latch", met=True)
        provoked = fault is not None and fault <= latched
        found = f"latched at {format_seconds(latched)}{', after a fault' * provoked}"
        return Check(expected, found, provoked)

    def _check_expectation(self, expectation: Expectation) -> Check:
        at, level, scenario = expectation.at, expectation.level, self.scenario
        until = at + expectation.duration
        when = f"at {format_seconds(at)}"
        if until > at:
            when = f"from {format_seconds(at)} to {format_seconds(until)}"
        expected = (
            f"{expectation.name} = {_truth(level)}{scenario.at_ends(expectation.ends)} {when}"
        )
        wrong = [
            (time, end)
            for end in expectation.ends
            for name in [f"{expectation.name}_{end}"]
            for time, value in [(at, self.trace.at(name, at)), *self.trace.changes[name]]
            if at <= time <= until and value != level
        ]
        if not wrong:
            return Check(expected, _truth(level), met=True)
        first = min(wrong)[0]
        ends = tuple(sorted({end for time, end in wrong if time == first}))
        found = f"{_truth(not level)}{scenario.at_ends(ends)} at {format_seconds(first)}"
        return Check(expected, found, met=False)


def warnings(run: TrackRun) -> Iterator[tuple[Journey, Span]]:
    """Each time that a train comes: from when the road was last open until it is at the edge."""
    for journey in run.scenario.journeys:
        for came, _ in journey.covers(-ROAD_WIDTH / 2, ROAD_WIDTH / 2, run.end):
            closed = max((end for start, end in run.up("road_open_1") if start <= came), default=0)
            yield journey, (min(closed, came), came)


def format_warning(span: Span) -> str:
    """Rounded down, so that too little never reads as enough."""
    return f"{(span[1] - span[0]) * 10 // S / 10:g} s of warning"


def barrier_heights(run: TrackRun, settings: CrossingSettings) -> list[tuple[float, float]]:
    """Times, each with a height from 0 to 1, if the barriers move evenly in the times set."""
    points = [(0.0, 0.0)]
    for (start, up), (end, _) in pairwise([*run.trace.changes["barriers_up_1"], (run.end, 0)]):
        height = points[-1][1]
        needed = abs(up - height) * float(settings.rise_time if up else settings.descent_time) * S
        if needed <= end - start:
            points += [(start + needed, up), (end, up)]
        else:
            points.append((end, height + (up - height) * (end - start) / needed))
    return points


def _truth(level: int) -> str:
    return "true" if level else "false"
