"""Seeded random movements, against a model of where the trains are."""

import random
from dataclasses import replace

import pytest

from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS, Movement
from tests.support.apps.sections import (
    ENDS,
    LENGTH,
    PLAIN,
    cycles,
    expect_clear,
    latency,
    make_clear,
)
from tests.support.apps.track import longest_wrongly_up, on_track


def random_movement(dice, end):
    """It comes in, shunts, stands with a wheel on a sensor, and leaves at either end."""
    train = replace(TRAINS[dice.choice(["ice3", "eurostar", "falns"])], axles=dice.randint(1, 24))
    goals = [dice.uniform(0, LENGTH + train.length) for _ in range(dice.randint(0, 2))]
    on_a_sensor = dice.choice([0, LENGTH]) + dice.choice(train.offsets)
    goals += [on_a_sensor + dice.uniform(-0.1, 0.1) for _ in range(dice.randint(0, 3))]
    goals.append(dice.choice([-5, LENGTH + train.length + 5]))
    place, time, profile = -5, 0, [(0, 0)]
    for goal in goals:
        top = min(dice.uniform(60, 125), 2 + 2 * abs(goal - place))
        half = abs(goal - place) / top
        profile += [(time + half, top if goal > place else -top), (time + 2 * half, 0)]
        place, time = goal, time + 2 * half + dice.choice([0, 0.3, 2.5])
        profile.append((time, 0))
    front, facing = (-5, 1) if end == 1 else (LENGTH + 5, -1)
    return Movement(train, front, tuple(profile), facing)


async def break_the_line(rig, dice, until):
    while rig.now < until:
        await rig.wait(dice.uniform(0, 3 * S))
        end = dice.choice(ENDS)
        rig.set_line(dice.choice(["cut", "looped-back"]), end)
        await rig.wait(dice.uniform(0, 2 * latency(rig)))
        rig.set_line("healthy", end)


@pytest.mark.parametrize(
    "seed", [1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 23))]
)
@on_track(PLAIN)
async def test_it_is_never_clear_with_an_axle_inside_and_always_clear_afterwards(rig, seed):
    dice = random.Random(seed)
    await make_clear(rig)
    for _ in range(5):
        movement, start = random_movement(dice, dice.choice(ENDS)), rig.now
        finish = start + movement.profile[-1][0] * S
        rig.start(movement)
        if dice.random() < 0.7:
            await break_the_line(rig, dice, finish)
        await rig.wait(finish - rig.now + cycles(rig, 2))
        await expect_clear(rig)
    wrongly = [longest_wrongly_up(rig, f"clear_{end}", 0, LENGTH) * S for end in ENDS]
    assert 0 < max(wrongly) <= latency(rig)
