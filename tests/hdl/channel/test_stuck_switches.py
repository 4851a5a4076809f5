"""The publication's own result: a stuck switch latches in 54 ms, and its relay opens in 55."""

from dataclasses import replace

import pytest

from sim.engine.trace import MS, US
from sim.rig.setup import Parts
from tests.support.procedures import (
    FAST,
    PEER,
    SIXTEEN_OUTPUTS,
    SMART_SWITCH,
    STANDARD,
    TWO_CHIPS,
    expect_latch,
    on_rig,
    reaction_to,
    run_with,
    sweep,
    unit,
)
from tests.support.switches import NAMED, around_the_pulse, stuck_switch

slow = pytest.mark.slow


@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@pytest.mark.parametrize("stuck", NAMED)
@pytest.mark.parametrize("side", "ab")
@on_rig(STANDARD)
async def test_latches_within_54_ms_wherever_in_the_period(rig, side, stuck, on):
    await run_with(rig, on)
    across = [2 * MS, 6 * MS, 12 * MS, 17_900 * US]
    latches = await stuck_switch(rig, side, stuck, around_the_pulse(rig, side) + across)
    assert max(latches) <= 54 * MS
    if (stuck == "stuck-on") == on:
        # Only the pulse reveals this fault, so the sweep must have found the long way round.
        assert max(latches) > 53.5 * MS


async def worst_cases(rig, side, output=0):
    """The two faults that only a pulse reveals, beginning just too late for one."""
    pulse = rig.config.pulse_us * US
    for stuck, on in (("stuck-off", 0), ("stuck-on", 1)):
        await run_with(rig, on * ((1 << rig.config.outputs) - 1))
        await rig.next_period(rig.period - 100 * US)
        start = rig.trace.edges(f"out_{side}", 1 - on, output=output)[-1]
        start -= rig.trace.edges("sref", 1)[-1]
        fault = f"{side}.switch.{stuck}"
        offsets = [start + pulse - 4 * US]
        (reaction,) = await sweep(rig, reaction_to, offsets, fault, output, PEER[side])
        assert reaction.latch > 2.9 * rig.period
        assert reaction.outputs[PEER[side]] == output


@pytest.mark.parametrize(
    ("setup", "side"),
    [
        pytest.param(FAST, "a", id="fast-a"),
        pytest.param(FAST, "b", id="fast-b"),
        pytest.param(SMART_SWITCH, "a", id="smart-switch-a"),
        pytest.param(SMART_SWITCH, "b", id="smart-switch-b", marks=slow),
        pytest.param(TWO_CHIPS, "a", id="12-and-25-MHz-a"),
        pytest.param(TWO_CHIPS, "b", id="12-and-25-MHz-b", marks=slow),
    ],
)
@on_rig()
async def test_every_profile_and_unlike_clocks_latch_within_three_periods(rig, side):
    await worst_cases(rig, side)


@pytest.mark.parametrize(
    "setup",
    [
        # 8 bits with and without CRC are the profiles.
        pytest.param(
            unit(code_bits=16, crc=False, period="7ms", pulse="100us"), id="16", marks=slow
        ),
        pytest.param(
            unit(code_bits=16, period="10ms", pulse="100us", settle="20us"), id="16+crc", marks=slow
        ),
        pytest.param(unit(code_bits=32, crc=False, pulse="140us"), id="32", marks=slow),
        pytest.param(unit(code_bits=32, period="23ms", pulse="140us", settle="15us"), id="32+crc"),
    ],
)
@on_rig()
async def test_every_code_length(rig):
    await worst_cases(rig, "a")


@pytest.mark.parametrize(
    ("setup", "side", "output"),
    [
        pytest.param(SIXTEEN_OUTPUTS, "b", 15, id="b15", marks=slow),
        pytest.param(SIXTEEN_OUTPUTS, "a", 0, id="a0", marks=slow),
        pytest.param(unit(profile="fast", outputs=16), "b", 15, id="fast-b15"),
        pytest.param(unit(profile="fast", outputs=16), "a", 0, id="fast-a0", marks=slow),
        pytest.param(unit(profile="smart-switch", outputs=10), "b", 9, id="smart-b9", marks=slow),
    ],
)
@on_rig()
async def test_the_bound_holds_with_the_most_outputs(rig, side, output):
    await worst_cases(rig, side, output)


@slow
@on_rig(unit(profile="fast", outputs=16))
async def test_a_switch_that_opens_under_a_code_with_few_ones(rig):
    """Output 13's last one comes too late in the period for the link to confirm its silence."""
    await run_with(rig, 0xFFFF)
    for _ in range(3):  # every phase of the frames
        await sweep(rig, reaction_to, [1290 * US], "a.switch.stuck-off", 13, "b")


@pytest.mark.parametrize(
    ("setup", "periods", "wait"),
    [
        pytest.param(unit(profile="fast", strikes=1), 1, 1.3 * MS, id="1"),
        pytest.param(unit(profile="fast", strikes=2), 2, 0, id="2", marks=slow),
        pytest.param(unit(profile="fast", strikes=7), 7, 0, id="7", marks=slow),
    ],
)
@on_rig()
async def test_other_numbers_of_strikes(rig, periods, wait):
    async def stuck_after_pulse(rig, fault):
        await rig.next_period(70 * US)
        rig.inject(fault)
        return await expect_latch(rig, periods * rig.period + wait, "b")

    for on, fault in ((0, "a.switch.stuck-off"), (1, "a.switch.stuck-on")):
        await run_with(rig, on)
        assert await rig.what_if(stuck_after_pulse, fault) > (periods - 0.1) * rig.period


@slow
@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@pytest.mark.parametrize("stuck", NAMED)
@pytest.mark.parametrize("side", "ab")
@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(STANDARD, id="standard"),
        pytest.param(
            replace(FAST, parts=Parts(switch_on=0, switch_off=0, optocoupler=13 * US)),
            id="fast-with-slow-optocouplers",
        ),
    ],
)
@on_rig()
async def test_fine_sweep(rig, side, stuck, on):
    await run_with(rig, on)
    start, pulse = (0 if side == "a" else rig.period // 2), rig.config.pulse_us * US
    in_pulse = range(start - 10 * US, start + pulse + 20 * US, pulse // 20)
    across = range(rig.period // 32, rig.period, rig.period // 16)
    assert max(await stuck_switch(rig, side, stuck, [*in_pulse, *across])) <= 3 * rig.period
