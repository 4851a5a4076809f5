"""Between the safety layer's symbols and whole payloads, on the channel's own clock."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.config.link_timing import frame_bytes, frame_us
from hdl.link import frame
from hdl.link.ethernet.packet import LONGEST_FRAME_BYTES, Payload

CLOCKS_PER_SYMBOL = 3  # as fast as the safety layer goes


def _symbol_strobe(m: Module) -> Signal:
    clocks = Signal(range(CLOCKS_PER_SYMBOL))
    strobe = Signal()
    m.d.comb += strobe.eq(clocks == CLOCKS_PER_SYMBOL - 1)
    m.d.sync += clocks.eq(Mux(strobe, 0, clocks + 1))
    return strobe


class Packer(wiring.Component):
    """Takes a frame as often as the wire would, but all at once, so that it leaves fresh.

    It never waits for the PHY. The link's timeout is counted in the frames taken here, and must
    run out even though the PHY's clock has stopped.

    Attributes
    ----------
    payloads:
        Valid for one clock. The frame is lost if that clock is not `ready`.
    """

    def __init__(self, outputs: int, option_bits: int = 0) -> None:
        self._size = (outputs, option_bits)
        payloads = stream.Signature(Payload(frame_bytes(*self._size)))
        super().__init__({"tick": In(1), "symbols": In(frame.SENT), "payloads": Out(payloads)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        symbol, payload = self.symbols.payload, self.payloads.payload
        interval = frame_us(*self._size)
        elapsed = Signal(range(interval))
        due = elapsed == interval - 1
        taking = Signal()
        bits = Signal.like(payload.frame)

        with m.If(self.tick):
            m.d.sync += [elapsed.eq(Mux(due, 0, elapsed + 1)), taking.eq(taking | due)]
        m.d.comb += [
            self.symbols.ready.eq(taking & _symbol_strobe(m)),
            self.payloads.valid.eq(self.symbols.ready & symbol.end),
            payload.length.eq(frame_bytes(*self._size)),
            payload.frame.eq(bits),
        ]
        with m.If(self.payloads.valid):
            m.d.sync += taking.eq(0)
        with m.Elif(self.symbols.ready):
            m.d.sync += bits.eq(Cat(bits[1:], symbol.bit))
        return m


class Unpacker(wiring.Component):
    """Hands over as many bytes as a payload claims to hold. The safety layer judges the length."""

    def __init__(
        self, signature: None = None, *, src_loc_at: int = 0, room: int = LONGEST_FRAME_BYTES
    ) -> None:
        self._room = room
        members = {"payloads": In(stream.Signature(Payload(room))), "symbols": Out(frame.RECEIVED)}
        super().__init__(members, src_loc_at=src_loc_at)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        symbol, payload = self.symbols.payload, self.payloads.payload
        position = Signal(range(8 * self._room + 1))
        byte = position[3:]

        m.d.sync += self.symbols.valid.eq(0)
        with m.If(self.payloads.valid & _symbol_strobe(m)):
            end = (byte == payload.length) | (byte == self._room)
            m.d.comb += self.payloads.ready.eq(end)
            m.d.sync += [
                self.symbols.valid.eq(1),
                symbol.bit.eq(payload.frame.bit_select(position, 1)),
                symbol.end.eq(end),
                position.eq(Mux(end, 0, position + 1)),
            ]
        return m
