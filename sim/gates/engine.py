"""Compiling the generated simulator, and running any number of faults on it."""

import ctypes
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdl.states import Side
from hdl.support.cli import progress
from sim.engine.cache import cached_folder
from sim.engine.compilers import find_program, run_program
from sim.gates.faults import Fault, stuck_nets
from sim.gates.generate import generate
from sim.gates.layout import Layout, Stimulus

Bits = NDArray[np.bool_]

SOURCES = Path(__file__).parent
_LANES = {"__AVX512F__": 512, "__AVX2__": 256}
_PLAIN_LANES = 128


@dataclass(frozen=True)
class Units:
    """Copies of the unit, each with its fault. `state` has the layout's rows for each."""

    faults: Sequence[Fault]
    state: Bits

    def __len__(self) -> int:
        return len(self.faults)

    def __add__(self, other: "Units") -> "Units":
        return Units([*self.faults, *other.faults], np.vstack([self.state, other.state]))

    def where(self, chosen: Bits) -> "Units":
        return Units(list(compress(self.faults, chosen)), self.state[chosen])


def compile_engine(layout: Layout, jobs: int = 1, processor: str = "-march=native") -> "Engine":
    """The bit-parallel simulator, on the widest vectors that the compiler's flags allow."""
    compiler = find_program(os.environ.get("CC", "gcc"), "a C compiler", "gcc")
    macros = run_program([compiler, *processor.split(), "-dM", "-E", "-x", "c", os.devnull], Path())
    lanes = next((lanes for macro, lanes in _LANES.items() if macro in macros), _PLAIN_LANES)
    sources = {path.name: path.read_text() for path in sorted(SOURCES.glob("*.[ch]"))}
    sources |= {"layout.h": layout.header(), "chip.h": generate(layout)}
    options = [*processor.split(), f"-DLANES={lanes}", "-O1", "-fpeel-loops", "-shared", "-fPIC"]

    def build(folder: Path) -> None:
        progress(f"Compiling the netlist for {lanes} lanes")
        for name, text in sources.items():
            (folder / name).write_text(text)
        run_program([compiler, *options, "bench.c", "-o", "bench.so"], folder)

    folder = cached_folder("gates", (sources, options, sorted(macros.splitlines())), build)
    return Engine(layout, folder / "bench.so", lanes, jobs)


class Engine:
    """`bench.c` with some chip in it: `lanes` units at a time, on each of `jobs` cores."""

    def __init__(self, layout: Layout, library: Path, lanes: int, jobs: int = 1) -> None:
        self.layout, self.lanes, self._jobs = layout, lanes, jobs
        self.run_program = ctypes.CDLL(str(library)).run
        address, number = ctypes.c_void_p, ctypes.c_int
        self.run_program.argtypes = [*[address] * 3, *[number] * 3, address, number]
        self.run_program.restype = None

    def powered_up(self, faults: Sequence[Fault]) -> Units:
        return Units(faults, np.zeros((len(faults), self.layout.rows), np.bool_))

    def bit(self, units: Units, name: str | int) -> Bits:
        """One row of each unit's state. Writing to it changes the units."""
        return units.state[:, self.layout.row[name]]

    def both(self, units: Units, name: str) -> Bits:
        """Channel A's row of that name, and channel B's."""
        return np.array([self.bit(units, f"{side}_{name}") for side in Side])

    def clear(self, units: Units, *names: str) -> None:
        units.state[:, [self.layout.row[name] for name in names]] = False

    def stopped(self, units: Units) -> Bits:
        """Both channels show a latch, which no one fault can feign, and the relay is open."""
        return self.both(units, "failsafe").all(axis=0) & ~self.bit(units, "relay")

    def run(self, units: Units, stimulus: Stimulus, start: int, end: int) -> Units:
        """The units at the later clock. They are packed afresh, so that no lane idles."""

        def run_batch(first: int) -> Bits:
            batch = slice(first, first + self.lanes)
            part = Units(units.faults[batch], units.state[batch])
            return self._run_batch(part, (stimulus, start, end, None, 0))

        with ThreadPoolExecutor(self._jobs) as pool:
            states = list(pool.map(run_batch, range(0, len(units), self.lanes)))
        return Units(units.faults, np.vstack(states)) if states else units

    def trace(self, units: Units, lane: int, stimulus: Stimulus, start: int, end: int) -> Bits:
        """Every flip-flop and pin of one unit of a batch, after each clock."""
        trace = np.zeros((end - start, self.layout.chip_rows), np.bool_)
        self._run_batch(units, (stimulus, start, end, trace.ctypes.data, lane))
        return trace

    def _run_batch(self, units: Units, arguments: tuple[int | None, ...]) -> Bits:
        layout = self.layout
        hit = np.zeros((len(units), layout.sites), np.bool_)
        level = np.zeros((len(units), 1), np.bool_)
        for lane, fault in enumerate(units.faults):
            sites, level[lane] = self._sites(fault)
            hit[lane, sites] = True
        vectors = [self._pack(bits) for bits in (units.state, hit, level)]
        self.run_program(*(vector.ctypes.data for vector in vectors), *arguments)
        return np.unpackbits(vectors[0], axis=1, count=len(units), bitorder="little").T.astype(bool)

    def _sites(self, fault: Fault) -> tuple[list[int], int]:
        nets, level = stuck_nets(self.layout.circuit, fault)
        return [self.layout.site[net] for net in nets], level

    def _pack(self, bits: Bits) -> NDArray[np.uint8]:
        """An aligned vector for each column. Spare lanes repeat the last, and so wake nothing."""
        width = max(self.lanes, _PLAIN_LANES)
        columns = np.pad(bits, ((0, width - len(bits)), (0, 0)), "edge").T
        packed = np.packbits(columns, axis=1, bitorder="little")
        room = np.empty(packed.size + width // 8, np.uint8)
        aligned = room[-room.ctypes.data % (width // 8) :][: packed.size].reshape(packed.shape)
        aligned[:] = packed
        return aligned
