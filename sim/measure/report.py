"""What was measured, beside what is allowed, and the verdict that follows."""

import textwrap
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, Literal

from hdl.config.quantities import format_us
from hdl.support.tables import columns

JSON_VERSION = 1
INCIDENTS_KEPT = 1000
INCIDENTS_PRINTED = 20


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"  # a limit was broken
    INCONCLUSIVE = "inconclusive"  # something is amiss, which a signal not captured might explain
    UNFIT = "unfit"  # too short, too coarse or incomplete


@dataclass(frozen=True)
class Incident:
    time_ns: int
    signal: str
    message: str


@dataclass
class Finding:
    """One quantity. `least` and `most` were measured; `low` and `high` are allowed."""

    key: str
    title: str
    unit: Literal["ns", "%", "count"] = "count"
    low: float | None = None
    high: float | None = None
    least: float | None = None
    most: float | None = None
    remark: str = ""
    violation_count: int = 0
    violations: list[Incident] = field(default_factory=list)
    """The first `INCIDENTS_KEPT` of them."""
    doubt_count: int = 0
    doubts: list[Incident] = field(default_factory=list)
    """Violations, unless a signal that was not captured explains them."""

    def allows(self, value: float, resolution: float) -> bool:
        """Whether a reading that is off by less than `resolution` may be within the limits."""
        if self.high is not None and value > self.high:
            return value - self.high < resolution
        return self.low is None or value >= self.low or self.low - value < resolution

    def observe(self, value: float) -> None:
        if self.least is None or value < self.least:
            self.least = value
        if self.most is None or value > self.most:
            self.most = value

    def violate(self, time_ns: int, signal: str, message: str, unless: str = "") -> None:
        """It is only a doubt if `unless` says what else may explain it, and how to tell."""
        if unless:
            return self.doubt(time_ns, signal, f"{message} ({unless})")
        self.violation_count += 1
        if len(self.violations) < INCIDENTS_KEPT:
            self.violations.append(Incident(time_ns, signal, message))

    def doubt(self, time_ns: int, signal: str, message: str) -> None:
        self.doubt_count += 1
        if len(self.doubts) < INCIDENTS_KEPT:
            self.doubts.append(Incident(time_ns, signal, message))

    @property
    def measured(self) -> str:
        if self.unit == "count":
            return f"{self.violation_count + self.doubt_count} {self.remark}".strip()
        if self.least is None or self.most is None:
            return self.remark or "not seen"
        if self.low is None or self._show(self.least) == self._show(self.most):
            return self._show(self.most)
        return f"{self._show(self.least)} to {self._show(self.most)}"

    @property
    def allowed(self) -> str:
        if self.high is None:
            return "0"
        if self.low is None:
            return f"at most {self._show(self.high)}"
        return f"{self._show(self.low)} to {self._show(self.high)}"

    @property
    def status(self) -> str:
        if self.violation_count or self.doubt_count:
            return "violated" if self.violation_count else "in doubt"
        return "ok" if self.unit == "count" or self.most is not None else "-"

    def _show(self, value: float) -> str:
        return f"{value:.2f} %" if self.unit == "%" else format_ns(value)


@dataclass
class Report:
    """The findings, of which `report["key"]` gives one. A time that was not seen is None."""

    start_ns: int
    end_ns: int
    resolution_ns: int
    findings: list[Finding] = field(default_factory=list)
    flaws: list[str] = field(default_factory=list)
    """Why the capture is unfit to pass."""
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, key: str) -> Finding:
        return {finding.key: finding for finding in self.findings}[key]

    @property
    def verdict(self) -> Verdict:
        if any(finding.violation_count for finding in self.findings):
            return Verdict.FAIL
        if self.flaws:
            return Verdict.UNFIT
        if any(finding.doubt_count for finding in self.findings):
            return Verdict.INCONCLUSIVE
        return Verdict.PASS

    @property
    def extent(self) -> str:
        """How long and how fine the capture is, in words."""
        steps = f", in steps of {format_ns(self.resolution_ns)}" if self.resolution_ns else ""
        return format_ns(self.end_ns - self.start_ns) + steps

    @property
    def fault_to_latch_ns(self) -> int | None:
        """From a rise of `fault` to the first channel's latch; the longest, if several."""
        return self._most("fault_to_latch")

    @property
    def fault_to_relay_open_ns(self) -> int | None:
        """From a rise of `fault` until every relay is open for good; 0 if they already were."""
        return self._most("fault_to_relay_open")

    @property
    def longest_live_ns(self) -> int | None:
        """The longest that a coil was live while its output was off."""
        return self._most("coil_live")

    @property
    def longest_dark_ns(self) -> int | None:
        """The longest that a coil was dark while its output was on, and no fault was marked."""
        return self._most("coil_dark")

    def _most(self, key: str) -> int | None:
        readings = (f.most for f in self.findings if f.key == key)
        return next((round(most) for most in readings if most is not None), None)

    def as_json(self) -> dict[str, Any]:
        """Plain data for `json.dumps`."""
        findings = [
            asdict(f) | {"measured": f.measured, "allowed": f.allowed, "status": f.status}
            for f in self.findings
        ]
        head = {"version": JSON_VERSION, "verdict": self.verdict.value}
        return head | asdict(self) | {"findings": findings}

    def as_text(self) -> str:
        return f"{self.findings_as_text()}\n\nVerdict: {self.verdict.upper()}".lstrip("\n")

    def findings_as_text(self) -> str:
        """The table of findings, each incident with its time, and the notes."""
        rows = [(f.title, f.measured, f.allowed, f.status) for f in self.findings]
        sections = {
            "Violations": _incidents([(f.violations, f.violation_count) for f in self.findings]),
            "In doubt": _incidents([(f.doubts, f.doubt_count) for f in self.findings]),
            "Notes": _bullets(self.notes),
            "Cannot be judged": _bullets(self.flaws),
        }
        blocks = [columns([("", "measured", "allowed", ""), *rows])] if rows else []
        blocks += ["\n".join([f"{title}:", *lines]) for title, lines in sections.items() if lines]
        return "\n\n".join(blocks)


def _incidents(groups: list[tuple[list[Incident], int]]) -> list[str]:
    shown = [incident for kept, _ in groups for incident in kept[:INCIDENTS_PRINTED]]
    shown.sort(key=lambda incident: incident.time_ns)
    lines = [f"  {format_instant(i.time_ns):>14}  {i.signal}: {i.message}" for i in shown]
    if more := sum(count for _, count in groups) - len(shown):
        lines.append(f"  and {more} more")
    return lines


def _bullets(texts: list[str]) -> list[str]:
    return [textwrap.fill(t, 100, initial_indent="  - ", subsequent_indent="    ") for t in texts]


def format_ns(duration: float) -> str:
    return format_us(duration / 1000)


def format_instant(time_ns: int) -> str:
    """A place in the capture, to the microsecond however far in it lies."""
    return f"{time_ns / 1e6:.3f} ms"
