"""Supervision of the reference against the channel's own clock."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config

# A spike may last 50 us. A wrong level that is there at two looks so far apart is none.
_LOOK_EVERY_US = 64


class Beat(wiring.Signature):
    """The channel's sense of time. A strobe lasts one clock, and falls on a `tick`.

    Attributes
    ----------
    tick:
        Strobe, every microsecond.
    half_start, period_start:
        Strobes, 1 to 2 us after either edge of `sref`, and after its rising edge.
    first_half:
        From the clock after `period_start` to the clock after the next `half_start`.
    edge_due:
        The last few per cent of either half, when its slots are over and the next may begin.
    closing:
        The same, of the second half alone.
    """

    def __init__(self) -> None:
        names = ("tick", "half_start", "period_start", "first_half", "edge_due", "closing")
        super().__init__({name: Out(1) for name in names})


class ReferenceSupervisor(wiring.Component):
    """Finds the edges of `sref`, and times each half period.

    Without it, a reference that stops would end no period, count no strike, and leave the relay
    up untested. It cannot tell a wrong reference from a wrong clock, and does not see the two
    drift together, as they do when one crystal drives both.

    While the reference is valid, only an edge that is due starts a half, so a spike between the
    edges moves nothing. One that comes when an edge is due starts the half early, which costs a
    strike unless the peer saw it too.

    Attributes
    ----------
    valid:
        The last two halves were within `REFERENCE_LIMIT` of nominal, and this one is not overdue.
        It falls when no edge comes in time, when a wrong level lasts, and at a second spike within
        two halves.
    """

    tick: In(1)
    sref: In(1)
    beat: Out(Beat())
    valid: Out(1)

    def __init__(self, config: Config) -> None:
        self._config = config
        self.elapsed = Signal(range(config.longest_spiked_half_us + 1))  # probes
        self.level = Signal()
        self.spiked = Signal()
        self.good_halves = Signal(2)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, beat = self._config, self.beat
        elapsed, level, spiked = self.elapsed, self.level, self.spiked

        leaves_half = (self.sref != level) & (self.sref != beat.first_half)
        starts_half = leaves_half & (beat.edge_due | ~self.valid)
        spike = Signal()
        m.d.sync += [
            level.eq(self.sref),
            beat.half_start.eq(starts_half),
            beat.period_start.eq(starts_half & self.sref),
            spike.eq(leaves_half & ~starts_half),
        ]

        spiked_before = Signal()
        window_opens = Signal()
        window_closes = Signal()
        longest = Mux(spiked, config.longest_spiked_half_us, config.longest_half_us)
        m.d.sync += [
            window_opens.eq(elapsed == config.shortest_half_us - 1),
            window_closes.eq(elapsed == longest),
        ]

        good_halves = self.good_halves
        with m.If(beat.half_start):
            m.d.sync += [elapsed.eq(0), beat.edge_due.eq(0), beat.first_half.eq(level)]
            m.d.sync += good_halves.eq(Cat(beat.edge_due, beat.edge_due & good_halves[0]))
            m.d.sync += [spiked.eq(0), spiked_before.eq(spiked)]
        with m.Elif(self.tick):
            with m.If(window_closes):
                m.d.sync += [beat.edge_due.eq(0), good_halves.eq(0)]
            with m.Else():
                m.d.sync += [
                    elapsed.eq(elapsed + 1),
                    beat.edge_due.eq(beat.edge_due | window_opens),
                ]
        with m.If(spike):
            m.d.sync += spiked.eq(1)
        with m.If(spike & (spiked | spiked_before) | self._level_stays_wrong(m, level, elapsed)):
            m.d.sync += good_halves.eq(0)

        m.d.comb += [
            beat.tick.eq(self.tick),
            beat.closing.eq(beat.edge_due & ~beat.first_half),
            self.valid.eq(good_halves[1]),
        ]
        return m

    def _level_stays_wrong(self, m: Module, level: Signal, elapsed: Signal) -> Signal:
        config, beat = self._config, self.beat
        # In a half that began early, the level is wrong until the true edge.
        edge_has_come = Signal()
        with m.If(beat.half_start):
            m.d.sync += edge_has_come.eq(0)
        with m.Elif(elapsed == config.longest_spiked_half_us - config.period_us // 2):
            m.d.sync += edge_has_come.eq(1)

        was_wrong = Signal()
        stays_wrong = Signal()
        m.d.sync += stays_wrong.eq(0)
        with m.If(level == beat.first_half):
            m.d.sync += was_wrong.eq(0)
        with m.Elif(self.tick & edge_has_come & (elapsed % _LOOK_EVERY_US == 0)):
            m.d.sync += [was_wrong.eq(1), stays_wrong.eq(was_wrong)]
        return stays_wrong
