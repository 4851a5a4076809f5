"""One track's four detection points, in either layout.

    1 ---- near approach ---- 2 -- road -- 3 ---- far approach ---- 4

Forward, at every point, is from 1 towards 4.
"""

from abc import ABC, abstractmethod

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.crossing.tallies import Approach, tally
from hdl.apps.wheel import Sensor, WheelDetector

POINTS = 4


class Report(data.Struct):
    """What a track tells the supervision."""

    busy: 1
    """A sensor is damped or faulty."""
    failure: 1
    """A sensor is faulty, or the axles make no sense. It can be as short as one clock."""
    odd: 1
    """An odd number of 4-edge pulses in this clock."""
    beyond_doubt: 1
    """One clock: an axle has just passed where every healthy copy demands the warning."""


class Track(wiring.Component, ABC):
    """Says when the road must be closed. Nothing that is timed ever ends that.

    Attributes
    ----------
    forget:
        Take the track to be empty.
    demand:
        A train is coming, or on the road.
    leaving:
        One has passed the road, and not yet the opposite switching point.
    """

    def __init__(self, departure_ms: int) -> None:
        self._points = [WheelDetector() for _ in range(POINTS)]
        self._near, self._far = Approach(departure_ms), Approach(departure_ms)
        super().__init__(
            {
                "millisecond": In(1),
                "sensors": In(data.ArrayLayout(Sensor, POINTS)),
                "forget": In(1),
                "demand": Out(1),
                "leaving": Out(1),
                "report": Out(Report),
            }
        )

    @abstractmethod
    def _add_road(self, m: Module) -> tuple[Value, Value]:
        """Wire the approaches' inner ends. Returns: the road may be occupied; and a failure."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for number, point in enumerate(self._points):
            m.submodules[f"point{number + 1}"] = point
            m.d.comb += point.sensor.eq(self.sensors[number])
        one, two, three, four = axles = [point.axles for point in self._points]
        near, far = self._near, self._far

        counts = Module()
        counts.submodules.near, counts.submodules.far = near, far
        on_the_road, impossible = self._add_road(counts)
        m.submodules.counts = ResetInserter(self.forget)(counts)
        m.d.comb += [
            near.millisecond.eq(self.millisecond),
            near.outer_in.eq(one.forward),
            near.outer_out.eq(one.backward),
            far.millisecond.eq(self.millisecond),
            far.outer_in.eq(four.backward),
            far.outer_out.eq(four.forward),
        ]

        # From the 1-edge pulse until the wheel has been counted, or has backed off.
        touching = Signal(2)
        arriving = Cat(self._points[0].arriving_forward, self._points[3].arriving_backward)
        m.d.sync += touching.eq(arriving | touching & Cat(one.damped, four.damped))
        switched_on = touching.any() | two.damped | three.damped

        faulty = Cat(each.faulty for each in axles).any()
        passed = [each.forward | each.backward for each in axles]
        m.d.sync += [
            self.demand.eq(switched_on | near.coming | far.coming | on_the_road),
            self.leaving.eq(near.occupied & ~near.coming | far.occupied & ~far.coming),
            self.report.busy.eq(faulty | Cat(each.damped for each in axles).any()),
            self.report.failure.eq(faulty | near.miscounted | far.miscounted | impossible),
            self.report.odd.eq(Cat(passed).xor()),
            self.report.beyond_doubt.eq(one.forward | passed[1] | passed[2] | four.backward),
        ]
        return m


class CountingSection(Track):
    """Points 2 and 3 count the axles on the road, whatever points 1 and 4 have seen."""

    def _add_road(self, m: Module) -> tuple[Value, Value]:
        two, three = (point.axles for point in self._points[1:3])
        m.d.comb += [
            self._near.inner_in.eq(two.forward),
            self._near.inner_out.eq(two.backward),
            self._far.inner_in.eq(three.backward),
            self._far.inner_out.eq(three.forward),
        ]
        counted, miscounted = tally(m, two.forward + three.backward, two.backward + three.forward)
        # A long vehicle can span the road with no axle between the points.
        return counted | self._near.occupied & self._far.occupied, miscounted


class DetectionPoints(Track):
    """The road has no count of its own: it belongs to the approach from which the train comes.

    The point beyond the road switches off, once it has passed as many axles as switched on. The
    point before the road gives only its 1-edge pulse, so an axle that the switching point has
    missed is not known of until it has crossed the road.
    """

    def _add_road(self, m: Module) -> tuple[Value, Value]:
        near, far, (two, three) = self._near, self._far, self._points[1:3]
        from_far = Signal()
        forward = Mux(from_far, two.axles.forward, three.axles.forward)
        backward = Mux(from_far, two.axles.backward, three.axles.backward)
        m.d.comb += [
            near.inner_in.eq(forward),
            near.inner_out.eq(backward),
            far.inner_in.eq(backward),
            far.inner_out.eq(forward),
        ]

        # The road changes sides only while it is known to be empty, so no axle moves with it.
        on_the_road = Mux(from_far, far.occupied, near.occupied)
        wanted = Mux(from_far, near.coming, far.coming)
        with m.If(wanted & ~on_the_road & ~two.axles.damped & ~three.axles.damped):
            m.d.sync += from_far.eq(~from_far)

        unannounced = Cat(
            two.arriving_forward & ~near.occupied,
            three.arriving_backward & ~far.occupied,
            (two.arriving_backward | three.arriving_forward) & ~on_the_road,
        )
        return on_the_road, unannounced.any()


LAYOUTS: dict[str, type[Track]] = {
    "counting-section": CountingSection,
    "detection-points": DetectionPoints,
}
