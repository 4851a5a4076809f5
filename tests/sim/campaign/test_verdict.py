"""Each limit passes when it is just met, and fails when it is just missed."""

from dataclasses import replace

import pytest

from sim.campaign.expectations import Expectation
from sim.campaign.observation import Observation
from sim.campaign.verdict import reaction, violations
from sim.engine.trace import MS, US
from sim.rig.setup import Setup

STUCK_A = Expectation(rule="switch", latch_within=54 * MS, noticed_by="b", names_output=True)
JUST_MET = Observation(
    disturbed=[],
    latched={"a": 55 * MS, "b": 54 * MS},
    causes={"a": "peer", "b": "stuck-on-or-sensor"},
    cause_outputs={"a": 0, "b": 1},
    driven_while_latched=[],
    relays_up=0,
    relay_opened=55 * MS,
    uncommanded_rises=0,
    longest_live=204 * US,
    duration=57 * MS,
)


def test_limits_that_are_just_met_pass():
    assert violations(STUCK_A, JUST_MET, 1, Setup()) == []


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"latched": {"a": 54 * MS, "b": 54 * MS + US}}, "latched after 54.001 ms"),
        ({"latched": {"a": 55 * MS + US, "b": 54 * MS}}, "1.001 ms apart"),
        ({"latched": {"b": 54 * MS}}, "A did not latch"),
        ({"latched": {"a": 54 * MS}}, "B did not latch"),
        ({"causes": {"a": "none", "b": "readback"}}, "A recorded no cause"),
        ({"cause_outputs": {"a": 1, "b": 0}}, "B named output 0, not 1"),
        ({"relay_opened": 55 * MS + US}, "a relay opened after 55.001 ms"),
        ({"relays_up": 2, "relay_opened": None}, "still up"),
        ({"longest_live": 205 * US}, "live for 205 us"),
        ({"uncommanded_rises": 1}, "a relay rose"),
        ({"driven_while_latched": ["out_b"]}, "out_b was driven"),
        ({"disturbed": ["strikes_a"]}, "strikes_a did"),
    ],
)
def test_each_limit_that_is_just_missed_fails(change, complaint):
    (found,) = violations(STUCK_A, replace(JUST_MET, **change), 1, Setup())
    assert complaint in found


def test_without_a_link_the_slower_channel_counts():
    drift = Expectation(rule="drift", latch_within=54 * MS, linked=False)
    seen = replace(JUST_MET, latched={"a": 6 * MS, "b": 9 * MS})
    assert (reaction(drift, seen), violations(drift, seen, 0, Setup())) == (9 * MS, [])
    assert violations(drift, JUST_MET, 0, Setup()) == ["latched after 55 ms; the limit is 54 ms"]
