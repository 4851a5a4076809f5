"""One channel's end of the link over Ethernet, where the PHY's clock meets the channel's.

sent     -> Packer   -> queue -> MacTransmitter -> PHY
received <- Unpacker <- queue <- MacReceiver    <- PHY
"""

from amaranth.hdl import ClockDomain, DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.fifo import AsyncFIFO
from amaranth.lib.wiring import In, Out

from hdl.config.link_timing import frame_bytes
from hdl.link.carrier import FRAMES
from hdl.link.ethernet.mac import MacReceiver, MacTransmitter
from hdl.link.ethernet.packet import LONGEST_FRAME_BYTES
from hdl.link.ethernet.packing import Packer, Unpacker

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


class EthernetTransceiver(wiring.Component):
    """Only whole payloads cross between the clocks, and nothing in `sync` waits for the other side.

    Whatever the PHY's clock does, the safety layer sees at worst frames lost, late or damaged.
    """

    def __init__(
        self, outputs: int, own_header: bytes, peer_header: bytes, *, option_bits: int = 0
    ) -> None:
        self._size = (outputs, option_bits)
        self._own_header, self._peer_header = own_header, peer_header
        super().__init__(FRAMES | RMII_PINS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.rmii = rmii = ClockDomain(_RMII, local=True, reset_less=True)
        on_the_phys_clock = DomainRenamer(_RMII)
        room = max(frame_bytes(*self._size), LONGEST_FRAME_BYTES)
        mac_out = MacTransmitter(self._own_header, frame_bytes(*self._size))
        mac_in = MacReceiver(self._peer_header, room)
        m.submodules.packer = packer = Packer(*self._size)
        m.submodules.unpacker = unpacker = Unpacker(room=room)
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

        wiring.connect(m, wiring.flipped(self.sent), packer.symbols)
        wiring.connect(m, packer.payloads, outgoing.w_stream)
        wiring.connect(m, outgoing.r_stream, mac_out.payloads)
        wiring.connect(m, mac_in.payloads, incoming.w_stream)
        wiring.connect(m, incoming.r_stream, unpacker.payloads)
        wiring.connect(m, unpacker.symbols, wiring.flipped(self.received))
        m.d.comb += [
            packer.tick.eq(self.tick),
            rmii.clk.eq(self.rmii_ref_clk),
            mac_in.crs_dv.eq(self.rmii_crs_dv),
            mac_in.rxd.eq(self.rmii_rxd),
            self.rmii_tx_en.eq(mac_out.tx_en),
            self.rmii_txd.eq(mac_out.txd),
        ]
        return m
