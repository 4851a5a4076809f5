"""Two trains, on one track or on both."""

from sim.rig.track.track import S
from tests.support.apps.crossings import (
    COUNTING,
    FAST,
    INNER,
    LATENCY,
    LINE_SPEED,
    POINTS,
    RAILCAR,
    RISE,
    crossings,
    each_way,
    expect_closed,
    expect_open,
    journey,
    judge_warnings,
    judged,
    moves,
    outer,
    settings,
    through,
)
from tests.support.apps.track import on_track


async def before_during_and_after_the_rise(rig, way):
    """On two tracks, the second train takes the other one, and runs the other way."""
    tracks = settings(rig).tracks
    other = way if tracks == 1 else {"facing": -way["facing"], "track": 3 - way["track"]}
    to_clear_the_road = (outer(rig) + INNER + RAILCAR.length) / LINE_SPEED * S

    async def second_train(rig, lowerings, closures):
        rig.start(through(rig, speed=LINE_SPEED, **other))
        await rig.wait(to_clear_the_road)
        await expect_open(rig)
        judge_warnings(rig, trains=2)
        assert len(moves(rig, "barriers_up", 0)) == lowerings
        assert len(moves(rig, "road_open", 0)) == closures
        if settings(rig).timings == "uk":
            reds = moves(rig, "no_red", 0)
            ambers = [r - c for c, r in zip(moves(rig, "road_open", 0), reds, strict=True)]
            assert all(3 <= amber <= 3.02 for amber in ambers)

    rig.start(through(rig, speed=LINE_SPEED, **way))
    await rig.wait(to_clear_the_road + 0.05 * S)
    await rig.what_if(judged, second_train, 1, 1)
    assert await rig.until(lambda: rig["barriers_up_1"], 0.1 * S)
    await rig.wait(RISE / 2 * S)
    await rig.what_if(judged, second_train, 2, 1)
    await expect_open(rig)
    await second_train(rig, 2, 2)


@crossings(COUNTING)
@on_track()
async def test_a_second_train_before_during_and_just_after_the_rise(rig):
    await each_way(rig, before_during_and_after_the_rise)


@crossings(POINTS)
@on_track()
async def test_a_train_that_enters_against_one_that_is_leaving_closes_the_road(rig):
    async def story(rig, way):
        await rig.run(journey(rig, (100, 9), **way))
        await expect_open(rig)
        against = way | {"facing": -way["facing"]}
        await rig.run(journey(rig, -outer(rig) + 50, **against))
        assert not rig["road_open_1"]
        await expect_closed(rig, 17)
        assert not rig["barriers_up_1"] and rig["no_alarm_1"]

    await each_way(rig, story)


@crossings(POINTS)
@on_track()
async def test_trains_pass_in_turn_from_either_end_of_one_track(rig):
    async def story(rig, way):
        await rig.run(through(rig, **way))
        await rig.wait(1 * S)
        rig.start(journey(rig, (100, 30), **way | {"facing": -way["facing"]}))
        await rig.wait((0.11 / FAST + LATENCY) * S)  # its first wheel has touched
        await expect_closed(rig, (outer(rig) + INNER) / FAST)
        await expect_open(rig, 12)  # with the second train still short of the far point

    await each_way(rig, story)
