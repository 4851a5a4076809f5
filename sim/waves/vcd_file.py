"""The value change dump: whole nanoseconds from power-up, and no clocks."""

from pathlib import Path

from vcd import VCDWriter

from hdl.support.writing import replacing
from sim.scenario.outcome import Run
from sim.scenario.track.outcome import TrackRun
from sim.waves.signals import signals_of

_FIRST_LOOK = 1
"""When the rig first reads the pins. What it finds has been there since power-up."""


def write_vcd(run: Run | TrackRun, path: Path) -> None:
    if isinstance(run, TrackRun):
        what, table = run.scenario.settings.name, run.scenario.settings.as_table()
    else:
        what, table = "Safe output unit", run.scenario.config.as_table()
    settings = ", ".join(f"{key} = {value}" for key, value in table.items())
    with replacing(path) as draft, draft.open("w", encoding="ascii") as file:
        # No date, so that the same run gives the same file.
        writer = VCDWriter(file, "1 ns", date="", comment=f"{what}: {settings}")
        variables = {
            name: writer.register_var((each.top, each.scope), name, "wire", each.width, init=0)
            for name, each in signals_of(run).items()
        }
        for time, name, value in run.trace.in_order():
            if name in variables:
                writer.change(variables[name], time if time > _FIRST_LOOK else 0, value)
        writer.close(run.end)
