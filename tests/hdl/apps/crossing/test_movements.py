"""One train, and all that it can do."""

from dataclasses import replace

import pytest

from sim.engine.clock import MS
from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS, Train
from tests.support.apps.crossings import (
    ALARM,
    COUNTING,
    DEPARTURE,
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
    expect_disturbed,
    expect_open,
    expect_open_after_the_sequence,
    journey,
    judge_warnings,
    moves,
    outer,
    settings,
    through,
    wire,
)
from tests.support.apps.track import on_track

PAST_THE_ROAD = INNER + RAILCAR.length + 1


def closures(rig):
    return len(moves(rig, "road_open", 0))


@crossings(COUNTING, POINTS)
@on_track()
async def test_a_train_gets_its_warning_and_the_opposite_point_does_not_switch_on(rig):
    async def story(rig, way):
        start, train = rig.now / S, TRAINS["ice3"]
        rig.start(through(rig, train, speed=LINE_SPEED, **way))
        await rig.wait((outer(rig) + INNER + train.length) / LINE_SPEED * S)
        assert not rig["barriers_up_1"]
        await expect_open(rig)
        assert rig[f"track{way['track']}_leaving_1a"]
        await rig.wait((outer(rig) - INNER) / LINE_SPEED * S)
        assert rig["road_open_1"] and not rig[f"track{way['track']}_leaving_1a"]

        judge_warnings(rig, trains=1)
        (closed,), (lowered,) = moves(rig, "road_open", 0), moves(rig, "barriers_up", 0)
        first_touch = start + (0.2 - 0.09) / LINE_SPEED
        assert 0 < closed - first_touch <= LATENCY
        assert not moves(rig, "no_alarm", 0)
        if settings(rig).timings == "uk":
            (red,) = moves(rig, "no_red", 0)
            assert 3 <= red - closed <= 3.02 and 4 <= lowered - red <= 4.02
        else:
            assert 3 <= lowered - closed <= 3.03

    await each_way(rig, story)


@crossings(COUNTING)
@on_track()
async def test_a_tail_on_the_road_keeps_it_closed_through_the_alarm(rig):
    async def story(rig, way):
        start = rig.now
        await rig.run(stop := journey(rig, RAILCAR.length, **way))
        await expect_closed(rig, ALARM - 0.1 - (rig.now - start) / S)
        assert rig["no_alarm_1"]
        await expect_closed(rig, 5)
        assert not rig["no_alarm_1"] and rig["overdue_1a"] and not rig["barriers_up_1"]

        # The same train moves on.
        rig.movements.pop()
        onwards = replace(stop, front=way["facing"] * RAILCAR.length, profile=((0, 10),))
        rig.start(onwards)
        await expect_closed(rig, INNER / 10)
        await expect_open(rig)
        assert closures(rig) == 1

    await each_way(rig, story)


@crossings(COUNTING)
@on_track()
async def test_a_vehicle_that_spans_both_points_of_the_road_keeps_it_closed(rig):
    async def story(rig, way):
        transporter = Train((2 * INNER + 2,), axles=2)
        both_past_point_2 = -INNER + transporter.length + 0.5
        await rig.run(journey(rig, (both_past_point_2, 8), INNER + 1, train=transporter, **way))
        assert not await rig.until(lambda: rig["barriers_up_1"], (RISE + 1) * S)

    await each_way(rig, story)


@crossings(POINTS)
@on_track()
async def test_a_train_that_reverses_in_the_approach_holds_the_road_until_it_has_left(rig):
    async def story(rig, way):
        # At first, all but its leading axle leave.
        await rig.run(journey(rig, (-400, 8), (-outer(rig) + 1, 4), -outer(rig) - 1, **way))
        assert not moves(rig, "barriers_up", 1)[1:]
        await expect_open(rig)

    await each_way(rig, story)


@crossings()
@on_track()
async def test_a_train_longer_than_the_approach_at_450_km_h(rig):
    async def story(rig, way):
        assert TRAINS["falns"].length > outer(rig)
        await rig.run(through(rig, TRAINS["falns"], speed=125, **way))
        await expect_open(rig)
        assert closures(rig) == 1 and not moves(rig, "no_alarm", 0)

    await each_way(rig, story)


@crossings(COUNTING)
@on_track()
async def test_a_wheel_that_touches_and_backs_off_closes_the_road_for_as_long_as_it_stays(rig):
    async def story(rig, way, waiting):
        await rig.run(
            journey(rig, (-outer(rig) - 0.06, waiting), -outer(rig) - 0.1, speed=1, **way)
        )
        assert closures(rig) == 1 and not moves(rig, "barriers_up", 1)[1:]
        await expect_open_after_the_sequence(rig)
        assert len(moves(rig, "barriers_up", 0)) == 1

    await each_way(rig, story, 0)
    await rig.what_if(story, {}, 14)


@crossings(POINTS)
@on_track()
async def test_a_wheel_may_rock_on_every_point(rig):
    async def story(rig, way):
        points = (-outer(rig), -INNER, INNER, outer(rig))
        # Onto each system, back off the sensor, and in the end right across it and back.
        rocking = (-0.06, -0.2, 0, -0.06, 0.06, 0, 0.06, -0.2)
        stops = [point + step for point in points for step in rocking]
        stops[3:3] = [points[0] + 0.2, points[0] - 0.2]
        await rig.run(journey(rig, *stops, outer(rig) + RAILCAR.length + 1, **way))
        await expect_open(rig)
        assert closures(rig) == 1 and not moves(rig, "no_alarm", 0)
        assert not rig[f"track{way['track']}_leaving_1a"]

    await each_way(rig, story)


@crossings(COUNTING)
@on_track()
async def test_a_train_that_turns_back_after_the_road_is_warned_of_at_the_first_point(rig):
    async def story(rig, way, front, back_to):
        """It turns with its first axle at `front`, and comes back until that is at `back_to`."""
        await rig.run(journey(rig, (front, 12), back_to, **way))
        assert closures(rig) == 2
        await expect_closed(rig, 8)
        assert not rig["barriers_up_1"]

    async def both(rig, way):
        await rig.what_if(story, way, 60, INNER + RAILCAR.length - 1)
        await story(rig, way, outer(rig) + 1, outer(rig) - 1)

    await each_way(rig, both)


@crossings(COUNTING)
@on_track()
async def test_a_train_that_lingers_after_the_road_closes_it_again_until_it_leaves(rig):
    async def story(rig, way):
        start = rig.now / S
        stops = (PAST_THE_ROAD, DEPARTURE + 14), outer(rig) + RAILCAR.length + 1
        await rig.run(journey(rig, *stops, **way))
        passed = start + (outer(rig) + INNER + RAILCAR.length) / FAST
        assert moves(rig, "road_open", 0)[1:] == [pytest.approx(passed + DEPARTURE, abs=0.02)]
        assert not rig["road_open_1"]
        await expect_open(rig)

    await each_way(rig, story)


@crossings(COUNTING, POINTS)
@on_track()
async def test_only_a_counting_section_knows_that_a_train_has_backed_off_the_road(rig):
    async def story(rig, way):
        stops = (INNER - 1, 8), (-INNER - 1, RISE + 1)
        rig.start(journey(rig, *stops, -outer(rig) - 1, train=TRAINS["trolley"], **way))
        await rig.wait((outer(rig) / FAST + 8 + RISE + 1) * S)
        assert rig["road_open_1"] == (settings(rig).layout == "counting-section")
        await expect_open(rig, outer(rig) / FAST + RISE + 1)

    await each_way(rig, story)


@crossings(COUNTING, POINTS)
@on_track()
async def test_an_axle_that_the_switching_point_missed_is_found_before_or_after_the_road(rig):
    async def story(rig, way):
        point = 1 if way["facing"] > 0 else 4
        counted_road = settings(rig).layout == "counting-section"
        rig.start(journey(rig, (8, 1), 30, train=Train((10,), axles=2), **way))
        await rig.wait(5 / FAST * S)
        for system in ("sys1", "sys2"):
            rig.stick(wire(point, system, way["track"]), 0)
        await rig.wait((outer(rig) / FAST + 0.5) * S)
        assert rig["disturbed_1a"] == counted_road
        await rig.wait(1 * S + 10 * MS)
        await expect_disturbed(rig)

    await each_way(rig, story)
