"""Building the rig around freshly exported Verilog, and running a procedure on it."""

import re
from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from hdl.apps.source import Application
from hdl.design import Design
from hdl.states import Side
from hdl.support.errors import InputError
from sim.engine.cache import cached_folder, gateware_digest
from sim.engine.simulator import Bench, simulate
from sim.engine.stories import StoryName
from sim.rig.netlist import Netlist, ports_of
from sim.rig.rig import Rig, parts_for, prefixes
from sim.rig.setup import REFERENCE_CLOCK_HZ, Setup
from sim.rig.stage import SIDES
from sim.rig.track import trackside
from sim.rig.unit import Part, recorded_fields

Result = TypeVar("Result")


def exported(design: Design, part: str, clock_hz: float) -> str:
    """What `python -m hdl.export` writes."""

    def write(folder: Path) -> None:
        from hdl.flow.export import export_part  # slow to import, and seldom needed

        (folder / "part.v").write_text(export_part(design, part, clock_hz))

    inputs = (gateware_digest(), design, part, clock_hz)
    return (cached_folder("verilog", inputs, write) / "part.v").read_text()


def _channel(setup: Setup, side: str) -> str:
    """Without what makes no difference to it, so that like channels share one compilation."""
    design = replace(setup.design, channel=Side(side), uart="own" if setup.design.port else None)
    if not design.port and design.link == "wire":
        design = replace(design, address=1)
    return exported(design, f"channel-{side}", getattr(setup, f"clock_{side}_hz"))


def pins_of(setup: Setup) -> set[str]:
    """The signature of the exported channel, which decides what is plugged in."""
    return set(ports_of("channel_a", _channel(setup, "a"))) if setup.units else set()


def bench_for(setup: Setup) -> Bench:
    if setup.design.source and not (
        setup.site and Application(setup.site.ends[0]) == setup.design.source
    ):
        raise InputError("an application needs a site that has it at end 1")
    outputs, pins, netlist = setup.config.outputs, pins_of(setup), Netlist()
    for number, unit in prefixes(setup).items():
        wiring = f"`define OUTPUTS {outputs}\n{Part.source.read_text()}"
        reference = exported(Design(setup.config), "reference", REFERENCE_CLOCK_HZ)
        netlist.sources |= {"rig.sv": wiring, "reference.v": reference}
        netlist.add("generator", "rig.sv", "generator", unit)
        for side in SIDES:
            module, source = f"channel_{side}", _channel(setup.units[number], side)
            if netlist.sources.get(f"{module}.v", source) != source:  # unit 2 has its own address
                module, source = unit + module, re.sub(rf"\b{module}\b", unit + module, source)
            netlist.sources[f"{module}.v"] = source
            netlist.add(module, f"{module}.v", side, unit, f"_{side}")
            netlist.add("harness", "rig.sv", f"harness_{side}", unit, f"_{side}")
            for part in parts_for(pins):
                netlist.sources.setdefault(file := part.source.name, part.source.read_text())
                netlist.add(part.module, file, f"{part.module}_{side}", unit, f"_{side}")
        fields = recorded_fields(setup.config, pins, parts_for(pins))
        nets, widths = zip(*fields.values(), strict=True)
        netlist.assign(f"{unit}recorded", sum(widths), [unit + net for net in nets])
    if setup.site:
        netlist.sources["trackside.v"] = trackside.exported(setup.site.ends, bool(setup.units))
        for unit in prefixes(setup).values() or [""]:
            netlist.add("trackside", "trackside.v", "trackside", unit)
    return netlist.bench()


def run_procedure(
    procedure: Callable[..., Awaitable[Result]],
    setup: Setup,
    *,
    simulator: str | None = None,
    all_signals_in: Path | None = None,
    bench: Bench | None = None,
    **arguments: Any,
) -> Result:
    """Return what `await procedure(rig, **arguments)` returns. See `sim.engine.simulator.simulate`.

    With `all_signals_in`, the simulator also writes `all_signals.vcd` in that folder. `bench`
    takes the place of `bench_for(setup)`.
    """
    bench = replace(bench or bench_for(setup), traced=all_signals_in is not None)
    request = (setup, pins_of(setup), StoryName.of(procedure), arguments)
    return simulate(bench, _on_a_rig, *request, simulator=simulator, folder=all_signals_in)


async def _on_a_rig(
    dut: Any, setup: Setup, pins: set[str], procedure: StoryName, arguments: dict[str, Any]
) -> Any:
    return await procedure.load()(Rig(dut, setup, pins), **arguments)
