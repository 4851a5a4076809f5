"""The cut-offs and the contact inputs, at the stage's terminals."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from boards.stage.circuit import OPTIONS, PARTS
from hdl.config import PROFILES
from hdl.states import Cause
from sim.circuit.bench import COIL, Load, Undriven
from sim.circuit.contacts import measure_contacts, reading_at
from sim.circuit.failures import by_part, every_failure, try_failures
from sim.circuit.gateware import record
from sim.circuit.pulses import measure_pulses
from sim.circuit.pump import gate_volts, measure_pump
from sim.circuit.ratings import stresses
from sim.circuit.study import whole_story
from sim.circuit.trains import held, measure_trains
from sim.rig.relays import RELAYS
from sim.rig.setup import Parts

LOAD = Load(RELAYS["G7SA"])
FAILURES = {str(failure): failure for failure in every_failure(OPTIONS)}
FIELD = replace(PROFILES["fast"], cutoff=True, contact_time_us=30_000)
HIGH, LOW = [(0, 1)], [(0, 0)]
LEAKAGE = 10e-6


def bench(recording, volts=30, end=1e-3, **pins):
    """Unless `pins` say otherwise, `alive` toggles and every other pin is high."""
    on = held(recording, LOAD, volts, on=True, end=end)
    usual = {pin: levels if "alive" in pin else HIGH for pin, levels in on.pins.items()}
    return replace(on, pins=usual | pins)


def is_low(volts):
    assert volts.max() < 0.4 or volts.min() > 2.8
    return volts.max() < 0.4


@pytest.mark.parametrize(("side", "peer", "volts"), [("a", "b", 18), ("b", "a", 30)])
@pytest.mark.parametrize(("feed", "out", "other"), [(1, 1, 1), (0, 1, 1), (1, 0, 1), (0, 0, 0)])
def test_a_terminal_reads_closed_only_if_its_switch_and_its_cutoff_are(
    field, side, peer, volts, feed, out, other
):
    pins = {f"{side}_feed_out": feed, f"{side}_out": out, f"{peer}_out": other}
    waves = bench(field, volts, 100e-6, **{pin: [(0, level)] for pin, level in pins.items()}).run()
    assert is_low(waves[f"{peer}_feed_readback"]) == feed
    assert is_low(waves[f"{peer}_readback"]) == (feed and out)
    assert is_low(waves[f"{side}_feed_readback"])
    assert is_low(waves[f"{side}_readback"]) == other
    assert (np.abs(waves[COIL]).max() > LEAKAGE) == (feed and out)


def latched(recording, *shorts):
    pins = {pin: [(0, 1), (0.5e-3, 0)] for pin in recording.pins if pin.endswith("out")}
    shorts = [FAILURES[name] for name in shorts]
    return replace(bench(recording, end=5e-3, **pins), shorts=shorts).run()


@pytest.mark.parametrize(
    "shorts",
    [
        ("Q103 short D-S", "Q203 short D-S"),
        ("Q103 short D-G", "Q203 short D-G"),
        ("Q103 short D-S", "Q203 short D-S", "Q123 short D-S"),
        ("Q103 short D-S", "Q203 short D-S", "Q223 short D-S"),
    ],
)
def test_a_latch_drops_the_coil_through_shorted_switches(field, shorts):
    waves = latched(field, *shorts)
    assert waves[COIL][0] > LOAD.relay.pick_up_amps
    assert np.abs(waves.between(4e-3)[COIL]).max() < LOAD.relay.drop_out_amps / 2


def test_without_the_cutoffs_it_does_not(recording):
    assert latched(recording, "Q103 short D-S", "Q203 short D-S")[COIL].min() > 0.018


@pytest.mark.slow
def test_the_pumps_alone_open_the_cutoffs(field):
    stopped = bench(field, end=9e-3, a_alive=HIGH, b_alive=LOW)
    shorts = [FAILURES["Q103 short D-S"], FAILURES["Q203 short D-S"]]
    waves = replace(stopped, shorts=shorts).run()
    assert waves[COIL][0] > LOAD.relay.pick_up_amps
    ended = waves.between(8e-3)
    assert not is_low(ended["a_feed_readback"])
    assert not is_low(ended["b_feed_readback"])
    assert np.abs(ended[COIL]).max() < LOAD.relay.drop_out_amps


@pytest.mark.slow
@pytest.mark.parametrize("state", Undriven)
def test_an_undriven_pin_opens_the_cutoff(field, state):
    waves = bench(field, end=100e-6, a_feed_out=state, b_feed_out=state).run()
    assert np.abs(waves[COIL]).max() < LEAKAGE


@pytest.mark.slow
@pytest.mark.parametrize(("side", "peer"), ["ab", "ba"])
def test_a_light_pulse_is_heard_in_time_even_as_the_cutoff_first_closes(field, side, peer):
    rising = [(0, 0), (1e-3, 1)]
    pins = {f"{side}_feed_out": rising, f"{side}_out": rising, f"{peer}_out": LOW}
    waves = bench(field, 18, 1.1e-3, **pins).run()
    assert is_low(waves.between(1e-3 + 13e-6)[f"{peer}_readback"])


@pytest.mark.slow
def test_the_bootstrap_outlasts_the_longest_pulse(field):
    pulse = [(0, 1), (0.1e-3, 0), (1.1e-3, 1)]
    waves = bench(field, 18, 1.2e-3, b_feed_out=pulse).run()
    assert gate_volts(waves, "b", OPTIONS)[0] > 4.5  # where the MOSFETs are specified
    assert gate_volts(waves, "b", OPTIONS).min() > 3


@pytest.mark.slow
def test_pulses_in_a_row_take_what_a_coil_and_a_clamp_would(field):
    found = measure_trains(field, replace(LOAD, cable=0), 24)
    ohms, henries, volts, clamp = 1621, 8, 23.5, 41
    amps = least = volts / ohms
    for rest in [182e-6, 182e-6, 182e-6, 2600e-6 - 786e-6] * 20:
        least = amps = amps - (clamp + amps * ohms) * 60e-6 / henries
        amps += (volts / ohms - amps) * -math.expm1(-rest * ohms / henries)
    assert volts / ohms - found.dark_amps == pytest.approx(volts / ohms - least, rel=0.08)
    # Between light pulses the clamp empties the coil, so they do not add up.
    assert found.light_amps == pytest.approx(volts * 60e-6 / 4, rel=0.1)
    release = henries / ohms * math.log((volts + clamp) / (2.4 + clamp))
    assert found.latch == pytest.approx(release, rel=0.05)


@pytest.mark.slow
def test_the_latchs_row_fails_if_the_cutoffs_are_shorted_too(field, monkeypatch):
    for ref, across in (("R128", ("v24", "feed_a")), ("R228", ("v0", "feed_b"))):
        one_ohm = replace(PARTS[ref].device, spice="1")
        nets = dict(zip("12", across, strict=True))
        monkeypatch.setitem(PARTS, ref, replace(PARTS[ref], device=one_ohm, nets=nets))
    assert measure_trains(field, LOAD, 24).latch == math.inf


@pytest.mark.parametrize("volts", [18, 30])
def test_a_contact_is_wetted_and_read(field, volts):
    found = measure_contacts(field, LOAD, volts)
    assert found.reads_right
    assert 10e-3 < found.wetting_amps < volts / 1360


@pytest.mark.slow
@pytest.mark.parametrize(
    ("failure", "on", "reading"),
    [
        ("J104 open", False, (False, True)),
        ("J103 open contact", False, (False, True)),
        ("J204 open", False, (True, False)),
        ("J2 contact welded", False, (False, False)),
        ("J2 open", True, (True, True)),
        ("J104 short - to J204 +", True, (True, True)),
    ],
)
def test_a_fault_of_the_relay_or_its_cable_shows_at_the_inputs(field, failure, on, reading):
    steady = held(field, LOAD, 18, on=on, end=100e-6)
    assert reading_at(replace(steady, failure=FAILURES[failure]).run(), 100e-6) == reading


@pytest.mark.slow
@pytest.mark.parametrize(("ref", "core"), list(product(("J104", "J204"), "+-")))
@pytest.mark.parametrize("pole", ["+24 V", "0 V"])
def test_a_contacts_core_may_touch_either_pole(field, ref, core, pole):
    failure = FAILURES[f"{ref} short {core} to {pole}"]
    waves = replace(held(field, LOAD, 30, on=False, end=1e-3), failure=failure).run()
    assert max(stresses(waves, failure, OPTIONS).values()) < 0.8
    assert waves[f"i(v.xstage.xu{ref[1]}51.x1.vled)"].max() < 8e-3


@pytest.mark.slow
def test_the_ratings_the_leds_and_the_rigs_delays_hold_with_every_part_fitted(ngspice):
    recording, parts = record(FIELD), Parts()
    waves = whole_story(recording, Load(RELAYS["MY"]), 30).run()
    assert max(stresses(waves, None, OPTIONS).values()) < 0.8
    weakest = replace(bench(recording, 18, 4e-3), logic_volts=3.135).run().between(2e-3)
    for coupler in product("12", ("02", "03", "22", "23")):
        assert weakest[f"i(v.xstage.xu{''.join(coupler)}.x1.vled)"].min() > 1.1 * 1.6e-3, coupler
    pulses, pump = measure_pulses(recording, LOAD, 30), measure_pump(recording, LOAD)
    assert pulses.closing <= (parts.switch_on + parts.optocoupler) * 1e-9
    assert pulses.opening <= (parts.switch_off + parts.optocoupler) * 1e-9
    assert pump.fill <= parts.pump_fill * 1e-9
    assert pump.hold <= parts.pump_hold * 1e-9


@pytest.mark.slow
def test_the_gateware_notices_a_cutoff_a_coil_and_a_weld(ngspice):
    names = ("Q123 short D-S", "J2 open", "J2 contact welded", "J104 short", "C151 open")
    outcomes = try_failures(record(FIELD), LOAD, [FAILURES[name] for name in names])
    stuck, coil, weld, short, harmless = ((each.while_off, each.while_on) for each in outcomes)
    assert stuck == (Cause.STUCK_ON_OR_SENSOR,) * 2
    assert coil == short == (None, Cause.CONTACT)
    assert weld == (Cause.CONTACT, None)
    assert harmless == (None, None)
    assert ["J2", "coil", "open (while on), contact welded (while off)", ""] in by_part(outcomes)
