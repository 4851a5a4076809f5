"""One report on the stretches of a capture that has gaps."""

from collections.abc import Sequence
from dataclasses import replace

from hdl.config import Config
from sim.measure import Finding, Recording, Report, judge
from sim.measure.report import INCIDENTS_KEPT, format_instant


def judge_stretches(
    stretches: Sequence[Recording], config: Config, *, latch_periods: int = 0
) -> Report:
    """Each is judged as a capture of its own, and the whole passes only if each does."""
    if len(stretches) == 1:
        return judge(stretches[0], config, latch_periods=latch_periods)
    reports = [
        judge(replace(each, flaws=[], notes=[]), config, latch_periods=latch_periods)
        for each in stretches
    ]
    whole = Report(reports[0].start_ns, reports[-1].end_ns, reports[0].resolution_ns)
    findings: dict[str, Finding] = {}
    for stretch in stretches:
        whole.flaws += stretch.flaws
        whole.notes += stretch.notes
    for report in reports:
        when = f"From {format_instant(report.start_ns)} to {format_instant(report.end_ns)}"
        whole.flaws += [f"{when}: {flaw}" for flaw in report.flaws]
        for note in report.notes:
            everywhere = all(note in other.notes for other in reports)
            whole.notes.append(note if everywhere else f"{when}: {note}")
        for finding in report.findings:
            if (first := findings.setdefault(finding.key, finding)) is not finding:
                _add(first, finding)
    whole.findings, whole.notes = list(findings.values()), list(dict.fromkeys(whole.notes))
    return whole


def _add(total: Finding, more: Finding) -> None:
    if more.most is not None and (total.most is None or more.most > total.most):
        total.high = more.high  # a reaction's limit depends on what happened meanwhile
    for reading in (more.least, more.most):
        if reading is not None:
            total.observe(reading)
    if total.unit == "count":
        total.remark = ""  # it tallies one stretch
    total.violation_count += more.violation_count
    total.violations = (total.violations + more.violations)[:INCIDENTS_KEPT]
    total.doubt_count += more.doubt_count
    total.doubts = (total.doubts + more.doubts)[:INCIDENTS_KEPT]
