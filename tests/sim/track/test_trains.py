"""Every expected value here is worked out by hand, or by stepping through time."""

import math
import random
from itertools import pairwise

import pytest
from pytest import approx

from sim.rig.track.trains import TRAINS, Movement, Train, merged

AXLE = Train((), 1)
BOGIE = Train((2.0,), 2)
WAGON = Train((10.0,), 2)


def spans(*expected):
    return [approx(span) for span in expected]


@pytest.mark.parametrize(
    ("name", "axles", "first_offsets", "length"),
    [
        ("ice3", 32, [0, 2.5, 17.375, 19.875, 24.775], 8 * 24.775 - 4.9),
        ("eurostar", 20, [0, 3, 18.7, 21.7, 37.4], 9 * 18.7 + 3),
        ("falns", 256, [0, 1.8, 7.5, 9.3, 12.54], 64 * 12.54 - 3.24),
    ],
)
def test_the_real_trains(name, axles, first_offsets, length):
    train = TRAINS[name]
    assert len(train.offsets) == train.axles == axles
    assert (train.offsets[:5], train.length) == (approx(first_offsets), approx(length))
    assert not train.insulated


@pytest.mark.parametrize(("gaps", "axles"), [((2,), 0), ((), 2), ((2, 0), 3), ((-1,), 2)])
def test_an_impossible_train_is_refused(gaps, axles):
    with pytest.raises(ValueError, match="needs an axle"):
        Train(gaps, axles)


@pytest.mark.parametrize("profile", [(), ((1, 5),), ((0, 5), (3, 5), (2, 5))])
def test_a_profile_out_of_order_is_refused(profile):
    with pytest.raises(ValueError, match="from 0 up"):
        Movement(AXLE, 0, profile)


def test_a_steady_train_keeps_its_speed_for_ever():
    movement = Movement(BOGIE, -10, ((0, 5),))
    assert [movement.front_at(time) for time in (-1, 0, 4, 1000)] == [-10, -10, 10, 4990]
    assert movement.stays(0, 1) == spans((2, 2.2), (2.4, 2.6))
    assert movement.covers(0, 1) == spans((2, 2.6))
    assert movement.stays(-30, -20) == []


def test_facing_the_other_way_the_tail_is_at_higher_places():
    movement = Movement(BOGIE, 10, ((0, 5),), facing=-1)
    assert movement.extent_at(1) == (5, 7)
    assert movement.stays(0, 1) == spans((1.8, 2), (2.2, 2.4))
    assert movement.covers(0, 1) == spans((1.8, 2.4))


def test_from_rest_the_distance_is_half_a_t_squared():
    movement = Movement(AXLE, 0, ((0, 0), (10, 20)))
    assert [movement.front_at(time) for time in (3, 10, 11)] == [9, 100, 120]
    assert movement.stays(16, 140) == spans((4, 12))


def test_one_that_brakes_through_a_stop_comes_back_the_same_way():
    movement = Movement(AXLE, 0, ((0, 10), (10, -10)))  # 10 t - t squared
    assert movement.front_at(5) == 25
    assert movement.stays(16, 21) == spans((2, 3), (7, 8))
    assert movement.stays(24, 30) == spans((4, 6))
    assert movement.stays(25.001, 30) == []
    assert movement.changes_of_direction() == [(5, 0), (5, -1)]


def test_an_axle_that_stops_inside_stays_for_ever_and_one_that_starts_inside_is_there_at_0():
    assert Movement(BOGIE, 0, ((0, 2), (5, 0))).stays(4, 9) == spans((5 - 5**0.5, math.inf))
    assert Movement(AXLE, 5, ((0, 0),)).stays(4, 9) == [(0, math.inf)]
    assert Movement(AXLE, 5, ((0, -1),)).stays(4, 9) == [(0, 1)]


def test_legs_change_speed_at_once_and_end_at_a_stand():
    movement = Movement.in_legs(AXLE, 0, (2, 5), (3, 0), (4, -1), facing=-1, track=2)
    assert [movement.front_at(time) for time in (2, 5, 9, 99)] == [-10, -10, -6, -6]
    assert movement.stays(-11, -8) == spans((1.6, 7))
    assert movement.changes_of_direction() == [(2, 0), (5, -1), (9, 0)]
    assert movement.track == 2
    assert Movement.in_legs(AXLE, 3).front_at(9) == 3


def test_a_wheel_at_450_km_h_crosses_60_mm_in_480_us_even_after_an_hour():
    ((came, left),) = Movement(AXLE, -450_000, ((0, 125),)).stays(0, 0.06)
    assert (came, left - came) == (approx(3600), approx(480e-6, abs=1e-9))


def test_spans_that_touch_or_overlap_merge():
    assert merged([(5, 6), (0, 4), (1, 2), (4, 4.5)]) == [(0, 4.5), (5, 6)]


@pytest.mark.parametrize(
    ("other", "delay", "until", "expected"),
    [
        (Movement(WAGON, 100, ((0, 10),), facing=-1), 0, 60, 5),
        (Movement(WAGON, 100, ((0, 10),), facing=-1), 0, 4.9, None),
        (Movement(WAGON, 100, ((0, 10),), facing=-1, track=2), 0, 60, None),
        (Movement(WAGON, 100, ((0, 10),), facing=-1), 20, 60, None),  # behind it, and leaving
        (Movement(WAGON, 0, ((0, 20),)), 5, 60, 9),  # 40 m behind its tail, and 10 m/s faster
        (Movement(WAGON, 45, ((0, 10),)), 5, 60, 5),  # put on top of it
        # 16 m behind its tail, and 10 m/s faster, but braking: 16 - 10 t + t squared.
        (Movement(WAGON, -26, ((0, 20), (10, 0))), 0, 60, 2),
        (Movement(WAGON, -35.1, ((0, 20), (10, 0))), 0, 60, None),
    ],
)
def test_when_two_trains_meet(other, delay, until, expected):
    met = Movement(WAGON, 0, ((0, 10),)).meets(other, delay, until)
    assert met == (None if expected is None else approx(expected, abs=1e-5))


@pytest.mark.parametrize("seed", range(20))
def test_random_profiles_agree_with_adding_up_the_speed(seed):
    chance, step = random.Random(seed), 0.01
    times = [0, *sorted(chance.choices(range(20), k=6)), 20]
    profile = tuple((time, chance.choice([0, chance.uniform(-9, 12)])) for time in times)
    facing = chance.choice([1, -1])
    movement = Movement(Train((1.8, 5.7), 5), -facing * 8, profile, facing)
    stays, covers, front = movement.stays(-6, 6), movement.covers(-6, 6), movement.front
    for (start, first), (end, last) in pairwise(profile):
        for count in range(round((end - start) / step)):
            front += facing * step * (first + (last - first) * (count + 0.5) * step / (end - start))
            time = start + (count + 1) * step
            places = [front - facing * behind for behind in (0, 1.8, 7.5, 9.3, 15)]
            assert abs(movement.front_at(time) - front) < 1e-9
            if all(abs(abs(place) - 6) > 1e-6 for place in places):
                inside = sum(abs(place) < 6 for place in places)
                assert sum(came <= time <= left for came, left in stays) == inside
                covered = min(places) < 6 and max(places) > -6
                assert any(came <= time <= left for came, left in covers) == covered
