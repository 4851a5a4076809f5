"""`input_filter`: a level on `cmd` or `ack` counts once it has lasted, here for 600 us."""

import cocotb
import pytest

from sim.engine.trace import MS, US
from tests.support.procedures import (
    FIELD,
    expect_latch,
    expect_running,
    is_latched,
    on_rig,
    ring_the_reference,
    run_with,
    sweep,
    unit,
)

FILTER = 600 * US


async def pulses(rig, pin, length, every):
    while True:
        for side in "ab":
            rig.inject(f"{side}.{pin}.inverted", duration=length)
        await rig.wait(every)


async def holds_its_relay(rig, duration):
    since = rig.now
    await expect_running(rig, duration)
    assert rig.trace.values("relay", since) == {1}
    for side in "ab":
        assert max(length for _, length in rig.trace.pulses(f"out_{side}", 0, since)) <= 62 * US


@pytest.mark.slow
@on_rig(FIELD)
async def test_the_test_pulses_of_an_upstream_output_and_a_burst_change_nothing(rig):
    async def tested(rig):
        cocotb.start_soon(pulses(rig, "cmd", FILTER - 100, 2 * FILTER + 10 * US))
        await holds_its_relay(rig, 8 * rig.period)

    async def burst(rig):
        noise = cocotb.start_soon(pulses(rig, "cmd", 150 * US, 200 * US))
        await holds_its_relay(rig, 15 * MS)
        noise.cancel()
        await holds_its_relay(rig, 3 * rig.period)

    await run_with(rig, 1)
    await rig.what_if(tested)
    await rig.what_if(burst)


@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(FIELD, id="600us"),
        pytest.param(unit(profile="fast", input_filter="5 ms"), id="5ms", marks=pytest.mark.slow),
        pytest.param(unit(profile="fast", input_filter="2 us"), id="2us", marks=pytest.mark.slow),
    ],
)
@on_rig()
async def test_a_release_takes_the_filter_and_10_us_wherever_in_the_period(rig):
    async def release(rig, side):
        lasting, since = rig.config.input_filter_us * US, rig.now
        rig.command(0, side)
        await rig.wait(lasting - 100)
        assert rig[f"out_{side}"] & 1
        await rig.wait(100 + 10 * US)
        assert not rig[f"out_{side}"] & 1
        assert rig.trace.edges(f"out_{side}", 0, since)[-1] >= since + lasting

    await run_with(rig, 1)
    for side in "ab":
        await sweep(rig, release, range(1000 * US, 1002 * US, 250), side)


@pytest.mark.slow
@on_rig(FIELD)
async def test_spikes_do_not_delay_a_release(rig):
    await run_with(rig, 1)
    await rig.next_period(1 * MS)
    rig.command(0)
    cocotb.start_soon(pulses(rig, "cmd", 990, 20 * US))
    await rig.wait(FILTER + 10 * US)
    assert not (rig["out_a"] | rig["out_b"]) & 1


@on_rig(FIELD)
async def test_noise_on_a_command_that_has_fallen_cannot_keep_the_relay_up(rig):
    await run_with(rig, 1)
    rig.command(0)
    cocotb.start_soon(pulses(rig, "cmd", 10 * US, FILTER // 2))
    assert await rig.until(lambda: not rig["relay"], 25 * MS + rig.period + 1 * MS)
    since = rig.now
    await expect_running(rig, 8 * rig.period)
    assert rig.trace.values("relay", since) == {0}


@on_rig(FIELD)
async def test_glitches_neither_acknowledge_nor_arm(rig):
    await run_with(rig, 1)
    await ring_the_reference(rig)
    await expect_latch(rig, 1 * MS)
    for length in (2 * US, FILTER - 100):
        noise = cocotb.start_soon(pulses(rig, "ack", length, length + 5 * US))
        await rig.wait(30 * length)
        noise.cancel()
    await rig.wait(2 * FILTER)
    assert is_latched(rig) and rig.trace.edges("failsafe_a", 0)[1:] == []

    await rig.acknowledge()
    await rig.until_running()
    since = rig.now
    # For so long that the command counts as low.
    noise = cocotb.start_soon(pulses(rig, "cmd", FILTER - 100, FILTER + 5 * US))
    await expect_running(rig, 8 * rig.period)
    noise.cancel()
    await expect_running(rig, 3 * rig.period)
    assert rig.trace.values("coil", since) == {0}

    rig.command(0)
    await rig.wait(FILTER + 2 * US)
    rig.command(1)
    assert await rig.until(lambda: rig["relay"], FILTER + 2 * rig.period + 1 * MS)


@on_rig(FIELD)
async def test_a_command_that_rises_just_before_the_unit_runs_does_not_arm(rig):
    async def start(rig):
        await rig.until_running()
        return rig.now

    await rig.wait(2 * FILTER)
    await rig.acknowledge()
    await rig.wait(await rig.what_if(start) - FILTER // 2 - rig.now)
    rig.command(1)
    await rig.wait(4 * rig.period)
    assert rig.running and rig.trace.values("relay") == {0}
