"""Tells the measurements what only the scenario knows: which fault is owed what, and when."""

from sim.engine.trace import US, Trace
from sim.measure import Recording, limits, record
from sim.measure.trace import Span, gaps, overlap, union
from sim.rig.pair.gaps import record_count, spans
from sim.rig.track.trains import merged
from sim.scenario.deadlines import (
    OF_THE_LOAD,
    hiding,
    is_silent,
    may_be_silent,
    owes_latch,
    silencing_both,
)
from sim.scenario.model import Injection, Scenario


def record_active_faults(trace: Trace, scenario: Scenario, zero: int, end: int) -> None:
    """Record `fault_active`: when a fault is present that the unit can know for one.

    It takes a faulty `cmd` or `ack` at its word, and feels a stuck `alive` through the pump.
    A switch that closes now and then is wrong only while its output is off, and one that bypasses
    the cut-off only while it is on. A silence is answered once it has isolated its output.
    """
    lasting: list[Span] = []
    for event in scenario.injections:
        if span := _felt(trace, scenario, event, zero, end):
            hidden = (each.span(zero, end) for each in hiding(scenario, event))
            answered = _isolated_by(trace, scenario, event, span)
            parts = overlap([span], gaps(union(hidden, answered), 0, end + 1))
            if event.fault.kind == "bypassed":
                parts = overlap(parts, _on(trace, scenario, event.output, end))
            lasting += parts
    record_count(trace, "fault_active", merged(lasting), end)


def _felt(trace: Trace, scenario: Scenario, event: Injection, zero: int, end: int) -> Span | None:
    start, stop = event.span(zero, end)
    spells = event.fault.spells(scenario.config.period_us * US)
    if spells and not spells.every:
        stop = min(stop, start + spells.length)  # too brief to owe a latch, but it moves pulses
    elif not owes_latch(event.fault):
        return None
    if event.fault.part == "alive":
        pump = f"pump_{event.fault.sides}"
        if trace.at(pump, stop):
            return None
        start = max([start, *(time for time in trace.edges(pump, 0) if time <= stop)])
        stop += scenario.parts.pump_fill
    if event.fault.kind == "blinking":
        cmd = f"cmd_{event.fault.sides}"
        if trace.at(cmd, stop) >> event.output & 1:
            return None
        falls = trace.edges(cmd, 0, start, event.output)
        start = max([start, *(time for time in falls if time <= stop)])
    return (start, stop) if start < stop else None


def _isolated_by(trace: Trace, scenario: Scenario, event: Injection, felt: Span) -> list[Span]:
    """An output that is isolated already owes a silence nothing, unless that is its second."""
    fault, outputs = event.fault, scenario.config.outputs
    if not (scenario.config.isolates and (is_silent(fault) or may_be_silent(fault))):
        return []
    struck = {event.output, (event.output + (fault.kind == "swapped")) % outputs}
    pins = ["isolated_a", "isolated_b"]
    found = union(*(spans(trace, pins, max, felt[1], output) for output in struck))
    if fault.kind == "inverted":  # it is heard closed once it is off, and is owed a latch anew
        return [(start, start + limits.PEER_LATCH) for start, _ in found if start > felt[0]]
    return [] if event in silencing_both(scenario) else found


def _on(trace: Trace, scenario: Scenario, output: int, end: int) -> list[Span]:
    closed = spans(trace, ["out_a", "out_b"], lambda a, b: a and b, end + 1, output)
    return union(closed, bridging=2 * scenario.config.pulse_us * US)


def recording_of(trace: Trace, scenario: Scenario, zero: int, end: int) -> Recording:
    """What is measured of a run.

    A unit that reads its contacts is not to blame for a welded relay or an open coil, but for
    working on with one. So that relay is judged at `contact`, and that coil as if it were whole.
    """
    config = scenario.config
    recording = record(trace.in_order(), config, end)
    for event in scenario.injections if config.contact_time_us else ():
        if event.fault.part in OF_THE_LOAD:
            recording.traces.pop(("relay", event.output), None)
        if event.fault.part == "coil":
            switches = [f"{pin}_{side}" for pin in ("switch", "cutoff") for side in "ab"]
            closed = [_conducting(trace, name, event.output, end) for name in switches]
            live = overlap(overlap(*closed[:2]), overlap(*closed[2:]))
            seen = recording.traces.pop(("coil", event.output)).spans(1, 0, end + 1)
            coil = recording.trace("coil", event.output)
            coil.set(0, 0)
            for start, stop in union(seen, overlap(live, [event.span(zero, end)])):
                coil.set(start, 1)
                coil.set(stop, int(stop > end))
    return recording


def _conducting(trace: Trace, name: str, output: int, end: int) -> list[Span]:
    if name not in trace.changes:
        return [(0, end + 1)]  # there is no cut-off
    return list(spans(trace, [name], bool, end + 1, output * name.startswith("switch")))
