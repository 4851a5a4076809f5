"""The list of faults, and which of them must be simulated."""

from collections.abc import Sequence
from dataclasses import dataclass

from sim.gates.cells import FLIP_FLOPS
from sim.gates.circuit import Circuit


@dataclass(frozen=True)
class Fault:
    """A net that is stuck at `level` from power-up, or a flip-flop that is upset before `clock`."""

    net: int
    level: int | None = None
    clock: int | None = None

    @property
    def kind(self) -> str:
        return "upset" if self.level is None else f"stuck-at-{self.level}"


HEALTHY = Fault(0)  # Yosys gives no net that number


def every_fault(circuit: Circuit, instants: Sequence[int]) -> list[Fault]:
    """Of the whole netlist, block by block."""
    nets = sorted(circuit.names, key=lambda net: (circuit.names[net].block, net))
    cells = circuit.module["cells"].values()
    stored = {cell["connections"]["Q"][0] for cell in cells if cell["type"] in FLIP_FLOPS}
    return [Fault(net, level) for net in nets for level in (0, 1)] + [
        Fault(net, clock=clock) for clock in instants for net in nets if net in stored
    ]


def reaches_a_pin(circuit: Circuit, fault: Fault) -> bool:
    net = fault.net
    return net in circuit.gates or net in circuit.flip_flops or net in circuit.clock_nets


def stuck_nets(circuit: Circuit, fault: Fault) -> tuple[list[int], int]:
    """The nets that the simulator must hold, and at what level."""
    if fault.level is None:
        return [], 0
    if clock := circuit.clock_nets.get(fault.net):
        # A flip-flop that never gets an edge stays as it powered up. This holds only from power-up.
        return [net for net, part in circuit.flip_flops.items() if part.clock == clock], 0
    return [fault.net], fault.level


def representatives(circuit: Circuit, faults: Sequence[Fault]) -> dict[Fault, Fault]:
    """For each fault, one that no pin can tell from it; so that one needs simulating.

    If a net has a single reader, and being stuck fixes that reader's output, then it is the same
    fault as that output being stuck.
    """
    readers: dict[int, list[int]] = {}
    for net, part in (circuit.gates | circuit.flip_flops).items():
        for source in part.inputs:
            readers.setdefault(source, []).append(net)

    def last_of(fault: Fault) -> Fault:
        reader, *others = readers.get(fault.net, [0])
        if fault.level is None or others or reader <= 0 or reader == fault.net:
            return fault
        held = {fault.net: fault.level}
        if reader in circuit.gates:
            levels = circuit.gates[reader].results(held)
        elif held == {circuit.flip_flops[reader].enable: 0}:
            levels = {0}
        else:
            levels = {0} | circuit.flip_flops[reader].value.results(held)
        return last_of(Fault(reader, *levels)) if len(levels) == 1 else fault

    return {fault: last_of(fault) for fault in faults}
