import math

import pytest

from hdl.config import PROFILES
from sim.circuit.advice import better_config, flags_between
from sim.circuit.bench import Load
from sim.circuit.pulses import Pulses
from sim.rig.relays import RELAYS


def advice(profile, sense=4e-6, dark=0.015, light=0.002):
    """For a G7SA at 30 V, whose armature is taken to move at 6.4 mA."""
    config, pulses = PROFILES[profile], Pulses(1e-6, sense, 2e-7, dark, light, 0.018, 2e-3, {})
    better = better_config(config, Load(RELAYS["G7SA"]), {30: pulses})
    return better and " ".join(flags_between(config, better))


@pytest.mark.parametrize(
    ("profile", "found", "flags"),
    [
        ("standard", {}, ""),
        ("standard", {"sense": 55e-6}, "--settle 63us"),
        ("standard", {"sense": 155e-6}, "--pulse 225us --settle 173us"),
        ("standard", {"sense": 255e-6}, "--pulse 311us --settle 283us --no-crc"),
        ("fast", {"sense": 55e-6}, "--pulse 91us --settle 63us"),
        ("fast", {"sense": 155e-6}, "--period 18ms --pulse 201us --settle 173us"),
        ("standard", {"dark": 0.003}, "--pulse 140us"),
        ("standard", {"light": 0.0068}, "--pulse 130us"),
        ("standard", {"light": 0.012}, None),
        ("standard", {"sense": 155e-6, "light": 0.0068}, None),
        ("standard", {"sense": math.inf}, None),
    ],
)
def test_the_advice_is_the_least_change_that_the_rules_allow(profile, found, flags):
    assert advice(profile, **found) == flags
