"""Verilog of the unit's parts, for simulators and for other flows."""

import tempfile
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib import wiring

from hdl.assembly import ChannelAssembly
from hdl.channel.reference import Reference
from hdl.design import Design
from hdl.flow.toolchain import run_tool
from hdl.states import Side

PARTS = ("channel-a", "channel-b", "reference")


def export_part(design: Design, part: str, clock_hz: float) -> str:
    """The Verilog of one of `PARTS`, in a module of that name with `_` for `-`."""
    settings: dict[str, object] = {"clock": f"{float(clock_hz) / 1e6:.9g} MHz"}
    settings |= design.config.as_table()
    if part == "reference":
        component = Reference(design.config, clock_hz)
    else:
        side = Side(part.removeprefix("channel-"))
        component = ChannelAssembly(design, side, clock_hz)
        settings |= design.port.as_table() if design.port else {}
        settings |= design.carrier.as_table(side)
        settings |= {"redundancy": design.redundancy} if design.redundancy else {}
        if design.source:
            application = design.source.as_table()
            settings |= {"commands": application["name"], **application["settings"]}
    header = [f"Safe output unit: {part}. Generated; do not edit. Not certified for any use."]
    header += [f"  {key} = {value}" for key, value in settings.items()]
    comment = "".join(f"// {line}\n" for line in header)
    return comment + to_verilog(component, part.replace("-", "_"))


def to_verilog(design: wiring.Component, name: str) -> str:
    """Verilog-2005 that starts without X in any simulator."""
    script = [
        "read_rtlil design.il",
        # Amaranth's own Verilog keeps `always @*` blocks, which Icarus never wakes at time zero.
        "proc -norom",
        "rename -hide w:*]",  # the name of an array's element, which ABC9 can take for a bit's
        "opt -keepdc",
        # Asks the user's synthesis not to merge the two channels' equal logic.
        f'setattr -mod -set keep_hierarchy "yes" {name}',
        "attrmap -remove src -remove unused_bits -remove full_case",
        "attrmap -modattr -remove src -remove generator -remove top",
        "write_verilog -noparallelcase design.v",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "design.il").write_text(rtlil.convert(design, name=name, emit_src=False))
        run_tool("yosys", ["-q", "-p", "; ".join(script)], folder)
        return (folder / "design.v").read_text()
