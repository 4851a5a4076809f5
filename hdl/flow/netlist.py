"""Checks that synthesis has kept what the design's safety rests on.

An optimiser merges logic that is the same twice over, and that is just what redundancy is. These
checks read the flattened netlist that goes on to be placed, and trust no attribute to have worked.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from hdl.flow.yosys_json import Net as Net
from hdl.flow.yosys_json import read_flat
from hdl.support.errors import CheckError

# The synthesis script names the flip-flop of a sparse bit after that bit, and this.
SPARSE_SUFFIX = "_ff"


@dataclass(frozen=True)
class Boundary:
    """The names of the wires where a channel's logic ends."""

    outputs: Sequence[str]
    common_inputs: Sequence[str]  # what lies before these does not belong to the channel


@dataclass(frozen=True)
class ReadOnlyPorts:
    prefixes: Sequence[str]  # of the names of their cells
    rx: str  # the pin that they listen to
    protected: Sequence[str]  # the wires that neither they nor that pin may influence


class Netlist:
    """A design that Yosys wrote as JSON, seen as if it were flat."""

    def __init__(self, path: Path, top: str | None, flip_flop_prefix: str = "") -> None:
        module = read_flat(path, top)
        self.wires, self.instances = module["netnames"], module["instances"]
        self.is_synthesised = all(cell["type"] != "$dff" for cell in module["cells"].values())
        self._drivers: dict[Net, str] = {}
        self._inputs: dict[str, set[Net]] = {}
        self.flip_flops: set[str] = set()
        self.sparse_bits: dict[str, str] = {}  # the number that an export gave each flip-flop
        self.named_flip_flops: dict[str, str] = {}  # by the name that each had before synthesis
        for name, cell in module["cells"].items():
            if (
                cell["type"].startswith(flip_flop_prefix)
                and {"Q", "q"} & cell["connections"].keys()
            ):
                self.flip_flops.add(name)
                if "sparse" in cell["attributes"]:
                    self.sparse_bits[name] = str(cell["attributes"]["sparse"])
                if original := cell["attributes"].get("hdlname"):
                    self.named_flip_flops[original.replace(" ", ".")] = name
            self._inputs[name] = set()
            for port, bits in cell["connections"].items():
                nets = [net for net in bits if isinstance(net, int)]
                if cell["port_directions"][port] == "input":
                    self._inputs[name].update(nets)
                else:
                    self._drivers.update(dict.fromkeys(nets, name))

    def nets(self, wires: Iterable[str]) -> list[Net]:
        nets = []
        for wire in (part for whole in wires for part in self._parts(whole)):
            if wire not in self.wires:
                raise CheckError(f"the netlist has no wire {wire}, so it cannot be checked")
            nets += self.wires[wire]["bits"]
        return nets

    def _parts(self, wire: str) -> list[str]:
        """A build keeps a boundary as its bits: `a_outputs_bit0_of12` and so on."""
        for name in () if wire in self.wires else self.wires:
            if first := re.fullmatch(rf"{re.escape(wire)}_bit0_of(\d+)", name):
                width = int(first[1])
                return [f"{wire}_bit{bit}_of{width}" for bit in range(width)]
        return [wire]

    def is_driven(self, wire: str) -> bool:
        return all(net in self._drivers or net in ("0", "1") for net in self.nets([wire]))

    def cone(self, boundary: Boundary) -> set[str]:
        """Every cell that can influence the outputs, other than through the common inputs."""
        common = set(self.nets(boundary.common_inputs))
        cells: set[str] = set()
        pending = self.nets(boundary.outputs)
        while pending:
            cell = self._drivers.get(pending.pop())
            if cell is not None and cell not in cells:
                cells.add(cell)
                pending += self._inputs[cell] - common
        return cells

    def cells_named(self, prefix: str) -> set[str]:
        return {name for name in self._inputs if name.startswith(prefix)}

    def cells_on(self, wire: str) -> set[str]:
        """Those that read or drive it."""
        nets = set(self.nets([wire]))
        drivers = {self._drivers[net] for net in nets if net in self._drivers}
        return drivers | {name for name, inputs in self._inputs.items() if inputs & nets}

    def is_read(self, cell: str) -> bool:
        """Whether another cell takes this one's output."""
        outputs = {net for net, driver in self._drivers.items() if driver == cell}
        return any(outputs & inputs for name, inputs in self._inputs.items() if name != cell)


def declared_sparse_bits(path: Path, top: str) -> list[str]:
    """Each bit of each register marked `sparse`, in a flat design that is not yet optimised."""
    # A register has a name in each module that it passes through; it lives in the deepest.
    names: dict[tuple[Net, ...], list[str]] = {}
    # Not `read_flat`: before synthesis the primitives have no definitions.
    for name, wire in json.loads(path.read_bytes())["modules"][top]["netnames"].items():
        if "sparse" in wire["attributes"]:
            names.setdefault(tuple(wire["bits"]), []).append(name)
    return [
        f"{max(aliases, key=lambda name: name.count('.'))}[{index}]"
        for nets, aliases in names.items()
        for index in range(len(nets))
    ]


def check_independence(netlist: Netlist, boundaries: Mapping[str, Boundary]) -> dict[str, int]:
    """Fail if two channels share a cell. Returns the number of flip-flops in each channel."""
    owners: dict[str, str] = {}
    flip_flops = {}
    for channel, boundary in boundaries.items():
        cone = netlist.cone(boundary)
        flip_flops[channel] = len(cone & netlist.flip_flops)
        if not flip_flops[channel]:
            raise CheckError(f"channel {channel} has no flip-flops left after synthesis")
        if shared := sorted(cone & owners.keys()):
            raise CheckError(
                f"channels {owners[shared[0]]} and {channel} share {len(shared)} cells after"
                f" synthesis ({len(netlist.flip_flops.intersection(shared))} of them flip-flops),"
                f" such as {shared[0]}"
            )
        owners |= dict.fromkeys(cone, channel)
    return flip_flops


def check_read_only(netlist: Netlist, ports: ReadOnlyPorts) -> None:
    """Fail if there is any path from a read-only port, or from its pin, to a protected wire."""
    cone = netlist.cone(Boundary(ports.protected, common_inputs=()))
    suspects = {prefix: netlist.cells_named(prefix) for prefix in ports.prefixes}
    for name, cells in (suspects | {ports.rx: netlist.cells_on(ports.rx)}).items():
        if not cells:
            raise CheckError(f"the netlist has no cell of {name}, so it cannot be checked")
        if reached := sorted(cells & cone):
            raise CheckError(f"the read-only port can affect the outputs, through {reached[0]}")


def check_sparse_codes(netlist: Netlist, declared_bits: Sequence[str]) -> dict[str, str]:
    """Fail unless each bit has a flip-flop to itself, which the logic reads. Returns those."""
    if not declared_bits:
        raise CheckError("the design has no sparse register, so its latch cannot be checked")
    cells = {}
    for bit in declared_bits:
        cell = netlist.named_flip_flops.get(bit + SPARSE_SUFFIX)
        if cell is None:
            raise CheckError(f"synthesis merged, recoded or removed the sparse bit {bit}")
        if not netlist.is_read(cell):
            raise CheckError(f"after synthesis nothing reads the sparse bit {bit}")
        cells[bit] = cell
    return cells
