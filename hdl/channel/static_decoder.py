"""Static decoding: the same code, spread over the whole period."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.evidence import Heard, listen
from hdl.channel.schedule import Slots
from hdl.channel.supervision import Beat
from hdl.config import Config


class StaticDecoder(wiring.Component):
    """Samples at the end of each slot, and in every quiet microsecond outside the slots.

    After `con` moves, the gate gets as long to answer as it does in the dynamic code. A switch
    goes unheard in a zero, and from when an edge of `sref` is due until the pulse has settled.
    Together those last less than a ninth of a period; a shorter disturbance may not be seen.

    What it hears is valid from the clock after the sample until the period ends.

    Attributes
    ----------
    bit:
        The step of the code, to the `CodeSender`. The last lasts until the next period starts.
    steady:
        Heard from each output between the pulses.
    stray:
        The read-back was high with its gate disabled.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "beat": In(Beat()),
                "slots": In(Slots(config.switches)),
                "con": In(config.switches),
                "readback": In(config.switches),
                "bit": Out(range(config.static_steps)),
                "steady": Out(Heard(config.switches)),
                "stray": Out(config.switches),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        step_us = config.period_us // config.static_steps
        elapsed = Signal(range(step_us))
        gate_settles = Signal()
        step_ends = Signal()
        m.d.sync += [
            gate_settles.eq(elapsed == config.dynamic_bit_us - 1),
            step_ends.eq(elapsed == step_us - 1),
        ]

        gate_settled = Signal()
        # In a step that a slot has cut into, `con` may only just have fallen.
        whole_step = Signal()
        with m.If(self.slots.quiet & (gate_settled | self.slots.in_slot)):
            listen(m, self.steady, self.con, self.readback)
            with m.If(whole_step):
                m.d.sync += self.stray.eq(self.stray | self.readback & ~self.con)

        with m.If(self.beat.period_start):
            m.d.sync += Cat(self.steady, self.stray, self.bit, elapsed, gate_settled).eq(0)
        with m.Elif(self.beat.tick & ~step_ends):
            m.d.sync += [elapsed.eq(elapsed + 1), gate_settled.eq(gate_settled | gate_settles)]
        with m.Elif(self.beat.tick & (self.bit != config.static_steps - 1)):
            m.d.sync += [elapsed.eq(0), gate_settled.eq(0), whole_step.eq(1)]
            m.d.sync += self.bit.eq(self.bit + 1)
        with m.If(self.slots.in_slot):
            m.d.sync += whole_step.eq(0)
        return m
