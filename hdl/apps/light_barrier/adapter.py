"""The light barriers in the place of an axle counter's wheel detector."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.light_barrier.detector import BarrierDetector
from hdl.apps.wheel import Axles, Sensor


class BarrierAdapter(wiring.Component):
    """The ports of a `WheelDetector`, with a barrier for each system, and the detector's `poll`."""

    poll: In(1)
    sensor: In(Sensor)
    arriving_forward: Out(1)
    arriving_backward: Out(1)
    axles: Out(Axles())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.barriers = barriers = BarrierDetector()
        sensor, seen, was_damped = self.sensor, barriers.axles, Signal()
        faulty = seen.faulty | sensor.fault
        m.d.sync += was_damped.eq(seen.damped)
        m.d.comb += [
            barriers.poll.eq(self.poll),
            barriers.blocked.eq(Cat(sensor.sys1, sensor.sys2)),
            self.axles.forward.eq(seen.forward),
            self.axles.backward.eq(seen.backward),
            self.axles.damped.eq(seen.damped),
            self.axles.faulty.eq(faulty),
            self.arriving_forward.eq(sensor.sys1 & ~was_damped | faulty),
            self.arriving_backward.eq(sensor.sys2 & ~was_damped | faulty),
        ]
        return m
