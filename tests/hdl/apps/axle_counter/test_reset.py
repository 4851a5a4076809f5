"""The reset, which is the one way for a person to make an occupied section clear."""

import pytest

from sim.engine.clock import MS, US
from sim.rig.track.track import S
from sim.rig.track.trains import Train
from tests.support.apps.sections import (
    ENDS,
    PLAIN,
    WAGON,
    WITH_EVERYTHING,
    assert_never_latched,
    coming_out,
    cycles,
    expect_clear,
    expect_not_clear,
    from_end,
    going_in,
    is_clear,
    lamp,
    latency,
    link_up,
    make_clear,
    release,
    reset,
    settle,
    through,
    track_hold,
)
from tests.support.apps.track import on_track
from tests.support.procedures import PEER


async def refused(rig, *ends):
    for end in ends or ENDS:
        await rig.press("reset", end)
        await expect_not_clear(rig, cycles(rig, 16))


async def pressed_at(rig, end, delay):
    await rig.wait(delay)
    await reset(rig, end)
    assert is_clear(rig)
    await rig.run(through(WAGON, end))
    await expect_clear(rig)


async def pressed_at_both(rig, delay):
    await rig.press("reset", 1)
    await rig.wait(delay)
    await pressed_at(rig, 2, 0)


@on_track(PLAIN)
async def test_a_reset_at_either_end_or_at_both_clears_both(rig):
    await link_up(rig)
    for end in ENDS:
        await rig.what_if(pressed_at, end, cycles(rig, end / 3))
    for delay in range(0, 12, 2):
        await rig.what_if(pressed_at_both, cycles(rig, delay))


@pytest.mark.parametrize("end", ENDS)
@on_track(PLAIN)
async def test_it_is_refused_after_an_axle_went_in_until_that_end_is_released(rig, end):
    await make_clear(rig)
    await rig.run(going_in(WAGON, end))
    await settle(rig)
    assert lamp(rig, "restricted", 1) and lamp(rig, "restricted", 2)
    await refused(rig)
    await release(rig, 3 - end)
    await refused(rig, end)
    await release(rig, end)
    await expect_not_clear(rig, cycles(rig, 5))
    await reset(rig, 3 - end)
    assert is_clear(rig)


@pytest.mark.parametrize("way_out", ENDS)
@on_track(PLAIN)
async def test_it_mends_a_miscount_whose_last_axle_went_out(rig, way_out):
    await make_clear(rig)
    await rig.run(going_in(WAGON))
    await rig.run(coming_out(Train(WAGON.gaps, axles=3), way_out))
    await expect_not_clear(rig, cycles(rig, 8))
    assert not lamp(rig, "restricted", 1) and not lamp(rig, "restricted", 2)
    await reset(rig)
    assert is_clear(rig)


@on_track(PLAIN)
async def test_an_axle_that_left_at_the_far_end_before_one_came_in_here_lifts_nothing(rig):
    await make_clear(rig)
    await rig.run(going_in(WAGON))
    await settle(rig)
    await rig.run(coming_out(WAGON))
    await rig.run(from_end(1, Train((1,), axles=1), (2, 100)))
    await settle(rig)
    await refused(rig)


@pytest.mark.parametrize("name", ["sys1", "sys2", "fault"])
@on_track(PLAIN)
async def test_it_is_refused_while_a_sensor_is_damped_or_faulty_and_is_not_remembered(rig, name):
    await link_up(rig)
    rig.set(name, 1, 2)
    await release(rig, 2)
    await refused(rig)
    rig.set(name, 0, 2)
    await expect_not_clear(rig)


@on_track(PLAIN)
async def test_it_is_refused_while_the_line_is_down_and_is_not_remembered(rig):
    await link_up(rig)
    rig.set_line("cut", into=2)
    await refused(rig, 1)
    rig.set_line("healthy", into=2)
    await expect_not_clear(rig)


async def train_enters_during_the_handshake(rig, end, delay):
    await rig.press("reset", 1)
    await rig.wait(delay)
    await rig.run(going_in(WAGON, end))
    await expect_not_clear(rig, cycles(rig, 16))
    assert_never_latched(rig)


@pytest.mark.slow
@on_track(PLAIN)
async def test_a_train_that_enters_at_any_moment_of_a_reset_is_not_wiped_out(rig):
    await link_up(rig)
    for end in ENDS:
        for delay in range(12):
            await rig.what_if(train_enters_during_the_handshake, end, cycles(rig, delay * 0.9))


async def wheel_races_the_press(rig, side):
    """Only that copy has acted on the reset when the rest of the train starts to leave."""
    await rig.press("reset")
    for sides, delay in ((PEER[side], 15 * MS), (side, 8 * MS)):
        await rig.wait(delay)
        rig.set("sys2", 1, 1, sides)
    for name, level in (("sys1", 1), ("sys2", 0), ("sys1", 0)):
        await rig.wait(500 * US)
        rig.set(name, level)
    await expect_not_clear(rig, 4 * latency(rig))
    assert lamp(rig, "disturbed") and not lamp(rig, "failed")
    await reset(rig)
    await expect_clear(rig)


@on_track(PLAIN)
async def test_a_reset_that_disturbs_one_copy_alone_disturbs_both_and_latches_nothing(rig):
    await make_clear(rig)
    await rig.run(going_in(WAGON))
    await rig.run(coming_out(Train(WAGON.gaps, axles=3), 1))
    await settle(rig)
    for side in "ab":
        await rig.what_if(wheel_races_the_press, side)


async def shunts_during_the_handshake(rig, delay):
    await rig.press("reset", 1)
    await rig.wait(delay)
    await rig.run(from_end(2, WAGON, (12, 125), (-3, 125)))  # the last axle goes out again
    await expect_not_clear(rig, cycles(rig, 16))


@on_track(PLAIN)
async def test_a_vehicle_that_shunts_at_the_far_end_after_the_press_is_not_wiped_out(rig):
    await link_up(rig)
    for step in range(6):
        await rig.what_if(shunts_during_the_handshake, 25 * MS + cycles(rig, step / 3))


@on_track(PLAIN)
async def test_a_stuck_or_bouncing_reset_input_resets_nothing(rig):
    rig.set("reset", 1)
    await link_up(rig)
    rig.set("reset", 0)  # after 2 s, but it was never seen to close
    await expect_not_clear(rig)
    rig.set("reset", 1)
    await expect_not_clear(rig, 5.1 * S)
    for _ in range(10):
        rig.set("reset", 0)
        await rig.wait(10 * MS)
        rig.set("reset", 1)
        await expect_not_clear(rig, 300 * MS)
    rig.set("reset", 0)
    await expect_not_clear(rig)
    await rig.press("reset", duration=90 * MS)
    await expect_not_clear(rig)
    await rig.press("reset", duration=4.9 * S)
    assert await rig.until(lambda: is_clear(rig), cycles(rig, 16))


@pytest.mark.parametrize("side", "ab")
@on_track(PLAIN)
async def test_a_press_that_only_one_copy_takes_counts_in_neither(rig, side):
    await make_clear(rig)
    await rig.run(going_in())
    await settle(rig)
    for name in ("release", "reset"):
        rig.set(name, 1, 1, side)
        await rig.wait(200 * MS)
        rig.set(name, 0, 1, side)
        await expect_not_clear(rig, cycles(rig, 8))
        assert lamp(rig, "restricted") == (name == "release") and not lamp(rig, "disturbed")
        await release(rig)


@on_track(PLAIN)
async def test_a_stuck_release_input_releases_nothing(rig):
    await make_clear(rig)
    await rig.run(going_in())
    rig.set("release", 1)
    await settle(rig)
    await refused(rig, 1)


@on_track(PLAIN)
async def test_it_does_nothing_to_a_clear_section(rig):
    await make_clear(rig)
    start = rig.now
    await reset(rig)
    assert rig.trace.values("clear_1", start) == rig.trace.values("clear_2", start) == {1}


@pytest.mark.parametrize("end", ENDS)
@on_track(WITH_EVERYTHING)
async def test_a_preparatory_reset_waits_for_a_train_that_runs_right_through(rig, end):
    await link_up(rig)
    await reset(rig)
    assert lamp(rig, "awaiting_sweep", 1) and lamp(rig, "awaiting_sweep", 2)
    await rig.run(from_end(end, WAGON, (100, 100), (-100, 100)))
    await expect_not_clear(rig)
    await rig.run(going_in(WAGON, end))
    await expect_not_clear(rig)
    await rig.run(coming_out(WAGON, 3 - end))
    assert await rig.until(lambda: is_clear(rig), track_hold(rig) + cycles(rig, 9))
    assert not lamp(rig, "awaiting_sweep")


@on_track(WITH_EVERYTHING)
async def test_a_sweep_that_pushes_out_a_wagon_leaves_it_disturbed(rig):
    await link_up(rig)
    await reset(rig)
    await rig.run(going_in(WAGON))
    await rig.run(coming_out(Train(WAGON.gaps, axles=8)))
    await expect_not_clear(rig)
    assert lamp(rig, "disturbed")
