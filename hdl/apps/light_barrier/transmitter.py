"""One attempt to send a message on LocoNet."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.light_barrier.messages import MESSAGE
from hdl.apps.light_barrier.receiver import STOP_BIT, TICKS_PER_BIT

BREAK_BITS = 15
_ECHO_TICK = TICKS_PER_BIT // 2 + 1  # the middle of a bit, after the filter's delay


class Transmitter(wiring.Component):
    """Adds the checksum, reads each bit back, and ends with a break if one differs.

    Attributes
    ----------
    line:
        Free of spikes.
    start:
        With `tick`. The start bit begins at the next clock.
    message:
        Must hold still while `busy`.
    pull:
        Pull the line low.
    sent, collided:
        One of them is high on the last clock of `busy`.
    """

    tick: In(1)
    line: In(1)
    start: In(1)
    message: In(MESSAGE)
    pull: Out(1)
    busy: Out(1)
    sent: Out(1)
    collided: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase, bit = Signal(range(TICKS_PER_BIT)), Signal(range(BREAK_BITS))
        place, check = Signal.like(self.message.check_at), Signal(7)
        last = place == self.message.check_at
        septet = Mux(last, ~check, self.message.septets[place])
        after_start_bit = Cat(septet, place == 0, Const(1))

        bit_ends = self.tick & phase.all()
        with m.If(self.tick):
            m.d.sync += phase.eq(phase + 1)
        with m.If(bit_ends):
            m.d.sync += bit.eq(bit + 1)

        with m.FSM() as fsm:
            with m.State("idle"):
                m.d.sync += [counter.eq(0) for counter in (phase, bit, place, check)]
                with m.If(self.start):
                    m.d.sync += self.pull.eq(1)
                    m.next = "sending"

            with m.State("sending"):
                with m.If(self.tick & (phase == _ECHO_TICK) & (self.line == self.pull)):
                    m.d.sync += [self.pull.eq(1), phase.eq(0), bit.eq(0)]
                    m.next = "breaking"
                with m.Elif(bit_ends & (bit != STOP_BIT)):
                    m.d.sync += self.pull.eq(~after_start_bit.bit_select(bit, 1))
                with m.Elif(bit_ends & last):
                    m.d.comb += self.sent.eq(1)
                    m.next = "idle"
                with m.Elif(bit_ends):
                    m.d.sync += [self.pull.eq(1), bit.eq(0)]
                    m.d.sync += [place.eq(place + 1), check.eq(check ^ septet)]

            with m.State("breaking"):
                with m.If(bit_ends & (bit == BREAK_BITS - 1)):
                    m.d.sync += self.pull.eq(0)
                    m.d.comb += self.collided.eq(1)
                    m.next = "idle"
        m.d.comb += self.busy.eq(~fsm.ongoing("idle"))
        return m
