"""The serial line, 8N1: which bit of a telegram is on it now."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.axle_counter.telegram import CHARACTER_BITS, DATA_BITS, GAP_BITS
from hdl.apps.copy import filtered
from hdl.apps.ticker import lasted

TICKS_PER_BIT = 8
# Longer than the ones of any character, and shorter than what a slow modem leaves of the gap.
_IDLE_BITS = 12
_START, _STOP = 0, CHARACTER_BITS - 1


class Bits(wiring.Signature):
    """A telegram, a bit at a time. At least eight clocks pass between strobes.

    Members
    -------
    strobe, level
        One clock for each bit of the line, start and stop bits included.
    opening, closing
        With the strobe of the first start bit; and of the last stop bit, if all were in place.
    data, number
        With the strobe of a data bit; and how many of those came before it.
    """

    def __init__(self) -> None:
        strobes = dict.fromkeys(("strobe", "level", "opening", "closing", "data"), Out(1))
        super().__init__(strobes | {"number": Out(range(DATA_BITS + 1))})


def _step(m: Module, bits: wiring.PureInterface, place: Signal) -> None:
    """Derive the other members from `strobe` and `level`, and move on at each strobe."""
    m.d.comb += [
        bits.opening.eq(bits.strobe & (place == _START) & (bits.number == 0)),
        bits.data.eq(bits.strobe & ~place.matches(_START, _STOP)),
        bits.closing.eq(bits.strobe & (place == _STOP) & (bits.number == DATA_BITS) & bits.level),
    ]
    with m.If(bits.strobe):
        m.d.sync += place.eq(Mux(place == _STOP, _START, place + 1))
    with m.If(bits.data):
        m.d.sync += bits.number.eq(bits.number + 1)


class Pacer(wiring.Component):
    """Blank telegrams, one after another: start bits, stop bits and zeros."""

    tick: In(1)
    bits: Out(Bits())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self.bits
        phase, place = Signal(range(TICKS_PER_BIT)), Signal(range(CHARACTER_BITS))
        gap = Signal(range(GAP_BITS + 1), init=GAP_BITS)
        due = self.tick & (phase == 0)
        m.d.comb += [bits.strobe.eq(due & (gap == 0)), bits.level.eq(place == _STOP)]
        _step(m, bits, place)
        with m.If(self.tick):
            m.d.sync += phase.eq(phase + 1)
        with m.If(bits.closing):
            m.d.sync += [gap.eq(GAP_BITS), bits.number.eq(0)]
        with m.Elif(due & gap.any()):
            m.d.sync += gap.eq(gap - 1)
        return m


class Reader(wiring.Component):
    """Telegrams from an asynchronous `line`. After anything else, it waits for the next gap."""

    tick: In(1)
    line: In(1)
    bits: Out(Bits())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self.bits
        line = filtered(m, self.line, self.tick, "line")
        phase, place = Signal(range(TICKS_PER_BIT)), Signal(range(CHARACTER_BITS))
        in_character, expected = Signal(), Signal()

        middle = self.tick & in_character & (phase == TICKS_PER_BIT // 2 - 1)
        m.d.comb += [bits.strobe.eq(middle), bits.level.eq(line)]
        _step(m, bits, place)
        with m.If(self.tick):
            m.d.sync += phase.eq(phase + 1)
            with m.If(expected & ~in_character & ~line):
                m.d.sync += [in_character.eq(1), phase.eq(0), place.eq(_START)]
        with m.If(middle & (place == _STOP)):
            m.d.sync += [in_character.eq(0), expected.eq(line & ~bits.closing)]
        with m.If(middle & (place == _START) & line):
            m.d.sync += [in_character.eq(0), expected.eq(0)]
        with m.If(lasted(m, line, self.tick, _IDLE_BITS * TICKS_PER_BIT, "idle")):
            m.d.sync += [expected.eq(1), bits.number.eq(0)]
        return m
