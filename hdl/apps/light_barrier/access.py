"""When a node may take LocoNet."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.light_barrier.receiver import TICKS_PER_BIT

CARRIER_BITS = 20  # after the last low, nobody starts
MASTER_BITS = 6  # and then only the command station
PRIORITY_BITS = 20
DISCONNECTED_MS = 100
START_UP_MS = 250
TRIES = 25

_NOISE_TAPS = 0x80200003  # of a 32-bit shift register with the longest period


class Access(wiring.Component):
    """The back-off, the priority, and the waits after start-up, disconnection and 25 collisions.

    Attributes
    ----------
    tick, millisecond:
        Strobes; `TICKS_PER_BIT` of the first make a bit.
    line:
        Synchronised but not filtered, so that `start` rests on a look that is two clocks old.
    seed:
        Differs from node to node. Two that collide have the same priority afterwards, and would
        collide for ever, so each retry waits a further fraction of a bit that depends on this.
    wanted:
        A message is waiting, and none is being sent.
    start:
        With `tick`: begin the start bit.
    sent, collided:
        Strobes that end an attempt.
    online:
        None of the three waits is running.
    """

    tick: In(1)
    millisecond: In(1)
    line: In(1)
    seed: In(32)
    wanted: In(1)
    sent: In(1)
    collided: In(1)
    start: Out(1)
    online: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        longest = CARRIER_BITS + MASTER_BITS + PRIORITY_BITS
        quiet = Signal(range(longest * TICKS_PER_BIT + 2))
        back_off = Signal(range(longest + 1), init=longest)
        fraction = Signal(range(TICKS_PER_BIT))
        collisions = Signal(range(TRIES + 1))

        noise = Signal.like(self.seed)
        with m.If(self.tick):
            m.d.sync += noise.eq(noise >> 1 ^ Mux(noise[0], _NOISE_TAPS, 0) ^ self.seed)

        with m.If(~self.line):
            m.d.sync += quiet.eq(0)
        with m.Elif(self.tick & (quiet <= longest * TICKS_PER_BIT)):
            m.d.sync += quiet.eq(quiet + 1)

        contending = self.wanted & self.online
        due = quiet >= Cat(fraction, back_off)
        m.d.comb += self.start.eq(contending & self.tick & self.line & due)

        overtaken = contending & ~self.line & (quiet >= (CARRIER_BITS - 1) * TICKS_PER_BIT)
        with m.If(self.sent | ~self.online):
            m.d.sync += [back_off.eq(longest), fraction.eq(0), collisions.eq(0)]
        with m.Elif(overtaken | self.collided):
            m.d.sync += [
                back_off.eq(back_off - (back_off > CARRIER_BITS + MASTER_BITS)),
                fraction.eq(noise),
                collisions.eq(collisions + self.collided),
            ]

        # Each counts one strobe more, since the first may come at once.
        low_ms = Signal(range(DISCONNECTED_MS + 2))
        wait_ms = Signal(range(START_UP_MS + 2), init=START_UP_MS + 1)
        disconnected = low_ms > DISCONNECTED_MS
        with m.If(self.line):
            m.d.sync += low_ms.eq(0)
        with m.Elif(self.millisecond & ~disconnected):
            m.d.sync += low_ms.eq(low_ms + 1)
        with m.If(disconnected | (collisions == TRIES)):
            m.d.sync += wait_ms.eq(wait_ms.init)
        with m.Elif(self.millisecond & ~self.online):
            m.d.sync += wait_ms.eq(wait_ms - 1)
        m.d.comb += self.online.eq(wait_ms == 0)
        return m
