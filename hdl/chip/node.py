"""The node on a board's pins."""

from amaranth import ClockDomain, Const, Elaboratable, Module
from amaranth.build import Platform
from amaranth.lib import io

from boards.board import Board
from hdl.apps.light_barrier.node import Node
from hdl.chip.pinout import FROM_PEER, INDICATION, SWITCH, Connection, Wiring, held_high
from hdl.chip.top import add_pin

_OPEN_COLLECTOR = Wiring("in", "up", external="pull-up")  # so an unplugged barrier reads blocked


def connections(board: Board) -> list[Connection]:
    pins = board.node
    assert pins
    return [
        Connection("loconet_tx", pins.loconet_tx, SWITCH),
        Connection("loconet_rx", pins.loconet_rx, _OPEN_COLLECTOR),
        *(
            Connection(f"barrier{n}", pin, _OPEN_COLLECTOR)
            for n, pin in enumerate(pins.barriers, 1)
        ),
        Connection("online_led", board.running_led, INDICATION),
        Connection("fault_led", board.latched_led, INDICATION),
        Connection("wheel_led", pins.wheel_led, INDICATION),
        *(Connection(f"barrier{n}_led", p, INDICATION) for n, p in enumerate(pins.barrier_leds, 1)),
        *(
            Connection(f"flash_{name}", pin, FROM_PEER if name == "cipo" else INDICATION)
            for name, pin in pins.flash.items()
        ),
        *held_high(board),
    ]


class NodeTop(Elaboratable):
    """It has no reset, and starts as it is configured."""

    def __init__(self, board: Board, first_address: int) -> None:
        self._board, self._first_address = board, first_address

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain(reset_less=True)
        crystal = platform.request(platform.default_clk, dir="-")
        m.submodules.crystal_pin = pin = io.Buffer("i", crystal)
        m.d.comb += sync.clk.eq(pin.i)

        m.submodules.node = node = Node(self._board.clock_hz, self._first_address)
        signals = {name: getattr(node, name) for name in node.signature.members}
        for bit in range(2):
            signals[f"barrier{bit + 1}"] = node.blocked[bit]
            signals[f"barrier{bit + 1}_led"] = node.blocked_led[bit]
        signals |= {f"flash_{name}": getattr(node.flash, name) for name in ("clk", "copi", "cipo")}
        signals |= {"flash_cs": node.flash.select, "flash_wp": Const(0), "flash_hold": Const(0)}
        signals |= dict.fromkeys(self._board.held_high, Const(1))
        for connection in connections(self._board):
            add_pin(m, platform, self._board.family, connection, signals[connection.signal])
        return m
