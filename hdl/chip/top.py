"""A whole chip: a design's assembly on a board's clocks and pins, with its LEDs."""

from collections.abc import Iterator
from dataclasses import replace

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Instance, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib.wiring import In

from boards import BOARDS
from boards.base import Board
from hdl.assembly import assemble
from hdl.channel.watchdog import OSCILLATOR_TOLERANCE
from hdl.chip.demo import Demo
from hdl.chip.leds import CauseLeds
from hdl.chip.pads import OnBoard
from hdl.chip.pinout import Connection, Pad
from hdl.config.address import DEFAULT_ADDRESS
from hdl.design import Design
from hdl.support.pins import FROM_PEER, INDICATION, OPTIONAL, Wiring

OSCILLATOR = "oscillator"  # the watchdogs' domain, and its wire
WATCHDOG_CLOCK = "watchdog_clock"  # the pin that may feed it
BUILD_ID = "build_id"  # a module that the flow supplies, since it holds a hash of all the rest

_OF_AN_OUTPUT = ("out", "con", "readback", "cmd", "contact", "isolated")


class Chip(OnBoard):
    """Every member of the assembly gets a pin, unless something on the chip stands in for it."""

    def __init__(self, design: Design, board: Board) -> None:
        own_uarts = design.commands == "serial" and not design.demo
        usb = design.port or board.places("usb_rx") or board.places("usb_tx")
        uart = design.uart or ("own" if own_uarts else "usb" if usb else None)
        self.design = design = replace(design, uart=uart)
        self.config = design.config
        self.assembly = assembly = assemble(design, board.clock_hz, board.oscillator_hz)
        self._demo = Demo(design, assembly, board.clock_hz) if design.demo else None
        self._usb_rx = Signal(name="usb_rx")
        leds = len(design.sides), self.config.switches, board.oscillator_hz
        high_causes = bool(self.config.contact_time_us) or self.config.starts_latched
        self._leds = {unit: CauseLeds(*leds, high_causes=high_causes) for unit in assembly.units}
        on_usb = [*self._nets("host_rx"), *self._nets("host_tx")] if design.uart == "usb" else []
        inside = {"build", *on_usb, *(self._demo.nets if self._demo else ())}
        pads = [pad for pad in self._assembly_pads() if pad.net not in inside]
        pads += self._demo.pads() if self._demo else ()
        if on_usb:
            # Only the channel that is addressed answers, and an idle line is high.
            tx = Cat(getattr(assembly, net) for net in self._nets("host_tx")).all()
            pads += [Pad("usb_rx", FROM_PEER, self._usb_rx), Pad("usb_tx", INDICATION, tx)]
        super().__init__(board, [*pads, *self._led_pads()])
        # An `isolated` may have any spare pin, so one that has none is worth telling.
        self.left_out = [pad.signal for pad in pads if pad.wiring.spare and pad not in self.pads]

    @property
    def name(self) -> str:
        """Such as `icebreaker`, `ulx3s-45f-b`, `icebreaker-demo` or `ulx3s-serial-usb`."""
        design, other_sizes = self.design, list(BOARDS.get(self.board.name, {}).items())[1:]
        size = [
            size.lower() for size, board in other_sizes if board.platform is self.board.platform
        ]
        serial = (design.commands == "serial") * f"serial{'-usb' * (design.uart == 'usb')}"
        words = [self.board.name, *size, design.channel, design.demo * "demo", serial]
        link = str(design.carrier.as_table(design.sides[0])["link"])
        words += [design.redundancy, link * (link != "wire")]
        words.append(design.source.label if design.source else None)
        if design.redundancy and design.channel and design.address != DEFAULT_ADDRESS:
            words.append(f"address-{design.address}")  # apart from the other unit's
        return "-".join(filter(None, words))

    def _nets(self, member: str) -> list[str]:
        return [nets[member] for nets in self.assembly.nets.values()]

    def _assembly_pads(self) -> Iterator[Pad]:
        """Channel by channel and output by output, and last what the channels share."""
        assembly, pads = self.assembly, []
        for net, how in assembly.wirings.items():
            bits = Value.cast(getattr(assembly, net))
            owners = [name for name in assembly.channels if net.startswith(f"{name}_")]
            rank = list(assembly.channels).index(owners[0]) if owners else len(assembly.channels)
            of_an_output = bool(owners) and net.removeprefix(f"{owners[0]}_") in _OF_AN_OUTPUT
            for number, bit in enumerate(bits):
                place = f"{net}{number}" if how.numbered or len(bits) > 1 else net
                signal = place.removeprefix(f"{self.design.channel}_") if how.unprefixed else place
                order = rank, number if of_an_output else self.design.config.outputs
                pads.append((order, Pad(signal, how, bit, place, net)))
        return (pad for _, pad in sorted(pads, key=lambda entry: entry[0]))

    def _led_pads(self) -> Iterator[Pad]:
        for unit, leds in self._leds.items():
            channels = [self.assembly.channels[unit + side] for side in self.design.sides]
            lit = {"running": Cat(channel.running for channel in channels).all()}
            lit["latched"] = Cat(channel.failsafe for channel in channels).any()
            if self.design.redundancy:
                lit["on_duty"] = Cat(channel.on_duty for channel in channels).all()
            if self.config.isolates:
                lit["isolated"] = Cat(channel.isolated for channel in channels).any()
            for side, led in zip(self.design.sides, leds.led, strict=True):
                lit[f"{side}_cause"] = led
            yield from (Pad(f"{unit}{name}_led", OPTIONAL, value) for name, value in lit.items())

    def elaborate(self, platform: Platform) -> Module:
        m = super().elaborate(platform)
        m.submodules.unit = assembly = self.assembly
        if self.design.port:
            m.submodules.build_id = Instance(BUILD_ID, o_value=assembly.build)
        if self._demo:
            m.submodules.demo = self._demo
        if self.design.uart == "usb":
            m.d.comb += [getattr(assembly, net).eq(self._usb_rx) for net in self._nets("host_rx")]
        for unit, leds in self._leds.items():
            # On the watchdogs' clock, so that they can still report a dead crystal.
            m.submodules[f"{unit}leds"] = DomainRenamer(OSCILLATOR)(leds)
            for index, side in enumerate(self.design.sides):
                channel = assembly.channels[unit + side]
                m.d.comb += leds.cause[index].eq(channel.cause)
                m.d.comb += leds.cause_output[index].eq(channel.cause_output)
        for name in assembly.channels:
            self._mark_boundary(m, name)
        return m

    def _add_clocks(self, m: Module, platform: Platform) -> None:
        super()._add_clocks(m, platform)
        board, margin = self.board, 1 + OSCILLATOR_TOLERANCE
        oscillator = Signal(name=OSCILLATOR, attrs={"keep": 1})
        if source := board.watchdog_clock:
            wiring, level = Wiring("in", clock_hz=round(source.hertz * margin)), Signal()
            self._add_pin(m, platform, Connection(WATCHDOG_CLOCK, source.pin, wiring), level)
            m.d.comb += oscillator.eq(self._slowed(m, WATCHDOG_CLOCK, level, source.hertz))
        else:
            assert board.family.oscillator
            m.submodules.internal_oscillator = board.family.oscillator(oscillator)
        if not source or source.hertz != board.oscillator_hz:
            platform.add_clock_constraint(oscillator, board.oscillator_hz * margin)
        m.domains.oscillator = internal = ClockDomain(OSCILLATOR, reset_less=True)
        m.d.comb += internal.clk.eq(oscillator)

    def _mark_boundary(self, m: Module, name: str) -> None:
        """Name the wires where a channel ends, so that they last whatever synthesis does."""
        channel = self.assembly.channels[name]
        own = {pad.net for pad in self.pads if pad.net.startswith(f"{name}_")}
        if len(self.assembly.units) > 1 and name.endswith("a"):
            # The reference counts as A's, so that the check keeps the two units' apart as well.
            own.add(self.assembly.nets[name]["sref"])
        marks = {"outputs": [], "common_inputs": [ClockSignal(), ClockSignal(OSCILLATOR)]}
        marks |= {"port_tx": [channel.host_tx]} if self.design.port else {}
        for member, net in self.assembly.nets[name].items():
            if channel.signature.members[member].flow is not In:
                marks["outputs"] += [getattr(channel, member)] * (member != "host_tx")
            elif net not in own:
                marks["common_inputs"].append(getattr(channel, member))
        for mark, values in marks.items():
            # Each bit is kept apart: Yosys 0.71's ABC9 can join those of a wire that it must keep.
            wires = Cat(values)
            for bit, value in enumerate(wires):
                label = f"{name}_{mark}_bit{bit}_of{len(wires)}"
                m.d.comb += Signal(name=label, attrs={"keep": 1}).eq(value)
