"""The channels as they sit on a chip, each with its own reset and watchdog."""

import math
from collections.abc import Sequence
from functools import partial

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Elaboratable, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel import Channel
from hdl.channel.power_on import PowerOnReset
from hdl.channel.reference import Reference
from hdl.channel.watchdog import Watchdog
from hdl.config import Config
from hdl.host.port import Port, Report, carry_commands, carry_report
from hdl.host.settings import PortSettings
from hdl.link.ethernet.link import RMII_PINS, rmii_inputs, rmii_outputs
from hdl.link.ethernet.settings import EthernetSettings
from hdl.redundancy.channel import PARTNER_PINS, PairedChannel
from hdl.redundancy.modes import Redundancy
from hdl.states import Cause, Side

# At least this long, so that the internal oscillator has had its 100 us to start.
POWER_ON_RESET_US = 300


class WatchedChannel(wiring.Component):
    """A `Channel` with its power-on reset and watchdog: all that it must not share with its peer.

    `sync` is the crystal and `oscillator` the chip's own; neither needs a reset. The members are
    the channel's. While the watchdog is tripped they read as latched, even with no crystal;
    but `report`, which is for a port in `sync`, is the channel's own.
    """

    def __init__(
        self,
        config: Config,
        side: Side,
        clock_hz: int,
        oscillator_hz: int,
        ethernet: EthernetSettings | None = None,
        redundancy: Redundancy | None = None,
    ) -> None:
        build = partial(PairedChannel, mode=redundancy) if redundancy else Channel
        self._channel = build(
            config, side, clock_hz, watched=True, reporting=True, ethernet=ethernet
        )
        self._partner_pins = PARTNER_PINS if redundancy else {}
        self._ethernet = ethernet
        self._watchdog = Watchdog(clock_hz, oscillator_hz)
        beats = POWER_ON_RESET_US * clock_hz / 10**6 / self._watchdog.beat_clocks
        self._power_on = PowerOnReset(stages=math.ceil(math.log2(beats)))
        super().__init__(
            {
                "sref": In(1),
                "cmd": In(config.outputs),
                "ack": In(1),
                "readback": In(config.outputs),
                **(RMII_PINS if ethernet else {"link_rx": In(1), "link_tx": Out(1)}),
                "out": Out(config.outputs),
                "con": Out(config.outputs),
                "alive": Out(1),
                "running": Out(1),
                "failsafe": Out(1),
                "cause": Out(Cause),
                "cause_output": Out(4),
                "report": Out(Report(config.outputs)),
                **self._partner_pins,
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        channel, watchdog, power_on = self._channel, self._watchdog, self._power_on
        ethernet = self._ethernet
        m.domains.channel = domain = ClockDomain(local=True)
        m.submodules.channel = DomainRenamer("channel")(channel)
        m.submodules.clock_watchdog = watchdog
        m.submodules.power_on = power_on
        m.d.comb += [
            power_on.tick.eq(watchdog.beat),
            domain.clk.eq(ClockSignal()),
            domain.rst.eq(power_on.reset),
            channel.watchdog.eq(watchdog.fault),
        ]
        # Registered, so that the oscillator's side never samples a glitch.
        m.d.sync += watchdog.held.eq(channel.failsafe | power_on.reset)

        for name in ("sref", "cmd", "ack", "readback"):
            m.d.comb += getattr(channel, name).eq(getattr(self, name))
        m.d.comb += rmii_inputs(self, channel) if ethernet else channel.link_rx.eq(self.link_rx)
        for name in ("out", "con", "alive", "running"):
            m.d.comb += getattr(self, name).eq(Mux(watchdog.tripped, 0, getattr(channel, name)))
        m.d.comb += [
            rmii_outputs(self, channel) if ethernet else self.link_tx.eq(channel.link_tx),
            self.failsafe.eq(channel.failsafe | watchdog.tripped),
            self.cause.eq(channel.cause),
            self.cause_output.eq(channel.cause_output),
        ]
        for name, member in self._partner_pins.items():
            pin, wire = getattr(self, name), getattr(channel, name)
            if member.flow is In:
                m.d.comb += wire.eq(pin)
            else:
                m.d.comb += pin.eq(Mux(watchdog.tripped, member.init or 0, wire))
        carry_report(m, channel, self.report)
        with m.If(watchdog.tripped & ~channel.failsafe):
            m.d.comb += self.cause.eq(Cause.CLOCK_OR_WATCHDOG)
        return m


class Unit(Elaboratable):
    """The channels of one chip. With A comes the reference, and with both the link between them.

    Attributes
    ----------
    channels
        A `WatchedChannel` for each side, in a submodule named after the side.
    ports
        A `Port` for each side, in the submodules `a_port` and `b_port`.
    sref
        The reference: driven here if channel A is, and otherwise an input.
    """

    def __init__(
        self,
        config: Config,
        sides: Sequence[Side],
        clock_hz: int,
        oscillator_hz: int,
        port: PortSettings,
        ethernet: EthernetSettings | None = None,
        redundancy: Redundancy | None = None,
    ) -> None:
        self.channels = {
            side: WatchedChannel(config, side, clock_hz, oscillator_hz, ethernet, redundancy)
            for side in sides
        }
        self.ports = {side: Port(config.outputs, side, clock_hz, port) for side in sides}
        self.sref = Signal()
        self._reference = Reference(config, clock_hz) if Side.A in sides else None

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        if self._reference is not None:
            m.submodules.reference = self._reference
            m.d.comb += self.sref.eq(self._reference.sref)
        for side, channel in self.channels.items():
            m.submodules[side.value] = channel
            m.submodules[f"{side}_port"] = port = self.ports[side]
            carry_report(m, channel.report, port.report)
            carry_commands(m, port, channel)
            m.d.comb += channel.sref.eq(self.sref)
            if side.peer in self.channels:
                m.d.comb += channel.link_rx.eq(self.channels[side.peer].link_tx)
        return m
