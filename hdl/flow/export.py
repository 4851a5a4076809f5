"""The unit, or a part of it, as a Verilog module for another flow."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from textwrap import indent

from amaranth import DomainRenamer

from hdl import __version__
from hdl.assembly import Assembly, ChannelAssembly
from hdl.channel.reference import Reference
from hdl.channel.watchdog import check_watchdog_clock
from hdl.config.files import known_name
from hdl.design import Design
from hdl.flow.instances import CHANNELS, INPUTS, OUTPUTS, SPARSE_BITS
from hdl.flow.ports import Port, channel_ports, clock_ports, listing, megahertz, unit_ports
from hdl.flow.verilog import to_verilog
from hdl.states import Side
from hdl.support.errors import InputError

PARTS = ("unit", "channel-a", "channel-b", "reference")
UNIT = "safe_output_unit"
DEFAULT_WATCHDOG_HZ = 8_000_000

_SREF = Port("sref", "output", "Reference", "the square wave, to both channels")


class Export:
    """One of `PARTS`. With `watchdog_hz`, a channel has its reset and watchdog, as a unit's have.

    Attributes
    ----------
    name, ports:
        Of the top module.
    settings:
        All that it was made from, as its header gives them.
    assembly:
        The whole unit, whose `nets` say how its channels are joined.
    """

    def __init__(
        self, design: Design, part: str, clock_hz: float, watchdog_hz: int | None = None
    ) -> None:
        part = known_name(part, PARTS, "part")
        if watchdog_hz is None:
            watchdog_hz = DEFAULT_WATCHDOG_HZ if part == "unit" else None
        elif part == "reference":
            raise InputError("the reference has no watchdog; leave out --watchdog-clock")
        else:
            check_watchdog_clock(watchdog_hz)
        self.design = design = replace(design, channel=None, demo=False)
        self.part, self.clock_hz, self.watchdog_hz = part, clock_hz, watchdog_hz
        self.name = UNIT if part == "unit" else part.replace("-", "_")
        self.assembly = Assembly(design, clock_hz, watchdog_hz, alone=True)
        latches = design.config.starts_latched and part != "reference"
        self._clocks = clock_ports(clock_hz, watchdog_hz, latches)
        self._channel = self.assembly.channels.get(part.removeprefix("channel-"))
        if self._channel:
            self.ports = self._clocks + channel_ports(self._channel)
        else:
            self.ports = self._clocks + (unit_ports(self.assembly) if part == "unit" else [_SREF])

    @property
    def settings(self) -> dict[str, object]:
        design, settings = self.design, dict[str, object](clock=megahertz(self.clock_hz))
        settings |= {"watchdog_clock": megahertz(self.watchdog_hz)} if self.watchdog_hz else {}
        settings |= design.config.as_table()
        if self.part == "reference":
            return settings
        settings |= design.port.as_table() if design.port else {}
        settings |= design.carrier.as_table(Side.B if self.part == "channel-b" else Side.A)
        settings |= {"redundancy": design.redundancy} if design.redundancy else {}
        if design.source:
            application = design.source.as_table()
            settings |= {"commands": application["name"], **application["settings"]}
        return settings

    def verilog(self) -> str:
        header = [
            f"{self.name}: a fail-safe relay output, from safe-output-unit {__version__}.",
            "Generated; do not edit. Not certified for any use.",
            "",
            *(f"  {key} = {value}" for key, value in self.settings.items()),
            "",
            "Every port is active high. The FPGA must load each register's initial value.",
        ]
        comment = "".join(f"// {line}".rstrip() + "\n" for line in header) + "\n"
        if self.part == "unit":
            return comment + self._unit()
        if self._channel:
            return comment + self._channel_module(self._channel, self.name)
        return comment + self._reference_module(self.name, self._clocks)

    def _unit(self) -> str:
        assembly, clocks = self.assembly, {port.name: port.name for port in self._clocks}
        wires = [
            f"wire {port.bits} {net};".replace("  ", " ")
            for side, channel in assembly.channels.items()
            for port in channel_ports(channel)
            if port.direction == "output"
            and (net := assembly.nets[side][port.name]) not in assembly.signature.members
        ]
        blocks = ["\n".join(["// Between the channels", *wires])] if wires else []
        blocks.append(instance(f"{UNIT}_reference", "reference", {"clk": "clk", "sref": "sref"}))
        modules = []
        for side, channel in assembly.channels.items():
            nets = {port.name: assembly.nets[side][port.name] for port in channel_ports(channel)}
            blocks.append(instance(f"{UNIT}_{side}", side, clocks | nets))
            modules.append(self._channel_module(channel, f"{UNIT}_{side}", channels=2))
        modules.append(self._reference_module(f"{UNIT}_reference", self._clocks[:1]))
        body = indent("\n\n".join(blocks), "  ")
        top = f"{_heading(UNIT, self.ports, {})}\n{body}\nendmodule\n"
        below = "// Below: each channel with its reset and watchdog, and the reference.\n"
        return "\n".join([top, below, *modules])

    def _channel_module(self, channel: ChannelAssembly, name: str, channels: int = 1) -> str:
        text = to_verilog(
            DomainRenamer({"oscillator": "watchdog"})(channel),
            name,
            apart=[part for part in channel.parts if part != "channel"],
            reset=not self.watchdog_hz,
        )
        ports = self._clocks + channel_ports(channel)
        # For `hdl.flow.instances`. Each sparse flip-flop gets a number of its own.
        numbers = count(1)
        flip_flop = r"(?<=\(\* sparse = )1(?= \*\)\n *always)"
        text, bits = re.subn(flip_flop, lambda _: str(next(numbers)), text)
        marks: dict[str, object] = {CHANNELS: channels, SPARSE_BITS: bits}
        for mark, direction in ((INPUTS, "input"), (OUTPUTS, "output")):
            marks[mark] = f'"{" ".join(p.name for p in ports if p.direction == direction)}"'
        above = "".join(f"(* {mark} = {value} *)\n" for mark, value in marks.items())
        return _with_heading(text, name, ports, above)

    def _reference_module(self, name: str, clocks: list[Port]) -> str:
        reference = Reference(self.design.config, self.clock_hz)
        text = to_verilog(reference, name, reset=not self.watchdog_hz)
        return _with_heading(text, name, [*clocks, _SREF])


def export_part(design: Design, part: str, clock_hz: float, watchdog_hz: int | None = None) -> str:
    """The Verilog of one of `PARTS`."""
    return Export(design, part, clock_hz, watchdog_hz).verilog()


def instance(module: str, name: str, nets: Mapping[str, str]) -> str:
    width = max(map(len, nets))
    wired = ",\n".join(f"  .{port:{width}} ({net})" for port, net in nets.items())
    return f"{module} {name} (\n{wired}\n);"


def _heading(name: str, ports: Sequence[Port], registers: Mapping[str, str]) -> str:
    """`registers` has the initial value of each port that is one."""

    def cells(port: Port) -> list[str]:
        kind = "reg" if port.name in registers else "wire"
        return [port.direction, kind, port.bits, port.name + registers.get(port.name, "")]

    return f"module {name} (\n" + indent("\n".join(listing(ports, cells)), "  ") + "\n);\n"


def _with_heading(text: str, name: str, ports: Sequence[Port], marks: str = "") -> str:
    """Yosys lists a module's ports in no order, and declares each twice."""
    top = re.search(rf"(?ms)^module {name}\((.*?)\);\n(.*?)^endmodule", text)
    assert top and {*re.findall(r"\w+", top[1])} == {port.name for port in ports}
    body, registers = top[2], dict[str, str]()
    for port in ports:
        declared = rf"(?m)^  (input|output|wire|reg) (?:\[\d+:0\] )?{port.name}( = .+)?;\n"
        for kind, initial in re.findall(declared, body):
            registers |= {port.name: initial} if kind == "reg" else {}
        body = re.sub(declared, "", body)
    module = f"{marks}{_heading(name, ports, registers)}\n  // Generated logic\n{body}endmodule"
    return text[: top.start()].lstrip() + module + text[top.end() :]
