"""What each iCE40 cell does, as a truth table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hdl.flow.netlist import Net
from hdl.support.errors import CheckError

Cell = Mapping[str, Any]  # as Yosys writes it in JSON

FLIP_FLOPS = ("SB_DFF", "SB_DFFE", "SB_DFFSR", "SB_DFFSS", "SB_DFFESR", "SB_DFFESS")
CLOCKS = {"SB_GB_IO": "GLOBAL_BUFFER_OUTPUT", "SB_HFOSC": "CLKHF"}  # the crystal, the oscillator
# These have no model, which is an error only where they could reach a safety pin.
UNMODELLED = ("SB_RAM40_4K", "$scopeinfo")
KNOWN = ("SB_LUT4", "SB_CARRY", "SB_IO", *FLIP_FLOPS, *CLOCKS, *UNMODELLED)

_PLAIN_INPUT, _PLAIN_OUTPUT = 0b000001, 0b101001


@dataclass(frozen=True)
class Function:
    """Bit `i` of `table` is the result when `inputs[k]` has the value of bit `k` of `i`."""

    inputs: tuple[int, ...]
    table: int

    @classmethod
    def of(cls, nets: Sequence[Net], rule: Callable[..., int]) -> "Function":
        """`rule(*nets)`, with constants folded in and a repeated net taken once."""
        inputs = tuple(dict.fromkeys(net for net in nets if isinstance(net, int)))
        if undefined := set(nets) - {*inputs, "0", "1"}:
            raise CheckError(f"the netlist has an input tied to {undefined.pop()!r}")
        table = 0
        for row in range(1 << len(inputs)):
            levels: dict[Net, int] = {net: row >> k & 1 for k, net in enumerate(inputs)}
            levels |= {"0": 0, "1": 1}
            table |= (rule(*(levels[net] for net in nets)) & 1) << row
        return cls(inputs, table)

    def results(self, fixed: Mapping[int, int]) -> set[int]:
        """The values that it can still take with some nets held at a level."""
        held = [(k, fixed[net]) for k, net in enumerate(self.inputs) if net in fixed]
        rows = range(1 << len(self.inputs))
        return {self.table >> i & 1 for i in rows if all(i >> k & 1 == v for k, v in held)}


@dataclass(frozen=True)
class FlipFlop:
    """It powers up at 0, and takes `value` at each rising edge of `clock` while enabled."""

    clock: int
    enable: int | None
    value: Function

    @property
    def inputs(self) -> tuple[int, ...]:
        return (self.enable, *self.value.inputs) if self.enable else self.value.inputs


def check_types(cells: Mapping[str, Cell]) -> None:
    for name, cell in cells.items():
        if cell["type"] not in KNOWN:
            raise CheckError(f"the cell {name} has the unknown type {cell['type']}")


def driven_nets(cell: Cell) -> list[int]:
    """The cell's outputs. An I/O cell drives its pad only if it is an output."""
    connections = cell["connections"]
    ports = [port for port in connections if cell["port_directions"][port] == "output"]
    if "D_OUT_0" in connections:
        ports.append("PACKAGE_PIN")
    return [net for port in ports for net in connections[port]]


def model(name: str, cell: Cell, read: Callable[[Net], Net]) -> Function | FlipFlop:
    """The model of a cell that is not a clock. It takes `read(net)` for each net that it reads."""
    kind = cell["type"]
    pin = {port: read(nets[0]) for port, nets in cell["connections"].items() if nets}
    if kind == "SB_LUT4":
        table = int(cell["parameters"]["LUT_INIT"], 2)
        nets = [pin[f"I{k}"] for k in range(4)]
        return Function.of(nets, lambda a, b, c, d: table >> (a | b << 1 | c << 2 | d << 3))
    if kind == "SB_CARRY":
        return Function.of([pin["I0"], pin["I1"], pin["CI"]], lambda a, b, c: a + b + c >> 1)
    if kind in FLIP_FLOPS:
        nets = [pin["D"], pin.get("R", "0"), pin.get("S", "0")]
        value = Function.of(nets, lambda data, reset, set_: data & ~reset | set_)
        clock, enable = pin["C"], pin.get("E")
        if isinstance(clock, int) and not isinstance(enable, str):
            return FlipFlop(clock, enable, value)
    if kind == "SB_IO":
        pin_type = int(cell["parameters"]["PIN_TYPE"], 2)
        if pin_type == _PLAIN_INPUT:
            return Function.of([pin["PACKAGE_PIN"]], lambda pad: pad)
        if pin_type == _PLAIN_OUTPUT and pin["OUTPUT_ENABLE"] == "1":
            return Function.of([pin["D_OUT_0"]], lambda level: level)
    raise CheckError(f"the cell {name} can reach a safety pin, and this {kind} has no model")
