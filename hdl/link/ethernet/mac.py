"""Packets to and from RMII, two bits a clock. Here `sync` is the PHY's 50 MHz.

Full duplex only. Neither half needs a reset: from any state, each is idle by the end of a packet.
"""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from hdl.link.ethernet import packet

CLOCK_HZ = 50_000_000

_DIBITS = 4  # in a byte
_LAST_OF_DELIMITER = 0b11  # all that comes before it is 01, or 00 while the PHY locks on


class MacTransmitter(wiring.Component):
    """Sends a packet for each payload, which it takes once the packet and its gap are over."""

    def __init__(self, header: bytes, room: int) -> None:
        self._start = packet.in_sending_order(packet.PREAMBLE + header)
        payloads = stream.Signature(packet.Payload(room))
        super().__init__({"payloads": In(payloads), "tx_en": Out(1), "txd": Out(2)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.fcs = fcs = packet.FCS(data_width=2).create()
        header_at = _DIBITS * len(packet.PREAMBLE)
        gap_at = header_at + _DIBITS * packet.PACKET_BYTES
        fcs_at = gap_at - _DIBITS * packet.FCS_BYTES
        last = gap_at + _DIBITS * packet.GAP_BYTES - 1

        position = Signal(range(last + 1))
        busy = self.payloads.valid | (position != 0)
        m.d.comb += self.payloads.ready.eq(position == last)
        with m.If(busy):
            m.d.sync += position.eq(Mux(self.payloads.ready, 0, position + 1))

        dibit = Signal(2)
        sending = Signal()
        in_fcs = Signal()
        place_in_fcs = Signal(range(_DIBITS * packet.FCS_BYTES))
        m.d.sync += [
            # Past the end of what it selects from, `word_select` gives zeros: the padding.
            dibit.eq(Cat(self._start, self.payloads.payload).word_select(position, 2)),
            sending.eq(busy & (position < gap_at)),
            in_fcs.eq(position >= fcs_at),
            place_in_fcs.eq(position - fcs_at),
            fcs.valid.eq((position >= header_at) & (position < fcs_at)),
        ]
        m.d.comb += [fcs.start.eq(~sending), fcs.data.eq(dibit)]

        m.d.sync += [self.tx_en.eq(sending), self.txd.eq(0)]
        with m.If(sending):
            m.d.sync += self.txd.eq(Mux(in_fcs, fcs.crc.word_select(place_in_fcs, 2), dibit))
        return m


class MacReceiver(wiring.Component):
    """Passes on the payload of a packet that has `header`, the right size and a good FCS.

    That keeps other traffic, at any rate, from taking the safety layer's time. It is no safety
    measure. RX_ER is not needed: what the PHY could not decode fails the FCS.

    Attributes
    ----------
    payloads:
        Valid for one clock, after the packet. It is lost if that clock is not `ready`.
    """

    def __init__(self, header: bytes, room: int = packet.LONGEST_FRAME_BYTES) -> None:
        self._header = packet.in_sending_order(header)
        payloads = stream.Signature(packet.Payload(room))
        super().__init__({"crs_dv": In(1), "rxd": In(2), "payloads": Out(payloads)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.fcs = fcs = packet.FCS(data_width=2).create()
        valid, dibit = self._recover_data(m)
        payload = self.payloads.payload.as_value()
        payload_at = len(self._header) // 2
        padding_at = payload_at + len(payload) // 2
        size = _DIBITS * packet.PACKET_BYTES

        in_packet = Signal()
        unwanted = Signal()
        position = Signal(range(size + 1))
        m.d.comb += [fcs.start.eq(~in_packet), fcs.valid.eq(in_packet), fcs.data.eq(dibit)]

        m.d.sync += self.payloads.valid.eq(0)
        with m.If(~in_packet):
            m.d.sync += in_packet.eq(valid & (dibit == _LAST_OF_DELIMITER))
            m.d.sync += [position.eq(0), unwanted.eq(0)]
        with m.Elif(~valid):
            whole = (position == size) & fcs.match_detected
            m.d.sync += [in_packet.eq(0), self.payloads.valid.eq(whole & ~unwanted)]
        with m.Elif(position == size):
            m.d.sync += unwanted.eq(1)
        with m.Else():
            m.d.sync += position.eq(position + 1)
            with m.If(position < payload_at):
                with m.If(dibit != self._header.word_select(position, 2)):
                    m.d.sync += unwanted.eq(1)
            with m.Elif(position < padding_at):
                m.d.sync += payload.eq(Cat(payload[2:], dibit))
        return m

    def _recover_data(self, m: Module) -> tuple[Signal, Signal]:
        """Whether there is a dibit, and the dibit.

        CRS_DV rises at any moment. When the carrier ends before the PHY has handed over all its
        data, CRS_DV is low for the first dibit of each remaining nibble, and high for the second.
        """
        crs_dv, rxd = Signal(), Signal(2)
        m.submodules.pins = FFSynchronizer(Cat(self.crs_dv, self.rxd), Cat(crs_dv, rxd))
        earlier_crs_dv, earlier_rxd = Signal(), Signal(2)
        valid, dibit = Signal(), Signal(2)
        m.d.sync += [
            earlier_crs_dv.eq(crs_dv),
            earlier_rxd.eq(rxd),
            valid.eq(earlier_crs_dv | crs_dv),
            dibit.eq(earlier_rxd),
        ]
        return valid, dibit
