"""The I/O card: shift registers that give a copy all its inputs and lamps on four pins."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from hdl.apps.application import Settings
from hdl.apps.ticker import Ticker

SHIFT_HZ = 2_000_000
CHIP_BITS = 8
# No shift of it, or of its inverse, by a few places looks the same.
_CODE = Const(0b1110_0100, CHIP_BITS)
_BAD_SCANS = 3


def chips(bits: int) -> int:
    return -(-bits // CHIP_BITS)


def card_table(settings: Settings) -> list[dict[str, str]]:
    """Where each signal is on a card. Chips are numbered along the chain, from `card_out`."""
    lamps = [(name, "74HC595", "Q", "high") for name in settings.outputs]
    inputs = [(i.name, "74HC165", "D", "high" if i.inverted else "low") for i in settings.inputs]
    lamps.insert(0, ("(leave free)", "74HC595", "Q", ""))
    places = [*enumerate(lamps), *enumerate(inputs, chips(len(lamps)) * CHIP_BITS)]
    return [
        {
            "signal": name,
            "chip": f"{place // CHIP_BITS + 1}: {chip}",
            "pin": f"{pin}{place % CHIP_BITS}",
            "active": active,
        }
        for place, (name, chip, pin, active) in places
    ]


class Scanner(wiring.Component):
    """Drives one chain: `card_out`, the 74HC595s, the 74HC165s, `card_in`.

    Each scan first sends a code, which must come out of the far end after the inputs and the old
    outputs. That proves the wires and the chain's length. A clock lost or gained at the very start
    would move the inputs and not the code, so the scan before leaves a bit in the first place of
    the chain, which must come out just ahead of the code. The 165s are filled with ones, so that
    if they fail to load, no input has any current. One input that sticks inside its chip is not
    found here: that is left to the other copy, which has a card of its own.

    Attributes
    ----------
    start:
        One clock. A scan takes half a microsecond for each bit of the chain, and 5 us more.
    inputs:
        From the last good scan. After three bad ones, they read as if every wire were broken.
    outputs:
        Reach the card's pins at the start of the next scan but one.
    card_load:
        Low on the board, and only while `card_clock` is low. Its end also moves the 595s' outputs.
    """

    def __init__(self, settings: Settings, clock_hz: int) -> None:
        self._clock_hz = clock_hz
        self._broken = sum(each.inverted << bit for bit, each in enumerate(settings.inputs))
        super().__init__(
            {
                "start": In(1),
                "inputs": Out(len(settings.inputs), init=self._broken),
                "outputs": In(len(settings.outputs)),
                "card_clock": Out(1),
                "card_load": Out(1),
                "card_out": Out(1),
                "card_in": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.halves = halves = Ticker(self._clock_hz, 2 * SHIFT_HZ)
        level = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.card_in, level)

        inverse, bad_scans = Signal(), Signal(range(_BAD_SCANS))
        code = Mux(inverse, ~_CODE, _CODE)
        lamps = Cat(code[-1], self.outputs)
        out_bits, in_bits = (chips(len(each)) * CHIP_BITS for each in (lamps, self.inputs))
        shifter = Signal(out_bits + in_bits + len(_CODE))
        # Halves of a bit: two to load, two for each bit, and one to judge what came back.
        last = 2 * len(shifter) + 2
        step = Signal(range(last + 2), init=last + 1)

        with m.If(step > last):
            with m.If(self.start):
                unused, ones = Const(0, out_bits - len(lamps)), Const(-1, in_bits)
                m.d.sync += [step.eq(0), shifter.eq(Cat(lamps, unused, ones, code))]
        with m.Elif(halves.tick):
            m.d.sync += [step.eq(step + 1), self.card_load.eq(step == 0), self.card_clock.eq(0)]
            with m.If(step == last):
                m.d.sync += inverse.eq(~inverse)
                with m.If(shifter[: len(_CODE) + 1] == Cat(code, ~code[-1])):
                    current = ~shifter[-in_bits:][: len(self.inputs)]
                    m.d.sync += [self.inputs.eq(current ^ self._broken), bad_scans.eq(0)]
                with m.Elif(bad_scans == _BAD_SCANS - 1):
                    m.d.sync += self.inputs.eq(self._broken)
                with m.Else():
                    m.d.sync += bad_scans.eq(bad_scans + 1)
            with m.Elif(~step[0]):
                m.d.sync += self.card_out.eq(shifter[-1])
            with m.Elif(step > 1):
                m.d.sync += [self.card_clock.eq(1), shifter.eq(Cat(level, shifter))]
        return m
