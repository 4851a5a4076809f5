"""The search for collisions, against trying every pair."""

import random
from itertools import combinations

import pytest

from hdl.support.errors import InputError
from sim.rig.track.trains import TRAINS, Movement
from tests.support.track_scenarios import counter, scenario, train


def test_it_names_the_pair_that_trying_every_pair_finds_first():
    draw, collisions = random.Random(1), 0
    for _ in range(150):
        starts = sorted(draw.randrange(10) for _ in range(6))
        trains = [(at, draw.randrange(-900, 900), draw.randrange(-9, 20)) for at in starts]
        moves = [Movement(TRAINS["trolley"], front, ((0, speed),)) for _, front, speed in trains]
        pairs = [
            f"train {a + 1} and train {b + 1} collide"
            for a, b in combinations(range(6), 2)
            if moves[a].meets(moves[b], starts[b] - starts[a], 20 - starts[a]) is not None
        ]
        text = counter(20) + "".join(
            train(at=f"{at} s", front=f"{front} m", speed=f"{speed} m/s", facing="increasing")
            for at, front, speed in trains
        )
        if pairs:
            collisions += 1
            with pytest.raises(InputError, match=pairs[0]):
                scenario(text)
        else:
            assert len(scenario(text).journeys) == 6
    assert 30 < collisions < 120


def test_each_train_is_compared_with_two_others_at_most(monkeypatch):
    compared, meets = [], Movement.meets
    monkeypatch.setattr(Movement, "meets", lambda *given: compared.append(1) or meets(*given))
    scenario(counter(), *(train(front=f"{-50 - 10 * (n * 37 % 100)} m") for n in range(100)))
    assert 99 <= len(compared) <= 200
