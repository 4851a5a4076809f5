"""End 1 on 12 MHz clocks, through the real unit and the output stage, to the relays."""

import pytest

from sim.engine.clock import MS
from sim.rig.track.trains import Movement, Train
from tests.support.apps.sections import LOCAL_LATENCY, cycles, latency, section
from tests.support.apps.track import on_track, with_application
from tests.support.procedures import unit

LENGTH = 3
BOGIE = Train((1.8,), axles=2)
RELAY = 1.02 * MS  # and its switches


def with_unit(profile):
    return with_application(unit(profile=profile, outputs=5), section(LENGTH, baud=38400).site)


async def one_copy_goes_blind(rig):
    rig.set("sys1", 1, 1, "a")
    assert await rig.until(lambda: not rig["clear_1"], LOCAL_LATENCY + RELAY)
    assert await rig.until(lambda: rig["latched_1"], 2 * latency(rig) + 5 * rig.unit.period)
    assert len(rig.trace.edges("clear_1", 1)) == 2


@pytest.mark.slow
@pytest.mark.parametrize("setup", [with_unit("fast"), with_unit("standard")])
@on_track()
async def test_a_reset_raises_the_relay_and_a_wheel_drops_it(rig):
    rig.set("block3_in", 1, 2)
    await rig.until_running()
    assert rig.unit.trace.values("relay") == {0}
    await rig.wait(25 * MS)
    await rig.press("reset", 2, duration=105 * MS)
    assert await rig.until(lambda: rig["clear_1"], 20 * MS + cycles(rig, 16) + 2 * rig.unit.period)
    assert rig.unit["relay"] == 0b10001

    await rig.run(Movement.in_legs(BOGIE, -0.2, (0.042, 125)))
    (dropped,) = rig.trace.edges("clear_1", 0)
    assert 0 < dropped - rig.trace.edges("sys1_1", 1)[0] <= LOCAL_LATENCY + RELAY
    assert not rig["clear_1"]
    assert await rig.until(lambda: rig["clear_1"], cycles(rig, 5) + 2 * rig.unit.period + RELAY)
    assert rig.trace.values("latched_1") == {0} and not rig.trace.edges("block3_1", 0)
    await one_copy_goes_blind(rig)
