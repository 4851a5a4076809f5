"""The copies of each end, with the wires that are too fast for Python."""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Array, Cat, ClockDomain, DomainRenamer, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.application import Settings, bits_named
from hdl.apps.copy import Copy
from hdl.states import Side

LINE_STATES = ("healthy", "cut", "looped-back", "driven", "cut-from-a", "cut-from-b")


def copy_names(ends: Sequence[Settings]) -> list[str]:
    return [f"{end}{side}" for end in range(1, len(ends) + 1) for side in Side]


def probe_fields(settings: Settings) -> list[str]:
    """The bits of `probe` for one copy, from bit 0 up."""
    return [*(f"cmd_{relay}" for relay in settings.relays), *settings.outputs, "line_tx"]


class Trackside(wiring.Component):
    """A `sim.engine.compilers.Bench`. A copy's ports end in its name, such as `clk_1a`.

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
        self._copies = {
            name: Copy(self._ends[int(name[0])], Side(name[1]), clocks_hz[name])
            for name in copy_names(ends)
        }
        members = {"lines_tapped": In(1), "tests_tapped": In(1)}
        members["probe"] = Out(2 * sum(len(probe_fields(each)) for each in ends))
        for name, copy in self._copies.items():
            members |= {f"clk_{name}": In(1), f"clk_{name}_ps": In(32), f"running_{name}": In(1)}
            members |= {
                f"{wire}_{name}": In(len(copy.inputs)) for wire in ("inputs", "high", "low")
            }
            members[f"cmd_{name}"] = Out(len(copy.cmd))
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
                domain.clk.eq(getattr(self, f"clk_{name}")),
                copy.running.eq(getattr(self, f"running_{name}")),
                copy.inputs.eq((inputs | high) & ~low),
                copy.from_peer.eq(peer.to_peer),
                copy.line_rx.eq(self._line_into(end, side)),
                getattr(self, f"cmd_{name}").eq(copy.cmd),
            ]
            probe.append(copy.cmd)
            for output, level in zip(settings.outputs, copy.outputs, strict=True):
                probe.append(level & self.tests_tapped if output.startswith("test") else level)
            probe.append(copy.line_tx | ~self.lines_tapped if side is Side.B else 1)
        m.d.comb += self.probe.eq(Cat(probe))
        return m

    def _inputs(self, name: str, settings: Settings, copy: Copy, peer: Copy) -> list[Value]:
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
