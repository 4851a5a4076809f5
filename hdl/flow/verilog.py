"""Verilog of the unit's parts, for simulators and for other flows."""

import tempfile
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib import wiring

from hdl.channel import Channel
from hdl.channel.reference import Reference
from hdl.config import Config
from hdl.flow.toolchain import run_tool
from hdl.host.hosted import HostedChannel
from hdl.host.settings import PortSettings
from hdl.link.ethernet.settings import EthernetSettings
from hdl.redundancy.channel import PairedChannel
from hdl.redundancy.modes import Redundancy
from hdl.states import Side

PARTS = ("channel-a", "channel-b", "reference")


def export(
    part: str,
    config: Config,
    clock_hz: float,
    port: PortSettings | None = None,
    ethernet: EthernetSettings | None = None,
    redundancy: Redundancy | None = None,
) -> str:
    """The Verilog of one of `PARTS`, in a module of that name with `_` for `-`."""
    settings = {"clock": f"{float(clock_hz) / 1e6:.9g} MHz"} | config.as_table()
    side = part.removeprefix("channel-")
    if part == "reference":
        design = Reference(config, clock_hz)
    elif redundancy is not None:
        design = PairedChannel(config, Side(side), clock_hz, redundancy)
        settings["redundancy"] = redundancy
    elif port is None:
        design = Channel(config, Side(side), clock_hz, ethernet=ethernet)
    else:
        design = HostedChannel(config, Side(side), clock_hz, port, ethernet)
        settings |= port.as_table()
    if ethernet and part != "reference":
        settings |= ethernet.as_table(Side(side))
    header = [f"Safe output unit: {part}. Generated; do not edit. Not certified for any use."]
    header += [f"  {key} = {value}" for key, value in settings.items()]
    comment = "".join(f"// {line}\n" for line in header)
    return comment + to_verilog(design, part.replace("-", "_"))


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
