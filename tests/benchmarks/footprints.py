"""The stage's netlist against KiCad's own libraries: python -m tests.benchmarks.footprints

KiCad loads each footprint. The exit status is 1 if its pads are not the netlist's pins, and 2
without KiCad.
"""

from boards.stage.circuit import PARTS
from hdl.support import cli
from tests.support import kicad


def main():
    footprints, nets = kicad.read_netlist(kicad.NETLIST.read_text(encoding="utf-8"))
    version, pads = kicad.load_footprints(footprints.values())
    problems = [*kicad.pad_problems(footprints, nets, pads), *kicad.plug_problems(pads)]
    devices = {part.device.order: part.device for part in PARTS.values() if part.device.symbol}
    problems += [each for device in devices.values() for each in kicad.symbol_problems(device)]
    print(
        f"KiCad {version} loaded {len(pads)} footprints, for {len(footprints)} parts with"
        f" {sum(map(len, nets.values()))} pins. {len(devices)} devices also have a symbol."
    )
    print("\n".join(problems) or "All agree.")
    return 1 if problems else 0


if __name__ == "__main__":
    cli.run(main)
