"""The wheel detector: direction and count, from two sensor systems whose zones overlap."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.ticker import stretched


class Sensor(data.Struct):
    """A system is 1 while a flange damps it. Forward is from system 1 to system 2."""

    sys1: 1
    sys2: 1
    fault: 1


class Axles(wiring.Signature):
    """What any detector tells a counter.

    Members
    -------
    forward, backward
        One clock for each axle that has gone right across.
    damped
        A wheel is, or may still be, on the sensor. It outlasts that wheel's strobe.
    faulty
        Axles may be going uncounted. It can be as short as one clock.
    """

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(("forward", "backward", "damped", "faulty"), Out(1)))


class WheelDetector(wiring.Component):
    """Counts a wheel that leaves on the other side from where it came, however it got there.

    Nothing is timed, so a wheel may stand or rock for as long as it likes. Both systems changing
    at once is impossible, and a fault. A fault lasts until the sensor is free.

    A system that never damps makes every wheel look as if it had backed off. Only the sensor's
    own `fault` output can reveal that. A wheel too fast for the samples can go unseen as well,
    which is why `Settings` holds the sensor's lengths to the line speed.

    Attributes
    ----------
    sensor:
        Synchronous and filtered.
    arriving_forward, arriving_backward:
        The 1-edge pulses: one clock as a wheel first touches, and both throughout a fault.
    axles:
        Its strobes are the 4-edge pulses: never for a wheel that a fault has touched.
    """

    sensor: In(Sensor)
    arriving_forward: Out(1)
    arriving_backward: Out(1)
    axles: Out(Axles())

    def __init__(self, signature: None = None, *, src_loc_at: int = 0) -> None:
        self.came_forward = Signal()  # probe
        super().__init__(signature, src_loc_at=src_loc_at)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        axles, came_forward = self.axles, self.came_forward
        systems = Cat(self.sensor.sys1, self.sensor.sys2)
        free, only_1, only_2 = 0b00, 0b01, 0b10
        before = Signal(2)

        impossible = (systems ^ before).all()
        faulty = self.sensor.fault | impossible | axles.faulty & (before != free)
        left = (systems == free) & ~faulty
        m.d.sync += [
            before.eq(systems),
            axles.faulty.eq(faulty),
            axles.damped.eq(systems.any() | before.any()),
            axles.forward.eq(left & (before == only_2) & came_forward),
            axles.backward.eq(left & (before == only_1) & ~came_forward),
            self.arriving_forward.eq((before == free) & (systems == only_1) | faulty),
            self.arriving_backward.eq((before == free) & (systems == only_2) | faulty),
        ]
        with m.If(before == free):
            m.d.sync += came_forward.eq(systems == only_1)
        return m


class RelayPulses(data.Struct):
    system1: 1
    system2: 1
    edge1_forward: 1
    edge1_backward: 1
    edge4_forward: 1
    edge4_backward: 1


def relay_pulses(
    m: Module,
    detector: WheelDetector,
    millisecond: Signal,
    *,
    system_ms: int,
    edge1_ms: int,
    edge4_ms: int,
) -> data.View:
    """The detector's pulses, each held that much longer, for a circuit too slow to see them.

    Those of a fast train merge into one. A fault cuts a 4-edge pulse short.
    """
    sensor, axles = detector.sensor, detector.axles
    sources = {
        "system1": (sensor.sys1, system_ms),
        "system2": (sensor.sys2, system_ms),
        "edge1_forward": (detector.arriving_forward, edge1_ms),
        "edge1_backward": (detector.arriving_backward, edge1_ms),
        "edge4_forward": (axles.forward, edge4_ms),
        "edge4_backward": (axles.backward, edge4_ms),
    }
    distrusted = stretched(m, axles.faulty, millisecond, edge4_ms, "distrusted")
    pulses = Signal(RelayPulses)
    for name, (pulse, ms) in sources.items():
        held = stretched(m, pulse, millisecond, ms, f"{name}_left")
        m.d.sync += pulses[name].eq(held & ~distrusted if name.startswith("edge4") else held)
    return pulses
