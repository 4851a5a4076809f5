"""The same netlist, faults and bench under Verilator, one fault at a time.

The cells are Yosys's own models, wired straight from the netlist's JSON. So nothing is shared with
the generated simulator but the list of cells, the numbering of rows and sites, and the bench.
"""

import os
from pathlib import Path

from hdl.chip.pads import port_name
from sim.engine.cache import cached_folder
from sim.engine.compilers import VERILATOR, VERILATOR_ROOT, find_program, run_program
from sim.gates.cells import CLOCKS, driven_nets
from sim.gates.circuit import CUTS, INPUTS, OUTPUTS
from sim.gates.engine import SOURCES, Engine
from tests.support.chip import _models

_BOARD = """
module board (
    input crystal, oscillator, arm, load, store, new_level,
    input [{sites}-1:0] new_hit, input [{flip_flops}-1:0] new_state,
    input [15:0] inputs, output [15:0] outputs, output reg [{flip_flops}-1:0] state
);
    // From registers, or Verilator would evaluate every gate again whenever any input moves.
    reg [{sites}-1:0] hit;
    reg level;
    always @(posedge arm) {{hit, level}} <= {{new_hit, new_level}};
    {body}
endmodule
"""


class Verilated(Engine):
    def _sites(self, fault):
        """A stuck clock is a stuck net like any other here."""
        return ([], 0) if fault.level is None else ([self.layout.site[fault.net]], fault.level)


def compile_verilated(layout, optimisation="-O2 -march=native", *, with_faults=True):
    sources = {name: (SOURCES / name).read_text() for name in ("bench.c", "lanes.h")} | {
        "chip.h": Path(__file__).with_name("verilated.h").read_text(),
        "layout.h": f"{layout.header()}#define SITES {layout.sites}\n",
        "cells.v": _models(),
        "board.v": _board(layout, with_faults),
    }
    include = VERILATOR_ROOT / "include"
    verilate = [VERILATOR, "--cc", "-O3", "--no-timing", "--x-initial", "0"]
    verilate += ["-Wno-fatal", "-Wno-lint", "-Wno-style", "--x-assign", "fast", "--Mdir", "."]
    verilate += ["--top-module", "board", "--prefix", "Vboard", "cells.v", "board.v"]
    compile_cpp = [
        find_program(os.environ.get("CXX", "g++"), "a C++ compiler", "g++"),
        "-std=c++17",
    ]
    compile_cpp += [*optimisation.split(), "-w", "-shared", "-fPIC", "-fvisibility-inlines-hidden"]
    compile_cpp += ["-fno-semantic-interposition", "-DLANES=128", "-pthread"]
    compile_cpp += [f"-I{include}", f"-I{include / 'vltstd'}", "all.cpp", "-o", "bench.so"]

    def build(folder):
        for name, text in sources.items():
            (folder / name).write_text(text)
        run_program(verilate, folder)
        parts = ["verilated.cpp", "verilated_threads.cpp"]
        parts += [*(part.name for part in sorted(folder.glob("*.cpp"))), "bench.c"]
        includes = "".join(f'#include "{part}"\n' for part in parts)
        (folder / "all.cpp").write_text(f"#define VL_TIME_CONTEXT\n{includes}")
        run_program(compile_cpp, folder)

    folder = cached_folder("gates-verilator", (sources, verilate, compile_cpp), build)
    return Verilated(layout, folder / "bench.so", lanes=1)


def _board(layout, with_faults):
    """A cell drives `d7`. The fault makes `f7` of it, and a cut `n7`, which cells read."""
    circuit = layout.circuit
    cells = circuit.module["cells"]
    inverted = {pin.signal: "!" * pin.active_low for pin in circuit.target.connections}
    inputs = {name: f"inputs[{bit}]" for bit, name in enumerate([*INPUTS, *CUTS])}
    cuts = {circuit.net(wire): f" | {inputs[name]}" for name, wire in CUTS.items()}

    lines = []
    for net, site in layout.site.items():
        faulty = f"hit[{site}] ? level : d{net}" if with_faults else f"d{net}"
        lines.append(f"wire d{net}, f{net} = {faulty}, n{net} = f{net}{cuts.get(net, '')};")
    for name in INPUTS:
        lines.append(f"assign d{circuit.net(port_name(name))} = {inverted[name]}{inputs[name]};")
    for bit, name in enumerate(OUTPUTS):
        lines.append(f"assign outputs[{bit}] = {inverted[name]}n{circuit.net(port_name(name))};")
    (crystal_pad,) = set(circuit.clock_nets) - {circuit.crystal, circuit.oscillator}
    lines.append(f"assign d{crystal_pad} = crystal;")

    loads, stores = [], []
    clocks = [name for name, cell in cells.items() if cell["type"] in CLOCKS]
    for number, name in enumerate([*circuit.cells, *clocks]):
        lines.append(_instance(cells[name], f"cell{number}"))
        for net in cells[name]["connections"].get("Q", ()):
            loads.append(f"cell{number}.Q <= new_state[{layout.row[net]}];")
            stores.append(f"state[{layout.row[net]}] <= f{net};")
    lines += ["always @(posedge load) begin", *loads, "end"]
    lines += ["always @(posedge store) begin", *stores, "end"]
    return _BOARD.format(sites=layout.sites, flip_flops=len(loads), body="\n    ".join(lines))


def _instance(cell, name):
    driven = driven_nets(cell)

    def wire(net):
        return f"1'b{net}" if isinstance(net, str) else f"{'d' if net in driven else 'n'}{net}"

    parameters = [
        f".{key}({len(bits)}'b{bits})"
        for key, bits in cell["parameters"].items()
        if key in ("LUT_INIT", "PIN_TYPE")
    ]
    ports = [f".{port}({wire(nets[0])})" for port, nets in cell["connections"].items() if nets]
    return f"{cell['type']} #({', '.join(parameters)}) {name} ({', '.join(ports)});"
