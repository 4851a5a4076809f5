"""The plan leaves nothing out, and each fault is held to the right limit."""

from collections import defaultdict

import pytest

from hdl.config import load_config
from hdl.support.errors import InputError
from sim.campaign.expectations import RULES, expect, one_pulse, relay_open_within, setup_for
from sim.campaign.plan import choose_faults, plan
from sim.engine.trace import MS, US
from sim.rig.faults import FAULTS

TWO = load_config(outputs=2)
EVERYTHING = plan(TWO, choose_faults([], TWO))


def injections_of(fault, config=TWO):
    return plan(config, [FAULTS[fault]])


def test_every_fault_meets_every_state_around_a_pulse_and_in_both_halves():
    moments, offsets = defaultdict(set), defaultdict(set)
    sparing = {name for name in FAULTS if name.endswith(("blinking", "intermittent"))}
    assert sparing < {injection.fault.name for injection in EVERYTHING}
    for injection in (each for each in EVERYTHING if each.fault.name not in sparing):
        own, other = (injection.commands >> (injection.output ^ n) & 1 for n in (0, 1))
        moments[injection.fault.name, own, other].add(injection.moment)
        offsets[injection.fault.name].add(injection.offset)
    assert set(moments) == {
        (name, a, b) for name in set(FAULTS) - sparing for a in (0, 1) for b in (0, 1)
    }
    assert all({"before-pulse", "in-pulse", "after-pulse"} < seen for seen in moments.values())
    for seen in offsets.values():
        assert {offset * 8 // (18 * MS) for offset in seen} >= set(range(8))
    assert len({injection.name for injection in EVERYTHING}) == len(EVERYTHING) >= 500


def test_one_output_still_makes_500_injections_but_bridges_nothing():
    config = load_config()
    injections = plan(config, choose_faults([], config))
    assert len(injections) >= 500
    left_out = set(FAULTS) - {injection.fault.name for injection in injections}
    assert left_out == {name for name in FAULTS if name.endswith(("bridged", "swapped"))}


def test_the_first_and_the_last_output_both_get_each_moment():
    injections = injections_of("b.switch.stuck-on", load_config(outputs=16))
    assert {each.output for each in injections if each.moment == "in-pulse"} == {0, 15}


def test_patterns_choose_faults():
    chosen = choose_faults(["*.switch.stuck-on", "SREF.fast", "a.switch.stuck-on"], TWO)
    assert [f.name for f in chosen] == ["a.switch.stuck-on", "b.switch.stuck-on", "sref.fast"]
    with pytest.raises(InputError, match=r"did you mean 'a\.link\.cut'"):
        choose_faults(["a.link.cutt"], TWO)
    with pytest.raises(InputError, match="two outputs"):
        choose_faults(["*.bridged"], load_config())


@pytest.mark.parametrize(
    ("fault", "on", "quiet_ms", "latch_ms", "noticed_by", "latching"),
    [
        ("a.switch.stuck-on", True, 0, 54, "b", "ab"),
        ("b.out.inverted", False, 0, 54, "a", "ab"),
        ("a.switch.bridged", True, 0, 54, "ab", "ab"),
        ("out.bridged-low", True, 0, 54, "ab", "ab"),
        ("a.switch.opens-late", False, 0, 72, "b", "ab"),
        ("b.switch.blinking", False, 0, 90, "a", "ab"),
        ("a.switch.intermittent", True, 0, 3600, "ab", "ab"),
        ("a.link.flapping", True, 0, 288, "ab", "ab"),
        ("b.cmd.hum", False, 90, 288, "ab", "ab"),
        ("sref.spike", True, 90, None, "ab", "ab"),
        ("b.con.crossed", False, 0, 54, "ab", "ab"),
        ("a.link.replayed", True, 0, 54, "ab", "ab"),
        ("sref.slow", True, 0, 54, "ab", "ab"),
        ("a.clock.fast", True, 0, 54, "ab", "ab"),
        ("a.clock.stopped", True, 0, 54, "b", "b"),
        ("b.reset.stuck-high", True, 0, 54, "a", "a"),
        ("a.alive.stuck-low", False, 0, 59.01, "b", "ab"),
        ("a.cmd.stuck-high", False, 0, 90, "ab", "ab"),
        ("a.cmd.stuck-high", True, 90, 90, "ab", "ab"),
        ("a.cmd.stuck-low", False, 90, 90, "ab", "ab"),
        ("a.cmd.inverted", True, 0, 90, "ab", "ab"),
        ("a.ack.stuck-high", True, 90, None, "ab", "ab"),
    ],
)
def test_limits_are_those_of_the_specification(fault, on, quiet_ms, latch_ms, noticed_by, latching):
    injection = next(each for each in injections_of(fault) if each.state.on == on)
    expected = expect(injection, setup_for(TWO))
    assert expected.quiet_for == quiet_ms * MS
    assert expected.latch_within == (latch_ms and round(latch_ms * MS))
    assert (expected.noticed_by, expected.latching) == (noticed_by, latching)
    assert relay_open_within(expected, setup_for(TWO)) == (latch_ms and round((latch_ms + 1) * MS))


def test_every_injection_has_a_rule_and_every_rule_an_injection():
    assert {expect(injection, setup_for(TWO)).rule for injection in EVERYTHING} == set(RULES)
    assert one_pulse(setup_for(TWO)) == 204 * US


def test_the_switches_are_no_slower_than_settle_allows():
    parts = setup_for(load_config(settle="6us")).parts
    assert max(parts.switch_on, parts.switch_off) + parts.optocoupler == 4 * US
