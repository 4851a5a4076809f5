"""Axles from two light barriers, between which a flange can stand unseen."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.wheel import Axles

POLL_HZ = 1000
BOUNCE_MS = 15  # a barrier that is blocked again this soon is still on the same pulse
LONGEST_GAP_MS = 4095
# A flange is unseen between the barriers for at most this many times as long as it blocks one.
# Between two axles the barriers are free for longer.
GAP_PER_PULSE = 2


class BarrierDetector(wiring.Component):
    """Counts a flange when it reaches its second barrier.

    Pulses are taken in pairs: one brings a flange in between the barriers, and the next takes it
    out. That needs no clock, so a train may stop or reverse anywhere but on a barrier. The timed
    check mends the pairing: pulses of the two barriers with a gap that is short beside both of them
    are one flange. If the first had been paired with a pulse too long before it, that count is
    taken back, which makes two strobes in all.

    A barrier that stays lit loses every axle, and nothing shows it.

    Attributes
    ----------
    poll:
        One clock long, at `POLL_HZ`, and at least six clocks apart.
    blocked:
        Barrier 1 in bit 0, synchronised.
    axles:
        `damped` holds while a flange is thought to be on or between the barriers, and for as long
        as the timed check could still change the count. `faulty` rises when both barriers change
        alike in one poll, as no flange makes them, and lasts while both stay blocked.
    """

    poll: In(1)
    blocked: In(2)
    axles: Out(Axles())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        before = Signal(2)
        barrier = Signal()  # the last that was blocked alone
        inside = Signal()  # when this pulse ends, the flange is between the barriers
        pulse = Signal(range(LONGEST_GAP_MS // GAP_PER_PULSE + 1))
        gap = Signal(range(LONGEST_GAP_MS + 1), init=LONGEST_GAP_MS)
        crossing = Signal.like(gap, init=0)  # the gap from the other barrier to this pulse
        checking = Signal()  # which was short beside the pulse before it
        wide = Signal()  # this flange has blocked both barriers, and so cannot hide between them
        doubtful = Signal()  # the last count has not passed the timed check
        take_back = Signal()  # the count before this crossing, if this one passes
        strobes = Signal(3)

        short_gap = (gap == 0) | ~wide & (gap <= GAP_PER_PULSE * pulse)
        m.d.sync += strobes.eq(strobes >> 1)
        m.d.comb += [
            self.axles.forward.eq(strobes[0] & barrier),
            self.axles.backward.eq(strobes[0] & ~barrier),
            self.axles.damped.eq(self.blocked.any() | inside | short_gap),
        ]

        with m.If(self.poll):
            together = (self.blocked ^ before).all() & ~self.blocked.xor()
            m.d.sync += [
                before.eq(self.blocked),
                self.axles.faulty.eq(together | self.axles.faulty & self.blocked.all()),
            ]
            with m.If(self.blocked == 0):
                m.d.sync += gap.eq(gap + ~gap.all())
            with m.Else():
                m.d.sync += [gap.eq(0), pulse.eq(pulse + ~pulse.all())]

            with m.If(self.blocked.xor() & (self.blocked[1] != barrier)):
                m.d.sync += [
                    barrier.eq(self.blocked[1]),
                    strobes.eq(inside),
                    inside.eq(~inside),
                    pulse.eq(1),
                    crossing.eq(gap),
                    checking.eq(short_gap),
                    wide.eq(before.all()),
                    doubtful.eq(inside),
                    take_back.eq(doubtful),
                ]
            with m.Elif(self.blocked.xor() & (gap > BOUNCE_MS)):
                m.d.sync += [inside.eq(~inside), pulse.eq(1)]
                m.d.sync += [flag.eq(0) for flag in (checking, wide, doubtful)]

        with m.Elif(checking & (crossing <= GAP_PER_PULSE * pulse)):
            m.d.sync += [flag.eq(0) for flag in (checking, inside, doubtful)]
            with m.If(inside):
                m.d.sync += strobes.eq(0b001 | take_back << 2)
        return m
