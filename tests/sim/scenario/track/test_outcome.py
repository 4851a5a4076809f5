"""The judge, on traces that are made up to lie on each side of its limits."""

from collections import defaultdict

import pytest

from sim.engine.trace import Trace
from sim.measure import Verdict
from sim.rig.setup import Setup
from sim.scenario.track.outcome import TrackRun, barrier_heights, format_warning, warnings
from tests.support.track_scenarios import counter, crossing, event, expect, scenario, train

S = 10**9
# Its axles are in the section from 5 s to 9.2 s. At 1200 baud the latency is 1.8 s.
PASSING = counter() + train()


def run(text, unit=None, **toggles):
    """Each signal starts low, and changes at these seconds."""
    trace = Trace()
    trace.changes = defaultdict(lambda: [(0, 0)])
    for name, times in toggles.items():
        for number, time in enumerate([0, *times]):
            trace.record(name, round(time * S), number % 2)
    return TrackRun(scenario(text), trace, unit)


def failures(played):
    found = [check.found for check in played.checks if not check.met]
    assert played.verdict is (Verdict.FAIL if found else Verdict.PASS)
    return found


@pytest.mark.parametrize("relay", ["clear_1", "clear_2"])
@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([1, 6.8, 9.2], []),
        ([1, 6.801, 9.2], ["1.801 s, from 5.000 s"]),
        ([1, 5, 7.3], ["1.900 s, from 7.300 s"]),
        ([1], ["4.200 s, from 5.000 s"]),
    ],
)
def test_relay_0_may_be_up_over_an_axle_for_the_latency_and_no_longer(relay, times, expected):
    assert failures(run(PASSING, **{relay: times})) == expected


def test_one_train_after_another_counts_as_one_stay():
    text = counter() + train(speed="40 m/s") + train(front="-90 m", speed="40 m/s")
    assert failures(run(text, clear_1=[1])) == ["2.050 s, from 1.250 s"]


def test_a_real_unit_is_allowed_its_relays_millisecond_and_must_start():
    unit = Setup()
    assert not failures(run(PASSING, unit, running_1=[0.1], clear_1=[1, 6.801]))
    assert failures(run(PASSING, unit, running_1=[0.1], clear_1=[1, 6.802]))
    assert failures(run(PASSING, unit, running_1=[0.1], clear_2=[1, 6.801]))
    assert failures(run(PASSING, unit)) == ["it never started"]


@pytest.mark.parametrize(
    ("keys", "inhibited", "excused"),
    [
        ({}, "inhibit_1", True),
        ({"front": "90 m"}, "inhibit_2", True),
        ({}, "inhibit_2", False),
        ({"insulated": False}, "inhibit_1", False),
        ({"front": "10 m", "at": "5 s"}, "inhibit_1", False),
    ],
)
def test_only_an_insulated_vehicle_that_passes_a_set_inhibit_is_excused(keys, inhibited, excused):
    levels = {"inhibit_1": [], "inhibit_2": [], inhibited: [2]}
    played = run(counter(settings="inhibit = true") + train(**keys), clear_1=[1], **levels)
    assert (not failures(played)) == ("is not judged" in " ".join(played.remarks())) == excused


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (event(1, press="reset"), ["latched at 3.000 s"]),
        (event(4, fault="line.cut"), ["latched at 3.000 s"]),
        (event(2, fault="a.sys1.stuck-on", end=2), []),
    ],
)
def test_a_latch_needs_a_fault_before_it(events, expected):
    assert failures(run(counter() + events, failsafe_2=[3])) == expected


@pytest.mark.parametrize(
    ("expected", "found"),
    [
        (expect(3, disturbed=True), []),
        (expect(5, disturbed=True), ["false at end 2 at 5.000 s"]),
        (expect(5, disturbed=True, end=1), []),
        (expect(3, disturbed=True, lasts="0.9 s"), []),
        (expect(3, disturbed=True, lasts="3.5 s"), ["false at end 2 at 4.000 s"]),
        (expect(1, disturbed=True), ["false at both ends at 1.000 s"]),
    ],
)
def test_an_expectation_holds_at_each_of_its_ends_for_all_of_its_time(expected, found):
    assert failures(run(counter() + expected, disturbed_1=[2], disturbed_2=[2, 4, 6])) == found


def test_a_train_above_line_speed_is_remarked_on():
    assert not list(run(counter() + train(speed="450 km/h")).remarks())
    assert "at up to 451 km/h" in next(run(counter() + train(speed="451 km/h")).remarks())


@pytest.mark.parametrize(
    ("open_times", "expected"), [([1, 10.04], "19.9 s"), ([], "30 s"), ([1, 10, 20], "0 s")]
)
def test_the_warning_runs_from_the_last_closing_to_the_roads_edge(open_times, expected):
    ((_, span),) = warnings(run(crossing() + train(front="-305 m"), road_open_1=open_times))
    assert format_warning(span) == f"{expected} of warning"


def test_a_train_that_comes_back_has_a_warning_of_its_own():
    there_and_back = train(front="-305 m", speed=["10 m/s at 40 s", "-10 m/s at 40 s"])
    played = run(crossing() + there_and_back, road_open_1=[1, 5, 35, 47.75])
    assert [format_warning(span)[:4] for _, span in warnings(played)] == ["25 s", "1 s "]


def test_barriers_that_are_caught_halfway_up_come_down_from_there():
    played = run(crossing(settings='descent_time = "6 s"'), barriers_up_1=[10, 14, 30])
    heights = {t / S: height for t, height in barrier_heights(played, played.scenario.settings)}
    assert heights == {0: 0, 10: 0, 14: 0.5, 17: 0, 30: 0, 38: 1, 60: 1}
