"""What a capture could not show, so that no check is passed in silence."""

from collections.abc import Iterator

from sim.measure.context import SIDES, Context
from sim.measure.recording import PER_OUTPUT, Recording
from sim.measure.report import format_instant

# What goes unchecked for want of a signal. Those that end in `_` are one for each channel.
_NEEDS = {
    "cmd_": "that each switch obeys its command",
    "running_": "the start-up test",
    "failsafe_": "that a latch holds, and that the peer follows it",
    "alive_": "the drive of the charge pumps",
    "coil": "the switches beyond the out pins",
    "relay": "the contacts",
}


def unjudged_signals(recording: Recording, context: Context) -> Iterator[str]:
    """Captured signals that could show a dangerous unit, and that no measurement can use."""
    for (signal, output), trace in recording.traces.items():
        name = context.name(signal, output)
        if trace.known_from is None:
            yield f"{name} never has a level, and so was not judged."
        elif output not in context.outputs and signal in ("out_a", "out_b", "coil", "relay"):
            yield f"{name} was not judged: that needs out_a[{output}] and out_b[{output}]."


def unmade_checks(context: Context) -> Iterator[str]:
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

    needs = dict(_NEEDS)
    if any(end < context.end for _, end in context.failsafe_high):
        needs["ack_"] = "that the latch was acknowledged"
    unchecked = [
        f"{what} (no {', '.join(absent)})"
        for stem, what in needs.items()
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
