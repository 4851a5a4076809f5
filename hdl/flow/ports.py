"""The ports of an exported module, in the groups and the words that an engineer reads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from amaranth import Const, Shape
from amaranth.lib.wiring import Out

from hdl.assembly import Assembly, ChannelAssembly


@dataclass(frozen=True)
class Port:
    name: str
    direction: str  # "input" or "output"
    group: str
    meaning: str
    width: int = 1
    idle: int = 0
    """What to tie it to, if it is an input that nothing drives."""
    clock_hz: float = 0
    """If it is a clock."""

    @property
    def bits(self) -> str:
        return f"[{self.width - 1}:0]" * (self.width > 1)


def megahertz(hertz: float) -> str:
    return f"{float(hertz) / 1e6:.9g} MHz"


def clock_ports(clock_hz: float, watchdog_hz: int | None, latches: bool = False) -> list[Port]:
    """A module with a watchdog has its own power-on reset as well."""
    clock = Port("clk", "input", "Clocks", megahertz(clock_hz), clock_hz=clock_hz)
    if not watchdog_hz:
        effect = "latches, with cause 15" if latches else "clears any latch"
        return [clock, Port("rst", "input", "Clocks", f"synchronous; it {effect}")]
    meaning = f"{megahertz(watchdog_hz)} +/- 30 %, and never derived from the source of clk"
    return [clock, Port("watchdog_clk", "input", "Clocks", meaning, clock_hz=watchdog_hz)]


def channel_ports(channel: ChannelAssembly) -> list[Port]:
    ports = {}
    for name, member in channel.signature.members.items():
        direction = "output" if member.flow is Out else "input"
        shape, idle = Shape.cast(member.shape), Const.cast(member.init or 0).value
        ports[name] = Port(
            name, direction, "Other", "", shape.width, idle, channel.wirings[name].clock_hz
        )
    described = [
        replace(ports.pop(name), group=group, meaning=meaning)
        for group, meanings in channel.meanings.items()
        for name, meaning in meanings.items()
        if name in ports
    ]
    return [*described, *ports.values()]


def unit_ports(assembly: Assembly) -> list[Port]:
    """What the channels share, and then each one's own."""
    shared = {"sref": Port("sref", "output", "Reference", "the square wave, for a logic analyser")}
    own = []
    for side, channel in assembly.channels.items():
        for port in channel_ports(channel):
            net = assembly.nets[side][port.name]
            if net == port.name:
                shared.setdefault(net, port)
            elif net in assembly.signature.members:
                group = f"Channel {side.upper()}: {port.group.lower()}"
                own.append(replace(port, name=net, group=group))
    return [*shared.values(), *own]


def listing(
    ports: Sequence[Port],
    cells: Callable[[Port], Iterable[str]],
    comma: str = ",",
    remark: str = "//",
) -> Iterator[str]:
    """A line for each port, with its `cells` in columns and its meaning, under its group."""
    rows = {port: [*cells(port)] for port in ports}
    for port in ports[:-1]:
        rows[port][-1] += comma
    widths = [max(map(len, column)) for column in zip(*rows.values(), strict=True)]
    for number, (group, members) in enumerate(groupby(ports, lambda port: port.group)):
        yield from [""] * bool(number)
        yield f"{remark} {group}"
        for port in members:
            line = " ".join(filter(None, map(str.ljust, rows[port], widths)))
            yield f"{line}  {remark} {port.meaning}" if port.meaning else line.rstrip()
