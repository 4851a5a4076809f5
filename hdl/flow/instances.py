"""The checks of a netlist, for a user's own design that holds exported channels.

A channel's Verilog says how many sparse bits it has, and how many channels its export. It says so
twice: on the module, and for a netlist that has been flattened, on a wire of all its outputs.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

from hdl.flow.netlist import Boundary, Netlist, check_independence
from hdl.support.errors import CheckError, InputError

INPUTS, OUTPUTS = "safe_output_inputs", "safe_output_outputs"
CHANNELS, SPARSE_BITS = "safe_output_channels", "safe_output_sparse_bits"

_DISSOLVED = "so it cannot be checked: let synthesis heed keep_hierarchy, and keep the wires' names"


def check_instances(path: Path, top: str | None = None) -> list[str]:
    """Raise `CheckError` if synthesis has undone a safety measure. Returns what it has found."""
    netlist = Netlist(path, top)
    marks, boundaries = {}, {}
    for prefix, attributes, boundary in _channels(netlist):
        name = prefix.rstrip(".") or "(the top module)"
        if SPARSE_BITS not in attributes or not netlist.is_driven(f"{prefix}out"):
            raise CheckError(f"channel {name} has lost its boundary, {_DISSOLVED}")
        marks[name], boundaries[name] = attributes, boundary
    if not marks and not netlist.sparse_flip_flops:
        raise InputError(f"{path}: it holds no channel from python -m hdl.export")
    flip_flops = check_independence(netlist, boundaries)

    found, strays = [], set(netlist.sparse_flip_flops)
    for name, attributes in marks.items():
        beside = [other for other in marks if other.rpartition(".")[0] == name.rpartition(".")[0]]
        if len(beside) < int(attributes[CHANNELS], 2):
            raise CheckError(f"channel {name} is the only one left of its unit")
        declared = int(attributes[SPARSE_BITS], 2)
        kept = netlist.cone(boundaries[name]) & netlist.sparse_flip_flops
        if len(kept) != declared:
            raise CheckError(
                f"synthesis merged, recoded, copied or removed sparse bits of channel {name}:"
                f" it has {len(kept)} flip-flops for {declared} bits"
            )
        strays -= kept
        found.append(
            f"{name}: {flip_flops[name]} flip-flops, one for each of {declared} sparse bits"
        )
    if strays:
        raise CheckError(f"the channel of {min(strays)} has lost its boundary, {_DISSOLVED}")
    alone = "There is one channel, so none is compared with another."
    return [*found, f"The {len(found)} channels share no cell." if found[1:] else alone]


def _channels(netlist: Netlist) -> Iterator[tuple[str, Mapping[str, str], Boundary]]:
    """What the names in each begin with, its marks, and where it ends."""
    whole = {
        at: module for at, module in netlist.modules.items() if CHANNELS in module["attributes"]
    }
    for prefix, module in whole.items():
        outputs, inputs = (
            [prefix + name for name, port in module["ports"].items() if port["direction"] == way]
            for way in ("output", "input")
        )
        yield prefix, module["attributes"], Boundary(outputs, inputs)
    for name, wire in netlist.wires.items():
        if name.rpartition(".")[2] == OUTPUTS and (prefix := name[: -len(OUTPUTS)]) not in whole:
            yield prefix, wire["attributes"], Boundary([name], [prefix + INPUTS])
