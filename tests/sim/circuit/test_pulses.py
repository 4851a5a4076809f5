"""The measurements, against formulas and against the rig's default delays."""

import math
from dataclasses import replace

import pytest

from sim.circuit.bench import COIL, Bench, Load
from sim.circuit.pulses import measure_pulses
from sim.circuit.pump import measure_pump
from sim.rig.relays import RELAYS
from sim.rig.setup import Parts

slow = pytest.mark.slow


@pytest.mark.parametrize("volts", [18, 30])
@pytest.mark.parametrize(
    "relay", ["G7SA", *(pytest.param(name, marks=slow) for name in RELAYS if name != "G7SA")]
)
def test_the_rigs_default_delays_cover_the_circuits(recording, relay, volts):
    pulses, parts = measure_pulses(recording, Load(RELAYS[relay]), volts), Parts()
    assert 0.5e-6 < pulses.closing <= (parts.switch_on + parts.optocoupler) * 1e-9
    assert 0.5e-6 < pulses.opening <= (parts.switch_off + parts.optocoupler) * 1e-9
    assert 20e-9 < pulses.gate < 1e-6
    assert pulses.release <= RELAYS[relay].release * 1e-9


def test_the_rigs_default_pump_covers_the_circuits(recording):
    pump, parts = measure_pump(recording, Load(RELAYS["G7SA"])), Parts()
    assert 256e-6 < pump.fill <= parts.pump_fill * 1e-9 <= 3 * recording.period
    assert 2 * 256e-6 < pump.hold <= parts.pump_hold * 1e-9


def test_the_currents_are_those_of_a_coil_and_a_clamp(recording):
    pulses = measure_pulses(recording, Load(RELAYS["MY"], cable=0), 24)
    volts, clamp, ohms = 23.5, 41, 636
    assert pulses.steady_amps == pytest.approx(volts / (ohms + 21), rel=0.02)
    assert pulses.light_amps == pytest.approx(volts * 60e-6 / 3.2, rel=0.1)
    release = 5.72 / ohms * math.log((pulses.steady_amps * ohms + clamp) / (2.4 + clamp))
    assert pulses.release == pytest.approx(release, rel=0.05)

    # The short run starts from a computed state. This one gets there by itself.
    pins = dict(recording.pins)
    for side, half in (("a", 0.5), ("b", 1)):
        starts = [(count + half) * recording.period for count in range(8)]
        pins[f"{side}_out"] = [(0, 1), *(edge for t in starts for edge in ((t, 0), (t + 60e-6, 1)))]
    long = Bench(load=Load(RELAYS["MY"], cable=0), volts=24, pins=pins, start=0, end=42e-3)
    lost = pulses.steady_amps - replace(long, armature_up=True).run()[COIL].min()
    assert pulses.steady_amps - pulses.dark_amps == pytest.approx(lost, rel=0.1)


def test_a_dark_pulse_that_ends_unseen_still_gives_its_delay(recording):
    pulses = measure_pulses(recording, Load(RELAYS["G7SA"], cable=330e-9), 30)
    # Half a period after switching on the coil has 40 % of its 18 mA. With some 3 mA through the
    # sensor, that takes the terminal down by about 10 V.
    assert pulses.opening == pytest.approx(330e-9 * 10 / (7.2e-3 + 3e-3), rel=0.15)
    # After a light pulse the cable's charge swings through the coil, damped to 73 %. The sensor
    # takes a share of it, but none below 17 V.
    amps_per_volt = math.sqrt(330e-9 / 4) * 0.73
    assert 17 * amps_per_volt < pulses.light_amps < 29.5 * amps_per_volt


@slow
def test_finer_time_steps_change_no_figure(recording):
    load = Load(RELAYS["G7SA"], cable=15e-9)
    usual, fine = (measure_pulses(recording, load, 30, step) for step in (100e-6, 1e-6))
    for figure in ("sense", "dark_amps", "light_amps", "release"):
        assert getattr(usual, figure) == pytest.approx(getattr(fine, figure), rel=0.03)
