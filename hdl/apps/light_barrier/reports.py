"""The count, and the reports of it that are due."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.light_barrier.messages import ADDRESS_BITS, MESSAGE, Reason, count_report


class Reports(wiring.Component):
    """Nothing is queued: each attempt carries the count of that moment.

    Attributes
    ----------
    up, down, power_on:
        Strobes.
    sending:
        `messages.payload` holds still. What happens meanwhile makes a further report due.
    """

    up: In(1)
    down: In(1)
    power_on: In(1)
    address: In(ADDRESS_BITS)
    sending: In(1)
    messages: Out(stream.Signature(MESSAGE))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count = Signal(ADDRESS_BITS)
        m.d.sync += count.eq(count + self.up - self.down)

        # One bit for each `Reason`.
        events = Cat(0, self.power_on, self.up | self.down)
        due, meanwhile = Signal(len(Reason), init=1), Signal(len(Reason))
        m.d.sync += [due.eq(due | events), meanwhile.eq(meanwhile | events)]
        m.d.comb += self.messages.valid.eq(due.any())

        reason = Signal(Reason, init=Reason.BOOT)
        address, frozen = Signal.like(self.address), Signal.like(count)
        m.d.comb += self.messages.payload.eq(count_report(reason.as_value(), address, frozen))
        with m.If(~self.sending):
            m.d.sync += [address.eq(self.address), frozen.eq(count), meanwhile.eq(events)]
        for bit, each in reversed(list(enumerate(Reason))):
            with m.If(~self.sending & due[bit]):
                m.d.sync += reason.eq(each)
            with m.If(self.messages.ready & (reason == each)):
                m.d.sync += due[bit].eq(meanwhile[bit] | events[bit])
        return m
