"""Scenarios on two units: reading them, judging them, and their waveforms."""

import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from vcdvcd import VCDVCD

from hdl.support.errors import InputError
from sim.engine.trace import MS, Trace
from sim.measure import Verdict
from sim.scenario import load_scenario, scenario_from_table
from sim.scenario.model import Expectations
from sim.scenario.player import play
from sim.scenario.timeline import reaction_text, timeline_text
from sim.waves import write_waves
from tests.support.gap_sweep import rows

DOCS = Path(__file__).parents[3] / "docs"
TWO = {"duration": "7 periods", "redundancy": "Standby", "unit": {"profile": "fast", "outputs": 2}}


@pytest.fixture(scope="module")
def run():
    events = [
        {"at": "0 ms", "command": [1, 0]},
        {"at": "3 periods", "unit": 1, "fault": "sref.inverted"},
    ]
    expect = {"on_duty": 2, "gap_within": "2 periods", "relay": [1, 0], "running": False}
    expect |= {"failsafe_within": "1 ms", "cause": "reference-or-clock"}
    return play(scenario_from_table(TWO | {"event": events, "expect": expect}))


def test_a_changeover_is_told_and_measured(run):
    assert run.verdict is Verdict.PASS, run.checks
    dark = run.trace.edges("u1_coil", 0)[-1]
    live = next(start for start, length in run.trace.pulses("u2_coil", 1) if length > 1 * MS)
    assert run.longest_gap == (dark, live) and (run.takeover.unit, run.takeover.at) == (2, live)
    assert "Unit 2 held the relay" in reaction_text(run)
    for words in ("unit 1: A latches", "unit 2: on duty", "unit 2: reports that its partner"):
        assert words in timeline_text(run)


@pytest.mark.parametrize("wrong", [{"on_duty": (1, 2)}, {"gap_within": 1 * MS}, {"running": True}])
def test_an_expectation_that_is_not_met_fails(run, wrong):
    scenario = replace(run.scenario, expect=Expectations(**wrong))
    assert replace(run, scenario=scenario).verdict is Verdict.FAIL


def test_a_winding_that_is_live_without_a_command_fails(run):
    trace = Trace()
    trace.changes = run.trace.changes | {f"u2_cmd_{side}": [(0, 0)] for side in "ab"}
    assert replace(run, trace=trace).verdict is Verdict.FAIL


def test_the_waveforms_hold_both_units(run, tmp_path):
    vcd, gtkw, sucl, session, picture = write_waves(run, tmp_path)
    dump = VCDVCD(str(vcd))
    path = "unit.unit_2.u2_on_duty_a"
    assert [time for time, _ in dump[path].tv[1:]] == run.trace.edges("u2_on_duty_a", 1)
    assert path in gtkw.read_text() and path in sucl.read_text()
    assert b"=u2_out_b_0" in zipfile.ZipFile(session).read("metadata")
    assert "longest gap" in "".join(ElementTree.parse(picture).getroot().itertext())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TWO | {"redundancy": "stanby"}, "standby"),
        (TWO | {"event": [{"at": "1 ms", "fault": "a.link.cut"}]}, "event 1: say whose fault"),
        (TWO | {"event": [{"at": "1 ms", "command": 1, "unit": 3}]}, "event 1: .*unit"),
        ({"event": [{"at": "1 ms", "command": 1, "unit": 1}]}, "unit needs two units"),
        ({"event": [{"at": "1 ms", "fault": "partner.cut"}]}, "partner.cut needs two units"),
        ({"expect": {"on_duty": 1}}, "on_duty needs two units"),
    ],
)
def test_a_mistake_is_named(table, message):
    with pytest.raises(InputError, match=message):
        scenario_from_table({"duration": "1 s"} | table)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["standby", "parallel"])
def test_the_shipped_changeovers_pass_and_are_drawn_in_the_manual(name, tmp_path):
    run = play(load_scenario(name))
    assert run.verdict is Verdict.PASS, run.checks
    assert len(run.trace.edges("relay", 1)) == 1 and not run.trace.edges("relay", 0)
    assert write_waves(run, tmp_path)[-1].read_text() == (DOCS / f"img/{name}.svg").read_text()


@pytest.mark.slow
def test_the_manual_has_the_gap_that_a_failed_switch_leaves():
    (row,) = rows(["a switch sticks off"])
    assert row in (DOCS / "safety/changeover.md").read_text(encoding="utf-8")
