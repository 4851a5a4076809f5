"""The campaign on a unit with options for the field: its plan, its limits and its verdicts."""

import json
from dataclasses import replace
from itertools import permutations

import pytest

from hdl.config import load_config
from hdl.support.errors import InputError
from sim.campaign.__main__ import main
from sim.campaign.expectations import expect, relay_open_within, setup_for
from sim.campaign.folder import run_campaign
from sim.campaign.observation import observe
from sim.campaign.plan import choose_faults, faults_of, plan
from sim.campaign.rules import FIELD_RULES, RULES
from sim.campaign.verdict import violations
from sim.engine.clock import after
from sim.engine.trace import MS
from sim.rig.faults import FAULTS, FIELD_FAULTS
from sim.run import main as run
from tests.support.procedures import FIELD, OPTIONS, on_rig, run_with

STANDARD = load_config(outputs=2, **OPTIONS)


def planned(name, state, config=FIELD.config):
    injections = plan(config, choose_faults([name], config))
    return next(each for each in injections if each.state.name == state)


def test_an_option_brings_its_own_faults_and_no_others():
    assert faults_of(load_config()) == list(FAULTS.values())
    manual = load_config(restart="manual")
    assert {f.name for f in faults_of(manual)} - set(FAULTS) == {
        f"{side}power.lost" for side in ("a.", "b.", "")
    }
    with pytest.raises(InputError, match=r"relay\.welded needs .* contact_time"):
        choose_faults(["relay.welded"], manual)

    injections = plan(STANDARD, faults_of(STANDARD))
    names = {each.fault.name for each in injections}
    pairs = permutations(("a.switch", "b.switch", "a.cutoff", "b.cutoff"), 2)
    shorts = {f"{one}+{two}.{when}" for one, two in pairs for when in ("at-once", "after-latch")}
    assert names >= {*FAULTS, *FIELD_FAULTS, *shorts}
    assert {expect(each, setup_for(STANDARD)).rule for each in injections} == {*RULES, *FIELD_RULES}
    assert len({each.name for each in injections}) == len(injections)


@pytest.mark.parametrize(
    ("fault", "state", "ends_in", "least_ms", "most_ms"),
    [
        ("a.switch.stuck-on", "all-on", "latch", 18, 21),
        ("b.cutoff.stuck-off", "all-on", "latch", 18, 21),
        ("a.switch.stuck-off", "all-on", "isolation", 18, 21),
        ("a.readback.stuck-low", "all-off", "isolation", 54, 54),
        ("a.switch.bridged", "all-on", "latch", 54, 54),
        ("a.feed_readback.stuck-low", "all-on", "latch", 54, 54),
        ("relay.stuck-on", "all-off", "latch", 30, 30),
        ("a.contact.stuck-high", "all-on", "isolation", 30, 30),
        ("a.cmd.stuck-low", "all-on", "latch", 90.599, 90.599),
    ],
)
def test_limits_are_those_of_the_specification(fault, state, ends_in, least_ms, most_ms):
    expected = expect(planned(fault, state, STANDARD), setup_for(STANDARD))
    assert expected.ends_in == ends_in
    assert round(least_ms * MS) <= expected.latch_within <= round(most_ms * MS)


def test_no_pair_of_shorts_may_keep_a_relay_up_for_over_55_ms():
    for config in (STANDARD, load_config(cutoff=True)):
        setup = setup_for(config)
        for injection in plan(config, choose_faults(["*+*"], config)):
            assert relay_open_within(expect(injection, setup), setup) <= 55 * MS


def test_the_commands_have_passed_the_longest_filter_before_the_fault():
    config = load_config(profile="fast", input_filter="5 ms")
    assert planned("a.switch.stuck-on", "on", config).time(config) > 2.9 * 5.2 * MS


async def complaints(rig, injection, *hidden_faults):
    for fault in hidden_faults:
        rig.inject(*fault)
    seen = await observe(rig, injection)
    expected = expect(injection, rig.setup)
    return " / ".join(violations(expected, seen, injection.switch(rig.config), rig.setup))


@pytest.mark.slow
@on_rig(FIELD)
async def test_a_sound_unit_passes_and_an_unsound_one_is_found_out(rig):
    """Further faults, of which the campaign knows nothing, stand in for a bad design."""
    await run_with(rig, 0b11)
    await rig.wait(rig.period // 4)
    cutoffs = ("a.cutoff.stuck-on",), ("b.cutoff.stuck-on",)
    stuck_off = replace(planned("a.switch.stuck-off", "all-on"), output=0)
    for injection, hidden, complaint in (
        (stuck_off, [("a.link.cut",)], "should have isolated"),
        (stuck_off, [("coil.open", 1)], "relay of another output"),
        (planned("a.switch+b.switch.at-once", "all-on"), cutoffs, "still up"),
        (planned("b.switch+a.switch.after-latch", "all-on"), cutoffs, "still up"),
        (planned("a.contact.stuck-high", "all-on"), [("a.link.cut",)], "should have isolated"),
    ):
        assert not await rig.what_if(complaints, injection), injection.name
        assert complaint in await rig.what_if(complaints, injection, *hidden)


@pytest.mark.slow
@on_rig(FIELD)
async def test_a_unit_that_starts_again_after_a_loss_of_power_is_found_out(rig):
    async def acknowledged(rig, injection):
        after(5 * rig.period, lambda: rig.set_pin("ack", 1))
        return await complaints(rig, injection)

    await run_with(rig, 0b11)
    lost = planned("power.lost", "all-on")
    assert not await rig.what_if(complaints, lost)
    assert "was driven while latched" in await rig.what_if(acknowledged, lost)


@pytest.mark.slow
def test_the_command_reports_what_cannot_be_seen_as_such_and_its_replays_pass(tmp_path, capsys):
    flags = ["--profile", "fast", "--input-filter", "600us", "--contact-time", "12ms", "--cutoff"]
    flags += ["--on-fault", "output", "--restart", "manual", "--retest", "--out", str(tmp_path)]
    flags += ["--only", "a.contact.stuck-high", "--only", "a.switch+b.switch.after-latch"]
    assert main(flags) == 0
    assert "4 isolated one output in time, 4 cannot be seen" in capsys.readouterr().out
    rows = json.loads((tmp_path / "campaign.json").read_text())["injections"]
    outcomes = {(row["commands"][row["output"]], row["outcome"]) for row in rows[:8]}
    assert outcomes == {(0, "unseen"), (1, "isolated")}
    page = " ".join((tmp_path / "campaign.html").read_text().split())
    assert "4 injections were not detected in their state" in page
    for row in (rows[0], rows[7], rows[-1]):
        replay = tmp_path / "replay" / f"{row['name']}.toml"
        assert run([str(replay), "--out", str(tmp_path / "waves")]) == 0


@pytest.mark.slow
def test_the_whole_campaign_passes_with_every_option(tmp_path):
    config = FIELD.config
    assert run_campaign(config, faults_of(config), tmp_path, 2, None)["summary"]["failed"] == 0
