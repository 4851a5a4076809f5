"""What came of a scenario with two units."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

from hdl.redundancy.modes import UNITS, Redundancy
from hdl.states import Cause
from sim.engine.trace import US
from sim.measure import Verdict
from sim.measure.report import format_ns
from sim.rig.pair import of_unit, unit_trace
from sim.rig.pair.gaps import Span, gaps, longest, spans, uncommanded
from sim.scenario.model import spelled_units
from sim.scenario.outcome import Check, Isolation, Run


class Takeover(NamedTuple):
    unit: int
    """The one that took over."""
    since: int
    """When the other latched, stopped or isolated an output; or else when its fault came in."""
    at: int
    """When the winding was live, for longer than a pulse."""


@dataclass(frozen=True)
class PairRun(Run):
    """Of two units. The trace has `fault`, `coil`, `relay`, and each unit's signals as `u1_coil`.

    It has no `report`: the measurements of `sim.check` are for a unit that is never withheld.
    """

    @cached_property
    def units(self) -> dict[int, Run]:
        return {
            u: Run(self.scenario, unit_trace(self.trace, u), self.zero, self.end) for u in UNITS
        }

    @cached_property
    def latched_at(self) -> int | None:
        return min(filter(None, (unit.latched_at for unit in self.units.values())), default=None)

    @cached_property
    def isolation(self) -> Isolation | None:
        return min(filter(None, (unit.isolation for unit in self.units.values())), default=None)

    @cached_property
    def longest_gap(self) -> Span | None:
        """In the current of a coil that was commanded, and whose relay was up."""
        found = (gap for output in self._outputs for gap in gaps(self.trace, self.end, output))
        return max(found, key=lambda gap: gap[1] - gap[0], default=None)

    @cached_property
    def takeover(self) -> Takeover | None:
        """The first time that a standby came on duty and held a relay that had been up."""
        if self.zero is None or self.scenario.redundancy is not Redundancy.STANDBY:
            return None
        found = []
        for unit, other in zip(UNITS, reversed(UNITS), strict=True):
            called = [start for start, _ in self.duty(unit) if start > self.zero]
            if called and (held := self._held(unit, called[0])):
                theirs = self.trace.changes[of_unit(other, "coil")]
                lost = [time for time in self._losses(other) if time <= called[0]]
                if lost and any(value for time, value in theirs if time <= called[0]):
                    found.append(Takeover(unit, lost[0], held))
        return min(found, key=lambda takeover: takeover.at, default=None)

    def duty(self, unit: int) -> list[Span]:
        """When both its channels were on duty. One whose clock has stopped may still say so."""
        names = [of_unit(unit, f"on_duty_{side}") for side in "ab"]
        return list(spans(self.trace, names, lambda a, b: a and b, self.end))

    @property
    def verdict(self) -> Verdict:
        return Verdict.PASS if all(check.met for check in self.checks) else Verdict.FAIL

    @property
    def _outputs(self) -> range:
        return range(self.scenario.config.outputs)

    @property
    def _one_pulse(self) -> int:
        parts = self.scenario.parts
        return (self.scenario.config.pulse_us + 2) * US + abs(parts.switch_off - parts.switch_on)

    def _held(self, unit: int, since: int) -> int | None:
        starts = [
            start
            for output in self._outputs
            for start, stop in spans(self.trace, [of_unit(unit, "coil")], bool, self.end, output)
            if start >= since and stop - start > self._one_pulse
        ]
        return min(starts, default=None)

    def _losses(self, unit: int) -> list[int]:
        trace = self.units[unit].trace
        stops = sorted(trace.edges("running_a", 0) + trace.edges("running_b", 0))
        isolation = self.units[unit].isolation
        stops = sorted([*stops, isolation.at] if isolation else stops)
        return stops + trace.edges("fault", 1)[::-1]

    def _first_causes(self) -> dict[str, Cause]:
        return {
            f"{number}{side}": cause
            for number, unit in self.units.items()
            for side, cause in unit._first_causes().items()
        }

    def _running_at_end(self) -> bool:
        return all(unit._running_at_end() for unit in self.units.values())

    def _isolated_at_end(self) -> int:
        return self.units[1]._isolated_at_end() | self.units[2]._isolated_at_end()

    def _option_checks(self) -> Iterator[Check]:
        for number, unit in self.units.items():
            events = tuple(event for event in self.scenario.events if number in event.units)
            own = replace(unit, scenario=replace(self.scenario, events=events))
            for check in own._option_checks():
                yield replace(check, expected=f"unit {number}: {check.expected}")

    def _end_checks(self) -> Iterator[Check]:
        yield from super()._end_checks()
        expect = self.scenario.expect
        if expect.on_duty is not None:
            found = tuple(u for u in UNITS if any(stop == self.end for _, stop in self.duty(u)))
            expected = f"on duty at the end: {spelled_units(expect.on_duty)}"
            yield Check(expected, spelled_units(found), found == expect.on_duty)
        if expect.gap_within is not None:
            gap = longest([self.longest_gap] if self.longest_gap else [])
            expected = f"no gap in the coil above {format_ns(expect.gap_within)}"
            yield Check(expected, format_ns(gap), gap <= expect.gap_within)
        windings = product(UNITS, self._outputs)
        live = max(longest(uncommanded(self.trace, self.end, *each)) for each in windings)
        # A command that falls takes 10 us and a switch's delay, which a pulse allows for.
        expected = "no winding uncommanded for more than a pulse"
        yield Check(expected, format_ns(live), live <= self._one_pulse)
