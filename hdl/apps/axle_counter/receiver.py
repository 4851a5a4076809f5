"""Whole, undamaged telegrams from the right partner."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.axle_counter.line import Bits
from hdl.apps.axle_counter.telegram import CRC, CRC_AT, HALF_BITS, Half
from hdl.states import Side


class Heard(wiring.Signature):
    """A telegram that may yet be stale.

    Members
    -------
    valid
        One clock, at its end. The others mean nothing without it.
    half
        The numbers are those of the far channel on this side. The flags are the more restrictive
        of both halves, so that both copies here act on the same.
    agreed
        Both halves have the same count and phase. An axle can fall between their two readings.
    """

    def __init__(self) -> None:
        super().__init__({"valid": Out(1), "half": Out(Half), "agreed": Out(1)})


class Receiver(wiring.Component):
    """Each copy checks the whole telegram, so that both accept the same ones, at the same time."""

    bits: In(Bits())
    heard: Out(Heard())

    def __init__(self, side: Side, far_address: int) -> None:
        self._side, self._far_address = side, far_address
        self.halves = Signal(CRC_AT)  # probe
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, heard, halves = self.bits, self.heard, self.halves
        m.submodules.crc = check = CRC(data_width=1).create()
        m.d.comb += [
            check.start.eq(bits.opening),
            check.data.eq(bits.level),
            check.valid.eq(bits.data),
        ]

        with m.If(bits.data & (bits.number < CRC_AT)):
            m.d.sync += halves.eq(Cat(halves[1:], bits.level))
        a, b = Half(halves[:HALF_BITS]), Half(~halves[HALF_BITS:])

        addressed = (a.address == self._far_address) & (b.address == self._far_address)
        m.d.sync += heard.valid.eq(bits.closing & check.match_detected & addressed)
        m.d.comb += [
            heard.half.eq(a if self._side is Side.A else b),
            heard.half.status.busy.eq(a.status.busy | b.status.busy),
            heard.half.status.restricted.eq(a.status.restricted | b.status.restricted),
            heard.half.status.blocks.eq(a.status.blocks & b.status.blocks),
            heard.agreed.eq(
                (a.status.count == b.status.count) & (a.status.phase == b.status.phase)
            ),
        ]
        return m
