"""A channel whose sparse registers a test can reach."""

from dataclasses import replace

from sim.rig.bench import bench_for, run_procedure
from tests.support.procedures import FAST, FIELD


def run_exposed(procedure, **arguments):
    registers = (
        *(("*latch", "latch"), ("*latch", "failsafe"), ("*vote_0", "vote")),
        *(("*vote_0", "held_cmd"), ("*strike_count", "run")),
        *(("*dynamic_decoder", "pulsed"), ("*dynamic_decoder", "bystander")),
        ("*static_decoder", "steady"),
    )
    bench = replace(bench_for(FAST), exposed=registers)
    return run_procedure(procedure, FAST, bench=bench, **arguments)


def run_exposed_with_options(procedure, **arguments):
    registers = (("*isolation", "isolation_1"), ("*_debouncer", "copies"))
    bench = replace(bench_for(FIELD), exposed=registers)
    return run_procedure(procedure, FIELD, bench=bench, **arguments)
