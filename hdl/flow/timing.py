"""Which clock is which in nextpnr's timing report, and whether each is fast enough."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

from boards.base import Board
from hdl.channel.watchdog import OSCILLATOR_TOLERANCE
from hdl.chip.pads import LOGIC_CLOCK
from hdl.chip.top import OSCILLATOR, WATCHDOG_CLOCK
from hdl.support.errors import CheckError

_ROUNDING = 0.99  # nextpnr keeps a constraint as a period, in whole picoseconds
_ADDED_BY_NEXTPNR = re.compile(r"^\$glbnet\$|_\$glb_\w+$|\$(SB|TRELLIS)_IO_IN$")


@dataclass(frozen=True)
class Fmax:
    """In megahertz."""

    crystal: float  # the most that its divider, if any, and the logic behind it both allow
    logic: float
    phy: float | None


def checked_fmax(
    board: Board, phy_hz: int, clocks: Mapping[str, Mapping[str, float]], top: Mapping[str, Any]
) -> Fmax:
    """`clocks` are the report's, and `top` the netlist. Raises `CheckError` if one is slow.

    nextpnr passes a clock whose constraint it has lost, against a default of its own.
    """
    wires = top["netnames"]
    left = {_net(name, wires): clock for name, clock in clocks.items()}

    def achieved(source: str, nets: list[object], wanted_hz: float) -> float:
        own, least = [left.pop(net) for net in nets if net in left], _ROUNDING * wanted_hz / 10**6
        if not (found := [clock["achieved"] for clock in own if clock["constraint"] >= least]):
            raise CheckError(f"the timing report has no {source} clock, only {', '.join(clocks)}")
        if min(found) < wanted_hz / 10**6:
            raise CheckError(f"timing missed: {min(found):.2f} MHz of {wanted_hz / 10**6:g} MHz")
        return round(min(found), 2)

    nets = _behind_pin(board.platform.default_clk, top)
    crystal = logic = achieved("crystal", nets, board.crystal_hz)
    if (divider := board.family.divider(board.crystal_hz)) > 1:
        logic = achieved("divided", [_net(LOGIC_CLOCK, wires)], board.clock_hz)
        crystal = min(crystal, logic * divider)
    margin, source = 1 + OSCILLATOR_TOLERANCE, board.watchdog_clock
    if OSCILLATOR in wires:  # the light barriers' node has none
        achieved("watchdog", [_net(OSCILLATOR, wires)], board.oscillator_hz * margin)
        if source and source.hertz != board.oscillator_hz:
            achieved("undivided watchdog", _behind_pin(WATCHDOG_CLOCK, top), source.hertz * margin)
    return Fmax(crystal, logic, achieved("PHY", [*left], phy_hz) if phy_hz else None)


def _behind_pin(resource: str, top: Mapping[str, Any]) -> list[object]:
    """The nets of its I/O cell. Synthesis keeps none of their names for certain."""
    ports = (port for name, port in top["ports"].items() if name.startswith(f"{resource}_0__"))
    pins = {net for port in ports for net in port["bits"]}
    ends = ({*chain(*cell["connections"].values())} for cell in top["cells"].values())
    return [net for nets in ends if nets & pins for net in nets]


def _net(name: str, wires: Mapping[str, Any]) -> object:
    """A clock's net may bear any of its names, or that of a bit of a bus."""
    name = _ADDED_BY_NEXTPNR.sub("", name)
    if name in wires:
        return wires[name]["bits"][0]
    bit = re.fullmatch(r"(.+)\[(\d+)\]", name)
    return wires[bit[1]]["bits"][int(bit[2])] if bit and bit[1] in wires else name
