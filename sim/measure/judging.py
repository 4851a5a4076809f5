"""Runs every measurement that a recording is fit for, and says what it could not show."""

from collections.abc import Iterator
from functools import partial

from hdl.config import Config
from sim.measure import limits
from sim.measure.contacts import measure_contacts
from sim.measure.context import SIDES, Context
from sim.measure.cutoff import measure_cutoffs
from sim.measure.isolation import measure_isolation
from sim.measure.levels import measure_levels
from sim.measure.pulses import Line, Pulse, PulseFindings
from sim.measure.reaction import Reaction, measure_disagreement
from sim.measure.recording import PER_OUTPUT, Recording
from sim.measure.recurrence import measure_recurrence
from sim.measure.reference import measure_reference
from sim.measure.repeats import measure_repeats
from sim.measure.report import Finding, Report, format_instant, format_ns
from sim.measure.states import measure_states
from sim.measure.trace import touching

# What goes unchecked for want of a signal. Those that end in `_` are one for each channel.
_NEEDS = {
    "cmd_": "that each switch obeys its command",
    "running_": "the start-up test",
    "failsafe_": "that a latch holds, and that the peer follows it",
    "alive_": "the drive of the charge pumps",
    "coil": "the switches beyond the out pins",
    "relay": "the contacts",
}
_NEEDS_OF_OPTIONS = {
    "input_filter": {"cmd_": "the filter on cmd", "ack_": "the filter on ack"},
    "contact_time": {"contact_": "the answer to a contact that differs from its output"},
    "cutoff": {
        "feed_out_": "the cut-off's pulses, and that a latch opens it",
        "cutoff_": "the cut-off beyond its pin",
    },
    "on_fault": {"isolated_": "that an isolated output stays off until it is acknowledged"},
}
_STOPS = (
    ("failsafe", 1, "is latched"),
    ("running", 0, "is not running"),
    ("reset", 1, "was reset"),
)


def judge(recording: Recording, config: Config, *, latch_periods: int = 0) -> Report:
    """Measure a recording against a configuration.

    A marked fault must latch as soon as a stuck switch, unless `latch_periods` allows it longer.
    """
    context = Context(recording, config, latch_periods)
    report = Report(context.start, context.end, context.resolution)
    report.flaws, report.notes = list(recording.flaws), list(recording.notes)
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

    report.flaws += _unjudged_signals(recording, context)
    reaction = Reaction(context, context.marker) if context.marked else None
    report.findings += measure_reference(context)
    if (periods := len(context.rises) - 1) >= limits.FEWEST_PERIODS:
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
    report.notes += _unmade_checks(context)
    return report


def _measure_outputs(context: Context, notes: list[str]) -> list[Finding]:
    found = PulseFindings(context)
    new_line = partial(Line, context, found)
    pairs = [(new_line("a", output), new_line("b", output)) for output in context.outputs]
    fed = found.of_the_cutoffs()
    sides = [side for side in SIDES if context.get(f"feed_out_{side}")]
    cutoffs = [Line(context, fed, side, context.config.outputs) for side in sides]
    lines = [*(line for pair in pairs for line in pair), *cutoffs]
    for line in lines:
        if line.pulses.count(Pulse.NONE) == len(line.pulses):
            found.missing.doubt(context.start, line.name, "no pulse in the whole capture")
    for start, end in sorted(context.stops_relied_on):
        silence = f"no pulses for {format_ns(end - start)}"
        if reason := _reason_for_stop(context, start):
            notes.append(f"From {format_instant(start)} there are {silence}: {reason}.")
        else:
            advice = "a latch or a reset does this too: capture failsafe and running to tell"
            found.missing.doubt(start, "both channels", f"{silence} ({advice})")
    pulses = [*found.width.values(), *found.phase.values(), found.missing, found.stray]
    options = [each[side] for each in (fed.width, fed.phase) for side in sides]
    options += [*measure_cutoffs(context, cutoffs), *measure_contacts(context, pairs)]
    usual = [*pulses, *measure_levels(context, pairs), *measure_states(context, pairs)]
    return [*usual, *options, *measure_isolation(context, pairs), *measure_repeats(context, lines)]


def _reason_for_stop(context: Context, start: int) -> str | None:
    around = (start, start + context.period + limits.PEER_LATCH)
    for pin, level, state in _STOPS:
        if any(trace.was(level, *around) for trace in context.all_of(f"{pin}_a", f"{pin}_b")):
            return f"the unit {state}"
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
    yield from context.remarks
    for output in context.outputs:
        if isolations := context.isolations(output):
            again = f", and {len(isolations) - 1} more times" if len(isolations) > 1 else ""
            yield f"Output {output} was isolated from {format_instant(isolations[0][0])}{again}."
    markers = context.all_of("fault", "fault_active")
    if len(markers) > 1 and context.spans(1, "fault") != context.marked:
        yield "A latch is owed only while fault_active is high, and is timed from its rise."
    if context.excused:
        yield f"Deviations put down to a marked fault, and not counted: {len(context.excused)}."
    for signal, count in context.spikes.items():
        if count and "readback" not in signal:  # a gate leaves slivers of its code
            yield f"Spikes on {signal} too short to matter, and ignored: {count}."
    if spikes := context.reference_spikes:
        yield (
            f"Spikes on sref of up to {format_ns(limits.REFERENCE_SPIKE)}, which start no period:"
            f" {len(spikes)}, the first at {format_instant(spikes[0])}."
        )


def _unjudged_signals(recording: Recording, context: Context) -> Iterator[str]:
    """Captured signals that could show a dangerous unit, and that no measurement can use."""
    for (signal, output), trace in recording.traces.items():
        name = context.name(signal, output)
        if trace.known_from is None:
            yield f"{name} never has a level, and so was not judged."
        elif output not in context.outputs and signal in ("out_a", "out_b", "coil", "relay"):
            yield f"{name} was not judged: that needs out_a[{output}] and out_b[{output}]."


def _unmade_checks(context: Context) -> Iterator[str]:
    """What the capture could not show, so that no check is passed in silence."""
    for (signal, output), trace in context.traces.items():
        name = context.name(signal, output)
        if signal in PER_OUTPUT and output not in context.outputs:
            if signal.startswith("cmd"):
                yield f"{name} was not used: that output was not captured."
        elif (since := trace.known_from or 0) > context.start:
            yield f"{name} has no level until {format_instant(since)}, and is not checked before."
    if len(context.outputs) < context.config.outputs:
        captured = ", ".join(map(str, context.outputs))
        yield f"Of {context.config.outputs} outputs, only these were captured: {captured}."
    if _absent(context, "cmd_"):
        yield "Without cmd_a and cmd_b, an output that both channels turn on is taken as commanded."

    needs = list(_NEEDS.items())
    if any(end < context.end for _, end in context.failsafe_high):
        needs.append(("ack_", "that the latch was acknowledged"))
    for option in context.config.options:
        needs += _NEEDS_OF_OPTIONS.get(option, {}).items()
    unchecked = [
        f"{what} (no {', '.join(absent)})"
        for stem, what in needs
        if (absent := _absent(context, stem))
    ]
    if not context.marked:
        unchecked.append("the reaction to a fault (none is marked)")
    if context.failsafe_high and not context.all_of("fault", "fault_active"):
        unchecked.append("that the latch had a cause (no fault)")
    unchecked += [*dict.fromkeys(context.unchecked), "the codes on con and readback, and the link"]
    yield f"Not checked: {'; '.join(unchecked)}."


def _absent(context: Context, stem: str) -> list[str]:
    absent = []
    for signal in [stem + side for side in SIDES] if stem.endswith("_") else [stem]:
        outputs = context.outputs if signal in PER_OUTPUT else [0]
        lacking = [context.name(signal, i) for i in outputs if not context.get(signal, i)]
        absent += [signal] if len(lacking) == len(outputs) else lacking
    return absent
