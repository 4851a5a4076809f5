"""Injections on the rig: a sound unit meets each rule, and an unsound one is found out."""

import pytest

from sim.campaign.expectations import RULES, expect
from sim.campaign.observation import observe
from sim.campaign.plan import COMMANDED_AT, plan
from sim.campaign.verdict import violations
from sim.engine.trace import US
from sim.rig.faults import FAULTS
from tests.support.procedures import FAST_THREE_OUTPUTS, on_rig, run_with

CONFIG = FAST_THREE_OUTPUTS.config


def planned(fault, state):
    injections = [each for each in plan(CONFIG, [FAULTS[fault]]) if each.state.name == state]
    return min(injections, key=lambda each: each.output)


async def complaints(rig, injection, *hidden_faults):
    for fault in hidden_faults:
        rig.inject(fault)
    seen = await observe(rig, injection)
    return " / ".join(violations(expect(injection, rig.setup), seen, injection.output, rig.setup))


@on_rig(FAST_THREE_OUTPUTS)
async def test_a_sound_unit_meets_every_rule(rig):
    faults = (
        *("a.switch.stuck-on", "b.switch.bridged", "b.out.stuck-low", "a.readback.crossed"),
        *("b.link.cut", "sref.stuck-low", "a.clock.slow", "b.clock.stopped", "a.alive.stuck-high"),
        *("a.cmd.stuck-low", "b.cmd.stuck-high", "a.ack.inverted"),
        *("b.switch.opens-late", "a.link.flapping", "b.sref.spike"),
    )
    while_off = ("a.switch.blinking", "b.switch.intermittent", "b.cmd.hum")
    rules = set()
    for commands, state, names in ((0, "all-off", while_off), (0b001, "on-others-off", faults)):
        await run_with(rig, commands)
        await rig.wait(rig.period // 4)
        for injection in (planned(name, state) for name in names):
            assert not await rig.what_if(complaints, injection), injection.name
            rules.add(expect(injection, rig.setup).rule)
    assert rules == set(RULES)


@on_rig(FAST_THREE_OUTPUTS)
async def test_an_unsound_unit_is_found_out(rig):
    """Further faults, of which the campaign knows nothing, stand in for a bad design."""

    async def unnoticed(rig, injection):
        rig.inject = lambda *fault: None
        return await complaints(rig, injection)

    stuck_on = planned("a.switch.stuck-on", "all-off")
    await run_with(rig, 0)
    found = await rig.what_if(complaints, stuck_on, "b.switch.stuck-on")
    assert all(words in found for words in ("coil was live", "relay rose", "still up"))
    assert await rig.what_if(unnoticed, stuck_on) == "A did not latch / B did not latch"
    harmless = planned("a.ack.stuck-low", "all-off")
    assert "nothing should have changed" in await rig.what_if(complaints, harmless, "a.link.cut")

    async def struck_twice(rig):
        rig.inject("a.readback.stuck-high", duration=rig.period)
        return await complaints(rig, planned("sref.spike", "all-off"))

    await rig.wait(rig.period // 4)
    assert "but strikes_a, strikes_b did" in await rig.what_if(struck_twice)


@pytest.mark.slow
@on_rig(FAST_THREE_OUTPUTS)
async def test_a_coil_that_outlasts_one_of_its_commands_is_found_out(rig):
    await run_with(rig, 0b001)
    for fault in ("a.cmd.stuck-low", "a.cmd.stuck-high"):
        assert "coil was live" in await rig.what_if(deaf_to_commands, fault)


async def deaf_to_commands(rig, fault):
    rig.inject = rig.command = lambda *arguments: None
    return await complaints(rig, planned(fault, "on-others-off"))


@pytest.mark.slow
@on_rig(FAST_THREE_OUTPUTS)
async def test_the_moments_lie_where_their_names_say(rig):
    await rig.until_running()
    running_since = rig.now
    await rig.wait(COMMANDED_AT)
    rig.command(0b111)
    await rig.wait(3 * rig.period)
    for fault, pin in (("a.switch.stuck-on", "out_a"), ("a.readback.stuck-low", "out_b")):
        for each in plan(CONFIG, [FAULTS[fault]]):
            time = running_since + each.time(CONFIG)
            pulses = rig.trace.pulses(pin, 0, running_since + 1.9 * rig.period, each.output)
            start, length = pulses[0]
            if each.moment == "before-pulse":
                assert 0 < start - time < 15 * US
            elif each.moment == "after-pulse":
                assert 0 < time - (start + length) < 15 * US
            elif each.moment.endswith("pulse"):
                assert start < time < start + length
