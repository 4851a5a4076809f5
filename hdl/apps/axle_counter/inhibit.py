"""Letting maintenance vehicles by uncounted, without ever doing so for a train."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.ticker import stretched

# Longer than any track relay takes to drop.
TRACK_DELAY_MS = 5000
# Bridges a bouncing contact, or a moment's loss of shunt.
TRACK_HOLD_MS = 1000


class InhibitGuard(wiring.Component):
    """Checks the inhibit against a track circuit that covers the sensor and runs inwards.

    Maintenance vehicles have insulated axles, so whatever that circuit sees is a train, and must
    be counted. A train that fails to shunt it, while the inhibit has also failed on, is not seen.

    Attributes
    ----------
    axle_in, axle_out:
        One clock: a wheel has crossed the sensor, whether it is counted or not.
    occupied:
        The track circuit is, or was until just now.
    failure:
        A wheel was ignored while the track circuit was occupied, or just before; a train came and
        went with none counted; or an insulated axle was counted out. That one may never have been
        counted in, and would cancel one of a train's.
    """

    millisecond: In(1)
    inhibit: In(1)
    track_occupied: In(1)
    axle_in: In(1)
    axle_out: In(1)
    clear: In(1)
    occupied: Out(1)
    failure: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        held = stretched(m, self.track_occupied, self.millisecond, TRACK_HOLD_MS, "since_shunt")
        axle, was_occupied, counted = self.axle_in | self.axle_out, Signal(), Signal()
        vacated = was_occupied & ~held
        m.d.sync += was_occupied.eq(held)
        with m.If(axle):
            m.d.sync += counted.eq(~self.inhibit)
        with m.Elif(vacated | self.clear):
            m.d.sync += counted.eq(0)

        ignored = axle & self.inhibit
        lately = stretched(m, ignored, self.millisecond, TRACK_DELAY_MS, "since_ignored")
        insulated_out = self.axle_out & ~self.inhibit & ~held
        m.d.comb += [
            self.occupied.eq(held),
            self.failure.eq(lately & self.track_occupied | vacated & ~counted | insulated_out),
        ]
        return m
