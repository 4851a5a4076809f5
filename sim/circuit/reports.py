"""The things that `python -m sim.circuit` can do, each as text and files."""

from collections.abc import Sequence
from dataclasses import dataclass

from boards.stage import netlist, tables
from boards.stage.kicad import kicad_netlist
from boards.stage.schematic import draw
from hdl.config import Config
from hdl.states import spelled
from hdl.support.tables import csv_text, markdown
from sim.circuit.advice import better_config, flags_between
from sim.circuit.bench import SUPPLIES, Induced, Load
from sim.circuit.failures import by_part, every_failure, in_full, summary, try_failures
from sim.circuit.gateware import Recording
from sim.circuit.interference import on_coupling, on_induction
from sim.circuit.plots import plot_pulses, plot_pump, plot_trains
from sim.circuit.study import Study, study, whole_story
from sim.circuit.sweep import sweep, sweep_table
from sim.circuit.units import show_farads

_NOMINAL_VOLTS = 24


@dataclass(frozen=True)
class Report:
    text: str
    passed: bool
    files: dict[str, str]
    """The text of each, by its name."""


def on_one_load(
    recording: Recording, load: Load, induced: Sequence[Induced] = (), coupling: float | None = None
) -> Report:
    found, options = study(recording, load), recording.options
    title = f"{load.relay.name} at {_NOMINAL_VOLTS} V, with {show_farads(load.cable)} of cable"
    files = {
        "pulses.svg": plot_pulses(recording, load, found.pulses[_NOMINAL_VOLTS], title),
        "pump.svg": plot_pump(found.pump, options),
        "bench.cir": whole_story(recording, load, _NOMINAL_VOLTS).deck(),
        "schematic.svg": draw().svg(),
        "parts.csv": csv_text(tables.parts_list(options)),
        "wiring.csv": csv_text(tables.wiring(options)),
        "stage.cir": netlist.netlist(options),
        netlist.MODELS.name: netlist.MODELS.read_text(encoding="utf-8"),
        "stage.net": kicad_netlist(),
        "bom.csv": csv_text(tables.bill_of_materials()),
    }
    if trains := found.pulses[_NOMINAL_VOLTS].trains:
        files["trains.svg"] = plot_trains(load, trains, title)
    dark_amps = min(pulses.least_amps for pulses in found.pulses.values())
    sections = [(_account(found), found.passed)]
    sections += [on_induction(recording, load, each, dark_amps) for each in induced]
    if coupling is not None:
        sections.append(on_coupling(recording.config, load, coupling))
    texts, verdicts = zip(*sections, strict=True)
    return Report("\n\n".join(texts), all(verdicts), files)


def on_every_relay(recording: Recording) -> Report:
    results = sweep(recording)
    table = sweep_table(results)
    legend = (
        f"The worst from {min(SUPPLIES)} to {max(SUPPLIES)} V, with a short cable. The current must"
        " stay above `midway` in a dark\npulse, and below it in a light one. `cable` and `screen`"
        " are the largest that pass."
    )
    text = "\n\n".join([_timing(recording.config), markdown(table), legend])
    return Report(text, all(result.passed for result in results), {"sweep.csv": csv_text(table)})


def on_every_failure(recording: Recording, load: Load) -> Report:
    found = study(recording, load)
    if not found.passed:  # then every failure would count as detected
        refusal = "No failure was tried, since the healthy stage does not pass."
        return Report(f"{_account(found)}\n\n{refusal}", False, {})
    outcomes = try_failures(recording, load, every_failure(recording.options))
    heading = _heading(recording.config, load)
    paragraphs = [heading, markdown(by_part(outcomes)), summary(outcomes, load)]
    files = {"faults.csv": csv_text(in_full(outcomes))}
    return Report("\n\n".join(paragraphs), not any(each.energises for each in outcomes), files)


def _timing(config: Config) -> str:
    table = config.as_table()
    keys = ("period", "pulse", "settle", "contact_time", "cutoff", "retest")
    return ", ".join(
        key if table[key] is True else f"{key} {table[key]}" for key in keys if key in table
    )


def _heading(config: Config, load: Load) -> str:
    cable, screen = show_farads(load.cable), show_farads(load.screen)
    return f"{load.relay.title}; cable {cable}, screen {screen}\n{_timing(config)}"


def _account(found: Study) -> str:
    verdict = "keeps running" if found.latch is None else f"latches ({spelled(found.latch)})"
    remarks = [
        f"On this read-back the gateware {verdict}.",
        f"The relay is sure to pick up from a supply of {found.least_supply:.1f} V.",
    ]
    if "henries_open" in found.load.relay.assumed:
        remarks.append("Its inductance is an assumption.")
    if not found.passed:
        better = better_config(found.config, found.load, found.pulses)
        if better and (flags := flags_between(found.config, better)):
            remarks.append(f"This load needs other timing. Run it again with: {' '.join(flags)}")
        else:
            remarks.append("No settle or pulse suits this load. Use less cable, or another relay.")
    heading = _heading(found.config, found.load)
    return "\n\n".join([heading, markdown(found.table()), "\n".join(remarks)])
