"""Dynamic pulse decoding: the whole code, within every pulse."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.evidence import Heard, listen
from hdl.channel.schedule import Slots
from hdl.channel.supervision import Beat
from hdl.config import Config


class DynamicDecoder(wiring.Component):
    """Steps through the code once the pulse has settled, and samples at the end of each bit.

    It listens in this channel's own pulses too. A switch of the peer's that moves with them is
    driven by our `out`, and would pass its own test.

    What it hears is valid from the clock after the sample until the period ends.

    Attributes
    ----------
    sending, bit:
        To the `CodeSender`.
    pulsed:
        Heard from each of the peer's switches in its own pulse.
    bystander:
        Heard from each in every other pulse, of either channel, but that of the peer's cut-off.
    uncut:
        The outputs that were heard closed in that one, where all must read open.
    stray:
        The read-back was high with its gate disabled.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self.elapsed = Signal(range(config.dynamic_bit_us))  # probe
        super().__init__(
            {
                "beat": In(Beat()),
                "slots": In(Slots(config.switches)),
                "con": In(config.switches),
                "readback": In(config.switches),
                "sending": Out(1),
                "bit": Out(range(config.code_length)),
                "pulsed": Out(Heard(config.switches)),
                "bystander": Out(Heard(config.switches)),
                "uncut": Out(config.switches),
                "stray": Out(config.switches),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, elapsed = self._config, self.elapsed
        bit_ends = Signal()
        m.d.sync += bit_ends.eq(self.sending & (elapsed == config.dynamic_bit_us - 1))
        sample = self.beat.tick & bit_ends

        with m.If(self.slots.code_start):
            m.d.sync += [self.sending.eq(1), self.bit.eq(0), elapsed.eq(0)]
        with m.Elif(sample):
            m.d.sync += [self.bit.eq(self.bit + 1), elapsed.eq(0)]
            m.d.sync += self.sending.eq(self.bit != config.code_length - 1)
        with m.Elif(self.beat.tick):
            m.d.sync += elapsed.eq(elapsed + 1)

        turn = Cat(self.slots.output == switch for switch in range(config.switches))
        in_turn = Mux(self.slots.own_half, 0, turn)
        others = self.con & ~in_turn
        cut = (self.slots.cutting & ~self.slots.own_half).replicate(config.switches)
        with m.If(self.beat.period_start):
            m.d.sync += Cat(self.pulsed, self.bystander, self.uncut, self.stray).eq(0)
        with m.Elif(sample):
            listen(m, self.pulsed, self.con & in_turn, self.readback)
            listen(m, self.bystander, others & ~cut, self.readback)
            m.d.sync += self.uncut.eq(self.uncut | others & cut & self.readback)
            m.d.sync += self.stray.eq(self.stray | self.readback & ~self.con)
        return m
