"""Measures a unit's signals against its configuration. It knows no files and no simulator.

    report = measure(changes, config, end_ns=200_000_000)
    report.verdict, report.fault_to_latch_ns, report["width_a"].most, report.as_text()

Times are whole nanoseconds. docs/reference/measurements.md explains each finding.
"""

from collections.abc import Iterable

from hdl.config import Config
from sim.measure.judging import judge
from sim.measure.recording import PER_OUTPUT, SIGNALS, Recording, signals_for
from sim.measure.report import Finding, Incident, Report, Verdict

__all__ = ["SIGNALS", "Finding", "Incident", "Recording", "Report", "Verdict", "judge", "measure"]


def measure(
    changes: Iterable[tuple[int, str, int]], config: Config, *, end_ns: int, latch_periods: int = 0
) -> Report:
    """Judge exact changes `(time_ns, signal, value)` that were watched until `end_ns`.

    Each signal's changes come in order of time, and its first gives its initial value. Bit i of
    a value belongs to output i. Names that are neither in `SIGNALS` nor of an option that is set
    are passed over. See `judge` for `latch_periods`.
    """
    return judge(record(changes, config, end_ns), config, latch_periods=latch_periods)


def record(changes: Iterable[tuple[int, str, int]], config: Config, end_ns: int) -> Recording:
    recording, known = Recording(end_ns=end_ns), set(signals_for(config))
    for time_ns, signal, value in changes:
        if signal in known:
            for output in range(config.outputs if signal in PER_OUTPUT else 1):
                recording.trace(signal, output).set(time_ns, value >> output & 1)
    return recording
