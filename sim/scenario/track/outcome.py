"""A track scenario that has been played, held against the two rules and its own expectations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from hdl.apps.keys import format_speed
from sim.engine.trace import Trace
from sim.measure import Verdict
from sim.rig.pair.gaps import Span, spans
from sim.rig.track.trains import merged
from sim.scenario.outcome import Check
from sim.scenario.track.model import Expectation, Journey, TrackScenario, format_seconds

if TYPE_CHECKING:
    from sim.rig.ethernet.network import Sent
    from sim.rig.setup import Setup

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
    unit: "Setup | None" = None
    """The real one at end 1."""
    traffic: Sequence["Sent"] = ()

    @property
    def end(self) -> int:
        return self.scenario.duration

    @property
    def fault_at(self) -> int | None:
        return next((event.at for event in self.scenario.events if event.is_a_fault), None)

    @property
    def latched_at(self) -> int | None:
        ends = self.scenario.ends
        return min(
            (t for end in ends for t in self.trace.edges(f"failsafe_{end}", 1)), default=None
        )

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
        if self.unit and end == 1:
            return (
                self.scenario.latency + self.unit.parts.switch_off + self.unit.parts.relay_release
            )
        return self.scenario.latency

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
        return merged(
            [
                stay
                for journey in self.scenario.journeys
                for stay in journey.stays(*self.scenario.site.guarded, self.end)
                if not self._let_by(journey, stay[0])
            ]
        )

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


def _truth(level: int) -> str:
    return "true" if level else "false"
