"""Runs every measurement that a recording is fit for, and says what it could not show."""

from collections.abc import Iterator

from hdl.config import Config
from sim.measure import limits
from sim.measure.context import Context
from sim.measure.coverage import unjudged_signals, unmade_checks
from sim.measure.levels import measure_levels
from sim.measure.pulses import Line, Pulse, PulseFindings
from sim.measure.reaction import Reaction, measure_disagreement
from sim.measure.recording import Recording
from sim.measure.recurrence import measure_recurrence
from sim.measure.reference import measure_reference
from sim.measure.report import Finding, Report, format_instant, format_ns
from sim.measure.states import measure_states
from sim.measure.trace import touching


def judge(recording: Recording, config: Config, *, latch_periods: int = 0) -> Report:
    """Measure a recording against a configuration.

    A marked fault must latch as soon as a stuck switch, unless `latch_periods` allows it longer.
    """
    context = Context(recording, config, latch_periods)
    report = Report(context.start, context.end, context.resolution)
    report.flaws += recording.flaws
    report.notes += recording.notes
    if not (context.get("sref") and context.outputs):
        report.flaws.append(
            "The capture is too short: sref, out_a and out_b never all have a level."
        )
        return report
    if context.resolution > limits.COARSEST_RESOLUTION:
        report.flaws.append(
            f"The capture is too coarsely sampled: its times are {format_ns(context.resolution)}"
            f" apart, and a pulse's width needs {format_ns(limits.COARSEST_RESOLUTION)} or finer."
            " Sample at 1 MHz or more."
        )
        return report

    report.flaws += unjudged_signals(recording, context)
    fault = context.get("fault_active") or context.get("fault")
    reaction = (
        Reaction(context, fault) if fault and fault.was(1, context.start, context.end) else None
    )
    report.findings += measure_reference(context)
    periods = len(context.sref.edges_to(1, context.start, context.end)) - 1
    if periods >= limits.FEWEST_PERIODS:
        report.findings += _measure_outputs(context, report.notes)
    else:
        report.flaws.append(
            f"The capture is too short: its {format_ns(context.end - context.start)} hold"
            f" {max(periods, 0)} of the {limits.FEWEST_PERIODS} whole periods that are needed."
        )
    report.findings += measure_disagreement(context)
    if reaction:
        report.findings += reaction.findings
        report.notes += reaction.notes
    report.findings += measure_recurrence(context)
    report.notes += _notes(context)
    report.notes += unmade_checks(context)
    return report


def _measure_outputs(context: Context, notes: list[str]) -> list[Finding]:
    found = PulseFindings(context)
    pairs = [
        (Line(context, found, "a", output), Line(context, found, "b", output))
        for output in context.outputs
    ]
    for line in (line for pair in pairs for line in pair):
        if line.pulses.count(Pulse.NONE) == len(line.pulses):
            found.missing.doubt(context.start, line.name, "no pulse in the whole capture")
    for start, end in sorted(context.stops_relied_on):
        silence = f"no pulses for {format_ns(end - start)}"
        if reason := _reason_for_stop(context, start):
            notes.append(f"From {format_instant(start)} there are {silence}: {reason}.")
        else:
            advice = "a latch or a reset does this too: capture failsafe and running to tell"
            found.missing.doubt(start, "both channels", f"{silence} ({advice})")
    levels = measure_levels(context, pairs)
    pulses = [*found.width.values(), *found.phase.values(), found.missing, found.stray]
    return [*pulses, *levels, *measure_states(context, pairs)]


def _reason_for_stop(context: Context, start: int) -> str | None:
    around = (start, start + context.period + limits.PEER_LATCH)
    if any(latch.was(1, *around) for latch in context.failsafes):
        return "the unit is latched"
    if any(running.was(0, *around) for running in context.runnings):
        return "the unit is not running"
    if any(reset.was(1, *around) for reset in context.all_of("reset_a", "reset_b")):
        return "the unit was reset"
    if touching(context.fault_spans, *around) and touching(context.latches, *around):
        return "taken as the latch that follows the marked fault"
    if start == context.start:
        return "taken as the start-up, which running_a and running_b would confirm"
    return None


def _notes(context: Context) -> Iterator[str]:
    for signal in ("failsafe_a", "failsafe_b"):
        latch = context.get(signal)
        if latch and (rises := latch.edges_to(1, context.start, context.end)):
            again = f", and {len(rises) - 1} more times" if len(rises) > 1 else ""
            yield f"{signal} rose at {format_instant(rises[0])}{again}."
    marker, active = context.get("fault"), context.get("fault_active")
    if marker and active and context.spans(1, "fault") != context.marked:
        yield "A latch is owed only while fault_active is high, and is timed from its rise."
    if context.excused:
        yield f"Deviations put down to a marked fault, and not counted: {context.excused}."
    for signal, count in context.spikes.items():
        if count:
            yield f"Spikes on {signal} too short to matter, and ignored: {count}."
    if spikes := context.reference_spikes:
        yield (
            f"Spikes on sref of up to {format_ns(limits.REFERENCE_SPIKE)}, which start no period:"
            f" {len(spikes)}, the first at {format_instant(spikes[0])}."
        )
