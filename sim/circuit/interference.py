"""The report's sections on induction and on coupling: each one's text, and whether it passes."""

from hdl.config import Config
from hdl.states import Cause, spelled
from hdl.support.cli import progress
from hdl.support.tables import markdown
from sim.circuit.bench import SUPPLIES, Induced, Load, Neighbour
from sim.circuit.coupling import (
    judged_beside,
    largest_coupling,
    measure_crosstalk,
    with_two_outputs,
)
from sim.circuit.gateware import Recording, record
from sim.circuit.induction import judged_under, measure_levels
from sim.circuit.pulses import allowed_sense
from sim.circuit.study import Line
from sim.circuit.units import show_amps, show_farads, show_time, show_volts


def on_induction(
    recording: Recording, load: Load, induced: Induced, dark_amps: float
) -> tuple[str, bool]:
    where = "along both cores" if induced.longitudinal else "in the loop"
    progress(f"Raising the voltage {where}.")
    levels = measure_levels(recording, load, induced, dark_amps)
    found = [
        ("the unit can trip", "none", levels.trips),
        ("the relay can drop", "none", levels.drops),
    ]
    for fault, moves in levels.moves.items():
        found += [
            ("it can be held up", fault, moves.holds),
            ("it can be lifted", fault, moves.lifts),
        ]
    lines = [Line(what, [fault], show_volts(v), induced.volts <= v) for what, fault, v in found]
    heading = f"{induced.volts:g} V at {induced.hertz:g} Hz, induced {where}"
    latch = judged_under(recording, load, induced)
    return _section(heading, ["", "first fault", "above", ""], lines, latch)


def on_coupling(config: Config, load: Load, farads: float) -> tuple[str, bool]:
    progress("Running two outputs side by side, for about a minute.")
    recording = record(with_two_outputs(config))
    found, allowed = measure_crosstalk(recording, load, farads), allowed_sense(config)
    lines = [
        Line(
            "sense delay, both outputs",
            [show_time(found.sense)],
            f"at most {show_time(allowed)}",
            found.sense <= allowed,
        )
    ]
    for what, amps, most in (
        ("idle coil", found.idle_amps, load.relay.drop_out_amps),
        ("idle coil, one switch shorted", found.shorted_amps, load.relay.drop_out_amps),
    ):
        lines.append(Line(what, [show_amps(amps)], f"drop-out {show_amps(most)}", amps <= most))
    heading = f"{show_farads(farads)} between the cores of two outputs, at {max(SUPPLIES)} V"
    latch = judged_beside(recording, load, Neighbour(farads, found.lay))
    text, passed = _section(heading, ["", "worst lay", "beside", ""], lines, latch)
    most = largest_coupling(recording, load)
    limit = f"up to {show_farads(most)}" if most else "with no coupling"
    return f"{text}\nThe sense delay passes {limit}.", passed


def _section(
    heading: str, columns: list[str], lines: list[Line], latch: Cause | None
) -> tuple[str, bool]:
    table = markdown([columns, *(line.row() for line in lines)])
    verdict = "does not latch" if latch is None else f"latches ({spelled(latch)})"
    remark = f"In a few periods off and on, the gateware {verdict}."
    passed = latch is None and all(line.passed for line in lines)
    return "\n\n".join([heading, table, remark]), passed
