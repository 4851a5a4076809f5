"""A spike shorter than a microsecond, on any input, changes nothing."""

import random
from dataclasses import replace

import cocotb
import pytest

from sim.engine.trace import MS, US
from sim.rig.setup import Parts
from tests.support.procedures import (
    FAST,
    FIELD,
    ODD_CLOCKS,
    expect_latch,
    expect_running,
    on_rig,
    run_with,
    unit,
)

SPIKE = 990
# The shortest code bit that the rules allow, and the longest delay.
TIGHTEST = replace(
    unit(profile="fast", pulse="43 us"), parts=Parts(switch_on=13 * US, switch_off=0, optocoupler=0)
)


async def spikes(rig, wires, seed):
    chance = random.Random(seed)
    while True:
        await rig.wait(chance.randrange(4 * US, 30 * US))
        rig.inject(f"{chance.choice('ab')}.{chance.choice(wires)}.inverted", duration=SPIKE)


@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(TIGHTEST, id="3-us-bits"),
        pytest.param(ODD_CLOCKS, id="8-and-14.7456-MHz"),
        pytest.param(FIELD, id="all-six", marks=pytest.mark.slow),
    ],
)
@on_rig()
async def test_spikes_on_every_input(rig):
    for on in (0, 1):
        await run_with(rig, on)
        since = rig.now
        wires = ["sref", "cmd", "ack", "readback", "link"]
        wires += ["feed_readback", "contact"] * bool(rig.config.options)
        noise = cocotb.start_soon(spikes(rig, wires, on))
        await expect_running(rig, 5 * rig.period)
        noise.cancel()
        assert rig.trace.values("relay", since) == {on}
        for side in "ab":
            assert rig.trace.values(f"strikes_{side}") == {0}
            lengths = [length for _, length in rig.trace.pulses(f"out_{side}", 1 - on, since)]
            assert lengths == pytest.approx([rig.config.pulse_us * US] * 5, abs=2 * US)


@on_rig(TIGHTEST)
async def test_spikes_all_through_the_dynamic_code(rig):
    for on in (0, 1):
        await run_with(rig, on)
        for shift in range(0, 3 * US, 500):
            await rig.next_period(shift)
            for _ in range(20):
                rig.inject("b.readback.inverted", duration=SPIKE)
                await rig.wait(3100)
    await expect_running(rig, rig.period)
    assert rig.trace.values("strikes_b") == {0}


@pytest.mark.parametrize(
    "gaps",
    [
        (10, 10),
        pytest.param((7, 7), marks=pytest.mark.slow),
        pytest.param((5, 15), marks=pytest.mark.slow),
    ],
    ids=str,
)
@on_rig(FAST)
async def test_a_storm_of_spikes_on_the_link(rig, gaps):
    async def storm(rig, phase):
        chance, since = random.Random(phase), rig.now
        await rig.wait(phase * US)
        while rig.now < since + 11 * MS:
            rig.inject("a.link.inverted", duration=SPIKE)
            await rig.wait(chance.randint(gaps[0] * US, gaps[1] * US))
        assert rig.trace.values("running_a", since) == {1}

    await run_with(rig, 1)
    for phase in range(gaps[0]):
        await rig.what_if(storm, phase)


@on_rig(FAST)
async def test_a_spike_is_not_an_acknowledge_but_3_us_is(rig):
    await run_with(rig, 0)
    rig.inject("sref.stuck-high", duration=rig.period)
    await expect_latch(rig, 3 * rig.period)
    since = rig.now
    noise = cocotb.start_soon(spikes(rig, ["ack"], 0))
    await rig.wait(5 * MS)
    noise.cancel()
    assert rig.trace.values("failsafe_a", since) == rig.trace.values("failsafe_b", since) == {1}
    rig.inject("a.ack.inverted", duration=3 * US)
    assert await rig.until(lambda: not rig["failsafe_a"], 10 * US)
