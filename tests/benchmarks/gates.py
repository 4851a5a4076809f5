"""The bit-parallel fault simulator beside Verilator: `python -m tests.benchmarks.gates`.

Both run the default netlist, in the same bench, with the same seeded sample of stuck nets, from the
same running state, on one core. The times are CPU times, without compiling.
"""

import sys
import time

import numpy as np

from sim.gates.campaign import ON
from sim.gates.engine import Units, compile_engine
from sim.gates.faults import HEALTHY
from sim.gates.layout import Stimulus
from tests.support.gates.netlists import at, default_layout, healthy_unit_at, sample, stuck_faults
from tests.support.gates.verilated import compile_verilated

FAULTS = 512
CLOCKS = 6000
TARGET = 100
START = ON + 0.749  # just before the output energises, with its pulse


def measure(engine, faults, repeats=1):
    """Fault-clocks a second, and the states at the end."""
    units = Units(faults, np.repeat(healthy_unit_at(START).state, len(faults), axis=0))
    began = time.process_time()
    for _ in range(repeats):
        end = engine.run(units, Stimulus.BOTH_COMMANDS, at(START), at(START) + CLOCKS)
    return repeats * len(faults) * CLOCKS / (time.process_time() - began), end.state


def main():
    layout = default_layout()
    faults = sample(stuck_faults(), FAULTS, seed=1)
    baseline, expected = measure(compile_verilated(layout), faults)
    plain, _ = measure(compile_verilated(layout, with_faults=False), [HEALTHY], 100)
    print(f"{len(layout.site)} nets, {FAULTS} faults, {CLOCKS} clocks each")
    print(f"{'Verilator':<34}{baseline / 1e6:8.3f} M fault-clocks/s")
    print(f"{'Verilator, with no means to inject':<34}{plain / 1e6:8.3f} M clocks/s")

    ratios = {}
    for processor in ("-march=native -mno-avx512f", "-march=native"):
        engine = compile_engine(layout, processor=processor)
        if engine.lanes in ratios:
            continue
        rate, states = measure(engine, faults, repeats=10)
        if (states != expected).any():
            sys.exit(f"{engine.lanes} lanes and Verilator end in different states")
        ratios[engine.lanes] = rate / baseline
        print(
            f"{f'{engine.lanes} lanes':<34}{rate / 1e6:8.3f} M fault-clocks/s:"
            f" {rate / baseline:.0f} times the first, {rate / plain:.0f} times the second"
        )
    print("All end in the same states.")
    if 256 not in ratios:
        sys.exit("This processor has no AVX2, which the target is for.")
    if ratios[256] < TARGET:
        sys.exit(f"With AVX2 the target is {TARGET} times.")


if __name__ == "__main__":
    main()
