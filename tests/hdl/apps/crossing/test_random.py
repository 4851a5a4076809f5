"""Seeded trains that stop, shunt and rock, against a second opinion on where their axles are."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from sim.engine.clock import US
from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS, Movement
from tests.support.apps.crossings import (
    COUNTING,
    INNER,
    LATENCY,
    POINTS,
    crossings,
    expect_open_after_the_sequence,
    judge,
    moves,
    open_road,
    outer,
    settings,
    skew,
)
from tests.support.apps.track import STEP_S, axles_between, levels, longest_run, on_track

TOP_SPEED = 125
ACCELERATION = 40  # far beyond any train's, to save track time
LONG_HALT = 15  # outlasts the sequence, which holds the road by itself


def wander(rig, dice, track):
    """A train that halts at a few places, most with an axle on or near a point, and then leaves."""
    train = replace(dice.choice(list(TRAINS.values())), axles=dice.choice((2, 4, 8, 20, 32)))
    far, facing = outer(rig), dice.choice((1, -1))

    def halt():
        point = dice.choice((-far, -INNER, -INNER, INNER, INNER, far))
        axle = dice.choice((0, train.length, dice.choice(train.offsets)))
        return point + axle + dice.uniform(-1, 1) * dice.choice((0.1, 0.1, 5, 100))

    places = [-far - 1]
    for _ in range(dice.randint(1, 4)):
        places.append(halt())
        places += [places[-1] + dice.uniform(-0.2, 0.2) for _ in range(dice.choice((0, 0, 3)))]
    places.append(dice.choice((-far - 1, far + train.length + 1, far + train.length + 1)))

    time, profile = 0, [(0, 0)]
    for here, there in pairwise(places):
        distance = abs(there - here)
        peak = min(math.sqrt(distance * ACCELERATION), TOP_SPEED)
        duration = 2 * distance / peak
        profile += [(time + duration / 2, math.copysign(peak, there - here)), (time + duration, 0)]
        time += duration + dice.choice((0.01, 0.01, 0.5, 4, LONG_HALT))
        profile.append((time, 0))
    return Movement(train, facing * places[0], tuple(profile), facing, track)


def turns(movement):
    speeds = [speed for _, speed in movement.profile if speed]
    return sum(a * b < 0 for a, b in pairwise(speeds))


def coming(rig):
    """For each `STEP_S`: is any axle in an approach that it entered at the switching point?"""
    times = np.arange(0, rig.now / S, STEP_S)
    steps, found = np.arange(len(times)), np.zeros(len(times), dtype=bool)
    for began, movement in rig.movements:
        speeds = np.interp(times - began / S, *np.array(movement.profile).T)
        front = movement.facing * movement.front + np.cumsum(speeds) * STEP_S
        for offset in movement.train.offsets:
            distance = abs(front - offset)
            # A wheel has passed a point once it is off the sensor, which is 0.18 m long.
            last_outside = np.maximum.accumulate(steps * (distance > outer(rig) + 0.1))
            last_inside = np.maximum.accumulate(steps * (distance < INNER + 0.1))
            found |= (distance < outer(rig)) & (last_outside > last_inside)
    return found


async def traffic(rig, seed):
    dice = random.Random(seed)
    skew(rig, dice.randint(-400 * US, 400 * US))
    start, ends = rig.now, []
    for track in range(1, settings(rig).tracks + 1):
        await rig.wait(dice.uniform(0, 15) * S * (track > 1))
        rig.start(movement := wander(rig, dice, track))
        ends.append(rig.now + movement.profile[-1][0] * S)
    await rig.wait(max(ends) - rig.now)
    await expect_open_after_the_sequence(rig)

    judge(rig)
    approaching = coming(rig)
    assert approaching.any(), seed
    assert longest_run(approaching & levels(rig, "road_open_1")) <= LATENCY, seed
    assert not any(rig.trace.edges(f"disturbed_1{side}", 1, start) for side in "ab"), seed
    assert not any(rig[name + "_1a"] for name in settings(rig).outputs if "track" in name), seed
    return (
        int(axles_between(rig, -INNER, INNER).any()),
        sum(turns(movement) for _, movement in rig.movements),
        len(moves(rig, "road_open", 0)) - 1,
    )


async def exercise(rig, seeds):
    await open_road(rig)
    results = [await rig.what_if(traffic, seed) for seed in seeds]
    on_the_road, turned, closed_again = map(sum, zip(*results, strict=True))
    assert on_the_road >= len(seeds) / 2 and turned >= len(seeds), results
    return closed_again


@crossings(COUNTING, POINTS)
@on_track()
async def test_the_road_is_never_open_with_an_axle_on_it_or_coming(rig):
    await exercise(rig, range(3))


@pytest.mark.slow
@crossings()
@on_track()
async def test_the_same_for_many_more_trains(rig):
    assert await exercise(rig, range(3, 63)) >= 3, "too few came back to an open road"
