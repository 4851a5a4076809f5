"""A scenario that has been played on one unit or two: measured, and held against expectations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

from hdl.config import Config
from hdl.states import Cause, spelled
from sim.engine.trace import US, Trace
from sim.measure import Report, Verdict, judge
from sim.measure.report import format_ns
from sim.rig.ethernet.pcap import Sent
from sim.scenario.deadlines import is_safe_side, latch_periods, silencing_both
from sim.scenario.marking import recording_of
from sim.scenario.model import Command, Glitches, Press, Scenario, as_list

EARLIEST_COMMAND = 20 * US
"""A running channel obeys `cmd` only after it has seen it low."""


@dataclass(frozen=True)
class Check:
    expected: str
    found: str
    met: bool


class Isolation(NamedTuple):
    at: int
    output: int


@dataclass(frozen=True)
class Run:
    """Times are nanoseconds from power-up, as in the trace."""

    scenario: Scenario
    trace: Trace
    zero: int | None
    """When both channels were running, which is the scenario's time 0. None if they never were."""
    end: int
    traffic: Sequence[Sent] = ()
    """The packets on the network, if there is one."""

    @property
    def judged_as(self) -> Config:
        """The configuration, with time allowed for a relay slower than `relay_response`."""
        config = self.scenario.config
        slowest = max(config.relay_response_us, -(-self.scenario.parts.relay_release // US))
        return replace(config, relay_response_us=slowest)

    @cached_property
    def report(self) -> Report:
        recording = recording_of(self.trace, self.scenario, self.zero or 0, self.end)
        return judge(recording, self.judged_as, latch_periods=latch_periods(self.scenario))

    @cached_property
    def latched_at(self) -> int | None:
        """When a channel first latched."""
        return min(
            self.trace.edges("failsafe_a", 1) + self.trace.edges("failsafe_b", 1), default=None
        )

    @cached_property
    def isolation(self) -> Isolation | None:
        """The first."""
        config = self.scenario.config
        found = [
            Isolation(time, output)
            for side, output in product("ab", range(config.outputs * config.isolates))
            for time in self.trace.edges(f"isolated_{side}", 1, output=output)
        ]
        return min(found, default=None)

    @cached_property
    def fault_at(self) -> int | None:
        """When the fault behind the first latch came in; failing that, the first fault."""
        onsets = self.trace.edges("fault", 1)
        if self.isolation and self.zero is not None:  # the fault behind that may still be there
            injected = (self.zero + event.at for event in self.scenario.injections)
            onsets += [time for time in injected if time > self.isolation.at]
        before = [onset for onset in onsets if onset <= (self.latched_at or 0)]
        return max(before, default=min(onsets, default=None))

    @cached_property
    def isolation_provoked_at(self) -> int | None:
        """When the fault behind the first isolation came in."""
        onsets = self.trace.edges("fault", 1)
        return max((t for t in onsets if self.isolation and t <= self.isolation.at), default=None)

    @cached_property
    def provoked_at(self) -> int | None:
        """What the first latch is timed from: the fault, or in a run with none, the last event."""
        if self.zero is None or self.latched_at is None:
            return None
        if self.fault_at is not None:
            return self.fault_at if self.fault_at <= self.latched_at else None
        times = (self.zero + event.at for event in self.scenario.events)
        return max((time for time in times if time <= self.latched_at), default=None)

    def cause(self, side: str, latched_at: int) -> Cause:
        return Cause(self.trace.at(f"cause_{side}", latched_at + US))

    @cached_property
    def checks(self) -> list[Check]:
        if self.zero is None:
            return [Check("running after the start-up", "the unit never started", met=False)]
        return [*self._latch_checks(), *self._end_checks(), *self._option_checks()]

    @property
    def verdict(self) -> Verdict:
        if self.report.verdict is Verdict.FAIL or not all(check.met for check in self.checks):
            return Verdict.FAIL
        return Verdict.PASS if self.report.verdict is Verdict.PASS else Verdict.INCONCLUSIVE

    def power_up_latches(self, side: str) -> list[int]:
        """When a reset or a loss of power left this channel latched, in the scenario's time."""
        causes = self.trace.changes[f"cause_{side}"]
        return [t for t, cause in causes if cause == Cause.POWER_UP.value and t > (self.zero or US)]

    def _first_causes(self) -> dict[str, Cause]:
        """Of the first latch; or of what else the scenario expects a cause of."""
        expect, isolation = self.scenario.expect, self.isolation
        causes = {}
        for side in "ab":
            times = self.trace.edges(f"failsafe_{side}", 1)
            if expect.cause is Cause.POWER_UP:
                times = self.power_up_latches(side) or times
            elif isolation and (expect.isolated or expect.isolated_within):
                times = self.trace.edges(f"isolated_{side}", 1, output=isolation.output)
            if times:
                causes[side] = self.cause(side, times[0])
        return causes

    def _isolated_at_end(self) -> int:
        return self.trace.latest("isolated_a") & self.trace.latest("isolated_b")

    def _running_at_end(self) -> bool:
        return bool(self.trace.latest("running_a") and self.trace.latest("running_b"))

    def _latch_checks(self) -> Iterator[Check]:
        expect, latched, provoked = self.scenario.expect, self.latched_at, self.provoked_at
        found = "no latch"
        if latched is not None:
            found = f"latched at {format_ns(latched - (self.zero or 0))}"
        elif self.isolation:
            found += f"; output {self.isolation.output} isolated"
        if expect.failsafe is not None:
            expected = f"failsafe = {str(expect.failsafe).lower()}"
            yield Check(expected, found, expect.failsafe == (latched is not None))
        if expect.failsafe_within is not None:
            expected = f"failsafe within {format_ns(expect.failsafe_within)}"
            if latched is None or provoked is None:
                yield Check(expected, found + (", unprovoked" if latched else ""), met=False)
            else:
                took = latched - provoked
                yield Check(expected, f"after {format_ns(took)}", took <= expect.failsafe_within)
        if expect.isolated_within is not None:
            expected = f"isolated within {format_ns(expect.isolated_within)}"
            if self.isolation is None or self.isolation_provoked_at is None:
                yield Check(expected, "unprovoked" if self.isolation else "no isolation", met=False)
            else:
                took = self.isolation.at - self.isolation_provoked_at
                yield Check(expected, f"after {format_ns(took)}", took <= expect.isolated_within)
        if expect.cause is not None:
            causes = self._first_causes()
            found = ", ".join(f"{side.upper()}: {spelled(c)}" for side, c in causes.items())
            met = expect.cause in causes.values()
            yield Check(f"cause {spelled(expect.cause)}", found or "no latch", met)

    def _end_checks(self) -> Iterator[Check]:
        expect, outputs = self.scenario.expect, self.scenario.config.outputs
        if expect.running is not None:
            running = self._running_at_end()
            expected = f"running = {str(expect.running).lower()} at the end"
            yield Check(expected, str(running).lower(), running == expect.running)
        if expect.relay is not None:
            relay = self.trace.latest("relay")
            expected = f"relay = {as_list(expect.relay, outputs)} at the end"
            yield Check(expected, str(as_list(relay, outputs)), relay == expect.relay)
        if expect.relay_drops is not None:
            drops = sum(len(self.trace.edges("relay", 0, output=n)) for n in range(outputs))
            expected = f"relay_drops = {expect.relay_drops}"
            yield Check(expected, str(drops), drops == expect.relay_drops)
        if expect.isolated is not None:
            isolated = self._isolated_at_end()
            expected = f"isolated = {as_list(expect.isolated, outputs)} at the end"
            yield Check(expected, str(as_list(isolated, outputs)), isolated == expect.isolated)

    def _option_checks(self) -> Iterator[Check]:
        """What the options promise, and a capture cannot show."""
        if self.scenario.config.starts_latched:
            causes = {self.cause(side, 0) for side in "ab"}
            latched = all(self.trace.at(f"failsafe_{side}", US) for side in "ab")
            found = ", ".join(sorted(map(spelled, causes))) if latched else "no latch"
            yield Check("latched at power-up", found, latched and causes == {Cause.POWER_UP})
        if self.scenario.config.isolates and (safe_until := self._safe_side_until()):
            met = self.latched_at is None or self.latched_at >= safe_until
            yield Check("no latch for a fault on the safe side", "none" if met else "a latch", met)
            sound = set(range(self.scenario.config.outputs))
            sound -= {event.output for event in self.scenario.injections}
            rises = ((n, self.trace.edges(f"isolated_{s}", 1, 0, n)) for n in sound for s in "ab")
            lost = sorted({n for n, times in rises if times and times[0] < safe_until})
            found = ", ".join(f"output {output} isolated" for output in lost)
            if sound:
                yield Check("the other outputs stay in service", found or "all", met=not lost)

    def _safe_side_until(self) -> int | None:
        """If the first fault is on the safe side: when something follows that may latch."""
        scenario, both = self.scenario, silencing_both(self.scenario)
        safe = [e for e in scenario.injections if is_safe_side(e.fault) and e not in both]
        harmless = [
            event
            for event in scenario.events
            if (isinstance(event, Command | Glitches) and event.sides == "ab")
            or (isinstance(event, Press) and event.pin == "ack")
        ]
        others = [event.at for event in {*scenario.events} - {*safe, *harmless}]
        until = min(others, default=scenario.duration)
        return (self.zero or 0) + until if safe and safe[0].at < until else None
