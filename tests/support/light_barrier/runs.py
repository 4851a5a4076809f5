"""Wheels past the detector, and whether it counted them all."""

import random

from tests.support.light_barrier.flanges import Move, Train, scale_speed

REST = (0, 4.2)  # longer than any timed check


def steady_runs(chord, speed, phases=8):
    train = Train(8, chord)
    for phase in range(phases):
        there_and_back = [*train.forward(scale_speed(speed)), *train.backward(scale_speed(speed))]
        yield [(0, phase / phases / 1000), *there_and_back, REST]


def is_exact(seen):
    return seen.strobes == "f" * 8 + "b" * 8 and not seen.faulty and not seen.damped


def random_shunt(seed, chord, stops, barriers_too):
    """Stops at random places, then leaves at either end. Returns the levels and the true count."""
    chance, train = random.Random(seed), Train(8, chord)
    places = []
    while len(places) < stops:
        place = chance.uniform(train.before, train.beyond)
        # Within 0.05 mm of a barrier, a reversal is no more than a bounce.
        if barriers_too or not any(train.blocked(place + slack) for slack in (-0.05, 0, 0.05)):
            places.append(place)
    moves = [
        Move(
            place, scale_speed(chance.uniform(5, 60)), chance.uniform(5, 100), chance.uniform(0, 6)
        )
        for place in [*places, chance.choice([train.before, train.beyond])]
    ]
    return [*train.levels(train.before, moves), REST], train.passed(moves[-1].to)
