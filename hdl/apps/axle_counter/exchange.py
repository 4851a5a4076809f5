"""The telegrams, both ways."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.axle_counter.freshness import FarEnd, Freshness
from hdl.apps.axle_counter.line import TICKS_PER_BIT, Pacer, Reader
from hdl.apps.axle_counter.receiver import Receiver
from hdl.apps.axle_counter.sender import Sender
from hdl.apps.axle_counter.telegram import CYCLE_BITS, Status, address
from hdl.apps.ticker import Ticker, lasted
from hdl.states import Side

# B's telegrams, and so its idea of their age, keep A's time. It checks that against its own.
_OVERDUE_BITS = CYCLE_BITS + 4


class Exchange(wiring.Component):
    """Sends `status`, and tells what is known of the far end.

    Attributes
    ----------
    from_a, tx:
        A's `tx` goes to B's `from_a`, and B's `tx` to the modem.
    sent:
        The status that the telegram on the line was written from.
    """

    status: In(Status)
    changed: In(1)
    sent: Out(Status)
    far: Out(FarEnd())
    rx: In(1)
    from_a: In(1)
    tx: Out(1, init=1)

    def __init__(
        self, side: Side, clock_hz: int, *, baud: int, pair: int, end: int, window: int
    ) -> None:
        self._side = side
        self._ticker = Ticker(clock_hz, TICKS_PER_BIT * baud)
        self.outgoing = Pacer() if side is Side.A else Reader()
        self.sender = Sender(side)
        self.receiver = Receiver(side, address(pair, 3 - end))
        self.freshness = Freshness(address(pair, end), window)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ticker = ticker = self._ticker
        m.submodules.outgoing = outgoing = self.outgoing
        m.submodules.sender = sender = self.sender
        m.submodules.incoming = incoming = Reader()
        m.submodules.receiver = receiver = self.receiver
        m.submodules.freshness = freshness = self.freshness

        wiring.connect(m, outgoing.bits, sender.bits)
        wiring.connect(m, incoming.bits, receiver.bits)
        wiring.connect(m, receiver.heard, freshness.heard)
        wiring.connect(m, freshness.far, wiring.flipped(self.far))
        if self._side is Side.B:
            m.d.comb += outgoing.line.eq(self.from_a)
        opening = outgoing.bits.opening
        overdue = lasted(m, ~opening, ticker.tick, _OVERDUE_BITS * TICKS_PER_BIT, "since_opening")
        m.d.comb += [
            outgoing.tick.eq(ticker.tick),
            incoming.tick.eq(ticker.tick),
            incoming.line.eq(self.rx),
            freshness.opening.eq(opening),
            freshness.overdue.eq(overdue),
            freshness.status.eq(self.status),
            freshness.changed.eq(self.changed),
            sender.half.eq(freshness.sending),
            self.sent.eq(freshness.sending.status),
            self.tx.eq(sender.line),
        ]

        # If one copy here stops hearing, only one at the far end loses its echo. The other must
        # drop its relays too, or that healthy unit would latch.
        deaf = Signal()
        with m.If(opening):
            m.d.sync += deaf.eq(~freshness.far.up)
        with m.If(deaf):
            m.d.comb += [sender.half.status.busy.eq(1), sender.half.status.blocks.eq(0)]
        return m
