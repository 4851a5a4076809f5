"""The light barriers' LocoNet node on a board's pins. It is no safe output unit."""

from amaranth import Const, Module
from amaranth.build import Platform

from boards.base import Board
from hdl.apps.light_barrier.node import Node
from hdl.chip.pads import OnBoard
from hdl.chip.pinout import Pad
from hdl.support.pins import FROM_PEER, INDICATION, SWITCH, Wiring

_OPEN_COLLECTOR = Wiring("in", "up", external="pull-up")  # so an unplugged barrier reads blocked


class NodeTop(OnBoard):
    def __init__(self, board: Board, first_address: int) -> None:
        self._node = node = Node(board.clock_hz, first_address)
        leds = {name: getattr(node, f"{name}_led") for name in ("online", "fault", "wheel")}
        leds |= {f"barrier{number}": led for number, led in enumerate(node.blocked_led, 1)}
        flash = {"cs": node.flash.select, "clk": node.flash.clk, "copi": node.flash.copi}
        pads = [
            Pad("loconet_tx", SWITCH, node.loconet_tx),
            Pad("loconet_rx", _OPEN_COLLECTOR, node.loconet_rx),
            *(Pad(f"barrier{n}", _OPEN_COLLECTOR, bit) for n, bit in enumerate(node.blocked, 1)),
            *(Pad(f"{name}_led", INDICATION, led) for name, led in leds.items()),
            *(Pad(f"flash_{name}", INDICATION, value) for name, value in flash.items()),
            Pad("flash_cipo", FROM_PEER, node.flash.cipo),
            *(Pad(f"flash_{name}", INDICATION, Const(0)) for name in ("wp", "hold")),
        ]
        super().__init__(board, pads)

    def elaborate(self, platform: Platform) -> Module:
        m = super().elaborate(platform)
        m.submodules.node = self._node
        return m
