"""A channel whose sparse registers a test can reach."""

from dataclasses import replace

from sim.rig.bench import rig_bench
from tests.support.procedures import FAST


def exposed_bench():
    registers = (
        *(("*latch", "latch"), ("*latch", "failsafe"), ("*vote_0", "vote")),
        *(("*vote_0", "held_cmd"), ("*strike_count", "run")),
        *(("*dynamic_decoder", "pulsed"), ("*dynamic_decoder", "bystander")),
        ("*static_decoder", "steady"),
    )
    return replace(rig_bench(FAST), exposed=registers)
