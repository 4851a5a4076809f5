"""The circuit at its terminals."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from boards.stage.netlist import Failure
from hdl.support.errors import CheckError
from sim.circuit.bench import COIL, Bench, Load, Undriven
from sim.circuit.gateware import DRIVEN
from sim.circuit.ngspice import transient
from sim.circuit.ratings import stresses
from sim.circuit.study import whole_story
from sim.rig.relays import RELAYS
from sim.rig.setup import Parts

LOAD = Load(RELAYS["G7SA"])
HIGH, LOW = [(0, 1)], [(0, 0)]
LEAKAGE = 5e-6


def bench(recording, volts=30, end=4e-3, **pins):
    """Unless `pins` say otherwise, `alive` toggles and every other pin is high."""
    usual = {pin: recording.pins[pin] if "alive" in pin else HIGH for pin in DRIVEN}
    return Bench(load=LOAD, volts=volts, pins=usual | pins, start=0, end=end)


def reads_closed(waves, switch):
    volts = waves[f"{'b' if switch == 'a' else 'a'}_readback"]
    assert volts.max() < 0.4 or volts.min() > 2.8
    return volts.max() < 0.4


@pytest.mark.parametrize(("volts", "a", "b"), list(product((18, 30), (0, 1), (0, 1))))
def test_each_switch_is_sensed_on_its_own_and_no_current_sneaks(recording, volts, a, b):
    waves = bench(recording, volts, a_out=[(0, a)], b_out=[(0, b)]).run()
    assert (reads_closed(waves, "a"), reads_closed(waves, "b")) == (a, b)
    if a and b:
        assert waves[COIL].min() > (volts - 1.2) / 1600
    else:
        assert np.abs(waves[COIL]).max() < LEAKAGE


def test_a_sensor_that_is_not_at_half_the_supply_does_make_a_sneak_path(recording):
    off = bench(recording, a_out=LOW, b_out=LOW)
    waves = replace(off, failure=Failure("R210", "open", opened="1")).run()
    assert waves[COIL].max() < -100 * LEAKAGE


def test_a_disabled_gate_is_silent(recording):
    waves = bench(recording, a_con=LOW, b_con=Undriven.PULLED_UP).run()
    assert waves[COIL].min() > 0.015
    assert not reads_closed(waves, "a")
    assert not reads_closed(waves, "b")


@pytest.mark.parametrize(("pin", "state"), list(product(("a_out", "b_out"), Undriven)))
def test_an_undriven_pin_opens_its_switch_even_with_a_full_pump(recording, pin, state):
    waves = bench(recording, **{pin: state}).run()
    assert not reads_closed(waves, pin[0])
    assert np.abs(waves[COIL]).max() < LEAKAGE


@pytest.mark.parametrize("state", Undriven)
def test_an_unconfigured_fpga_leaves_both_switches_open(recording, state):
    pins = {pin: state for pin in DRIVEN if "con" not in pin}
    waves = replace(bench(recording, **pins), pumps_filled=False).run()
    assert not reads_closed(waves, "a")
    assert not reads_closed(waves, "b")


def test_no_static_levels_close_a_switch(recording):
    step, pins = 8e-3, ("a_out", "a_alive", "b_out", "b_alive")
    states = list(product((0, 1), repeat=len(pins)))
    levels = {
        pin: [(index * step, state[column]) for index, state in enumerate(states)]
        for column, pin in enumerate(pins)
    }
    static = bench(recording, end=len(states) * step, **levels)
    waves = replace(static, pumps_filled=False, logic_volts=3.6).run()
    for index, state in enumerate(states):
        settled = waves.between((index + 0.5) * step, (index + 1) * step - 1e-6)
        assert not reads_closed(settled, "a"), state
        assert not reads_closed(settled, "b"), state
    assert np.abs(waves[COIL]).max() < LOAD.relay.drop_out_amps


@pytest.mark.parametrize("last", [0, 1])
def test_an_idle_pump_dies_within_the_rigs_hold_too(recording, last):
    alive = [change for change in recording.pins["a_alive"] if change[0] < 8e-3]
    alive = alive if alive[-1][1] == last else alive[:-1]
    dead = alive[-1][0] + Parts().pump_hold * 1e-9
    late = bench(recording, end=dead + 1e-3, a_alive=alive, a_out=[(0, 0), (dead, 1)])
    assert not reads_closed(replace(late, logic_volts=3.465).run(), "a")


def test_one_stray_pulse_of_alive_closes_a_switch_only_briefly(recording):
    edges = [(0, 0), (1e-3, 1), (3e-3, 0), (13e-3, 1), (15e-3, 0)]
    stray = bench(recording, end=20e-3, a_alive=edges, b_out=LOW, b_alive=LOW)
    waves = replace(stray, pumps_filled=False, logic_volts=3.465).run()
    assert 0 < waves.until_last(waves["b_readback"] < 2, 15e-3, 20e-3) < Parts().pump_hold * 1e-9


def test_a_reversed_supply_does_not_reach_the_coil(recording):
    assert np.abs(bench(recording, -30).run()[COIL]).max() < LEAKAGE


@pytest.mark.parametrize(("volts", "logic_volts"), [(18, 3.135), (30, 3.465)])
def test_each_led_gets_the_current_that_its_maker_asks(recording, volts, logic_volts):
    waves = replace(bench(recording, volts), logic_volts=logic_volts).run().between(2e-3)
    for coupler in ("u102", "u103", "u202", "u203"):
        amps = waves[f"i(v.xstage.x{coupler}.x1.vled)"]
        assert 1.2 * 1.6e-3 < amps.min() <= amps.max() < 6e-3, coupler


def test_no_part_is_above_four_fifths_of_a_rating_at_30_volts(recording):
    waves = whole_story(recording, Load(RELAYS["MY"]), 30).run()
    for start, end in ((recording.off, recording.on), (recording.on, recording.drop), (0, 1)):
        shares = stresses(waves.between(start, end))
        assert max(shares.values()) < 0.8, max(shares, key=shares.get)
    assert shares["Q103"] == pytest.approx((30 + 41) / 100, abs=0.02)


def test_a_deck_that_ngspice_refuses_is_an_error(ngspice):
    with pytest.raises(CheckError, match="ngspice did not finish"):
        transient("* two sources at odds\nV1 a 0 1\nV2 a 0 2\n.tran 1u 1m\n.end\n")
