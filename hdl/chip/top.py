"""A whole chip: clocks, the unit, its LEDs and its pins."""

from dataclasses import replace

from amaranth import (
    Cat,
    ClockDomain,
    ClockSignal,
    Const,
    DomainRenamer,
    Elaboratable,
    Instance,
    Module,
    Signal,
    Value,
)
from amaranth.build import Attrs, Clock, Pins, Platform, Resource
from amaranth.lib import io

from boards.families import Family
from hdl.channel.watchdog import OSCILLATOR_TOLERANCE
from hdl.chip.demo import DemoStage
from hdl.chip.leds import CauseLeds
from hdl.chip.pinout import Connection, allocate
from hdl.chip.target import Target
from hdl.chip.unit import Unit, WatchedChannel
from hdl.flow.netlist import Boundary, ReadOnlyPorts
from hdl.link.ethernet import mac
from hdl.link.ethernet.link import RMII_PINS
from hdl.states import Side

TOP = "top"
OSCILLATOR = "oscillator"  # the internal one's domain, and its net in the timing report
BUILD_ID = "build_id"  # a module that the flow supplies, since it holds a hash of all the rest


def port_name(signal: str) -> str:
    """What Amaranth calls the top-level port of a signal of the pin table."""
    return f"{signal}_0__io"


def _link_pins(side: Side, channel: WatchedChannel) -> dict[str, Value]:
    """By their names in the pin table."""
    if "link_tx" in channel.signature.members:
        return {f"{side}_link_tx": channel.link_tx, f"{side}_link_rx": channel.link_rx}
    return {
        f"{name}{number if member.shape > 1 else ''}": bit
        for name, member in RMII_PINS.items()
        for number, bit in enumerate(getattr(channel, name))
    }


class Top(Elaboratable):
    """The design for a `Target`, with what the flow must know to keep its channels apart."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self.connections = allocate(target)
        self._unit = self._make_unit(target.port.address)

    def _make_unit(self, address: int) -> Unit:
        target, board = self._target, self._target.board
        return Unit(
            target.config,
            target.sides,
            board.clock_hz,
            board.family.oscillator_hz,
            replace(target.port, address=address),
            target.ethernet,
            target.redundancy,
        )

    @property
    def channel_names(self) -> list[str]:
        """With which the names of their pins and of their boundaries begin."""
        return [side.value for side in self._target.sides]

    @property
    def _port_prefixes(self) -> list[str]:
        return [f"unit.{side}_port." for side in self._target.sides]

    @property
    def channel_modules(self) -> list[str]:
        """The modules that synthesis must optimise each on its own."""
        return [f"{TOP}.unit.{side}{part}" for side in self._target.sides for part in ("", "_port")]

    def boundary(self, side: str) -> Boundary:
        """Where a channel ends. On a real board that is at its pins, I/O cells included."""
        pins = [
            port_name(connection.signal)
            for connection in self.connections
            if connection.signal.startswith(f"{side}_")
            and not connection.signal.endswith("_led")
            and connection.wiring.direction == "out"
        ]
        return Boundary([f"{side}_outputs", *pins], [f"{side}_common_inputs"])

    def boundary_with_port(self, side: str) -> Boundary:
        channel = self.boundary(side)
        return Boundary([*channel.outputs, f"{side}_port_tx"], channel.common_inputs)

    def read_only_ports(self) -> ReadOnlyPorts:
        """The ports of a build with commands on pins, and all that they must leave alone."""
        pins = [
            port_name(connection.signal)
            for connection in self.connections
            if connection.wiring.direction == "out" and connection.signal != "usb_tx"
        ]
        return ReadOnlyPorts(
            prefixes=self._port_prefixes,
            rx=port_name("usb_rx"),
            protected=[*pins, *(f"{name}_outputs" for name in self.channel_names)],
        )

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        self._add_clocks(m, platform)
        m.submodules.unit = self._unit
        self._mark_boundaries(m)
        signals = self._unit_signals(self._unit) | self._add_leds(m) | self._add_uarts(m)
        if self._target.demo:
            signals |= self._add_demo(m, signals)
        self._add_pins(m, platform, signals)
        return m

    def _add_clocks(self, m: Module, platform: Platform) -> None:
        family = self._target.board.family
        oscillator = Signal(name=OSCILLATOR, attrs={"keep": 1})
        m.submodules.crystal_pin = pin = io.Buffer(
            "i", platform.request(platform.default_clk, dir="-")
        )
        m.submodules.internal_oscillator = family.oscillator(oscillator)
        platform.add_clock_constraint(oscillator, family.oscillator_hz * (1 + OSCILLATOR_TOLERANCE))

        # No common reset: each channel makes its own, and the rest starts as it is configured.
        m.domains.sync = sync = ClockDomain(reset_less=True)
        m.domains.oscillator = internal = ClockDomain(OSCILLATOR, reset_less=True)
        m.d.comb += [sync.clk.eq(pin.i), internal.clk.eq(oscillator)]

    def _mark_boundaries(self, m: Module) -> None:
        """Name the wires of `boundary`, so that they last whatever synthesis does."""
        for side, channel in self._unit.channels.items():
            outputs = [channel.out, channel.con, channel.alive, channel.failsafe]
            common = [ClockSignal(), ClockSignal(OSCILLATOR), channel.sref]
            for name, wire in _link_pins(side, channel).items():
                (outputs if "_tx" in name else common).append(wire)
            port = self._unit.ports[side]
            if self._target.demo:
                common += [channel.readback, *([] if port.serial else [channel.cmd, channel.ack])]
            if not self._target.own_uarts:
                common.append(port.rx)
            self._mark(m, side, outputs=Cat(outputs), common_inputs=Cat(common), port_tx=port.tx)

    def _mark(self, m: Module, channel: str, **marks: Value) -> None:
        for name, wires in marks.items():
            m.d.comb += Signal(len(wires), name=f"{channel}_{name}", attrs={"keep": 1}).eq(wires)

    def _unit_signals(self, unit: Unit) -> dict[str, Value]:
        signals = {"sref": unit.sref}
        for side, channel in unit.channels.items():
            for name in ("alive", "ack", "running", "failsafe"):
                signals[f"{side}_{name}"] = getattr(channel, name)
            signals |= _link_pins(side, channel)
            for name in ("out", "con", "readback", "cmd"):
                for number, bit in enumerate(getattr(channel, name)):
                    signals[f"{side}_{name}{number}"] = bit
        return signals

    def _add_uarts(self, m: Module) -> dict[str, Value]:
        ports = self._unit.ports
        build = Signal.like(next(iter(ports.values())).build)
        m.submodules.build_id = Instance(BUILD_ID, o_value=build)
        m.d.comb += [port.build.eq(build) for port in ports.values()]
        if self._target.own_uarts:
            return {
                f"{side}_host_{line}": getattr(port, line)
                for side, port in ports.items()
                for line in ("rx", "tx")
            }
        # Only the channel that is addressed answers, and an idle line is high.
        rx = Signal(name="usb_rx")
        m.d.comb += [port.rx.eq(rx) for port in ports.values()]
        return {"usb_rx": rx, "usb_tx": Cat(port.tx for port in ports.values()).all()}

    def _add_leds(self, m: Module) -> dict[str, Value]:
        target, channels = self._target, self._unit.channels
        leds = CauseLeds(len(channels), target.config.outputs, target.board.family.oscillator_hz)
        # On the internal oscillator, so that they can still report a dead crystal.
        m.submodules.leds = DomainRenamer(OSCILLATOR)(leds)
        signals = {
            "running_led": Cat(channel.running for channel in channels.values()).all(),
            "latched_led": Cat(channel.failsafe for channel in channels.values()).any(),
        }
        for index, (side, channel) in enumerate(channels.items()):
            m.d.comb += [
                leds.cause[index].eq(channel.cause),
                leds.cause_output[index].eq(channel.cause_output),
            ]
            signals[f"{side}_cause_led"] = leds.led[index]
        return signals

    def _add_demo(self, m: Module, unit_signals: dict[str, Value]) -> dict[str, Value]:
        m.submodules.stage = stage = DemoStage(self._target.config, self._target.board.clock_hz)
        cmd_button, ack_button = Signal(), Signal()
        signals = {
            "cmd_button": cmd_button,
            "ack_button": ack_button,
            "fault_button": stage.stuck_on,
            "relay_led": stage.relay,
            "probe_sref": self._unit.sref,
            "probe_coil": stage.coil,
            "probe_relay": stage.relay,
            "probe_latched": unit_signals["latched_led"],
        }
        for side, channel in self._unit.channels.items():
            wires = getattr(stage, side)
            if not self._target.port.serial:
                m.d.comb += [channel.cmd.eq(cmd_button), channel.ack.eq(ack_button)]
            m.d.comb += [
                channel.readback.eq(wires.readback),
                wires.out.eq(channel.out),
                wires.con.eq(channel.con),
                wires.alive.eq(channel.alive),
            ]
            for name in ("out", "con", "readback"):
                signals[f"probe_{side}_{name}"] = getattr(channel, name)
        return signals

    def _add_pins(self, m: Module, platform: Platform, signals: dict[str, Value]) -> None:
        signals = signals | dict.fromkeys(self._target.board.held_high, Const(1))
        for connection in self.connections:
            self._add_pin(m, platform, connection, signals[connection.signal])

    def _add_pin(self, m: Module, platform: Platform, connection: Connection, value: Value) -> None:
        add_pin(m, platform, self._target.board.family, connection, value)


def add_pin(
    m: Module, platform: Platform, family: Family, connection: Connection, value: Value
) -> None:
    wiring = connection.wiring
    direction = "i" if wiring.direction == "in" else "o"
    pull = family.pull_attributes[wiring.pull] if wiring.pull else {}
    pins = Pins(connection.pin.ball, dir=direction, invert=connection.active_low)
    clock = [Clock(mac.CLOCK_HZ)] if connection.signal == "rmii_ref_clk" else []
    platform.add_resources(
        [Resource(connection.signal, 0, pins, *clock, Attrs(**family.pin_attributes, **pull))]
    )
    buffer = io.Buffer(direction, platform.request(connection.signal, dir="-"))
    m.submodules[f"{connection.signal}_pin"] = buffer
    m.d.comb += value.eq(buffer.i) if direction == "i" else buffer.o.eq(value)
