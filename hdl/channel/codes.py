"""ConA and ConB: the coded enable of the tri-state gates."""

from collections.abc import Iterator
from itertools import islice

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib import wiring
from amaranth.lib.crc import catalog
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.states import Side

_CRC = catalog.CRC8_SMBUS(data_width=8)

# Odd, so that its multiples visit every word; and about 0.618 of the range, so that they scatter.
_STRIDE = 0x9E3779B9


def code_words(config: Config, side: Side) -> list[str]:
    """Each switch's code as 0s and 1s, in the order sent. No two in a unit are the same."""
    first = 0 if side == Side.A else 1
    return list(islice(_usable_words(config), first, 2 * config.switches, 2))


def _usable_words(config: Config) -> Iterator[str]:
    """Words with a one at each end, and a zero near each end.

    A stuck switch shows in the ones, and a stuck read-back in the zeros. A fault that begins just
    too late for the last of them is then caught by the first, a little less than a period later.
    That little keeps the reaction within a whole number of periods.
    """
    stride = _STRIDE >> (32 - config.code_bits) | 1
    for multiple in range(1 << config.code_bits):
        word = (multiple * stride % (1 << config.code_bits)).to_bytes(config.code_bits // 8)
        if config.crc:
            word += _CRC.compute(word).to_bytes(1)
        bits = "".join(f"{byte:08b}" for byte in word)
        if bits[0] == bits[-1] == "1" and "0" in bits[:3] and "0" in bits[-3:]:
            yield bits


def _static_form(word: str, steps: int) -> str:
    """The level of `con` in each step of the period. It is never low for two steps running."""
    return "".join(bit * (steps // len(word)) for bit in word).replace("00", "01")


class CodeSender(wiring.Component):
    """Drives `con`: the dynamic code in the pulses, and the static code outside the slots.

    Attributes
    ----------
    own_pulse, peer_pulse, dynamic_sending:
        In a pulse, `con` is low before the dynamic code and after it.
    in_slot:
        For the rest of a slot it is high, to hear that every switch is back at its steady level.
    dynamic_bit, static_bit:
        Where each decoder has got to in the code.
    held:
        The gates that stay enabled, to hear a repeat.
    con:
        One clock later. Low unless the channel is `active`.
    """

    def __init__(self, config: Config, side: Side) -> None:
        self._words = code_words(config, side)
        self._static_words = [_static_form(word, config.static_steps) for word in self._words]
        super().__init__(
            {
                "active": In(1),
                "in_slot": In(1),
                "own_pulse": In(1),
                "peer_pulse": In(1),
                "dynamic_sending": In(1),
                "dynamic_bit": In(range(config.code_length)),
                "static_bit": In(range(config.static_steps)),
                "held": In(config.switches),
                "con": Out(config.switches),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()

        def send(words: list[str], bit: Value) -> None:
            constants = (Const(int(word[::-1], 2), len(word)) for word in words)
            m.d.sync += self.con.eq(Cat(word.bit_select(bit, 1) for word in constants) | self.held)

        with m.If(~self.active):
            m.d.sync += self.con.eq(0)
        with m.Elif(self.dynamic_sending):
            send(self._words, self.dynamic_bit)
        with m.Elif(self.own_pulse | self.peer_pulse):
            m.d.sync += self.con.eq(self.held)
        with m.Elif(self.in_slot):
            m.d.sync += self.con.eq(-1)
        with m.Else():
            send(self._static_words, self.static_bit)
        return m
