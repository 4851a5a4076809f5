"""Scenarios with the options for the field. All six are set, on `fast`, unless a test is slow."""

import copy
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from hdl.support.errors import InputError
from sim import check
from sim.engine.trace import MS, US
from sim.measure import Verdict
from sim.rig.faults import FIELD_FAULTS
from sim.scenario import SHIPPED, load_scenario, scenario_from_table
from sim.scenario.deadlines import latch_periods, owes_latch
from sim.scenario.marking import record_active_faults
from sim.scenario.model import Expectations
from sim.scenario.player import play
from sim.scenario.timeline import reaction_text, timeline, timeline_text
from sim.waves import write_waves
from tests.support.procedures import OPTIONS
from tests.support.runs import Dump
from tests.support.scenarios import ON, fast, play_each

UNIT = {"outputs": 2, **OPTIONS}
SWITCHED_OFF = {
    "test-pulses": {"input_filter": "1 us"},
    "glitches": {"input_filter": "1 us"},
    "welded-contact": {"contact_time": "none"},
    "open-coil": {"contact_time": "none"},
    "second-short": {"cutoff": False},
    "double-short": {"cutoff": False},
    "power-cycle": {"restart": "automatic"},
    "retest": {"retest": False},
}
REFUSED = ("one-output", "isolated-standby")
# They expect a latch where an output is isolated, or none where `retest` gives one.
OVERTAKEN = {"stuck-off", "hum", "open-coil", "two-strikes"}


def fault(name, periods, **more):
    return {"at": f"{periods} periods", "fault": name, **more}


def with_every_option(names):
    return {name: load_scenario(name, profile="fast", **UNIT) for name in names}


def account(run):
    return f"{timeline_text(run)}\n{run.checks}\n{run.report.as_text()}"


@pytest.fixture(scope="module")
def runs():
    return play_each(with_every_option([*SWITCHED_OFF, "one-output"]))


def test_each_story_ends_well_with_every_option(runs):
    for name, run in runs.items():
        assert run.report.verdict is Verdict.PASS, account(run)
        assert (run.verdict is Verdict.PASS) == (name not in OVERTAKEN), account(run)


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("test-pulses", ["glitch of 500 us on cmd of A, 6 times, every 4.42 ms"]),
        ("welded-contact", ["fault relay.welded at output 0", "A latches: contact at output 0"]),
        ("power-cycle", ["both channels are latched: power-up", "B starts latched: power-up"]),
        (
            "one-output",
            [
                "B isolates output 0: stuck-off-or-readback",
                "A isolates output 0: peer",
                "A's isolation of output 0 clears",
            ],
        ),
    ],
)
def test_the_timeline_names_what_happened(runs, name, lines):
    assert [text for _, text in timeline(runs[name]) if text in lines] == lines


def test_the_reaction_is_given_for_an_isolation(runs):
    assert "output 0 isolated after" in reaction_text(runs["one-output"])


def test_glitches_reach_the_pins_and_an_acknowledge_outlasts_the_filter(runs):
    glitched, mended = runs["glitches"], runs["one-output"]
    for pin, level in (("ack", 1), ("cmd", 0)):
        for side in "ab":
            pulses = glitched.trace.pulses(f"{pin}_{side}", level, glitched.zero)
            assert [length for _, length in pulses] == [2 * US]
    assert [length for _, length in mended.trace.pulses("ack_a", 1, mended.zero)] == [609 * US]


def doctored(run, since, *names, faults=None):
    """With no expectation, had these signals stood still from `since` on, or another fault come."""
    trace, scenario = copy.deepcopy(run.trace), replace(run.scenario, expect=Expectations())
    for name in names:
        trace.changes[name] = [(t, v) for t, v in trace.changes[name] if t < run.zero + since]
    if faults:
        first, (other,) = scenario.injections[0], fast("1 s", fault(faults, 0), unit=UNIT).events
        events = (replace(e, fault=other.fault) if e is first else e for e in scenario.events)
        scenario = replace(scenario, events=tuple(events))
    del trace.changes["fault_active"]
    record_active_faults(trace, scenario, run.zero, run.end)
    return replace(run, trace=trace, scenario=scenario)


STATUS = ("failsafe_a", "failsafe_b", "running_a", "running_b")
ISOLATED = ("isolated_a", "isolated_b")


@pytest.mark.parametrize(
    ("name", "signals", "finding"),
    [
        ("welded-contact", STATUS, "contact"),
        ("open-coil", (*ISOLATED, "out_a", "out_b"), "contact"),
        ("second-short", ("feed_out_a",), "cutoff"),
        ("double-short", ("coil",), "fault_to_safe"),
        ("one-output", ISOLATED, "fault_to_latch"),
        ("retest", STATUS, "fault_to_latch"),
    ],
)
def test_a_unit_that_does_less_fails_with_no_expectation_at_all(runs, name, signals, finding):
    since = runs[name].scenario.injections[0].at + 1
    assert doctored(runs[name], since).verdict is Verdict.PASS
    assert doctored(runs[name], since, *signals).report[finding].violations


def test_an_isolation_is_no_answer_to_a_short_nor_a_latch_to_an_open_switch(runs):
    isolated = doctored(runs["one-output"], 0, faults="a.switch.stuck-on")
    assert isolated.report["fault_to_latch"].violations
    latched = doctored(runs["retest"], 0, faults="a.switch.stuck-off")
    failed = [each.expected for each in latched.checks if not each.met]
    assert failed == ["no latch for a fault on the safe side"]


def test_a_unit_that_isolates_a_sound_output_too_fails(runs):
    run = doctored(runs["one-output"], 0)
    changes = run.trace.changes["isolated_a"]
    changes[:] = [(time, 0b11 * bits) for time, bits in changes]
    assert [each.found for each in run.checks if not each.met] == ["output 1 isolated"]


def test_a_unit_that_does_not_start_latched_fails(runs):
    run = doctored(runs["test-pulses"], 0)
    run.trace.changes["failsafe_b"] = [(0, 0)]
    assert [each.expected for each in run.checks if not each.met] == ["latched at power-up"]


@pytest.mark.parametrize(
    "expected",
    [{"isolated": 1}, {"isolated_within": 1 * MS}, {"relay_drops": 0}],
)
def test_an_expectation_that_is_not_met_fails(runs, expected):
    scenario = replace(runs["one-output"].scenario, expect=Expectations(**expected))
    assert replace(runs["one-output"], scenario=scenario).verdict is Verdict.FAIL


@pytest.mark.parametrize(
    ("name", "periods"),
    [("a.switch.stuck-off", 0), ("b.cutoff.stuck-on", 0), ("a.switch.bridged", 3)],
)
def test_retest_hurries_only_a_stuck_switch(name, periods):
    assert latch_periods(fast("30 ms", fault(name, 1), unit=UNIT)) == periods


def test_each_new_fault_is_owed_a_latch_but_those_that_the_contacts_or_a_restart_answer():
    parts = {each.part for each in FIELD_FAULTS.values() if not owes_latch(each)}
    assert parts == {"contact", "relay", "coil", "power"}
    assert owes_latch(FIELD_FAULTS["a.power.lost"])


def test_the_waveforms_hold_the_new_pins_and_pass_the_check(runs, tmp_path, capsys):
    vcd, save_file, commands, session, picture = write_waves(runs["one-output"], tmp_path)
    pins = ("feed_out", "feed_con", "feed_readback", "cutoff", "contact", "isolated")
    for name in (f"{pin}_{side}" for pin in pins for side in "ab"):
        assert len(Dump(vcd).waves[name]) > 2
        assert name in save_file.read_text() and name in commands.read_text()
    words = {element.text for element in ElementTree.parse(picture).iterfind("{*}text")}
    assert {"feed_out_a", "isolated_b[0]", "contact_a[0]", "relay[1]"} <= words

    flags = ["--profile", "fast", "--cutoff", "--retest", "--on-fault", "output"]
    flags += ["--input-filter", "600us", "--contact-time", "12ms", "--restart", "manual"]
    for capture in (vcd, session):
        assert check.main([str(capture), *flags]) == 0
        said = capsys.readouterr().out
        assert "Fault to isolation" in said and "(no " not in said.replace("\n   ", "")
    assert check.main([str(vcd), "--profile", "fast"]) == 1
    assert "pins of the option cutoff, which is not set" in capsys.readouterr().out
    with pytest.raises(InputError, match="only with the option contact_time"):
        check.main([str(vcd), "--map", "contact_a=relay"])


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"fault": "a.cutoff.stuck-on"}, "event 1: a.cutoff.stuck-on needs .* option cutoff"),
        ({"fault": "b.contact.stuck-low"}, "needs a unit with the option contact_time"),
        ({"glitch": "sref"}, "unknown pin"),
        ({"glitch": "ack", "output": 0}, "output does not go with ack"),
        ({"glitch": "cmd", "output": 1}, "there is no output 1"),
        ({"glitch": "cmd", "count": 3}, "count needs the time between"),
        ({"glitch": "cmd", "every": "2 us"}, "longer than one glitch"),
        ({"glitch": "cmd", "every": "3 us"}, "glitches are beyond the limit"),
    ],
)
def test_an_event_that_cannot_be_is_refused(event, message):
    with pytest.raises(InputError, match=message):
        scenario_from_table({"duration": "1 s", "event": [{"at": "1 ms", **event}]})


@pytest.mark.parametrize("name", REFUSED)
def test_a_story_of_an_isolation_is_refused_without_the_option(name):
    with pytest.raises(InputError, match='needs a unit with the option on_fault = "output"'):
        load_scenario(name, on_fault="unit")


@pytest.mark.slow
@pytest.mark.parametrize("name", [*SWITCHED_OFF, *REFUSED])
def test_each_story_passes_as_shipped(name):
    run = play(load_scenario(name))
    assert run.verdict is Verdict.PASS, f"{timeline_text(run)}\n{run.checks}"


@pytest.mark.slow
def test_each_story_fails_with_its_option_switched_off():
    scenarios = {name: load_scenario(name, **flags) for name, flags in SWITCHED_OFF.items()}
    verdicts = {name: run.verdict for name, run in play_each(scenarios).items()}
    assert verdicts == dict.fromkeys(SWITCHED_OFF, Verdict.FAIL)


@pytest.mark.slow
def test_the_other_shipped_scenarios_keep_the_rules_with_every_option():
    scenarios = with_every_option(name for name in SHIPPED if name not in SWITCHED_OFF)
    for name, run in play_each({n: s for n, s in scenarios.items() if not s.redundancy}).items():
        assert run.report.verdict is Verdict.PASS, account(run)
        assert (run.verdict is Verdict.PASS) == (name not in OVERTAKEN), account(run)


@pytest.mark.slow
def test_no_new_fault_and_no_second_one_gets_a_false_verdict():
    deaf = fault("b.readback.stuck-low", 2.2)
    stories = {name: [fault(name, 2.3)] for name in FIELD_FAULTS if not name.startswith("b.")}
    stories |= {name: [fault(name, 2.3)] for name in ("a.con.crossed", "a.out.inverted")}
    for name in ("a.switch.stuck-on", "b.switch.stuck-on", "b.switch.stuck-off"):
        stories[f"then {name}"] = [deaf, fault(name, 4.7)]
    scenarios = {name: fast("10 periods", ON, *told, unit=UNIT) for name, told in stories.items()}
    runs = play_each(scenarios)
    for run in runs.values():
        assert run.verdict is Verdict.PASS, account(run)
    latched = {name for name, run in runs.items() if name.startswith("then") and run.latched_at}
    assert latched == {"then b.switch.stuck-on", "then b.switch.stuck-off"}
