"""Healthy copies never part, however close the race; and one that has failed is found."""

from sim.engine.clock import MS, US
from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS, Movement
from tests.support.apps.crossings import (
    COUNTING,
    DEPARTURE,
    FAST,
    INNER,
    POINTS,
    RAILCAR,
    crossings,
    expect_closed,
    expect_disturbed,
    expect_open,
    expect_open_after_the_sequence,
    journey,
    judge_sequence,
    moves,
    open_road,
    outer,
    settings,
    skew,
    through,
    wire,
)
from tests.support.apps.track import on_track

LAGS = (-400 * US, 1, 400 * US)
TO_LATCH = 200 * MS  # the copies' patience, and then the unit's three periods


async def when(rig, condition):
    """The time at which it will hold, if nothing else happens."""

    async def look_ahead(rig):
        assert await rig.until(condition, 100 * S)
        return rig.now

    return await rig.what_if(look_ahead)


async def sweep(rig, moment, story, reach=1500 * US, step=100 * US):
    """Tell the story from each instant around that moment, with each lag. Returns the outcomes."""

    async def lagged(rig, lag):
        skew(rig, lag)
        outcome = await story(rig)
        judge_sequence(rig)
        assert all(
            rig[f"cmd_{relay}_1a"] == rig[f"cmd_{relay}_1b"] for relay in settings(rig).relays
        )
        return outcome

    outcomes = set()
    for start in range(moment - reach, moment + reach, step):
        assert start >= rig.now
        await rig.wait(start - rig.now)
        outcomes |= {await rig.what_if(lagged, lag) for lag in LAGS}
    return outcomes


def second_train(relay):
    """A wheel arrives, and the outcome is what that relay then is."""

    async def story(rig):
        rig.set(wire(1, "sys1"), 1)
        await rig.wait(TO_LATCH)
        assert not rig["road_open_1"] and rig["no_alarm_1"]
        return rig[f"{relay}_1"]

    return story


@crossings(POINTS)
@on_track()
async def test_a_second_train_just_as_the_barriers_are_released(rig):
    await open_road(rig)

    async def after_the_hold(rig):
        await rig.press(wire(1, "sys1"), duration=14 * S)
        return await until_released(rig)

    async def after_the_descent(rig):
        await rig.press(wire(1, "sys1"))
        assert await rig.until(lambda: not rig["barriers_up_1"], 8 * S)
        return await until_released(rig)

    async def until_released(rig):
        moment = await when(rig, lambda: rig["barriers_up_1"])
        return await sweep(rig, moment - 1 * MS, second_train("barriers_up"), step=50 * US)

    assert await rig.what_if(after_the_hold) == {0, 1}
    assert await rig.what_if(after_the_descent) == {0, 1}


@crossings(POINTS, having="uk")
@on_track()
async def test_a_second_train_just_as_the_lights_go_out(rig):
    await open_road(rig)
    await rig.press(wire(1, "sys1"))
    moment = await when(rig, lambda: rig["road_open_1"])
    assert await sweep(rig, moment - 1 * MS, second_train("no_red")) == {0, 1}


@crossings()
@on_track()
async def test_a_leaving_axle_just_as_the_departure_time_ends(rig):
    async def leave(rig):
        axle = Movement.in_legs(TRAINS["trolley"], outer(rig) - 0.1, (0.03, FAST))
        await rig.run(axle)
        await rig.wait(TO_LATCH)
        closed = not rig["road_open_1"]
        await expect_open_after_the_sequence(rig)
        return closed

    await open_road(rig)
    await rig.run(journey(rig, (outer(rig) - 0.1, DEPARTURE - 10), train=TRAINS["trolley"]))
    assert rig["road_open_1"]
    moment = await when(rig, lambda: not rig["road_open_1"])
    assert await sweep(rig, moment - 2 * MS, leave, reach=4 * MS, step=500 * US) == {False, True}


@crossings(COUNTING)
@on_track()
async def test_a_reset_that_only_one_copy_takes_opens_nothing_and_the_next_one_works(rig):
    async def press(rig, duration=200 * MS):
        await rig.press("reset", duration=duration)
        await rig.wait(TO_LATCH + 130 * MS)
        taken = [not rig[f"disturbed_1{side}"] for side in "ab"]
        assert rig["no_alarm_1"] == all(taken) and rig["barriers_up_1"] <= all(taken)
        if sum(taken) == 1:
            await rig.press("reset")
            await expect_open(rig, 20)
        return sum(taken)

    async def shortest(rig):
        return await press(rig, 99.5 * MS)

    await rig.until_running()
    await rig.wait(50 * MS)
    assert await sweep(rig, rig.now + 500 * US, shortest, reach=500 * US, step=250 * US) >= {1}

    await rig.press(wire(2, "sys1"))
    quiet = rig.now + DEPARTURE * S - 221 * MS
    assert await sweep(rig, quiet, press, reach=5 * MS, step=1 * MS) == {0, 1, 2}


@crossings()
@on_track()
async def test_a_train_that_leaves_just_as_the_alarm_is_due(rig):
    async def back_off(rig):
        rig.set(wire(1, "sys1"), 0)
        await expect_open(rig)
        await rig.wait(TO_LATCH)
        return len(moves(rig, "no_alarm", 0))

    await open_road(rig)
    rig.set(wire(1, "sys1"), 1)
    moment = await when(rig, lambda: not rig["no_alarm_1"]) - 2300 * MS
    assert await sweep(rig, moment, back_off, reach=12 * MS, step=1 * MS) == {0, 1}


@crossings(POINTS)
@on_track()
async def test_an_input_that_is_dead_at_one_copy_closes_the_road_with_the_alarm(rig):
    async def dead(rig, name, side):
        rig.stick(name, 0, sides=side)
        assert await rig.until(lambda: not rig["no_alarm_1"], 50 * MS), (name, side)
        await rig.wait(TO_LATCH)
        assert rig["disturbed_1a"] and rig["disturbed_1b"] and not rig["road_open_1"]

    await open_road(rig)
    start = rig.now
    rig.start(through(rig, speed=50))
    for point, place in enumerate((-outer(rig), -INNER, INNER, outer(rig)), 1):
        await rig.wait(start + (place + outer(rig)) / 50 * S - rig.now)
        await rig.what_if(dead, wire(point, "sys1"), "a")
        await rig.what_if(dead, wire(point, "sys2"), "b")


@crossings(COUNTING)
@on_track()
async def test_a_wheel_or_a_fault_that_one_copy_sees_is_acted_on_by_both(rig):
    async def wheel(rig, side):
        rig.set(wire(1, "sys1"), 1, sides=side)
        await rig.wait(TO_LATCH)
        assert not rig["cmd_road_open_1a"] and not rig["cmd_road_open_1b"]
        judge_sequence(rig)

    await open_road(rig)
    await rig.what_if(wheel, "a")
    await rig.what_if(wheel, "b")
    rig.set(wire(2, "fault"), 1, sides="b")
    await rig.wait(300 * US)
    rig.set(wire(2, "fault"), 0, sides="b")
    await expect_disturbed(rig)
    judge_sequence(rig)


@crossings(COUNTING)
@on_track()
async def test_a_stopped_copy_leaves_the_road_closed_with_the_alarm(rig):
    await open_road(rig)
    rig.set_clock("1b", 0)
    await rig.run(journey(rig, -outer(rig) + RAILCAR.length + 1))
    await expect_closed(rig, 1)
    assert not rig["no_alarm_1"]
