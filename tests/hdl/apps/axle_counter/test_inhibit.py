"""The inhibit, and the track circuit that keeps it honest."""

from dataclasses import replace

import pytest

from sim.engine.clock import MS
from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS
from tests.support.apps.sections import (
    ENDS,
    WAGON,
    WITH_EVERYTHING,
    coming_out,
    expect_clear,
    expect_not_clear,
    from_end,
    going_in,
    lamp,
    make_clear,
    settle,
    through,
)
from tests.support.apps.track import on_track

TROLLEY = TRAINS["trolley"]


@on_track(WITH_EVERYTHING)
async def test_a_trolley_is_counted_only_without_the_inhibit_and_a_train_passes_after_it(rig):
    await make_clear(rig)
    rig.set("inhibit", 1, 2)
    rig.set("inhibit", 1, 1)
    await rig.run(going_in(TROLLEY))  # and is lifted off at a road
    await expect_clear(rig)
    await rig.wait(4 * S)
    rig.set("inhibit", 0, 1)
    rig.set("inhibit", 0, 2)
    await rig.run(through(WAGON))
    await expect_clear(rig)
    await rig.run(going_in(TROLLEY))
    await expect_not_clear(rig)


async def stays_occupied(rig, end):
    await rig.run(going_in(WAGON, end))
    await expect_not_clear(rig)
    assert lamp(rig, "failed", end)


async def inhibit_fails_on(rig, end):
    rig.stick("inhibit", 1, end)
    await stays_occupied(rig, end)


async def sensor_is_off_the_rail(rig, end):
    for name in ("sys1", "sys2"):
        rig.stick(name, 0, end)
    await stays_occupied(rig, end)


@pytest.mark.parametrize("end", ENDS)
@on_track(WITH_EVERYTHING)
async def test_a_train_that_the_track_circuit_sees_and_the_counter_does_not_occupies_it(rig, end):
    await make_clear(rig)
    await rig.what_if(inhibit_fails_on, end)
    await rig.what_if(sensor_is_off_the_rail, end)


@pytest.mark.slow
@on_track(WITH_EVERYTHING)
async def test_an_uncounted_train_behind_a_counted_one_is_caught(rig):
    await make_clear(rig)
    await rig.run(going_in(WAGON))
    await settle(rig)
    await sensor_is_off_the_rail(rig, 1)
    await rig.run(coming_out(WAGON))
    await expect_not_clear(rig)


@on_track(WITH_EVERYTHING)
async def test_an_inhibit_that_lifts_in_the_middle_of_a_train_is_caught(rig):
    await make_clear(rig)
    rig.set("inhibit", 1)
    await rig.run(from_end(1, WAGON, (5, 10), (0.001, 0.001)))
    await settle(rig)
    assert lamp(rig, "failed")


@pytest.mark.slow
@on_track(WITH_EVERYTHING)
async def test_a_short_train_that_is_past_the_sensor_before_a_slow_track_relay_drops(rig):
    unseen = replace(WAGON, insulated=True)
    await make_clear(rig)
    await rig.run(from_end(1, unseen, (20, 100)))
    await rig.press("track_occupied")
    await settle(rig)
    assert not lamp(rig, "failed")
    rig.set("inhibit", 1)
    await rig.run(from_end(1, unseen, (20, 100)))
    await rig.press("track_occupied")
    await settle(rig)
    assert lamp(rig, "failed")


@pytest.mark.slow
@on_track(WITH_EVERYTHING)
async def test_an_inhibit_that_lifts_after_the_first_axle_but_before_the_track_relay_drops(rig):
    await make_clear(rig)
    rig.set("inhibit", 1)
    rig.start(from_end(1, replace(WAGON, insulated=True), (20, 2)))
    await rig.wait(1 * S)
    rig.set("inhibit", 0)
    await rig.wait(3 * S)
    assert not lamp(rig, "failed")
    rig.set("track_occupied", 1)
    await settle(rig)
    assert lamp(rig, "failed")


@on_track(WITH_EVERYTHING)
async def test_a_trolley_that_went_in_uncounted_cannot_cancel_the_axles_of_a_train(rig):
    await make_clear(rig)
    rig.set("inhibit", 1)
    await rig.run(going_in(TROLLEY))
    rig.set("inhibit", 0)
    await rig.wait(5 * S)
    await rig.run(going_in(replace(TROLLEY, insulated=False)))
    await settle(rig)
    assert not lamp(rig, "failed")
    await rig.run(coming_out(TROLLEY, 2))
    await expect_not_clear(rig)


@pytest.mark.slow
@on_track(WITH_EVERYTHING)
async def test_a_track_relay_that_bounces_or_loses_its_shunt_for_a_moment_fails_nothing(rig):
    await make_clear(rig)
    await rig.run(from_end(1, WAGON, (70, 100)))
    for gap in (1 * MS, 5 * MS, 900 * MS):
        await rig.wait(gap)
        await rig.press("track_occupied", duration=2 * MS)
    await rig.run(coming_out(WAGON))
    await expect_clear(rig)


@on_track(WITH_EVERYTHING)
async def test_an_occupied_track_circuit_is_not_clear(rig):
    await make_clear(rig)
    rig.set("track_occupied", 1, 2)
    await settle(rig)
    await expect_not_clear(rig)
