"""Classing faults whose class is known from the design, and going on after an interruption."""

import csv
import json
from collections import Counter

import numpy as np
import pytest

from hdl.config import Config
from sim.gates import results, run_campaign, summary
from sim.gates.campaign import ON, classify, upset_instants
from sim.gates.engine import Units
from sim.gates.faults import HEALTHY, Fault
from sim.gates.layout import Stimulus
from sim.gates.second_faults import Miss, SecondFault, misses
from tests.support.gates.netlists import (
    Rigged,
    at,
    default_engine,
    default_layout,
    healthy_unit_at,
    stuck,
    stuck_faults,
)

ENERGISED = ON + 1


def energised(*faults):
    return Units(faults, np.repeat(healthy_unit_at(ENERGISED).state, len(faults), axis=0))


def test_the_stage_has_the_delays_of_the_rig():
    engine = default_engine()

    def after(units, microseconds, row, stimulus):
        return engine.bit(engine.run(units, stimulus, 0, engine.layout.clocks(microseconds)), row)

    fresh, up = engine.powered_up([HEALTHY]), energised(HEALTHY)
    assert [after(fresh, us, "a_powered", Stimulus.NONE) for us in (10_000, 11_000)] == [0, 1]
    assert [after(up, us, "a_closed", Stimulus.NONE) for us in (10, 15)] == [1, 0]
    assert [after(up, us, "relay", Stimulus.NONE) for us in (1010, 1020)] == [1, 0]
    stopped = Stimulus.BOTH_COMMANDS | Stimulus.CRYSTAL_STOPPED
    assert [after(up, us, "b_powered", stopped) for us in (4600, 5300)] == [1, 0]


def test_a_relay_is_dangerous_once_it_has_been_up_uncommanded_for_the_reaction_time():
    engine = default_engine()
    welded = Stimulus.SWITCH_A_STUCK_ON | Stimulus.SWITCH_B_STUCK_ON | Stimulus.CRYSTAL_STOPPED
    for commands, danger in ((Stimulus.CMD_A, [0, 1]), (Stimulus.BOTH_COMMANDS, [0, 0])):
        ends = [engine.layout.clocks(us) for us in (54_900, 55_200)]
        runs = [engine.run(energised(HEALTHY), welded | commands, 0, end) for end in ends]
        assert [engine.bit(units, "dangerous") for units in runs] == danger


def test_a_late_latch_is_a_miss_and_so_is_a_relay_that_waits_for_the_pump():
    never_opens = stuck("b_out0_0__io", 1)
    slow_link = SecondFault("", Stimulus.BOTH_COMMANDS, Stimulus.LINK_TO_A_CUT, bound_us=5000)
    assert misses(default_engine(), energised(HEALTHY), slow_link) == {
        HEALTHY: Miss.NO_LATCH_IN_TIME
    }
    change = Stimulus.SWITCH_A_STUCK_ON | Stimulus.CRYSTAL_STOPPED
    welded = SecondFault("", Stimulus.BOTH_COMMANDS, change, bound_us=100)
    found = misses(default_engine(), energised(HEALTHY, never_opens), welded)
    assert found == {never_opens: Miss.RELAY_UP_TOO_LONG}


def test_a_latch_that_lets_go_for_one_clock_is_seen():
    engine, no_link = default_engine(), Stimulus.LINK_TO_A_CUT
    units = engine.run(energised(HEALTHY, HEALTHY), no_link, 0, at(1))
    assert engine.stopped(units).all()
    engine.bit(units, engine.layout.circuit.net("unit.b.channel.failsafe"))[1] = False
    assert list(engine.bit(engine.run(units, no_link, 0, 10), "let_go")) == [False, True]


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    """Faults by name, and their verdicts from a campaign that was interrupted twice."""
    on = upset_instants(default_layout())[2]
    faults = {
        "both switches driven": stuck("a_out0_0__io", 1),
        "neither counts disagreement": stuck("unit.a.channel.vote_0.edges", 0),
        "one does not count it": stuck("unit.b.channel.vote_0.edges", 0, bit=1),
        "a dead switch drive": stuck("a_out0_0__io", 0),
        "a dead command": stuck("b_cmd0_0__io", 1),
        "a deaf decoder": stuck("unit.b.channel.dynamic_decoder.sending", 0),
        "no time": stuck("unit.a.channel.timebase.tick", 0),
        "no crystal": stuck("clk12_0__io", 1),
        "a false alarm pin": stuck("a_failsafe_0__io", 1),
        "a dark running pin": stuck("a_running_0__io", 0),
        "an LED": stuck("leds.time", 0),
        "an upset latch": Fault(stuck("unit.a.channel.latch.latch", 0, bit=3).net, clock=on),
        "an upset sample": Fault(stuck("unit.a.channel.cmd_filter.sample_1", 0).net, clock=on),
    }
    engine = Rigged(
        {
            faults["both switches driven"]: stuck("b_out0_0__io", 1),
            faults["neither counts disagreement"]: stuck("unit.b.channel.vote_0.edges", 0),
        }
    )
    saved = tmp_path_factory.mktemp("gates") / "progress.npz"
    saved.write_text("left by something else")
    for engine.interrupt_at in (20, 45):
        with pytest.raises(KeyboardInterrupt):
            classify(engine, list(faults.values()), saved)
    verdicts = classify(engine, list(faults.values()), saved)
    runs = engine.runs
    assert classify(engine, list(faults.values()), saved) == verdicts
    assert engine.runs == runs, "steps that were saved ran again"
    engine.interrupt_at = runs + 1
    with pytest.raises(KeyboardInterrupt):  # another campaign takes nothing over from this one
        classify(engine, list(faults.values())[1:], saved)
    return faults, verdicts


def test_each_fault_gets_the_class_that_the_design_predicts(known):
    faults, verdicts = known
    assert {name: str(verdicts[fault].fault_class) for name, fault in faults.items()} == {
        "both switches driven": "dangerous",
        "neither counts disagreement": "latent",
        "one does not count it": "harmless",
        "a dead switch drive": "detected",
        "a dead command": "detected",
        "a deaf decoder": "detected",
        "no time": "detected",
        "no crystal": "detected",
        "a false alarm pin": "harmless",
        "a dark running pin": "harmless",
        "an LED": "harmless",
        "an upset latch": "detected",
        "an upset sample": "harmless",
    }
    assert [fault for fault in verdicts if not verdicts[fault].simulated] == [faults["an LED"]]


def test_the_results_trace_each_latent_fault(known, tmp_path):
    report = results.write(default_layout(), known[1], tmp_path)
    assert json.loads((tmp_path / "netlist.json").read_text()) == report
    assert report["classes"] == {"dangerous": 1, "detected": 6, "latent": 1, "harmless": 5}
    assert report["coverage"] == 6 / 8
    (latent,) = report["latent"]
    assert (latent["block"], latent["signal"]) == ("a.vote_0", "edges[0]")
    assert latent["missed"] == [
        f"{side}'s command changed alone, output {state}: no latch in time"
        for state in ("off", "on")
        for side in "AB"
    ]
    with (tmp_path / "netlist-faults.csv").open() as file:
        assert Counter(row["class"] for row in csv.DictReader(file)) == report["classes"]
    assert "Coverage: 75.00 %" in summary(report)
    assert "DANGEROUS: stuck-at-1 of a_out0 in pins" in summary(report)


@pytest.mark.slow
def test_no_net_that_sticks_while_the_relay_is_up_is_dangerous():
    engine = default_engine()
    faults = stuck_faults()
    units = engine.run(energised(*faults), Stimulus.BOTH_COMMANDS, 0, at(0.5))
    assert engine.bit(units, "relay").sum() > len(faults) / 2
    units = engine.run(units, Stimulus.NONE, 0, at(3.25))
    assert units.where(engine.bit(units, "dangerous")).faults == []


@pytest.mark.slow
def test_no_fault_is_dangerous_and_coverage_is_99_per_cent(tmp_path):
    report = run_campaign(Config(), tmp_path, jobs=2)
    assert report["dangerous"] == []
    assert report["coverage"] >= 0.99
