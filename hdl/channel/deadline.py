"""The backstop of every check: an output that has not passed for too long latches the channel."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.supervision import Beat

# The limit is 16 periods. One is the period that last passed, and one is for a slow reference and
# for the peer to follow.
UNPROVED_PERIODS = 14


class Deadline(wiring.Component):
    """Counts, for each output, the periods since it last passed.

    The strikes count checks that fail. This counts the ones that never come to a verdict, whatever
    keeps them from it. It takes the cross-check's word that an output has passed.

    Attributes
    ----------
    passed, judged:
        From the cross-check.
    missed:
        The outputs whose time is up, from the clock after a period starts.
    link_to_blame:
        Since every output last passed at once, it brought too little to judge some period.
    """

    def __init__(self, outputs: int) -> None:
        periods = range(UNPROVED_PERIODS + 1)
        self.unproved = [Signal(periods, name=f"unproved_{n}") for n in range(outputs)]  # probes
        super().__init__(
            {
                "beat": In(Beat()),
                "active": In(1),
                "passed": In(outputs),
                "judged": In(1),
                "missed": Out(outputs),
                "link_to_blame": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for output, (passed, unproved) in enumerate(zip(self.passed, self.unproved, strict=True)):
            with m.If(~self.active):
                m.d.sync += unproved.eq(0)
            with m.Elif(self.beat.period_start):
                m.d.sync += unproved.eq(Mux(passed, 0, unproved + 1))
            m.d.comb += self.missed[output].eq(unproved >= UNPROVED_PERIODS)
        with m.If(self.beat.period_start):
            m.d.sync += self.link_to_blame.eq(
                ~self.judged | self.link_to_blame & ~self.passed.all()
            )
        return m
