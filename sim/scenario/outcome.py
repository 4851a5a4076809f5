"""A scenario that has been played: what happened, measured, and held against what was expected."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from hdl.config import Config
from hdl.states import Cause, spelled
from sim.engine.trace import US, Trace
from sim.measure import Report, Verdict, measure
from sim.measure.report import format_ns
from sim.scenario.deadlines import latch_periods
from sim.scenario.model import Scenario, as_list

if TYPE_CHECKING:
    from sim.rig.ethernet.network import Sent

EARLIEST_COMMAND = 20 * US
"""A running channel obeys `cmd` only after it has seen it low."""


@dataclass(frozen=True)
class Check:
    expected: str
    found: str
    met: bool


@dataclass(frozen=True)
class Run:
    """Times are nanoseconds from power-up, as in the trace."""

    scenario: Scenario
    trace: Trace
    zero: int | None
    """When both channels were running, which is the scenario's time 0. None if they never were."""
    end: int
    traffic: Sequence["Sent"] = ()
    """The packets on the network, if there is one."""

    @property
    def judged_as(self) -> Config:
        """The configuration, with time allowed for a relay slower than `relay_response`."""
        config = self.scenario.config
        slowest = max(config.relay_response_us, -(-self.scenario.parts.relay_release // US))
        return replace(config, relay_response_us=slowest)

    @cached_property
    def report(self) -> Report:
        changes, periods = self.trace.in_order(), latch_periods(self.scenario)
        return measure(changes, self.judged_as, end_ns=self.end, latch_periods=periods)

    @cached_property
    def latched_at(self) -> int | None:
        """When a channel first latched."""
        return min(
            self.trace.edges("failsafe_a", 1) + self.trace.edges("failsafe_b", 1), default=None
        )

    @cached_property
    def fault_at(self) -> int | None:
        """When the fault behind the first latch came in; failing that, the first fault."""
        onsets = self.trace.edges("fault", 1)
        before = [onset for onset in onsets if onset <= (self.latched_at or 0)]
        return max(before, default=min(onsets, default=None))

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
        return [*self._latch_checks(), *self._end_checks()]

    @property
    def verdict(self) -> Verdict:
        if self.report.verdict is Verdict.FAIL or not all(check.met for check in self.checks):
            return Verdict.FAIL
        return Verdict.PASS if self.report.verdict is Verdict.PASS else Verdict.INCONCLUSIVE

    def _first_causes(self) -> dict[str, Cause]:
        return {
            side: self.cause(side, time)
            for side in "ab"
            for time in self.trace.edges(f"failsafe_{side}", 1)[:1]
        }

    def _running_at_end(self) -> bool:
        return bool(self.trace.latest("running_a") and self.trace.latest("running_b"))

    def _latch_checks(self) -> Iterator[Check]:
        expect, latched, provoked = self.scenario.expect, self.latched_at, self.provoked_at
        found = "no latch"
        if latched is not None:
            found = f"latched at {format_ns(latched - (self.zero or 0))}"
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
