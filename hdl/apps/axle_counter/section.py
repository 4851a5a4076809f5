"""The count at this end, and what it means beside the far end's."""

from amaranth.hdl import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.axle_counter.freshness import FarEnd
from hdl.apps.axle_counter.telegram import COUNT_BITS, Phase, Status


class Section(wiring.Component):
    """Clear means that the section was empty at one recent instant, and nothing has come since.

    The two counts are added only while the far end is `settled`. At other times their sum can
    pass through zero with a train inside, since the far count is the older.

    No count wraps: the axle that would overflow one is a failure. A vehicle that reaches the rails
    between the ends is not seen until it leaves, and then disturbs the section.

    Attributes
    ----------
    axle_in, axle_out, reset, release:
        One clock each.
    busy:
        A wheel is on the sensor, or the track circuit is occupied.
    failure, failed:
        Something is wrong now; and has been, since the last release.
    doubt:
        Disturbs it, but needs no release.
    status, changed:
        For the telegrams. `blocks` is left at 0.
    restricted:
        Either end refuses a reset, until it is released.
    """

    axle_in: In(1)
    axle_out: In(1)
    busy: In(1)
    failure: In(1)
    doubt: In(1)
    reset: In(1)
    release: In(1)
    far: In(FarEnd())
    status: Out(Status)
    changed: Out(1)
    clear: Out(1)
    failed: Out(1)
    restricted: Out(1)

    def __init__(self, *, preparatory: bool, count_bits: int = COUNT_BITS) -> None:
        self._after_reset = Phase.SWEEPING if preparatory else Phase.COUNTING
        self.phase = Signal(Phase)  # probes
        self.next_phase = Signal(Phase)
        self.count = Signal(signed(count_bits))
        self.still = Signal()
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        far, far_phase = self.far, self.far.status.phase
        phase, next_phase, count, still = self.phase, self.next_phase, self.count, self.still
        last_went_in = Signal()

        most = 2 ** (len(count) - 1) - 1
        counting = phase.as_value().matches(Phase.SWEEPING, Phase.COUNTING)
        overflow = self.axle_in & (count == most) | self.axle_out & (count == -most)
        failure = self.failure | overflow
        active = self.axle_in | self.axle_out | self.busy | failure
        # A disturbed end counts on, so that the far end can tell when an axle has left.
        with m.If(phase.as_value().matches(Phase.ASKING, Phase.ZEROED)):
            m.d.sync += count.eq(0)
        with m.Elif(~overflow):
            m.d.sync += count.eq(count + self.axle_in - self.axle_out)

        with m.If(self.axle_in):
            m.d.sync += last_went_in.eq(1)
        with m.Elif(self.axle_out | far.counted_out | self.clear | self.release):
            m.d.sync += last_went_in.eq(0)
        m.d.sync += self.failed.eq(failure | self.failed & ~self.release)

        # A reset vouches for the section as it was when pressed. So the far end's is refused unless
        # nothing has happened here since that end was last seen not to be asking.
        with m.If(active | ~far.up):
            m.d.sync += still.eq(0)
        with m.Elif(far.later & (far_phase != Phase.ASKING)):
            m.d.sync += still.eq(1)
        overtaken = far.up & (far_phase == Phase.ASKING) & ~still

        far_counting = far_phase.as_value().matches(Phase.SWEEPING, Phase.COUNTING)
        axles = count + far.status.count
        comparable = far.settled & counting & far_counting
        empty = comparable & (axles == 0) & ~far.status.busy & ~active
        resettable = far.up & ~self.restricted & ~far.status.busy & ~active
        asked = far.settled & (far_phase == Phase.ASKING)

        m.d.comb += next_phase.eq(phase)
        with m.If(failure | self.doubt):
            m.d.comb += next_phase.eq(Phase.DISTURBED)
        with m.Elif(phase == Phase.ASKING):
            with m.If(~resettable):
                m.d.comb += next_phase.eq(Phase.DISTURBED)
            with m.Elif(asked | far.settled & (far_phase == Phase.ZEROED)):
                m.d.comb += next_phase.eq(Phase.ZEROED)
        with m.Elif(phase == Phase.ZEROED):
            with m.If(~resettable | far.later & (far_phase == Phase.DISTURBED)):
                m.d.comb += next_phase.eq(Phase.DISTURBED)
            with m.Elif(far.settled & ((far_phase == Phase.ZEROED) | far_counting)):
                m.d.comb += next_phase.eq(self._after_reset)
        with m.Elif(resettable & asked):
            m.d.comb += next_phase.eq(Phase.ZEROED)
        with m.Elif(resettable & self.reset & far.later & ~empty):
            m.d.comb += next_phase.eq(Phase.ASKING)
        with m.Elif(comparable & (axles < 0)):
            m.d.comb += next_phase.eq(Phase.DISTURBED)
        # A vehicle that goes in and backs out again leaves a count of 0, and has swept nothing.
        with m.Elif((phase == Phase.SWEEPING) & empty & (count != 0)):
            m.d.comb += next_phase.eq(Phase.COUNTING)

        m.d.sync += [
            phase.eq(next_phase),
            self.clear.eq(empty & (phase == Phase.COUNTING) & (far_phase == Phase.COUNTING)),
        ]
        m.d.comb += [
            self.changed.eq(active | (next_phase != phase)),
            self.restricted.eq(self.status.restricted | far.up & far.status.restricted),
            self.status.count.eq(count),
            self.status.phase.eq(phase),
            self.status.busy.eq(active),
            self.status.restricted.eq(last_went_in | self.failed | overtaken),
        ]
        return m
