"""Files played on the gateware: each kind of event reaches it, and each rule can fail."""

from xml.etree import ElementTree

import pytest

from sim.engine.clock import after
from sim.measure import Verdict
from sim.rig.bench import run_procedure
from sim.rig.setup import Setup
from sim.scenario.player import perform, play
from sim.scenario.track.timeline import timeline, timeline_text
from sim.waves import write_waves
from tests.support.track_scenarios import EXAMPLE, counter, crossing, event, expect, scenario, train

S = 10**9
RESET = event(1.5, press="reset")


def passing(*pieces):
    run = play(scenario(*pieces))
    assert [check for check in run.checks if not check.met] == []
    return run


def test_the_manuals_example_stops_80_m_inside_and_sets_back():
    run = passing(EXAMPLE)
    told = [(round(time / S, 2), what) for time, whom, what in timeline(run) if whom == "train 1"]
    assert told[1:] == [
        (7, "reaches end 1"),
        (11.59, "is off end 1"),  # 44.65 m long
        (20, "stops at 80 m"),
        (25, "sets back"),
        (34.57, "reaches end 1"),
        (43.5, "is off end 1"),
    ]
    assert [count for _, count in run.trace.changes["axles"]] == [*range(8), *range(8, -1, -1)]
    assert run.wrongly_up(1) is None and run.wrongly_up(2)[0] == 7 * S


def test_overlapping_events_last_until_the_last_has_ended():
    passing(
        counter(14),
        event(2, set="block1_in", end=2, lasts="2 s"),
        event(3, set="block1_in", end=2, lasts="2 s"),
        expect(3, lasts="2 s", end=1, block1=True),
        expect(6, block1=False),
        event(6, fault="line.cut", lasts="2 s"),
        event(7, fault="line.looped-back", end=2, lasts="4 s"),
        expect(8, lasts="3 s", link_up=False, end=2),
        expect(14, link_up=True),
    )


def test_a_fault_at_one_copy_latches_and_the_maintainer_brings_it_back(tmp_path):
    run = passing(
        counter(24),
        RESET,
        expect(5, clear=True),
        event(5, fault="b.sys1.stuck-on", lasts="5 s"),
        expect(6, clear=False),
        expect(10, end=1, failsafe=True),
        event(11, press="acknowledge"),
        event(12, press="release"),
        event(14, press="reset"),
        expect(18, clear=True, failsafe=False),
        event(19, fault="sensor.faulty", end=2, lasts="1 ms"),
        expect(20, end=2, failed=True, clear=False),
    )
    assert "unit latches" in timeline_text(run)
    assert run.trace.changes["injected_1"] == [(0, 0), (5 * S, 1), (10 * S, 0)]
    picture = ElementTree.parse(write_waves(run, tmp_path)[-1]).getroot()
    assert {"b.sys1.stuck-on", "failsafe", "failed", "clear"} <= set(picture.itertext())


def test_a_dead_sensor_system_breaks_the_rule_whatever_the_file_expects():
    faults = event(0, fault="sys2.stuck-off")
    run = play(scenario(counter(10), RESET, faults, train(), expect(8, clear=True)))
    assert [check.met for check in run.checks] == [False, False, True, True]
    assert run.verdict is Verdict.FAIL


async def latching_by_itself(rig, played):
    after(S, lambda: rig.track.latch(2))
    return await perform(rig, played)


def test_a_latch_without_a_fault_fails():
    played = scenario(counter(2))
    run = run_procedure(latching_by_itself, Setup(site=played.site), played=played)
    assert [check.found for check in run.checks if not check.met] == ["latched at 1.000 s"]


@pytest.mark.slow
def test_a_crossings_sensor_fault_closes_the_road():
    run = passing(
        crossing(20, "tracks = 2"),
        event(6, press="reset"),
        expect(16, road_open=True, no_alarm=True),
        event(17, fault="track2_point4_sensor.faulty"),
        expect(17.01, road_open=False, disturbed=True),
        event(19, press="reset"),
    )
    presses = [what for _, _, what in timeline(run) if "reset" in what]
    assert presses == ["reset pressed", "reset pressed, while not resettable"]
