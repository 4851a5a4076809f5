"""Tracing each net of the netlist back to a signal and a block of the source."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from sim.gates.cells import driven_nets

Module = Mapping[str, Any]  # as Yosys writes it in JSON


@dataclass(frozen=True, order=True)
class Name:
    block: str
    """Such as `a.link.receiver`."""
    wire: str
    bit: int | None
    exact: bool = True
    """Otherwise synthesis made the net up, and this is the nearest signal that it feeds."""

    @property
    def signal(self) -> str:
        signal = self.wire if self.bit is None else f"{self.wire}[{self.bit}]"
        return signal if self.exact else f"logic before {signal}"


def name_nets(netlist: Module, elaborated: Module) -> dict[int, Name]:
    """A name for every net. `elaborated` is the same design, flat and not yet optimised."""
    sources = _source_names(elaborated)
    names: dict[int, Name] = {}
    for wire, index, net in _bits(netlist):
        if source := sources.get((wire, index)):
            names[net] = min(source, names.get(net, source))
    for port, wire in netlist["ports"].items():
        names[wire["bits"][0]] = Name("pins", port.removesuffix("_0__io"), None)

    feeders: dict[int, list[int]] = {}
    for cell in netlist["cells"].values():
        nets = [net for nets in cell["connections"].values() for net in nets]
        for output in driven_nets(cell):
            feeders[output] = [net for net in nets if isinstance(net, int)]
    pending = deque(sorted(names))
    while pending:
        name = names[net := pending.popleft()]
        for feeder in feeders.get(net, ()):
            if feeder not in names:
                names[feeder] = Name(name.block, name.wire, name.bit, exact=False)
                pending.append(feeder)
    return names | {net: Name("top", f"net {net}", None) for net in feeders if net not in names}


def _bits(module: Module) -> Iterator[tuple[str, int, int]]:
    for wire, entry in module["netnames"].items():
        for index, net in enumerate(entry["bits"]):
            if isinstance(net, int) and "$" not in wire.rpartition(".")[2][:1]:
                yield wire, index, net


def _source_names(elaborated: Module) -> dict[tuple[str, int], Name]:
    """A signal has a name in each module that it passes: take that in the one that drives it."""
    homes = {
        net: re.sub(r"^\$flatten|\\", "", name).rpartition(".")[0]
        for name, cell in elaborated["cells"].items()
        if "port_directions" in cell
        for net in driven_nets(cell)
    }
    aliases: dict[int, list[tuple[str, int]]] = {}
    for wire, index, net in _bits(elaborated):
        aliases.setdefault(net, []).append((wire, index))
    best = {net: _best_name(elaborated, aliases[net], homes.get(net, "")) for net in aliases}
    return {place: best[net] for net, places in aliases.items() for place in places}


def _best_name(elaborated: Module, places: Iterable[tuple[str, int]], home: str) -> Name:
    def path(wire: str) -> list[str]:
        return elaborated["netnames"][wire]["attributes"].get("hdlname", wire).split(" ")

    def rank(place: tuple[str, int]) -> tuple[object, ...]:
        *modules, wire = path(place[0])
        return ".".join(modules) != home, "$" in wire, "." not in wire, len(wire), place

    wire, index = min(places, key=rank)
    *modules, local = (re.sub(r"\$\d+$", "", part) for part in path(wire))
    block = ".".join(module for module in modules if module not in ("unit", "channel"))
    wide = len(elaborated["netnames"][wire]["bits"]) > 1
    return Name(block or "top", local.replace("__", "."), index if wide else None)
