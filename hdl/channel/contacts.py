"""`contact_time`: external device monitoring, of each relay's forcibly guided break contact."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config

# The contacts are looked at so often. A spike between two looks cannot restart their time.
LOOK_EVERY_US = 1024


class ContactMonitor(wiring.Component):
    """Times how long each relay has not been where its output wants it.

    An input that is stuck shows only when the relay should move: stuck at *released*, the next
    time that the output is on, and stuck at *up* or unplugged, the next time that it is off. Until
    then the other channel's contact stands alone. Commands that never rest for `contact_time` hide
    either fault.

    Attributes
    ----------
    released:
        The filtered `contact` pins. Like all that follow, it has a bit for each output.
    on, driven:
        This channel has voted the output on; and so has the peer.
    shared:
        The other unit of a pair may be holding the relay up.
    welded, dead:
        Up while off, and down while driven, for `contact_time` and at most two looks more.
    unexplained:
        The relay is up, and nothing has driven it since it was last seen released.
    """

    def __init__(self, config: Config) -> None:
        self._outputs = config.outputs
        self._looks = -(-config.contact_time_us // LOOK_EVERY_US) + 1
        self.elapsed = Signal(range(LOOK_EVERY_US))  # probes
        self.look = Signal()
        self.had_reason = Signal(config.outputs)
        counts = range(self._looks + 1)
        self.looks = [Signal(counts, name=f"looks_{n}") for n in range(config.outputs)]
        inputs = dict.fromkeys(("released", "on", "driven", "shared"), In(config.outputs))
        outputs = dict.fromkeys(("welded", "dead", "unexplained"), Out(config.outputs))
        super().__init__({"tick": In(1), **inputs, **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        elapsed, look, had_reason = self.elapsed, self.look, self.had_reason
        m.d.sync += [elapsed.eq(elapsed + self.tick), look.eq(self.tick & elapsed.all())]

        was_on = Signal(self._outputs)
        reason = self.on | self.shared
        m.d.sync += [
            was_on.eq(self.on),
            had_reason.eq(reason | had_reason & ~self.released),
            self.unexplained.eq(~self.released & ~reason & ~had_reason),
        ]

        for output, (on, released) in enumerate(zip(self.on, self.released, strict=True)):
            wrong = Mux(on, self.driven[output] & released, ~released & ~self.shared[output])
            looks = self.looks[output]
            late = looks >= self._looks
            with m.If((on != was_on[output]) | look & ~wrong):
                m.d.sync += looks.eq(0)
            with m.Elif(look & ~late):
                m.d.sync += looks.eq(looks + 1)
            m.d.sync += [
                self.welded[output].eq(late & ~was_on[output]),
                self.dead[output].eq(late & was_on[output]),
            ]
        return m
