"""Checks on the checks: a fault in them would otherwise show nothing until a switch sticks."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.channel.evidence import Heard
from hdl.channel.supervision import Beat
from hdl.config import Config

# Longer than a finding takes to reach the latch, with the most outputs and the slowest clock.
HEAD_START_US = 3


class SelfCheck(wiring.Component):
    """Notices a decoder that has gone deaf, and a stuck switch whose strikes were not counted.

    The cross-check looks only for wrong answers, so it would take no answer for a good one. Here
    each decoder must have heard every output, echo or silence, before each period closes.

    A healthy unit never uses the path through the cross-check, the strikes and the diagnosis. So
    the periods in which a switch is never open are counted here as well, and go straight to the
    latch. Nothing tests this second count: if it has failed, that does not show.

    Attributes
    ----------
    pulsed, bystander, steady:
        From the two decoders.
    failed:
        One clock later. While the rest of the channel is sound it never rises, whatever the pins
        do: the strikes latch first.
    """

    def __init__(self, config: Config) -> None:
        self._limit = config.strikes
        super().__init__(
            {
                "beat": In(Beat()),
                "active": In(1),
                "pulsed": In(Heard(config.switches)),
                "bystander": In(Heard(config.switches)),
                "steady": In(Heard(config.switches)),
                "failed": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, pulsed, steady = self.beat, self.pulsed, self.steady

        heard = Cat(each.echo | each.silence for each in (pulsed, self.bystander, steady))
        deaf = beat.closing & ~heard.all()

        delay = Signal(HEAD_START_US)
        never_open = delay[-1]
        periods_before = Signal(range(self._limit))
        with m.If(beat.period_start):
            m.d.sync += [delay.eq(0), periods_before.eq(0)]
            with m.If(never_open & self.active):
                m.d.sync += periods_before.eq(periods_before + 1)
        with m.Elif(beat.tick):
            m.d.sync += delay.eq(Cat((pulsed.echo & steady.echo).any(), delay))
        uncounted = never_open & (periods_before == self._limit - 1)

        m.d.sync += self.failed.eq(self.active & (deaf | uncounted))
        return m
