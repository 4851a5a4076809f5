"""The board as a KiCad netlist, for Pcbnew's File > Import > Netlist. No board has been made."""

from collections import defaultdict
from uuid import NAMESPACE_OID, uuid5

from boards.stage.circuit import Part
from boards.stage.tables import in_order, when_fitted


def kicad_netlist() -> str:
    """Every part that has a place, whichever options it is fitted for."""
    nodes: dict[str, list[str]] = defaultdict(list)
    for part in in_order():
        for pin, net in part.nets.items():
            nodes[net] += [
                f"      {_list('node', ref=part.ref, pin=pad, pinfunction=pin)}"
                for pad in part.device.pads_of(pin)
            ]
    nets = [
        "\n".join([f'    (net (code "{code}") (name "{net}")', *nodes[net]]) + ")"
        for code, net in enumerate(sorted(nodes), 1)
    ]
    lines = [
        '(export (version "E")',
        f"  {_list('design', source='boards/stage/circuit.py', tool='safe-output-unit')}",
        "  (components",
        *map(_component, in_order()),
        "  )",
        "  (nets",
        *nets,
        "  ))",
    ]
    return "\n".join(lines) + "\n"


def _component(part: Part) -> str:
    device = part.device
    properties = {"Manufacturer": device.maker, "MPN": device.part_number, "Fit": when_fitted(part)}
    lines = [
        f'(comp (ref "{part.ref}") (value "{device.value}")',
        f'  (footprint "{device.footprint}")',
        *(f"  {_list('property', name=name, value=value)}" for name, value in properties.items()),
        f"  {_list('sheetpath', names='/', tstamps='/')}",
        # Pcbnew finds a placed footprint again by this, so it must not change between exports.
        f'  (tstamps "{uuid5(NAMESPACE_OID, part.ref)}"))',
    ]
    return "\n".join(f"    {line}" for line in lines)


def _list(head: str, /, **members: str) -> str:
    listed = " ".join(f'({key} "{value}")' for key, value in members.items())
    return f"({head} {listed})"
