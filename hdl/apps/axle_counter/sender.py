"""One channel's share of a telegram that two channels write."""

from amaranth.hdl import Module, Signal
from amaranth.lib import crc, wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.axle_counter.line import Bits
from hdl.apps.axle_counter.telegram import CRC, CRC_AT, HALF_BITS, Half
from hdl.states import Side

# A CRC is linear, but for its initial value and its final XOR, which A's share takes care of.
_SHARE_OF_B = crc.Algorithm(
    crc_width=CRC.crc_width,
    polynomial=CRC.polynomial,
    initial_crc=0,
    reflect_input=CRC.reflect_input,
    reflect_output=CRC.reflect_output,
    xor_output=0,
)


class Sender(wiring.Component):
    """XORs this channel's half, and its share of the CRC, into a passing telegram.

    A writes on a blank one, and B on A's. Each works out the CRC as if the other's half were
    zeros, and the two shares add up to the CRC of the whole. So neither can vouch for the other's
    bits, and one that damages them spoils the CRC.

    Attributes
    ----------
    half:
        Must stand still from the clock after `bits.opening`.
    """

    bits: In(Bits())
    half: In(Half)
    line: Out(1, init=1)

    def __init__(self, side: Side) -> None:
        self._side = side
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, is_a = self.bits, self._side is Side.A
        m.submodules.crc = check = (CRC if is_a else _SHARE_OF_B)(data_width=1).create()

        first = 0 if is_a else HALF_BITS
        half = self.half.as_value() if is_a else ~self.half.as_value()
        share = Signal()
        with m.If(bits.number >= CRC_AT):
            m.d.sync += share.eq(check.crc.bit_select((bits.number - CRC_AT)[:6], 1))
        with m.Elif((bits.number >= first) & (bits.number < first + HALF_BITS)):
            m.d.sync += share.eq(half.bit_select((bits.number - first)[:7], 1))
        with m.Else():
            m.d.sync += share.eq(0)

        m.d.comb += [
            check.start.eq(bits.opening),
            check.data.eq(share),
            check.valid.eq(bits.data & (bits.number < CRC_AT)),
        ]
        with m.If(bits.strobe):
            m.d.sync += self.line.eq(bits.level ^ bits.data & share)
        return m
