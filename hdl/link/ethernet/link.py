"""One channel's end of the link over Ethernet, where the PHY's clock meets the channel's.

    FrameSender   -> Packer   -> queue -> MacTransmitter -> PHY
    FrameReceiver <- Unpacker <- queue <- MacReceiver    <- PHY

The safety layer is the wire's.
"""

from typing import Any

from amaranth.hdl import ClockDomain, DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.fifo import AsyncFIFO
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.config.link_timing import frame_bytes
from hdl.link.ethernet.mac import MacReceiver, MacTransmitter
from hdl.link.ethernet.packet import header
from hdl.link.ethernet.packing import Packer, Unpacker
from hdl.link.ethernet.settings import EthernetSettings
from hdl.link.link import Link
from hdl.link.receiver import FrameReceiver
from hdl.link.sender import FrameSender
from hdl.states import Side

RMII_PINS = {
    "rmii_ref_clk": In(1),
    "rmii_crs_dv": In(1),
    "rmii_rxd": In(2),
    "rmii_tx_en": Out(1),
    "rmii_txd": Out(2),
}

_RMII = "rmii"
_OUTGOING_FRAMES = 2  # the least that the queue can be
_INCOMING_FRAMES = 4  # a switch that has held frames back sends them faster than they are read


class EthernetLink(Link):
    """A `Link` with `RMII_PINS` for its wires.

    Only whole payloads cross between the clocks, and nothing in `sync` waits for the other side.
    Whatever the PHY's clock does, the safety layer sees at worst frames lost, late or damaged.
    """

    PINS = RMII_PINS

    def __init__(self, config: Config, side: Side, settings: EthernetSettings) -> None:
        self._settings = settings
        super().__init__(config, side, address=settings.address)

    def _add_carrier(self, m: Module, sender: FrameSender, receiver: FrameReceiver) -> list[Any]:
        outputs, side = self._config.outputs, self._side
        m.domains.rmii = rmii = ClockDomain(_RMII, local=True, reset_less=True)
        on_the_phys_clock = DomainRenamer(_RMII)
        mac_out = MacTransmitter(header(self._settings, side), frame_bytes(outputs))
        mac_in = MacReceiver(header(self._settings, side.peer))
        m.submodules.packer = packer = Packer(outputs)
        m.submodules.unpacker = unpacker = Unpacker()
        m.submodules.mac_out = on_the_phys_clock(mac_out)
        m.submodules.mac_in = on_the_phys_clock(mac_in)

        m.submodules.outgoing = outgoing = AsyncFIFO(
            width=packer.payloads.payload.shape().size,
            depth=_OUTGOING_FRAMES,
            w_domain="sync",
            r_domain=_RMII,
        )
        m.submodules.incoming = incoming = AsyncFIFO(
            width=mac_in.payloads.payload.shape().size,
            depth=_INCOMING_FRAMES,
            w_domain=_RMII,
            r_domain="sync",
        )

        wiring.connect(m, sender.symbols, packer.symbols)
        wiring.connect(m, packer.payloads, outgoing.w_stream)
        wiring.connect(m, outgoing.r_stream, mac_out.payloads)
        wiring.connect(m, mac_in.payloads, incoming.w_stream)
        wiring.connect(m, incoming.r_stream, unpacker.payloads)
        wiring.connect(m, unpacker.symbols, receiver.symbols)
        return [
            packer.tick.eq(self.tick),
            rmii.clk.eq(self.rmii_ref_clk),
            mac_in.crs_dv.eq(self.rmii_crs_dv),
            mac_in.rxd.eq(self.rmii_rxd),
            self.rmii_tx_en.eq(mac_out.tx_en),
            self.rmii_txd.eq(mac_out.txd),
        ]


def rmii_inputs(outer: wiring.Component, inner: wiring.Component) -> list[Any]:
    """Assignments that take the inputs of `RMII_PINS` to a component within."""
    names = [name for name, member in RMII_PINS.items() if member.flow is In]
    return [getattr(inner, name).eq(getattr(outer, name)) for name in names]


def rmii_outputs(outer: wiring.Component, inner: wiring.Component) -> list[Any]:
    names = [name for name, member in RMII_PINS.items() if member.flow is Out]
    return [getattr(outer, name).eq(getattr(inner, name)) for name in names]
