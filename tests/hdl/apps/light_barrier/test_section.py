"""The axle counter with `sensor = "light-barrier"`, and an H0 train."""

import pytest

from hdl.apps.axle_counter.settings import CounterSettings
from sim.rig.setup import Setup
from sim.rig.site import counter_site
from sim.rig.track.track import S
from tests.support.apps.track import on_track
from tests.support.light_barrier.flanges import SPACING, Move, Train

SETTINGS = CounterSettings.from_table({"sensor": "light-barrier", "baud": 9600, "block_inputs": 0})
TRAIN = Train(8)


async def roll(rig, end, run):
    for level, seconds in run:
        rig.set("sys1", level & 1, end)
        rig.set("sys2", level >> 1, end)
        await rig.wait(seconds * S)


async def shows_clear(rig):
    return await rig.until(lambda: rig["clear_1"] and rig["clear_2"], 2 * S)


async def stays_occupied(rig, *rolls):
    """From the moment that both ends can know, to the end of these and a second more."""
    for end, run in rolls:
        await roll(rig, end, run)
    await rig.wait(1 * S)
    since = rig.trace.edges("sys1_1", 1)[0] + SETTINGS.latency * S
    return rig.trace.values("clear_1", since) | rig.trace.values("clear_2", since) == {0}


async def passes_through(rig):
    *all_but_the_last_axle, last_2, between, last_1 = TRAIN.backward()[:-2]
    assert await stays_occupied(rig, (1, TRAIN.forward()), (2, all_but_the_last_axle))
    assert await stays_occupied(rig, (2, [last_2, between])), "it stands between the barriers"
    await roll(rig, 2, [last_1, (0, 0)])
    assert await shows_clear(rig)
    for name in ("system1", "system2", "edge1_forward", "edge4_forward"):
        assert rig.trace.edges(f"{name}_1a", 1), name
    assert not rig.trace.edges("edge4_backward_1a", 1)


async def reverses_on_a_barrier(rig):
    on_barrier_2 = Move(TRAIN.behind[3] + SPACING, acceleration=50)
    await roll(rig, 1, TRAIN.levels(TRAIN.before, [on_barrier_2]))
    assert await stays_occupied(rig)
    await roll(rig, 1, TRAIN.levels(on_barrier_2.to, [Move(TRAIN.before, acceleration=50)]))
    assert await shows_clear(rig)


async def loses_its_light(rig):
    await roll(rig, 1, [(3, 0.1), (0, 0)])
    assert await stays_occupied(rig) and rig["failed_1a"]


async def reports_a_fault(rig):
    await rig.press("fault")
    assert rig["failed_1a"] and not await shows_clear(rig)


@pytest.mark.slow
@on_track(Setup(site=counter_site(SETTINGS, 1)))
async def test_a_model_train_occupies_and_clears_a_section(rig):
    await rig.until_running()
    await rig.wait(1 * S)
    await rig.press("release")
    await rig.press("release", end=2)
    await rig.wait(0.5 * S)
    await rig.press("reset")
    assert await shows_clear(rig)
    for story in (passes_through, reverses_on_a_barrier, loses_its_light, reports_a_fault):
        await rig.what_if(story)
