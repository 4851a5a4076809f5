"""Scenarios on the real gateware, in the `fast` profile: a period is 5.2 ms."""

import copy
import random
from dataclasses import replace

import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from sim.measure import Verdict
from sim.rig.faults import FAULTS
from sim.scenario import SHIPPED, load_scenario
from sim.scenario.model import Expectations
from sim.scenario.player import play
from sim.scenario.timeline import MOST_LINES, reaction_text, timeline, timeline_text
from sim.waves import write_waves
from tests.support.scenarios import ON, fast, play_each


def fault(name, at="12 ms", **more):
    return {"at": at, "fault": name, **more}


@pytest.fixture(scope="module")
def runs():
    chatter = [{"at": f"{index * 0.37:.2f} ms", "command": index % 2} for index in range(60)]
    scenarios = {
        "stuck": fast("30 ms", ON, fault("a.switch.stuck-on", "12.345678 ms")),
        "brief": fast("30 ms", ON, fault("a.switch.stuck-on", **{"for": "5 ms"})),
        "late": fast("15 ms", ON, fault("a.switch.stuck-on")),
        "ack": fast("30 ms", ON, fault("a.ack.stuck-high")),
        "cmd": fast("30 ms", ON, fault("a.cmd.stuck-high")),
        "alive": fast("36 ms", ON, fault("b.alive.stuck-low")),
        "frozen": fast("22 ms", fault("b.clock.stopped", "0.5 periods + 30 us")),
        "reset": fast("22 ms", ON, {"at": "12 ms", "reset": True, "channel": "b"}),
        "one command": fast("24 ms", {"at": "1 ms", "command": 1, "channel": "b"}),
        "skewed": fast(
            "36 ms",
            ON,
            fault("a.switch.stuck-on"),
            {"at": "13 ms", "command": 0, "channel": "a"},
            {"at": "13.5 ms", "command": 0, "channel": "b"},
        ),
        "cut short": fast(
            "50 ms", fault("a.switch.stuck-on", "1 ms"), {"at": "7 ms", "reset": True}
        ),
        "chatter": fast("26 ms", *chatter),
        "spike": fast("30 ms", ON, fault("b.sref.spike", "2.98 periods")),
    }
    return play_each(scenarios)


def test_a_command_at_time_zero_is_obeyed_in_spite_of_the_restart_rule(runs):
    assert runs["stuck"].trace.at("relay", runs["stuck"].zero + 12 * MS) == 1


def test_a_spike_that_moves_a_pulse_is_no_failure(runs):
    assert runs["spike"].trace.values("strikes_a") == {0, 1}
    assert runs["spike"].verdict is Verdict.PASS, runs["spike"].report.as_text()


def test_events_come_on_the_nanosecond_and_a_transient_ends(runs):
    stuck, brief = runs["stuck"], runs["brief"]
    assert stuck.trace.edges("fault", 1) == [stuck.zero + 12_345_678]
    assert brief.trace.pulses("fault", 1) == [(brief.zero + 12 * MS, 5 * MS)]
    assert stuck.end == stuck.zero + 30 * MS


def test_an_event_for_one_channel_leaves_the_other_alone(runs):
    assert [runs["one command"].trace.values(f"cmd_{side}") for side in "ab"] == [{0}, {0, 1}]
    assert [runs["reset"].trace.values(f"reset_{side}") for side in "ab"] == [{0}, {0, 1}]


def test_whatever_the_unit_handles_correctly_passes(runs):
    verdicts = {name: run.verdict for name, run in runs.items()}
    assert verdicts == dict.fromkeys(runs, Verdict.PASS) | {"late": Verdict.INCONCLUSIVE}
    latched = {name for name, run in runs.items() if run.latched_at}
    assert latched == runs.keys() - {"brief", "late", "ack", "cmd", "chatter", "spike"}


@pytest.mark.parametrize(
    ("name", "expected", "met"),
    [
        ("stuck", {"failsafe": True}, True),
        ("stuck", {"failsafe": False}, False),
        ("brief", {"failsafe": True}, False),
        ("stuck", {"failsafe_within": 15_600 * US}, True),
        ("stuck", {"failsafe_within": 10 * MS}, False),
        ("brief", {"failsafe_within": 15_600 * US}, False),
        ("one command", {"failsafe_within": 26 * MS}, True),
        ("one command", {"failsafe_within": 15 * MS}, False),
        ("stuck", {"cause": Cause.STUCK_ON_OR_SENSOR}, True),
        ("stuck", {"cause": Cause.COMMANDS}, False),
        ("brief", {"relay": 1, "running": True}, True),
        ("stuck", {"relay": 1}, False),
        ("stuck", {"running": True}, False),
    ],
)
def test_expectations(runs, name, expected, met):
    run = replace(
        runs[name], scenario=replace(runs[name].scenario, expect=Expectations(**expected))
    )
    assert run.verdict is (Verdict.PASS if met else Verdict.FAIL)


def doctored(run, since, *names):
    """The run, had these signals stood still from `since` on."""
    trace = copy.deepcopy(run.trace)
    for name in names:
        trace.changes[name] = [(t, v) for t, v in trace.changes[name] if t < run.zero + since]
    return replace(run, trace=trace)


@pytest.mark.parametrize(
    ("name", "since", "signals", "finding"),
    [
        ("stuck", 13 * MS, ["relay"], "fault_to_relay_open"),
        ("stuck", 13 * MS, ["failsafe_a", "failsafe_b"], "fault_to_latch"),
        ("alive", 13 * MS, ["failsafe_a", "failsafe_b"], "fault_to_latch"),
        ("stuck", 25 * MS, ["out_b"], "opening"),
        ("skewed", 12_900 * US, ["coil"], "coil_live"),
        ("ack", 13 * MS, ["out_a"], "missing"),
        ("reset", 11 * MS, ["relay"], "relay"),
    ],
)
def test_a_unit_that_misbehaves_fails_with_no_expectation_at_all(
    runs, name, since, signals, finding
):
    run = doctored(runs[name], since, *signals)
    assert run.verdict is Verdict.FAIL
    assert run.report[finding].violations


def test_the_timeline_tells_the_story_in_order(runs):
    told = [text for _, text in timeline(runs["stuck"])]
    assert told == [
        "power-up",
        "both channels are running",
        "command [1] to both channels",
        "relay: contacts close",
        "fault a.switch.stuck-on",
        "strike 1",
        "strike 2",
        "strike 3",
        "B latches: stuck-on-or-sensor",
        "A latches: peer",
        "relay: contacts open",
        "end",
    ]
    assert len(timeline_text(runs["chatter"]).splitlines()) == MOST_LINES + 2
    assert reaction_text(runs["brief"]) is None


def test_a_relay_too_quick_for_the_dark_pulses_fails():
    run = play(fast("20 ms", ON, stage={"relay_release": "30 us"}))
    assert [finding.key for finding in run.report.findings if finding.violations] == ["relay"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("profile", "outputs"),
    [("standard", 1), ("standard", 3), ("fast", 1), ("fast", 3), ("smart-switch", 1)],
)
def test_the_shipped_scenarios_pass(profile, outputs):
    scenarios = {name: load_scenario(name, profile=profile) for name in SHIPPED}
    scenarios = {name: s for name, s in scenarios.items() if s.config.outputs == outputs}
    scenarios = {name: s for name, s in scenarios.items() if not (s.redundancy or s.config.options)}
    for run in play_each(scenarios).values():
        assert run.verdict is Verdict.PASS, f"{timeline_text(run)}\n{run.report.as_text()}"


@pytest.mark.slow
def test_no_fault_of_the_rig_gets_a_false_verdict_while_commands_change(tmp_path):
    chance = random.Random(1)

    def moment(first, last):
        return f"{chance.uniform(first, last):.6f} periods"

    def scenario(name):
        events = [fault(name, moment(2, 3), output=chance.randrange(3))]
        for at in ("0 ms", moment(0, 3), moment(1, 5)):
            events.append({"at": at, "command": [chance.randrange(2) for _ in range(3)]})
        return fast(
            f"{205 if 'intermittent' in name else 12} periods", *events, unit={"outputs": 3}
        )

    for run in play_each({name: scenario(name) for name in FAULTS}).values():
        assert run.verdict is Verdict.PASS, f"{timeline_text(run)}\n{run.report.as_text()}"
        assert all(path.stat().st_size for path in write_waves(run, tmp_path))
