"""A netlist that Yosys wrote as JSON, with its hierarchy laid flat and nothing optimised."""

import json
from itertools import count
from pathlib import Path
from typing import Any

from hdl.config.files import decode_text, known_name, located, read_bytes
from hdl.support.errors import InputError

Net = int | str  # Yosys numbers nets, and spells constants "0", "1" and "x"

THE_TOP = "(the top module)"

_MOST_MIB = 1024
# Constant drivers, and clock buffers: a wire to the checks, as they are in other families.
_CONSTANTS = {"GND": "0", "VCC": "1"}
_BUFFERS = {"BUFG": ("I", "O")}


def read_flat(path: Path, top: str | None) -> dict[str, Any]:
    """The `cells` and `netnames` of the whole design, named by their paths from the top module.

    `instances` has the attributes of each instance's module, even if Yosys has flattened it.
    """
    raw = read_bytes(path, _MOST_MIB)
    with located(path):
        try:
            modules = json.loads(decode_text(raw))["modules"]
            return _Flattener(modules).flat(_top(modules, top))
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError("this is not a netlist from Yosys's write_json") from None


def _is_primitive(module: dict[str, Any]) -> bool:
    return bool({"blackbox", "whitebox"} & module.get("attributes", {}).keys())


def _top(modules: dict[str, Any], name: str | None) -> str:
    own = [each for each, module in modules.items() if not _is_primitive(module)]
    if name is not None:
        return name if name in own else known_name(name, own, "module")
    tops = [each for each in own if "top" in modules[each].get("attributes", {})] or own
    if len(tops) != 1:
        raise InputError("it does not say which module is the top; name it with --top")
    return tops[0]


class _Flattener:
    def __init__(self, modules: dict[str, Any]) -> None:
        self._modules, self._numbers = modules, count(2)
        self._cells: dict[str, Any] = {}
        self._wires: dict[str, Any] = {}
        self._instances: dict[str, Any] = {}
        self._sources: dict[Net, Net] = {}  # of each net that only repeats another

    def flat(self, top: str) -> dict[str, Any]:
        self._add(top, "")
        ends = [bits for cell in self._cells.values() for bits in cell["connections"].values()]
        for bits in (*ends, *(wire["bits"] for wire in self._wires.values())):
            bits[:] = map(self._source, bits)
        return {"cells": self._cells, "netnames": self._wires, "instances": self._instances}

    def _source(self, net: Net) -> Net:
        return self._source(self._sources[net]) if net in self._sources else net

    def _add(self, name: str, prefix: str) -> dict[str, list[Net]]:
        """One instance of a module. Returns the nets of its ports."""
        module, numbers = self._modules[name], dict[int, int]()
        self._instances[prefix[:-1] or THE_TOP] = dict(module["attributes"])

        def own(bits: list[Net]) -> list[Net]:
            return [
                numbers.setdefault(bit, next(self._numbers)) if isinstance(bit, int) else bit
                for bit in bits
            ]

        for wire_name, wire in module["netnames"].items():
            self._wires[prefix + wire_name] = {"bits": own(wire["bits"])}
        for cell_name, cell in module["cells"].items():
            connections = {port: own(bits) for port, bits in cell["connections"].items()}
            self._add_cell(prefix + cell_name, cell | {"connections": connections})
        return {port: own(each["bits"]) for port, each in module["ports"].items()}

    def _add_cell(self, name: str, cell: dict[str, Any]) -> None:
        kind, connections = cell["type"], cell["connections"]
        if kind in self._modules and not _is_primitive(self._modules[kind]):
            inside = self._add(kind, f"{name}.")
            for port, outside in connections.items():
                leaves = self._modules[kind]["ports"][port]["direction"] == "output"
                self._join(*((inside[port], outside) if leaves else (outside, inside[port])))
        elif kind == "$scopeinfo":
            marks = cell["attributes"].items()
            self._instances[name] = {key.removeprefix("module_"): value for key, value in marks}
        elif kind in _CONSTANTS:
            self._join([_CONSTANTS[kind]], *connections.values())
        elif kind in _BUFFERS:
            self._join(*(connections[port] for port in _BUFFERS[kind]))
        elif connections.keys() - cell.get("port_directions", {}).keys():
            raise InputError(f"it has no definition of {kind!r}, the type of cell {name!r}")
        else:
            self._cells[name] = cell | {"attributes": dict(cell["attributes"])}

    def _join(self, sources: list[Net], repeats: list[Net]) -> None:
        for source, repeat in zip(sources, repeats, strict=False):
            if isinstance(repeat, int) and self._source(source) != repeat:
                self._sources[repeat] = source
