from itertools import groupby

import pytest

from tests.support.light_barrier.flanges import CHORD, DEEP_CHORD, SPACING, Move, Train, scale_speed
from tests.support.light_barrier.polled import detect
from tests.support.light_barrier.runs import REST, is_exact, random_shunt, steady_runs

ON_1, BETWEEN, ON_2, OUTSIDE = 0, SPACING / 2, SPACING, 10
FOUR = Train(4)


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


def shunted(*places, train=FOUR, start=None, pause=0.5):
    moves = [Move(place, scale_speed(25), acceleration=50, pause=pause) for place in places]
    return [*train.levels(train.before if start is None else start, moves), REST]


@pytest.mark.parametrize("chord", [CHORD, *slow(1.2, 3.4, 3.6, DEEP_CHORD, 7.5)])
def test_a_steady_train_is_counted_from_a_crawl_to_350_km_h(chord):
    runs = [run for speed in (5, 40, 120, 200, 300, 350) for run in steady_runs(chord, speed, 4)]
    assert all(map(is_exact, detect(*runs, *steady_runs(chord, 0.5, 1))))


@pytest.mark.parametrize("pause", [0.5, *slow(0.1, 3, 60)])
def test_a_train_may_stop_anywhere_and_go_on_or_go_back(pause):
    places = [FOUR.behind[axle] + step / 2 + 0.1 for axle in (1, 2) for step in range(-4, 12)]
    on = detect(*(shunted(place, FOUR.beyond, pause=pause) for place in places))
    back = detect(*(shunted(place, FOUR.before, pause=pause) for place in places))
    assert {(seen.count, seen.damped, seen.faulty) for seen in on} == {(4, False, False)}
    assert {(seen.count, seen.damped, seen.faulty) for seen in back} == {(0, False, False)}


def test_the_timed_check_mends_the_count_after_a_wheel_has_reversed_on_a_barrier():
    touch = shunted(ON_1, FOUR.before)
    runs = touch + FOUR.backward(), touch + FOUR.forward(), shunted(ON_2, FOUR.before)
    other_side, same_side, on_second = detect(*runs)
    assert other_side.strobes == "f" + "bb" + "bbb"
    assert other_side.settled == [-1, -2, -3, -4], "the wrong count was never offered as settled"
    assert same_side.strobes == "ffff"
    assert (on_second.strobes, on_second.damped) == ("fb", False)


def test_a_wheel_between_the_barriers_keeps_the_sensor_damped():
    (seen,) = detect(shunted(BETWEEN, pause=60))
    assert (seen.strobes, seen.damped, seen.settled) == ("", True, [])


def test_a_missed_pulse_loses_its_own_axle_and_no_other():
    levels = Train(8).forward()
    pulses = [place for place, (level, _) in enumerate(levels) if level][:-2]
    runs = [[*levels[:gone], (0, levels[gone][1]), *levels[gone + 1 :], REST] for gone in pulses]
    assert {(seen.count, seen.damped) for seen in detect(*runs)} == {(7, False)}


def test_edges_may_bounce():
    bouncing, before = [], 0
    for level, lasts in FOUR.forward(scale_speed(5)):
        bouncing += [(level, 0.002), (before, 0.002), (level, lasts)]
        before = level
    (seen,) = detect([*bouncing, REST])
    assert (seen.strobes, seen.damped) == ("ffff", False)


def test_a_deep_flange_may_rock_across_both_barriers_and_run_with_shallow_ones():
    deep = Train(4, DEEP_CHORD)
    mixed = Train(8, [CHORD, DEEP_CHORD, DEEP_CHORD, CHORD, 7.5, 1.5, 3.4, 7.5])
    rocking = [BETWEEN, ON_1 - 1, BETWEEN, ON_2 + 1, BETWEEN, ON_1 - 1, ON_2 + 1]
    ends = deep.beyond, deep.before
    runs = [shunted(*rocking, end, train=deep) for end in ends]
    on, back, both = detect(*runs, [*mixed.forward(), *mixed.backward(), REST])
    assert is_exact(both)
    assert (on.count, on.faulty, back.count, back.faulty) == (4, False, 0, False)


def test_both_barriers_changing_at_once_is_a_fault_and_no_axle():
    shadow, unplugged, restored = detect([(3, 0.1), REST], [(3, 60)], [(1, 0.1), (3, 0.1), REST])
    assert (shadow.strobes, shadow.faulty, shadow.damped) == ("", True, False)
    assert (unplugged.strobes, unplugged.faulty, unplugged.damped) == ("", True, True)
    assert (restored.strobes, restored.faulty) == ("", True)


@pytest.mark.parametrize("chord", slow(CHORD, DEEP_CHORD))
def test_random_shunting_with_no_stop_on_a_barrier_is_exact(chord):
    runs, counts = zip(*(random_shunt(seed, chord, 6, False) for seed in range(200)), strict=True)
    assert [(seen.count, seen.damped) for seen in detect(*runs)] == [(n, False) for n in counts]


def test_what_the_detector_makes_of_the_movements_that_no_such_sensor_can_resolve():
    """The table in the manual: each gives the same pulses as a commoner movement."""
    one, two = Train(1), Train(2)
    backs_off = shunted(ON_1, one.before, train=one)
    from_beyond = shunted(ON_2, one.beyond, train=one, start=one.beyond)
    pairs = [
        (shunted(BETWEEN, train=one), backs_off),
        (shunted(OUTSIDE, train=one), shunted(ON_2, BETWEEN, train=one)),
        (shunted(BETWEEN, OUTSIDE, train=one), backs_off + from_beyond),
        (
            shunted(ON_2, ON_1, OUTSIDE, train=one),
            shunted(ON_2, two.behind[1] + ON_1, two.beyond, train=two, pause=3),
        ),
    ]
    for common, rare in pairs:
        assert pulses(common) == pulses(rare)
    outcomes = [(seen.count, seen.damped) for seen in detect(*(rare for _, rare in pairs))]
    assert outcomes == [(0, True), (1, False), (1, False), (1, False)]


def pulses(run):
    return [level for level, _ in groupby(level for level, _ in run) if level]
