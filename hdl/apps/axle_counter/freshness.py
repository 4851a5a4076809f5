"""How old the news from the far end can be."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.axle_counter.receiver import Heard
from hdl.apps.axle_counter.telegram import Half, Status


class FarEnd(wiring.Signature):
    """The far end, as last heard.

    Members
    -------
    up
        `status` is younger than the window. Without this it means nothing.
    later
        Also, it was taken after the last change at this end. So there was an instant at which both
        ends were as they now appear.
    settled
        Also, its halves agree.
    counted_out
        One clock: an axle has left at the far end, later than the last change at this one.
    """

    def __init__(self) -> None:
        flags = dict.fromkeys(("up", "later", "settled", "counted_out"), Out(1))
        super().__init__({"status": Out(Status)} | flags)


class Freshness(wiring.Component):
    """Numbers this end's telegrams, and dates the far end's by the number that they echo.

    A telegram that echoes number n was written after n went out. That needs no clock at the far
    end, and no trust in the line: delay only makes a telegram look as old as it is.

    Attributes
    ----------
    opening, overdue:
        A telegram starts; and none has for too long, so that their numbers no longer tell the time.
    status, changed:
        This end's; and one clock with, or before, each change that the far end must know of.
    sending:
        What the telegram now on the line says.
    """

    opening: In(1)
    overdue: In(1)
    status: In(Status)
    changed: In(1)
    heard: In(Heard())
    sending: Out(Half)
    far: Out(FarEnd())

    def __init__(self, address: int, window: int) -> None:
        self._address, self._window = address, window
        super().__init__()
        self.sequence = Signal(len(self.sending.sequence))  # probes
        self.last_heard = Signal.like(self.sequence)
        self.halted = Signal(init=1)
        # Both count this end's telegrams: since the one that was echoed, and since the last change.
        self.age = Signal(range(window + 1), init=window)
        self.quiet = Signal(range(window + 1))
        self.agreed = Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        far, heard, window = self.far, self.heard.half, self._window
        sequence, last_heard, halted = self.sequence, self.last_heard, self.halted
        age, quiet, agreed = self.age, self.quiet, self.agreed
        echo = Signal.like(sequence)
        sent = Signal(Status)
        m.d.comb += [
            self.sending.address.eq(self._address),
            self.sending.sequence.eq(sequence),
            self.sending.echo.eq(echo),
            self.sending.status.eq(sent),
        ]
        with m.If(self.opening):
            # After a halt, every number that was sent before it must fall out of the window.
            m.d.sync += sequence.eq(sequence + Mux(halted, window, 1))
            m.d.sync += [echo.eq(last_heard), sent.eq(self.status), halted.eq(0)]
        with m.Elif(self.overdue):
            m.d.sync += halted.eq(1)

        with m.If(self.changed):
            m.d.sync += quiet.eq(0)
        with m.Elif(self.opening & (quiet < window)):
            m.d.sync += quiet.eq(quiet + 1)

        m.d.comb += [
            far.up.eq(age < window),
            far.later.eq(age < quiet),
            far.settled.eq(far.later & agreed),
        ]
        heard_age = (sequence - heard.echo)[: len(sequence)]
        # With the link down any number will do, or a far end that has restarted would go unheard.
        new = self.heard.valid & (~far.up | (last_heard - heard.sequence)[len(sequence) - 1])
        with m.If(new):
            m.d.sync += last_heard.eq(heard.sequence)

        m.d.sync += far.counted_out.eq(0)
        with m.If(halted):
            m.d.sync += age.eq(window)
        with m.Elif(new & (heard_age < window)):
            m.d.sync += [
                age.eq(heard_age + self.opening),
                far.status.eq(heard.status),
                agreed.eq(self.heard.agreed),
                far.counted_out.eq(
                    far.later & ~self.changed & (heard.status.count < far.status.count)
                ),
            ]
        with m.Elif(self.opening & far.up):
            m.d.sync += age.eq(age + 1)
        return m
