"""The netlist as C: a function for each register, on vectors with one fault in each bit."""

from collections.abc import Callable, Iterable

from sim.gates.cells import Function
from sim.gates.expressions import expression
from sim.gates.layout import Layout, Register

_OUTPUT_PINS = 0  # as the clock of the register that stands for them


def generate(layout: Layout) -> str:
    """The functions and the tables that `scheduler.h` runs."""
    circuit = layout.circuit
    registers = [*layout.registers, Register(_OUTPUT_PINS, None, tuple(circuit.outputs.values()))]
    parts = circuit.gates | circuit.flip_flops
    reads = [set(circuit.cone(i for net in r.nets for i in parts[net].inputs)) for r in registers]
    words = -(-len(registers) // 64)

    def members(chosen: Iterable[bool]) -> str:
        bits = sum(member << index for index, member in enumerate(chosen))
        return _braces(f"{bits >> 64 * word & (1 << 64) - 1:#x}ull" for word in range(words))

    def readers(net: int) -> str:
        return members(net in cone for cone in reads)

    table = (
        f"REGISTER(r{index}, {layout.row[register.nets[0]]}, {len(register.nets)})\n"
        for index, register in enumerate(registers)
    )
    sites = (layout.site[net] for register in layout.registers for net in register.nets)
    lines = [
        f"#define WORDS {words}",
        f"#define REGISTERS {len(registers)}",
        f"#define FIRST_INPUT {layout.chip_rows - len(circuit.inputs)}",
        '#include "register.h"',
        *(_function(layout, each, f"r{index}", readers) for index, each in enumerate(registers)),
        f"static const struct reg registers[] = {_braces(table)};",
        f"static const int flip_flop_sites[] = {_braces(sites)};",
        "static const reg_set input_readers[] = "
        f"{_braces(readers(net) for net in circuit.inputs.values())};",
    ]
    for name, clock in (("crystal", circuit.crystal), ("oscillator", circuit.oscillator)):
        on_clock = members(register.clock == clock for register in registers)
        lines.append(f"static const reg_set on_{name} = {on_clock};")
    return "\n".join([*lines, '#include "scheduler.h"', ""])


def _braces(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"


def _variable(net: int) -> str:
    return f"n{net}" if net > 0 else f"bench{-net}"


def _call(function: Function) -> str:
    return expression(function.table, [_variable(net) for net in function.inputs])


def _function(layout: Layout, register: Register, name: str, readers: Callable[[int], str]) -> str:
    """One register's next value, from flip-flops and inputs alone: shared gates are repeated."""
    circuit, lines = layout.circuit, [f"NEXT_VALUE({name}) {{", "int moved = 0;"]
    known: set[int] = set()
    sites: list[int] = []

    def stuck(net: int, value: str) -> str:
        if net < 0:
            return value
        sites.append(layout.site[net])
        return f"STUCK({layout.site[net]}, {value})"

    def compute(nets: Iterable[int]) -> None:
        for net in circuit.cone(nets):
            if net not in known:
                known.add(net)
                gate = circuit.gates.get(net)
                value = stuck(net, _call(gate)) if gate else f"now[{layout.row[net]}]"
                lines.append(f"lanes {_variable(net)} = {value};")

    if register.enable:
        compute([register.enable])
        lines.append(f"if (!any({_variable(register.enable)})) return 0;")
    changes: dict[str, list[str]] = {}
    for net in register.nets:
        function = circuit.gates.get(net) or circuit.flip_flops[net].value
        compute(function.inputs)
        row, value = layout.row[net], _call(function)
        if register.enable:
            value = f"choose({_variable(register.enable)}, {value}, now[{row}])"
        lines.append(f"next[{row}] = {stuck(net, value)};")
        changes.setdefault(readers(net), []).append(f"CHANGE({row})")
    lines += [f"WAKE_IF({' | '.join(rows)}, {woken});" for woken, rows in changes.items()]
    body = "\n    ".join([*lines, "return moved;"])
    return f"{body}\n}}\nBOTH_FORMS({name}, {_braces(sites)})"
