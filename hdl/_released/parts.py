"""The released components and the export, as adapters of what has replaced them."""

from collections.abc import Sequence
from typing import Any, ClassVar

from amaranth import Elaboratable, Module, Signal
from amaranth.lib import wiring

from hdl.assembly import ChannelAssembly
from hdl.channel import Channel
from hdl.channel.reference import Reference
from hdl.config import Config
from hdl.design import Design
from hdl.flow.export import export_part
from hdl.host.port import Port, Report
from hdl.host.settings import PortSettings
from hdl.link.ethernet.settings import EthernetSettings
from hdl.link.ethernet.transceiver import RMII_PINS
from hdl.link.link import SafetyLink
from hdl.link.wire import Wire
from hdl.redundancy.modes import Redundancy
from hdl.redundancy.sharing import PARTNER_PINS, Partner
from hdl.states import Side
from hdl.support.pins import carried

Network = EthernetSettings | None
Mode = Redundancy | None


def design_of(config: Config, port: Any, ethernet: Network = None, mode: Mode = None) -> Design:
    keys: dict[str, Any] = {"redundancy": mode}
    if port:
        keys |= {"commands": "serial" if port.serial else "pins", "uart": "own"}
        keys |= {"address": port.address, "watchdog_ms": port.watchdog_ms}
    if ethernet:
        same_address = keys.setdefault("address", ethernet.address) == ethernet.address
        keys["link"] = "ethernet" if same_address else ethernet
    return Design(config, **keys)


def export(
    part: str,
    config: Config,
    clock_hz: float,
    port: PortSettings | None = None,
    ethernet: Network = None,
    redundancy: Mode = None,
) -> str:
    return export_part(design_of(config, port, ethernet, redundancy), part, clock_hz)


def ethernet_from_flags(args: Any) -> Network:
    return EthernetSettings(args.address) if args.link == "ethernet" else None


def redundancy_from_flags(args: Any) -> Mode:
    return Redundancy(args.redundancy) if args.redundancy else None


def rmii_inputs(outer: Any, inner: Any) -> list[Any]:
    return carried(outer, inner, {n: m for n, m in RMII_PINS.items() if m.flow is wiring.In})


def rmii_outputs(outer: Any, inner: Any) -> list[Any]:
    return carried(outer, inner, {n: m for n, m in RMII_PINS.items() if m.flow is wiring.Out})


def carry_report(m: Module, source: Any, report: Any) -> None:
    m.d.comb += [getattr(report, n).eq(getattr(source, n)) for n in report.signature.members]


def carry_commands(m: Module, port: Port, channel: Any) -> None:
    serial = [channel.cmd.eq(port.cmd), channel.ack.eq(port.ack)] if port.serial else []
    m.d.comb += serial or port.cmd.eq(channel.cmd)


class Link(SafetyLink):
    PINS: ClassVar[Any] = {name.removeprefix("link_"): pin for name, pin in Wire.pins.items()}

    def __init__(self, config: Config, side: Side, address: int | None = None) -> None:
        super().__init__(config, side, Wire(address))
        self.rx, self.tx = self.link_rx, self.link_tx


class EthernetLink(SafetyLink):
    PINS: ClassVar[Any] = RMII_PINS

    def __init__(self, config: Config, side: Side, settings: EthernetSettings) -> None:
        super().__init__(config, side, settings)


class HostedChannel(ChannelAssembly):
    def __init__(
        self,
        config: Config,
        side: Side,
        clock_hz: float,
        settings: PortSettings,
        ethernet: Network = None,
    ) -> None:
        super().__init__(design_of(config, settings, ethernet), side, clock_hz)


class PairedChannel(wiring.Component):
    def __init__(
        self, config: Config, side: Side, clock_hz: float, mode: Redundancy, **options: Any
    ) -> None:
        self._channel = Channel(config, side, clock_hz, redundant=True, **options)
        self._partner = Partner(config, side, clock_hz, mode)
        self._pins = {n: m for n, m in self._channel.signature.members.items() if n != "duty"}
        super().__init__(self._pins | PARTNER_PINS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.channel, m.submodules.partner = channel, partner = self._channel, self._partner
        wiring.connect(m, channel.duty, partner.duty)
        m.d.comb += partner.running.eq(channel.running)
        m.d.comb += carried(self, channel, self._pins) + carried(self, partner, PARTNER_PINS)
        return m


class WatchedChannel(ChannelAssembly):
    def __init__(
        self,
        config: Config,
        side: Side,
        clock_hz: int,
        oscillator_hz: int,
        ethernet: Network = None,
        redundancy: Mode = None,
    ) -> None:
        design = design_of(config, None, ethernet, redundancy)
        super().__init__(design, side, clock_hz, oscillator_hz)
        self.report = Report(config.outputs).create()

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        carry_report(m, self.parts["channel"], self.report)
        return m


class Unit(Elaboratable):
    def __init__(
        self,
        config: Config,
        sides: Sequence[Side],
        clock_hz: int,
        oscillator_hz: int,
        port: PortSettings,
        ethernet: Network = None,
        redundancy: Mode = None,
    ) -> None:
        rest = (clock_hz, oscillator_hz, ethernet, redundancy)
        self.channels = {side: WatchedChannel(config, side, *rest) for side in sides}
        self.ports = {side: Port(config.outputs, side, clock_hz, port) for side in sides}
        self._reference = Reference(config, clock_hz) if Side.A in sides else None
        self.sref = self._reference.sref if self._reference else Signal(name="sref")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.reference = self._reference or Module()
        for side, channel in self.channels.items():
            m.submodules[side.value] = channel
            m.submodules[f"{side}_port"] = port = self.ports[side]
            carry_report(m, channel.report, port.report)
            carry_commands(m, port, channel)
            m.d.comb += channel.sref.eq(self.sref)
            if side.peer in self.channels:
                m.d.comb += channel.link_rx.eq(self.channels[side.peer].link_tx)
        return m
