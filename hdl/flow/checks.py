"""What must stay apart on a chip, and the checks of its netlist that show it did."""

from collections.abc import Iterable
from pathlib import Path

from hdl.chip.pads import TOP, port_name
from hdl.chip.top import Chip
from hdl.flow import netlist
from hdl.flow.netlist import Boundary, ReadOnlyPorts
from hdl.flow.steps import ELABORATED, Steps, Synthesis
from hdl.support.errors import CheckError


def separate_modules(chip: Chip) -> list[str]:
    """Those that synthesis must optimise each on its own."""
    paths = [*chip.assembly.references, *chip.assembly.channels]
    for name, channel in chip.assembly.channels.items():
        paths += [f"{name}.{part}" for part in channel.parts if part != "channel"]
    return [f"{TOP}.unit.{path}" for path in paths]


def boundary(chip: Chip, channel: str, *, with_port: bool = False) -> Boundary:
    """Where a channel ends. On a real board that is at its pins, I/O cells included."""
    pins = [
        port_name(pad.signal)
        for pad in chip.pads
        if pad.net.startswith(f"{channel}_") and pad.wiring.direction == "out"
    ]
    port = [f"{channel}_port_tx"] * (with_port and bool(chip.design.port))
    return Boundary([f"{channel}_outputs", *pins, *port], [f"{channel}_common_inputs"])


def read_only_ports(chip: Chip) -> list[ReadOnlyPorts]:
    """For each line into ports that give no commands, all that they must leave alone."""
    channels = chip.assembly.channels
    lines = [f"{name}_host" for name in channels] if chip.design.uart == "own" else ["usb"]
    protected = [f"{name}_outputs" for name in channels] + [
        port_name(pad.signal)
        for pad in chip.pads
        if pad.wiring.direction == "out" and pad.signal.removesuffix("_tx") not in lines
    ]
    prefixes = [f"unit.{name}.port." for name in channels]
    return [ReadOnlyPorts(prefixes, port_name(f"{line}_rx"), protected) for line in lines]


def _check_no_port(result: netlist.Netlist, channels: Iterable[str]) -> None:
    for name in channels:
        if cells := sorted(result.cells_named(f"unit.{name}.port.")):
            raise CheckError(f"the design has no serial port, yet the netlist has {cells[0]}")


class CheckedSteps(Steps):
    """For the safe output unit."""

    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        clocks = (pad.wiring.clock_hz for pad in chip.pads)
        super().__init__(chip.board, chip, separate_modules(chip), max(clocks))

    def _check(self, result: netlist.Netlist, folder: Path) -> Synthesis:
        chip, channels = self.chip, self.chip.assembly.channels
        with_ports = {name: boundary(chip, name, with_port=True) for name in channels}
        netlist.check_independence(result, with_ports)
        if not chip.design.port:
            _check_no_port(result, channels)
        elif chip.design.commands != "serial":
            for ports in read_only_ports(chip):
                netlist.check_read_only(result, ports)
        declared = netlist.declared_sparse_bits(folder / ELABORATED, TOP)
        boundaries = {name: boundary(chip, name) for name in channels}
        return Synthesis(
            flip_flops=len(result.flip_flops),
            channel_flip_flops=netlist.check_independence(result, boundaries),
            sparse_bits=netlist.check_sparse_codes(result, declared),
        )
