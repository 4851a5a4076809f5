"""Letting maintenance vehicles by uncounted, without ever doing so for a train."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.ticker import stretched

# Longer than any track relay takes to drop.
TRACK_DELAY_MS = 5000


class InhibitGuard(wiring.Component):
    """Checks the inhibit against a track circuit that runs inwards from the sensor.

    Maintenance vehicles have insulated axles, so whatever that circuit sees is a train, and must
    be counted. A train that fails to shunt it, while the inhibit has also failed on, is not seen.

    Attributes
    ----------
    axle:
        One clock: a wheel has crossed the sensor, whether it is counted or not.
    failure:
        A wheel was ignored while the track circuit was occupied, or just before; or a train came
        and went with none counted.
    """

    millisecond: In(1)
    inhibit: In(1)
    track_occupied: In(1)
    axle: In(1)
    clear: In(1)
    failure: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        was_occupied, counted = Signal(), Signal()
        vacated = was_occupied & ~self.track_occupied
        m.d.sync += was_occupied.eq(self.track_occupied)
        with m.If(self.axle):
            m.d.sync += counted.eq(~self.inhibit)
        with m.Elif(vacated | self.clear):
            m.d.sync += counted.eq(0)

        ignored = self.axle & self.inhibit
        lately = stretched(m, ignored, self.millisecond, TRACK_DELAY_MS, "since_ignored")
        m.d.comb += self.failure.eq(lately & self.track_occupied | vacated & ~counted)
        return m
