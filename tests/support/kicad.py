"""Reading KiCad's files, and holding the stage's netlist to KiCad's own libraries."""

import json
import re
import subprocess
from collections import defaultdict
from pathlib import Path

from boards.stage import devices
from boards.stage.circuit import PARTS
from boards.stage.netlist import MODELS
from hdl.support.errors import InputError

NETLIST = MODELS.with_name("stage.net")
PYTHON = "/usr/bin/python3"  # Debian installs pcbnew for no other
LIBRARIES = Path("/usr/share/kicad")
MISSING = (
    "KiCad or its libraries are missing; install them with:"
    " apt install --no-install-recommends kicad kicad-footprints kicad-symbols"
)

_LOAD = """
import json, sys, pcbnew
pads = {}
for name in sys.argv[2:]:
    library, _, item = name.partition(":")
    try:
        footprint = pcbnew.FootprintLoad(f"{sys.argv[1]}/{library}.pretty", item)
    except (OSError, AttributeError):
        footprint = None
    if footprint:
        pads[name] = {
            pad.GetNumber(): pcbnew.ToMM(pad.GetPosition())
            for pad in footprint.Pads() if pad.GetNumber()
        }
print(json.dumps([pcbnew.Version(), pads]))
"""


def parse(text):
    """An S-expression, as lists of strings."""
    stack = [[]]
    for token in re.findall(r'"(?:\\.|[^"\\])*"|[()]|[^\s()]+', text):
        if token == "(":
            stack.append([])
        elif token == ")":
            stack[-2].append(stack.pop())
        else:
            stack[-1].append(token.strip('"'))
    ((tree,),) = stack
    return tree


def children(tree, head):
    return [each for each in tree if isinstance(each, list) and each[0] == head]


def value(tree, head):
    return children(tree, head)[0][1]


def read_netlist(text):
    """The footprint of each part; and its nets, by pad."""
    tree, nets = parse(text), defaultdict(dict)
    for net in children(children(tree, "nets")[0], "net"):
        for node in children(net, "node"):
            assert value(node, "pin") not in nets[value(node, "ref")], node
            nets[value(node, "ref")][value(node, "pin")] = value(net, "name")
    parts = children(children(tree, "components")[0], "comp")
    return {value(part, "ref"): value(part, "footprint") for part in parts}, nets


def load_footprints(names):
    """KiCad's version, and for each footprint that it can load, where each pad is."""
    folder = LIBRARIES / "footprints"
    if not (Path(PYTHON).exists() and folder.is_dir() and (LIBRARIES / "symbols").is_dir()):
        raise InputError(MISSING)
    command = [PYTHON, "-I", "-c", _LOAD, str(folder), *sorted(set(names))]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"{MISSING}\n{done.stderr.strip().splitlines()[-1]}")
    return json.loads(done.stdout)


def pad_problems(footprints, nets, pads):
    for ref, name in footprints.items():
        if name not in pads:
            yield f"{ref}: KiCad cannot load {name}"
            continue
        for pin in sorted(nets[ref].keys() - pads[name].keys()):
            yield f"{ref}: {name} has no pad {pin}"
        for pad in sorted(pads[name].keys() - nets[ref].keys() - set(PARTS[ref].device.unused)):
            yield f"{ref}: pad {pad} of {name} is on no net"


def plug_problems(pads):
    """Pins 1 to 6 are a PMOD's upper row, and looking into the socket, pin 1 is on the right.

    The header's pins point along x, so the upper row has the lesser x, and the right the greater y.
    """
    places = pads.get(devices.PMOD.footprint, {})
    in_order = sorted(places, key=lambda pad: (places[pad][0], -places[pad][1]))
    for pin, pad in enumerate(in_order, 1):
        if devices.PMOD.pads.get(str(pin), str(pin)) != pad:
            yield f"PMOD: pin {pin} belongs on pad {pad}"


def symbol_problems(device):
    """A symbol leaves some pins nameless. Those must exist, and an output must be `VO`."""
    library, _, name = device.symbol.partition(":")
    text = (LIBRARIES / "symbols" / f"{library}.kicad_sym").read_text(encoding="utf-8")

    def symbol(name):
        tree = parse(re.search(rf'^  \(symbol "{re.escape(name)}".*?^  \)', text, re.M | re.S)[0])
        return symbol(value(tree, "extends")) if children(tree, "extends") else tree

    ours = {number: pin for pin, number in device.pins.items()} | dict.fromkeys(device.unused, "NC")
    for pin in (pin for unit in children(symbol(name), "symbol") for pin in children(unit, "pin")):
        number, theirs = value(pin, "number"), value(pin, "name").replace("VCC", "VDD")
        nameless = ("A", "OE") if pin[1] == "input" else ("VO",)
        allowed = nameless if theirs == "~" else (theirs,)
        if ours.get(number) not in allowed:
            yield f"{device.order}: pin {number} is {' or '.join(allowed)} in {device.symbol}"
