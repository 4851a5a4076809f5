"""Induction and coupling, against formulas and against the gateware."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from hdl.config import PROFILES
from hdl.states import Cause
from sim.circuit.__main__ import main
from sim.circuit.bench import COIL, Induced, Load, Neighbour
from sim.circuit.coupling import LAYS, judged_beside, measure_crosstalk, with_two_outputs
from sim.circuit.gateware import record
from sim.circuit.induction import judged_under, measure_levels
from sim.circuit.trains import held
from sim.rig.relays import RELAYS

LOAD = Load(RELAYS["G7SA"])
slow = pytest.mark.slow


def volts_for(amps, hertz, henries=4, ohms=1600):
    return amps * math.hypot(ohms, 2 * math.pi * hertz * henries) / math.sqrt(2)


def assert_just_below(level, expected):
    assert 0.85 * expected < level <= expected


@slow
@pytest.mark.parametrize(("longitudinal", "share"), [(False, 1), (True, 0)])
def test_only_a_voltage_in_the_loop_drives_a_current_round_it(recording, longitudinal, share):
    steady = held(recording, LOAD, 24, on=True, end=40e-3)
    waves = replace(steady, induced=Induced(5, 50, longitudinal)).run().between(20e-3)
    swing = 2 * 5 / volts_for(1, 50, henries=8)
    assert np.ptp(waves[COIL]) == pytest.approx(share * swing, rel=0.03, abs=20e-6)


@slow
@pytest.mark.parametrize("hertz", [16.7, 50])
def test_the_levels_in_the_loop_are_those_of_the_coils_impedance(recording, hertz):
    levels = measure_levels(recording, LOAD, Induced(0, hertz), dark_amps=9.4e-3)
    shorted = levels.moves["the cores or the clamp shorted"]
    assert_just_below(shorted.holds, volts_for(1.5e-3, hertz))
    assert_just_below(shorted.lifts, volts_for(6.375e-3, hertz))
    assert_just_below(levels.drops, volts_for(9.4e-3 - 6.375e-3, hertz, henries=8))
    # Through both sensors: two LEDs and two diodes, and 2650 ohms with each.
    sensors = 4.2 / math.sqrt(2)
    assert_just_below(levels.trips, sensors + volts_for(0.95e-3, hertz, ohms=6900))
    assert_just_below(levels.moves["none"].holds, sensors + volts_for(1.5e-3, hertz, ohms=6900))
    assert levels.moves["a switch shorted"].holds > levels.trips


@slow
def test_a_voltage_along_both_cores_needs_an_earth_fault_or_a_screen(recording):
    along = Induced(0, 50, longitudinal=True)
    levels = measure_levels(recording, LOAD, along, 9.4e-3)
    assert levels.trips == levels.moves["none"].lifts == math.inf
    assert levels.moves["a core earthed at the relay"].lifts < 12
    screened = measure_levels(recording, Load(LOAD.relay, screen=47e-9), along, 9.4e-3)
    assert_just_below(screened.trips, 0.95e-3 / (2 * math.pi * 50 * 2 * 47e-9) / math.sqrt(2))


@slow
def test_the_slowest_coil_is_not_lifted_by_a_level_that_lasts(recording):
    """Its rectified current lags the growing sine."""
    load, along = Load(RELAYS["JWXC-1700"]), Induced(0, 50, longitudinal=True)
    level = measure_levels(recording, load, along, 9e-3).moves["a core earthed at the relay"].lifts
    latched = replace(held(recording, load, 30, on=False, end=0.3), pumps_filled=False)
    latched = replace(latched, pins={pin: [(0, 0)] for pin in latched.pins}, tolerance=1e-4)

    def amps(volts):
        induced = (replace(along, volts=volts, earthed=core) for core in "pn")
        runs = (replace(latched, induced=each).run().between(0.25) for each in induced)
        return max(np.abs(waves[COIL]).max() for waves in runs)

    assert amps(level) < load.turning_amps < amps(1.15 * level)


@slow
def test_the_gateware_runs_below_the_level_that_trips_and_latches_above(ngspice):
    recording = record(PROFILES["standard"])
    level = measure_levels(recording, LOAD, Induced(0, 50), 9.1e-3).trips
    assert judged_under(recording, LOAD, Induced(level, 50)) is None
    assert judged_under(recording, LOAD, Induced(1.3 * level, 50)) == Cause.STUCK_ON_OR_SENSOR


@slow
def test_coupling_delays_the_sensors_and_kicks_the_idle_coil(recording):
    two = record(with_two_outputs(recording.config))
    none, some = (measure_crosstalk(two, LOAD, farads) for farads in (0, 4.7e-9))
    assert none.sense < 5e-6 < 13e-6 < some.sense
    assert none.shorted_amps < 20e-6
    # No more than if the whole swing of 71 V rang through the coil.
    assert 0.3e-3 < some.idle_amps <= some.shorted_amps * 1.5 < 1.5 * 71 * math.sqrt(4.7e-9 / 4)
    assert judged_beside(two, LOAD, Neighbour(100e-12, LAYS[-1])) is None
    assert judged_beside(two, LOAD, Neighbour(4.7e-9, LAYS[-1])) is not None


@slow
@pytest.mark.parametrize(
    ("flags", "status", "row"),
    [
        (["--induced", "1V", "--longitudinal", "2 V"], 0, r"a core earthed at the relay .* pass"),
        (["--induced", "9V", "--mains", "16.7Hz"], 1, r"the unit can trip .* FAIL"),
        (["--coupling", "100pF"], 0, r"sense delay, both outputs .* pass"),
        (["--coupling", "1nF"], 1, r"sense delay, both outputs .* FAIL"),
    ],
)
def test_the_flags_add_to_the_report_and_to_its_verdict(
    ngspice, tmp_path, capsys, flags, status, row
):
    assert main(["--profile", "fast", "--out", str(tmp_path), *flags]) == status
    assert re.search(row, capsys.readouterr().out)
