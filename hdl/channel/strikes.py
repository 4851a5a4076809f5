"""Counting bad periods: three in a row, or too many over time."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.supervision import Beat
from hdl.config import Config
from hdl.states import Cause, Finding

# The leaky count gains this much in a bad period, and loses one in any other. It never fills
# while at most one period in 17 is bad. One in 4 fills it in 37 periods, and two in 20 in 142.
STRIKE_WEIGHT = 16
LEAKY_LIMIT = 128
# The start-up test is begun so many times at most. The count does not leak until it is over.
_TEST_ATTEMPTS = 3


class Strikes(wiring.Component):
    """A period in which a check failed, at either channel, is one strike in both.

    A run of strikes ends, in a period with none, once each output that failed in it has passed.
    Until then a voided period leaves it as it is; what happens at other outputs does not matter.
    Each channel answers for its own findings, and keeps its peer's run alive only by taking it up.

    Attributes
    ----------
    active, clear:
        The count moves only while `active`, so a latched channel shows its last strikes.
    failed, passed, judged, conclusive:
        From the cross-check.
    peer_struck, peer_run:
        The peer's `struck` and `run`, or 0 while they are not about this period. Taking the longer
        run mends any difference that a late or a lost frame has left between the two counts.
    retested, failed_repeats:
        From the `Examiner`. They are further strikes if that switch is accused, until it moves.
    struck, run:
        This period is bad; and so many were, in a row, before it.
    catching_up:
        The peer reports a strike of an earlier period that was missed here.
    strike:
        The first clock of `struck`.
    clean:
        Every check of this period has passed, if it ends now.
    last_chance:
        One more strike would latch, and there has been one already.
    accused:
        The outputs that have failed here in this run, and have not passed since.
    struck_out:
        At the last strike of a run. Also at the close of a period that fills the leaky count, or
        is the third bad one while `testing`: by then all its evidence has named the suspect.
    suspect:
        The strongest finding of the run, or PEER if only the peer has found any.
    """

    def __init__(self, config: Config) -> None:
        self._limit, self._repeats = config.strikes, config.repeats
        super().__init__(
            {
                "beat": In(Beat()),
                "active": In(1),
                "testing": In(1),
                "clear": In(1),
                "finding": In(Finding),
                "failed": In(config.switches),
                "passed": In(config.switches),
                "judged": In(1),
                "conclusive": In(1),
                "peer_struck": In(1),
                "peer_run": In(3),
                "retested": In(config.switches),
                "failed_repeats": In(3),
                "struck": Out(1),
                "run": Out(3),
                "catching_up": Out(1),
                "strike": Out(1),
                "count": Out(3),
                "clean": Out(1),
                "last_chance": Out(1),
                "accused": Out(config.switches),
                "struck_out": Out(1),
                "suspect": Out(Finding, init={"cause": Cause.PEER}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        leaky = Signal(range(LEAKY_LIMIT + STRIKE_WEIGHT))
        accused = self.accused
        acquitted = Signal()
        repeats = Signal(range(self._repeats + 1))
        m.d.sync += acquitted.eq(self.judged & ~(accused & ~self.passed).any())
        forget_suspect = [self.suspect.cause.eq(Cause.PEER), self.suspect.output.eq(0)]

        m.d.sync += self.strike.eq(0)
        with m.If(self.clear):
            m.d.sync += [Cat(self.struck, self.run, leaky, accused, repeats).eq(0), *forget_suspect]
        with m.Elif(self.active & self.beat.period_start):
            m.d.sync += [self.struck.eq(0), accused.eq(accused & ~self.passed)]
            with m.If(self.struck):
                m.d.sync += self.run.eq(self.run + 1)
            with m.Elif(acquitted):
                m.d.sync += [self.run.eq(0), *forget_suspect]
            with m.If(~self.struck & ~self.testing & (leaky != 0)):
                m.d.sync += leaky.eq(leaky - 1)
        with m.Elif(self.active):
            m.d.sync += accused.eq(accused | self.failed)
            m.d.sync += repeats.eq(Mux((accused & self.retested).any(), self.failed_repeats, 0))
            with m.If(~self.struck & ((self.finding.cause != Cause.NONE) | self.peer_struck)):
                m.d.sync += [self.struck.eq(1), self.strike.eq(1), leaky.eq(leaky + STRIKE_WEIGHT)]
            with m.If(self.catching_up):
                m.d.sync += self.run.eq(self.peer_run)
            with m.If(self.finding.cause.as_value() > self.suspect.cause.as_value()):
                m.d.sync += self.suspect.eq(self.finding)

        too_many = leaky >= Mux(self.testing, _TEST_ATTEMPTS * STRIKE_WEIGHT, LEAKY_LIMIT)
        # It must not wrap, whatever run the peer reports.
        count = self.run + (self.struck & ~self.run.all())
        if self._repeats:
            count = Mux(count + repeats > self._limit, self._limit, count + repeats)
        m.d.sync += self.count.eq(count)
        m.d.comb += [
            self.catching_up.eq(self.peer_run > self.run),
            self.clean.eq(self.conclusive & ~self.struck),
            self.last_chance.eq((self.run == self._limit - 1) & (self._limit > 1)),
            self.struck_out.eq((self.count >= self._limit) | too_many & self.beat.closing),
        ]
        return m
