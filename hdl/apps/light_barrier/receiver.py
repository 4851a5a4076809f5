"""Listening to LocoNet: bytes from the line, and from them the messages that concern a node."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.light_barrier.messages import MESSAGE, OPC_GPON, SV_FIELDS, SV_LENGTH, sv_request

BIT_US = 60
TICKS_PER_BIT = 16
STOP_BIT = 9  # after the start bit and eight of data


class Receiver(wiring.Component):
    """An opcode always starts a message, so a foreign one needs no following, whatever its length.

    Attributes
    ----------
    tick:
        `TICKS_PER_BIT` times in a bit.
    line:
        Free of spikes.
    power_on, requested:
        One clock long: GPON has come, or the SV request in `request`, for whichever node.
    """

    tick: In(1)
    line: In(1)
    power_on: Out(1)
    requested: Out(1)
    request: Out(SV_FIELDS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, received, broken = self._add_bytes(m)

        septets = Signal(MESSAGE["septets"].shape)  # the newest is last
        place = Signal(range(SV_LENGTH))  # 0 until the next opcode
        check = Signal(8)
        is_request, fields = sv_request(septets)
        m.d.comb += self.request.eq(fields)
        with m.If(broken):
            m.d.sync += place.eq(0)
        with m.Elif(received):
            m.d.sync += septets.eq(Cat(septets.as_value()[7:], byte[:7]))
            with m.If(byte[7]):
                m.d.sync += [place.eq(1), check.eq(byte)]
            with m.Elif(place != 0):
                m.d.sync += [place.eq(place + 1), check.eq(check ^ byte)]
                with m.If((check ^ byte).all()):
                    m.d.comb += [
                        self.power_on.eq((place == 1) & (check == OPC_GPON)),
                        self.requested.eq((place == SV_LENGTH - 1) & is_request),
                    ]
        return m

    def _add_bytes(self, m: Module) -> tuple[Signal, Signal, Signal]:
        """A byte, and the strobes that it has ended with its stop bit, or without."""
        byte, received, broken = Signal(8), Signal(), Signal()
        was_high, busy = Signal(), Signal()
        phase, bit = Signal(range(TICKS_PER_BIT)), Signal(range(STOP_BIT + 1))
        m.d.sync += [received.eq(0), broken.eq(0)]
        with m.If(self.tick):
            m.d.sync += [was_high.eq(self.line), phase.eq(phase + 1)]
            with m.If(~busy):
                m.d.sync += [busy.eq(was_high & ~self.line), phase.eq(1), bit.eq(0)]
            with m.Elif(phase == TICKS_PER_BIT // 2):
                m.d.sync += bit.eq(bit + 1)
                with m.If(bit == 0):
                    m.d.sync += busy.eq(~self.line)
                with m.Elif(bit == STOP_BIT):
                    m.d.sync += [busy.eq(0), received.eq(self.line), broken.eq(~self.line)]
                with m.Else():
                    m.d.sync += byte.eq(Cat(byte[1:], self.line))
        return byte, received, broken
