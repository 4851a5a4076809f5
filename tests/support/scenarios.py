"""Scenarios written in a line or two, and played from one start-up."""

from sim.rig.bench import run_procedure
from sim.rig.setup import Setup
from sim.scenario import scenario_from_table
from sim.scenario.player import perform
from tests.support.procedures import power_up

ON = {"at": "0 ms", "command": 1}


def fast(duration, *events, unit=None, stage=None, **expect):
    table = {"duration": duration, "unit": {"profile": "fast"} | (unit or {}), "stage": stage or {}}
    return scenario_from_table(table | {"event": list(events), "expect": expect})


def play_each(scenarios):
    """The runs, by name. The scenarios share one unit and one stage."""
    ((design, parts),) = {(scenario.design, scenario.parts) for scenario in scenarios.values()}
    return run_procedure(_from_one_start, Setup(design, parts), scenarios=scenarios)


async def _from_one_start(rig, scenarios):
    await power_up(rig)
    return {name: await rig.what_if(perform, scenario) for name, scenario in scenarios.items()}
