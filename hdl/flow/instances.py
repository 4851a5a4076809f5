"""The checks of a netlist, for a user's own design that holds exported channels.

The attributes of a channel's module say what it had before synthesis. Yosys keeps them even as it
flattens the module.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hdl.flow.netlist import Boundary, Netlist, check_independence
from hdl.flow.yosys_json import THE_TOP
from hdl.support import commands
from hdl.support.errors import CheckError, InputError

INPUTS, OUTPUTS = "safe_output_inputs", "safe_output_outputs"  # the names of its ports
CHANNELS, SPARSE_BITS = "safe_output_channels", "safe_output_sparse_bits"  # how many

_DISSOLVED = "has lost its boundary, so it cannot be checked: let synthesis heed keep_hierarchy"


def check_instances(path: Path, top: str | None = None) -> list[str]:
    """Raise `CheckError` if synthesis has undone a safety measure. Returns what it has found."""
    netlist = Netlist(path, top)
    marks = {name: each for name, each in netlist.instances.items() if CHANNELS in each}
    if not marks and not netlist.sparse_bits:
        raise InputError(f"{path}: it holds no channel from {commands.name('hdl.export')}")
    if not netlist.is_synthesised:
        raise InputError(
            f"{path}: it has not been synthesised, so it shows nothing; write it later"
        )
    boundaries = {name: _boundary(netlist, name, each) for name, each in marks.items()}
    flip_flops = check_independence(netlist, boundaries)

    found, strays = [], set(netlist.sparse_bits)
    for name, attributes in marks.items():
        beside = [other for other in marks if other.rpartition(".")[0] == name.rpartition(".")[0]]
        if len(beside) < _number(attributes[CHANNELS]):
            raise CheckError(f"channel {name} is the only one left of its unit")
        cells = netlist.cone(boundaries[name]) & netlist.sparse_bits.keys()
        kept = len({netlist.sparse_bits[cell] for cell in cells})
        if kept != (declared := _number(attributes.get(SPARSE_BITS))):
            raise CheckError(
                f"synthesis merged, recoded or removed sparse bits of channel {name}:"
                f" it has flip-flops for {kept} of {declared}"
            )
        strays -= cells
        found.append(f"{name}: {flip_flops[name]} flip-flops, one for each of {kept} sparse bits")
    if strays:
        raise CheckError(f"the channel of {min(strays)} {_DISSOLVED}")
    alone = "There is one channel, so none is compared with another."
    return [*found, f"The {len(found)} channels share no cell." if found[1:] else alone]


def _boundary(netlist: Netlist, name: str, attributes: Mapping[str, Any]) -> Boundary:
    prefix = "" if name == THE_TOP else f"{name}."

    def wires(ports: object) -> list[str]:
        """Flattening drops a port that nothing uses, and a script may split one into its bits."""
        paths = {prefix + port for port in str(ports).split()}
        return [wire for wire in netlist.wires if re.sub(r"\[\d+\]$", "", wire) in paths]

    if not (wires("out") and all(map(netlist.is_driven, wires("out")))):
        raise CheckError(f"channel {name} {_DISSOLVED}")
    if {*netlist.nets(wires("clk"))} & {*netlist.nets(wires("watchdog_clk"))}:
        raise CheckError(
            f"channel {name} has one clock on clk and watchdog_clk, so none is watched"
        )
    return Boundary(wires(attributes.get(OUTPUTS)), wires(attributes.get(INPUTS)))


def _number(attribute: object) -> int:
    """Yosys writes one in binary digits, unless it is given `-compat-int`."""
    try:
        return attribute if isinstance(attribute, int) else int(str(attribute), 2)
    except ValueError:
        raise CheckError(f"a channel's attribute is {attribute!r}, and no number") from None
