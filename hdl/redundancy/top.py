"""Two units on one chip."""

from amaranth import Cat, ClockSignal, Const, DomainRenamer, Instance, Module, Signal, Value
from amaranth.build import Platform

from hdl.chip.leds import CauseLeds
from hdl.chip.target import Target
from hdl.chip.top import BUILD_ID, OSCILLATOR, TOP, Top
from hdl.chip.unit import Unit
from hdl.redundancy.modes import UNITS
from hdl.states import Side


class PairTop(Top):
    """Channels are named like `u1_a`. The units share the clocks and the USB UART, and no logic."""

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self._units = {1: self._unit, 2: self._make_unit(address=target.port.address + 1)}

    @property
    def channel_names(self) -> list[str]:
        return [f"u{number}_{side}" for number in UNITS for side in Side]

    @property
    def channel_modules(self) -> list[str]:
        parts = ("reference", *Side, *(f"{side}_port" for side in Side))
        return [f"{TOP}.u{number}.{part}" for number in UNITS for part in parts]

    @property
    def _port_prefixes(self) -> list[str]:
        return [f"u{number}.{side}_port." for number in UNITS for side in Side]

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        self._add_clocks(m, platform)
        signals = self._add_shared_uart(m)
        for number, unit in self._units.items():
            m.submodules[f"u{number}"] = unit
            for side, channel in unit.channels.items():
                m.d.comb += [
                    channel.second.eq(Const(number == 2)),
                    channel.partner_rx.eq(self._units[3 - number].channels[side].partner_tx),
                ]
                self._mark_boundary(m, f"u{number}_{side}", unit, side)
            own = self._unit_signals(unit) | self._indications(m, number, unit)
            signals |= {f"u{number}_{name}": value for name, value in own.items()}
        self._add_pins(m, platform, signals)
        return m

    def _mark_boundary(self, m: Module, name: str, unit: Unit, side: Side) -> None:
        channel, port = unit.channels[side], unit.ports[side]
        outputs = [channel.out, channel.con, channel.alive, channel.failsafe]
        outputs += [channel.link_tx, channel.partner_tx]
        common = [ClockSignal(), ClockSignal(OSCILLATOR), channel.link_rx, channel.partner_rx]
        # The reference counts as A's, so that the check keeps the two units' apart as well.
        common += [port.rx, *([channel.sref] if side is Side.B else [])]
        self._mark(m, name, outputs=Cat(outputs), common_inputs=Cat(common), port_tx=port.tx)

    def _add_shared_uart(self, m: Module) -> dict[str, Value]:
        ports = [port for unit in self._units.values() for port in unit.ports.values()]
        build, rx = Signal.like(ports[0].build), Signal(name="usb_rx")
        m.submodules.build_id = Instance(BUILD_ID, o_value=build)
        for port in ports:
            m.d.comb += [port.build.eq(build), port.rx.eq(rx)]
        return {"usb_rx": rx, "usb_tx": Cat(port.tx for port in ports).all()}

    def _indications(self, m: Module, number: int, unit: Unit) -> dict[str, Value]:
        target, channels = self._target, unit.channels
        leds = CauseLeds(len(channels), target.config.outputs, target.board.family.oscillator_hz)
        m.submodules[f"u{number}_leds"] = DomainRenamer(OSCILLATOR)(leds)
        signals = {
            f"{name}_led": Cat(getattr(channel, name) for channel in channels.values()).all()
            for name in ("running", "on_duty")
        }
        for index, (side, channel) in enumerate(channels.items()):
            m.d.comb += [
                leds.cause[index].eq(channel.cause),
                leds.cause_output[index].eq(channel.cause_output),
            ]
            signals[f"{side}_cause_led"] = leds.led[index]
            signals[f"{side}_partner_ready"] = channel.partner_ready
        return signals
