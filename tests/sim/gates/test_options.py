"""The netlist of a unit with every option for the field, and faults whose class is known."""

from functools import cache

import pytest

from hdl.config import load_config
from sim.gates.campaign import acknowledge_clocks, classify
from sim.gates.circuit import synthesise
from sim.gates.engine import compile_engine
from sim.gates.faults import HEALTHY, Fault, representatives
from sim.gates.layout import Layout, Stimulus
from sim.gates.second_faults import second_faults
from tests.support.gates.netlists import Rigged
from tests.support.procedures import OPTIONS

CONFIG = load_config(profile="fast", **OPTIONS)


@cache
def field_engine():
    return compile_engine(Layout(synthesise(CONFIG)))


def stuck(wire, level):
    return Fault(field_engine().layout.circuit.net(wire), level)


def test_each_option_brings_its_second_faults_and_retest_hastens_only_stuck_switches():
    bounds = {str(each): each.bound_us for each in second_faults(load_config(**OPTIONS))}
    assert bounds["switch A stuck on, output on"] <= 21_000
    assert bounds["cut-off B stuck on, output off"] <= 21_000
    assert (
        bounds["link to A cut, output on"] == bounds["both switches stuck on, output on"] == 54_000
    )
    assert bounds["contacts open, output off"] == 12_000 + 18_000
    assert bounds["A's command changed alone, output on"] == 5 * 18_000 + 599


@pytest.mark.slow
def test_each_fault_gets_the_class_that_the_design_predicts(tmp_path):
    pins = ("a_readback0", "b_feed_out", "a_feed_readback", "b_contact0", "a_ack")
    detected = [stuck(f"{pin}_0__io", level) for pin in pins for level in (0, 1)]
    one_blind, both_blind = (stuck(f"unit.{side}.channel.contacts.welded", 0) for side in "ab")
    no_repeats = stuck("unit.a.channel.repeater.after_its_slot", 0)
    faults = [*detected, one_blind, both_blind, no_repeats]
    simulated_as = representatives(field_engine().layout.circuit, faults)
    engine = Rigged({simulated_as[both_blind]: one_blind}, field_engine())
    verdicts = classify(engine, faults, tmp_path / "progress.npz")
    assert [str(verdicts[fault]) for fault in detected] == ["detected"] * len(detected)
    assert str(verdicts[one_blind]) == "harmless"
    assert verdicts[both_blind].missed == ("contacts open, output off: no latch in time",)
    assert "switch A stuck on, output on: no latch in time" in verdicts[no_repeats].missed


@pytest.mark.slow
def test_the_unit_waits_for_the_acknowledge_and_its_coil_needs_the_cut_offs():
    engine = field_engine()
    ack, shorts = acknowledge_clocks(engine.layout), Stimulus.SWITCH_A_STUCK_ON
    shorts |= Stimulus.SWITCH_B_STUCK_ON
    units = engine.run(engine.powered_up([HEALTHY]), shorts, 0, ack.start)
    assert engine.stopped(units).all() and not engine.bit(units, "was_live").any()
    all_four = shorts | Stimulus.CUTOFF_A_STUCK_ON | Stimulus.CUTOFF_B_STUCK_ON
    assert engine.bit(engine.run(units, all_four, ack.start, ack.stop), "was_live").all()
    units = engine.run(units, Stimulus.ACKNOWLEDGE, ack.start, ack.stop)
    assert not engine.both(units, "failsafe").any() and not engine.bit(units, "let_go").any()
