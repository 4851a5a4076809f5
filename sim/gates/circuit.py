"""The part of the synthesised iCEBreaker netlist that can reach a safety pin."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from hdl.chip.fitting import find_board
from hdl.chip.pads import TOP, port_name
from hdl.chip.top import Chip
from hdl.config import Config
from hdl.design import Design
from hdl.flow.checks import CheckedSteps
from hdl.flow.netlist import Net
from hdl.flow.steps import ELABORATED, NETLIST
from hdl.states import Side
from hdl.support.cli import progress
from hdl.support.errors import CheckError, InputError
from sim.engine.cache import cached_folder, gateware_digest
from sim.gates import cells
from sim.gates.cells import FlipFlop, Function
from sim.gates.names import Module, name_nets

BOARD = "icebreaker"


def _both(*pins: str) -> list[str]:
    return [f"{side}_{pin}" for pin in pins for side in Side]


# Those of every configuration.
INPUTS = _both("cmd0", "ack", "readback0")
OUTPUTS = _both("out0", "con0", "alive", "running", "failsafe")
# Wires inside the chip that a second fault holds high.
CUTS = {"a_link_cut": "unit.a.link_rx", "b_link_cut": "unit.b.link_rx", "sref_cut": "unit.a.sref"}


def synthesise(config: Config) -> "Circuit":
    """The netlist that `python -m hdl.build --board icebreaker` places."""
    if config.outputs != 1:
        raise InputError(f"--netlist models one output, not {config.outputs}; use --outputs 1")
    chip = Chip(Design(config), find_board(BOARD))

    def fill(folder: Path) -> None:
        progress(f"Synthesising {chip.name}")
        CheckedSteps(chip).synthesise(folder)

    folder = cached_folder("netlist", (gateware_digest(), config), fill)
    return Circuit(chip, (folder / NETLIST).read_bytes(), (folder / ELABORATED).read_bytes())


class Circuit:
    """Gates and flip-flops, each under the number of the net that it drives.

    What the bench adds around the netlist has negative numbers, and takes no fault.

    Attributes
    ----------
    names:
        Of every net of the netlist, also those that can reach no safety pin.
    cells:
        The names of the cells that can.
    inputs, outputs:
        The bench's side of each pin and cut, where every signal is active high.
    clock_nets:
        The clock that each carries: the net of `crystal` or of `oscillator`.
    """

    def __init__(self, target: Chip, netlist: bytes, elaborated: bytes) -> None:
        self.target = target
        self.sha256 = hashlib.sha256(netlist).hexdigest()
        self.module: Module = json.loads(netlist)["modules"][TOP]
        cells.check_types(self.module["cells"])
        self.names = name_nets(self.module, json.loads(elaborated)["modules"][TOP])
        self.gates: dict[int, Function] = {}
        self.flip_flops: dict[int, FlipFlop] = {}
        self.cells: list[str] = []
        self.inputs: dict[str, int] = {}
        self.outputs: dict[str, int] = {}
        self._added = 0
        self._find_clocks()
        self._add_pins()
        self._add_cone(self._add_cuts())

    def net(self, wire: str, bit: int = 0) -> int:
        if wire not in self.module["netnames"]:
            raise CheckError(f"the netlist has no wire {wire}")
        return self.module["netnames"][wire]["bits"][bit]

    def cone(self, nets: Iterable[int]) -> list[int]:
        """These nets and all before them, back to flip-flops and inputs, each after its own."""
        order: dict[int, None] = {}

        def visit(net: int) -> None:
            if net not in order:
                for source in self.gates[net].inputs if net in self.gates else ():
                    visit(source)
                order[net] = None

        for net in nets:
            visit(net)
        return list(order)

    def _new_net(self, gate: Function | None = None) -> int:
        self._added -= 1
        if gate:
            self.gates[self._added] = gate
        return self._added

    def _find_clocks(self) -> None:
        sources = {cell["type"]: cell["connections"] for cell in self.module["cells"].values()}
        self.crystal, self.oscillator = (sources[k][port][0] for k, port in cells.CLOCKS.items())
        self.clock_nets = {self.crystal: self.crystal, self.oscillator: self.oscillator}
        self.clock_nets[sources["SB_GB_IO"]["PACKAGE_PIN"][0]] = self.crystal

    def _add_pins(self) -> None:
        active_low = {pin.signal: pin.active_low for pin in self.target.connections}

        def polarity(signal: str, net: int) -> Function:
            return Function((net,), 0b01 if active_low[signal] else 0b10)

        config = self.target.config
        fed, watched = config.cutoff, bool(config.contact_time_us)
        for signal in INPUTS + _both("feed_readback") * fed + _both("contact0") * watched:
            self.inputs[signal] = self._new_net()
            self.gates[self.net(port_name(signal))] = polarity(signal, self.inputs[signal])
        isolating = _both("isolated") * config.isolates
        for signal in OUTPUTS + _both("feed_out", "feed_con") * fed + isolating:
            if signal in active_low:
                source = polarity(signal, self.net(port_name(signal)))
            else:  # the options leave the board no pin for it: take the channel's register
                side, _, pin = signal.partition("_")
                source = Function((self.net(f"unit.{side}.{pin}"),), 0b10)
            self.outputs[signal] = self._new_net(source)

    def _add_cuts(self) -> dict[Net, Net]:
        """Returns what the readers of each wire get in its place."""
        cut: dict[Net, Net] = {}
        for name, wire in CUTS.items():
            self.inputs[name] = self._new_net()
            either = Function((self.net(wire), self.inputs[name]), 0b1110)
            cut[self.net(wire)] = self._new_net(either)
        return cut

    def _add_cone(self, cut: dict[Net, Net]) -> None:
        netlist = self.module["cells"]
        drivers = {net: name for name, cell in netlist.items() for net in cells.driven_nets(cell)}
        seen = set(self.inputs.values())
        pending = list(self.outputs.values())
        while pending:
            if (net := pending.pop()) in seen:
                continue
            seen.add(net)
            if net in self.gates:
                pending += self.gates[net].inputs
                continue
            if net not in drivers:
                raise CheckError(f"nothing drives net {net}, which can reach a safety pin")
            self.cells.append(name := drivers[net])
            part = cells.model(name, netlist[name], lambda net: cut.get(net, net))
            if isinstance(part, Function):
                self.gates[net] = part
            elif part.clock in (self.crystal, self.oscillator):
                self.flip_flops[net] = part
            else:
                raise CheckError(f"the flip-flop {name} has an unknown clock")
            pending += part.inputs
