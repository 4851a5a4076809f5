"""Faults inside a channel's checks, which show nothing until a switch sticks."""

import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.exposed import run_exposed
from tests.support.procedures import (
    PEER,
    causes,
    expect_latch,
    expect_running,
    is_latched,
    run_with,
)


async def hold_at_zero(rig, registers, duration):
    """Until the time is up, or a channel has latched."""
    end = rig.now + duration
    while rig.now < end and not (is_latched(rig, "a") or is_latched(rig, "b")):
        for register in registers:
            register.value = 0
        await rig.wait(10 * US)


async def goes_deaf(rig, side, evidence):
    await hold_at_zero(rig, [evidence], 1.1 * rig.period)
    assert is_latched(rig, side)
    await expect_latch(rig, 1 * MS)
    assert causes(rig) == {side: Cause.SELF_CHECK, PEER[side]: Cause.PEER}


async def loses_count(rig, side, runs):
    switch = f"{PEER[side]}.switch.stuck-on"
    rig.inject(switch, duration=2 * rig.period)
    await hold_at_zero(rig, runs, 3 * rig.period)
    await expect_running(rig, 1 * US)

    rig.inject(switch)
    await hold_at_zero(rig, runs, 3 * rig.period)
    assert is_latched(rig, side)
    assert causes(rig)[side] == Cause.SELF_CHECK


async def broken_checks(rig, side, fault):
    channels = {each: rig.dut[each].channel for each in "ab"}
    for on in (0, 1):
        await run_with(rig, on)
        if fault == "deaf":
            await rig.what_if(goes_deaf, side, channels[side].dynamic_decoder.pulsed)
            await rig.what_if(goes_deaf, side, channels[side].dynamic_decoder.bystander)
            await rig.what_if(goes_deaf, side, channels[side].static_decoder.steady)
        else:
            await rig.what_if(loses_count, side, [c.strike_count.run for c in channels.values()])


@pytest.mark.parametrize("side", "ab")
def test_a_decoder_that_hears_nothing_latches_within_the_period(side):
    run_exposed(broken_checks, side=side, fault="deaf")


@pytest.mark.parametrize("side", "ab")
def test_a_stuck_switch_latches_though_no_strike_is_remembered(side):
    run_exposed(broken_checks, side=side, fault="uncounted")
