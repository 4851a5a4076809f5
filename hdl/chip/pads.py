"""A component's way onto a board: the crystal, and an I/O cell for each pad."""

from collections.abc import Sequence

from amaranth import ClockDomain, Elaboratable, Module, Signal, Value
from amaranth.build import Attrs, Clock, Pins, Platform, Resource
from amaranth.lib import io

from boards.base import Board
from boards.families import Family
from hdl.chip.pinout import Connection, Pad, allocate_pins

TOP = "top"
LOGIC_CLOCK = "logic_clock"  # the wire behind the crystal's divider, if it has one


def port_name(signal: str) -> str:
    """What Amaranth calls the top-level port of a signal of the pin table."""
    return f"{signal}_0__io"


class OnBoard(Elaboratable):
    """A subclass adds the logic. The constructor raises `InputError` if the pins run out."""

    def __init__(self, board: Board, pads: Sequence[Pad]) -> None:
        self.board, self.pads = board, allocate_pins(board, pads)
        self.connections = list(self.pads.values())

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        self._add_clocks(m, platform)
        for pad, connection in self.pads.items():
            self._add_pin(m, platform, connection, pad.value)
        return m

    def _add_clocks(self, m: Module, platform: Platform) -> None:
        crystal = platform.request(platform.default_clk, dir="-")
        m.submodules.crystal_pin = pin = io.Buffer("i", crystal)
        # No common reset: each channel makes its own, and the rest starts as it is configured.
        m.domains.sync = sync = ClockDomain(reset_less=True)
        m.d.comb += sync.clk.eq(self._slowed(m, "crystal", pin.i, self.board.crystal_hz))
        if self.board.clock_hz != self.board.crystal_hz:
            # nextpnr would not find it by the name that Amaranth picks for `sync.clk`.
            divided = Signal(name=LOGIC_CLOCK, attrs={"keep": 1})
            m.d.comb += divided.eq(sync.clk)
            platform.add_clock_constraint(divided, self.board.clock_hz)

    def _slowed(self, m: Module, name: str, clock: Value, hertz: int) -> Value:
        """Divided by flip-flops. A PLL would run on when its input stops, and hide that."""
        stages = self.board.family.divider(hertz).bit_length() - 1
        if not stages:
            return clock
        m.domains += (domain := ClockDomain(name, reset_less=True, local=True))
        count = Signal(stages, name=f"{name}_divider")
        m.d.comb += domain.clk.eq(clock)
        m.d[name] += [bit.eq(bit ^ count[:index].all()) for index, bit in enumerate(count)]
        return count[-1]

    def _add_pin(self, m: Module, platform: Platform, connection: Connection, value: Value) -> None:
        add_pin(m, platform, self.board.family, connection, value)


def add_pin(
    m: Module, platform: Platform, family: Family, connection: Connection, value: Value
) -> None:
    wiring = connection.wiring
    direction = "i" if wiring.direction == "in" else "o"
    pull = family.pull_attributes[wiring.pull] if wiring.pull else {}
    pins = Pins(connection.pin.ball, dir=direction, invert=connection.active_low)
    clock = [Clock(wiring.clock_hz)] if wiring.clock_hz else []
    platform.add_resources(
        [Resource(connection.signal, 0, pins, *clock, Attrs(**family.pin_attributes, **pull))]
    )
    buffer = io.Buffer(direction, platform.request(connection.signal, dir="-"))
    m.submodules[f"{connection.signal}_pin"] = buffer
    m.d.comb += value.eq(buffer.i) if direction == "i" else buffer.o.eq(value)
