"""The copies of each end, with the wires that are too fast for Python."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from amaranth.hdl import Array, Cat, ClockDomain, Const, DomainRenamer, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.application import Settings, bits_named
from hdl.apps.card import CHIP_BITS, chips
from hdl.apps.copy import Copy
from hdl.states import Side
from sim.engine.cache import cached_folder, gateware_digest

LINE_STATES = ("healthy", "cut", "looped-back", "driven", "cut-from-a", "cut-from-b")


def copy_names(ends: Sequence[Settings]) -> list[str]:
    return [f"{end}{side}" for end in range(1, len(ends) + 1) for side in Side]


def probe_fields(settings: Settings) -> list[str]:
    """The bits of `probe` for one copy, from bit 0 up."""
    return [*(f"cmd_{relay}" for relay in settings.relays), *settings.outputs, "line_tx"]


def exported(ends: Sequence[Settings], has_unit: bool) -> str:
    """The Verilog of a `Trackside`, with slow copies at every end that has no unit."""
    modelled = copy_names(ends)[2 * has_unit :]

    def write(folder: Path) -> None:
        from hdl.flow.verilog import to_verilog  # slow to import, and seldom needed

        design = Trackside(ends, {name: ends[int(name[0]) - 1].least_clock_hz for name in modelled})
        (folder / "trackside.v").write_text(to_verilog(design, "trackside"))

    inputs = (gateware_digest(), Path(__file__).read_text(), ends, modelled)
    return (cached_folder("trackside", inputs, write) / "trackside.v").read_text()


class _Card(wiring.Component):
    """The 74HC595s and 74HC165s of an I/O card. To the track it looks like the copy behind it."""

    def __init__(self, settings: Settings, side: Side) -> None:
        self._inverted = sum(each.inverted << bit for bit, each in enumerate(settings.inputs))
        self.cmd = Const(0, len(settings.relays))  # the unit records the real one
        self.pins = dict.fromkeys(("card_clock", "card_load", "card_out"), In(1))
        self.pins |= {"card_in": Out(1), "line_rx": Out(1)}
        line_tx = {"line_tx": In(1, init=1)}
        self.pins |= line_tx if settings.has_line and side is Side.B else {}
        ends = {"inputs": In(len(settings.inputs)), "outputs": Out(len(settings.outputs))}
        super().__init__(self.pins | line_tx | ends)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lamps, pins = (
            chips(bits) * CHIP_BITS for bits in (len(self.outputs) + 1, len(self.inputs))
        )
        chain, clock, load = Signal(lamps + pins), Signal(), Signal()
        m.d.sync += [clock.eq(self.card_clock), load.eq(self.card_load)]
        with m.If(self.card_clock & ~clock):
            m.d.sync += chain.eq(Cat(self.card_out, chain))
        with m.If(self.card_load):  # a pin is high unless its optocoupler conducts
            m.d.sync += chain[lamps:].eq(Cat(~(self.inputs ^ self._inverted), [1] * pins))
        with m.Elif(load):
            m.d.sync += self.outputs.eq(chain[1:])
        m.d.comb += self.card_in.eq(chain[-1])
        return m


class Trackside(wiring.Component):
    """A copy's ports end in its name, such as `clk_1a`.

    One that is not in `clocks_hz` is inside an exported channel. It gets a card, whose ports are
    named after that channel's.

    Attributes
    ----------
    inputs, high, low:
        What the track and the interlocking give a copy; and the inputs that are stuck.
    line, driven:
        For each end: one of `LINE_STATES`, for the line into it; and its level if Python drives it.
    lines_tapped, tests_tapped:
        Put the lines, or the test pulses, in `probe`. That is slow.
    """

    def __init__(self, ends: Sequence[Settings], clocks_hz: Mapping[str, int]) -> None:
        self._ends = dict(enumerate(ends, 1))
        self._copies: dict[str, Copy | _Card] = {}
        members = {"lines_tapped": In(1), "tests_tapped": In(1)}
        members["probe"] = Out(2 * sum(len(probe_fields(each)) for each in ends))
        for name in copy_names(ends):
            settings, side = self._ends[int(name[0])], name[1]
            if name in clocks_hz:
                self._copies[name] = Copy(settings, Side(side), clocks_hz[name])
                members |= {f"clk_{name}": In(1), f"running_{name}": In(1)}
            else:
                self._copies[name] = card = _Card(settings, Side(side))
                members |= {f"{pin}_{side}": member for pin, member in card.pins.items()}
                members[f"clk_{side}"] = In(1)
            bits = In(len(settings.inputs))
            members |= {f"{wire}_{name}": bits for wire in ("inputs", "high", "low")}
        for end in self._ends:
            members |= {f"line_{end}": In(range(len(LINE_STATES))), f"driven_{end}": In(1)}
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        probe = []
        for name, copy in self._copies.items():
            end, side = int(name[0]), Side(name[1])
            settings, peer = self._ends[end], self._copies[f"{end}{side.peer}"]
            m.domains += (domain := ClockDomain(f"copy_{name}", reset_less=True))
            m.submodules[f"copy_{name}"] = DomainRenamer(domain.name)(copy)
            inputs = Cat(self._inputs(name, settings, copy, peer))
            high, low = (getattr(self, f"{wire}_{name}") for wire in ("high", "low"))
            m.d.comb += [
                copy.inputs.eq((inputs | high) & ~low),
                copy.line_rx.eq(self._line_into(end, side)),
                domain.clk.eq(getattr(self, f"clk_{side if isinstance(copy, _Card) else name}")),
            ]
            if isinstance(copy, _Card):
                for pin, member in copy.pins.items():
                    port, own = getattr(self, f"{pin}_{side}"), getattr(copy, pin)
                    m.d.comb += own.eq(port) if member.flow is In else port.eq(own)
            else:
                running = getattr(self, f"running_{name}")
                m.d.comb += [copy.running.eq(running), copy.from_peer.eq(peer.to_peer)]
            probe.append(copy.cmd)
            for output, level in zip(settings.outputs, copy.outputs, strict=True):
                probe.append(level & self.tests_tapped if output.startswith("test") else level)
            probe.append(copy.line_tx | ~self.lines_tapped if side is Side.B else 1)
        m.d.comb += self.probe.eq(Cat(probe))
        return m

    def _inputs(
        self, name: str, settings: Settings, copy: Copy | _Card, peer: Copy | _Card
    ) -> list[Value]:
        own, peers = (bits_named(settings.outputs)(each.outputs) for each in (copy, peer))
        levels = []
        for each, level in zip(settings.inputs, getattr(self, f"inputs_{name}"), strict=True):
            if each.name.startswith("peer_echo"):
                level = peers[each.name.removeprefix("peer_")]
            elif each.name.startswith("block"):
                level &= ~own[each.name.replace("block", "test").removesuffix("_in")]
            levels.append(level)
        return levels

    def _line_into(self, end: int, side: Side) -> Value:
        own, far = (self._copies[f"{each}b"] for each in (end, len(self._ends) + 1 - end))
        cut_from = [1 if each is side else far.line_tx for each in Side]
        levels = Array([far.line_tx, 1, own.line_tx, getattr(self, f"driven_{end}"), *cut_from])
        return levels[getattr(self, f"line_{end}")]
