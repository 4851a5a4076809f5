"""The start-up test, the latch, and the way back."""

import itertools

import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.procedures import (
    FAST,
    PEER,
    STANDARD,
    causes,
    expect_latch,
    expect_running,
    is_latched,
    on_rig,
    run_with,
    sweep,
)


async def trip(rig):
    rig.inject("a.switch.stuck-on")
    await expect_latch(rig, 3 * rig.period + 1 * MS)
    rig.repair()


async def expect_start(rig):
    """Three periods with no pulse, three with light pulses alone, and running within twelve."""
    since = rig.now
    await rig.until_running()
    for side in "ab":
        pulses = rig.trace.pulses(f"out_{side}", 1, since)
        assert pulses[0][0] - since >= 3 * rig.period
        assert len(pulses) >= 3
        assert all(length <= (rig.config.pulse_us + 2) * US for _, length in pulses)
    assert rig.trace.values("coil", since) == {0}


async def expect_waiting(rig, periods, sides="ab"):
    since = rig.now
    await rig.wait(periods * rig.period)
    for side, pin in itertools.product(sides, ("out", "running", "failsafe")):
        assert rig.trace.values(f"{pin}_{side}", since) == {0}, f"{pin}_{side}"


@pytest.mark.parametrize("setup", [STANDARD, FAST], ids=["standard", "fast"])
@on_rig()
async def test_a_command_that_was_high_from_the_start_must_first_go_low(rig):
    rig.command(1)
    await expect_start(rig)
    await expect_running(rig, 6 * rig.period)
    assert rig.trace.values("coil") == {0}


@pytest.mark.parametrize("first", "ab")
@on_rig(FAST)
async def test_each_channel_must_see_its_own_command_low_while_running(rig, first):
    await run_with(rig, 1)
    await trip(rig)
    await rig.wait(2 * MS)
    await rig.acknowledge()
    for _ in range(4):  # low while starting does not count
        rig.command(0)
        await rig.wait(1 * MS)
        rig.command(1)
        await rig.wait(rig.period)
    await rig.until_running()
    for side, energised in ((first, {0}), (PEER[first], {0, 1})):
        since = rig.now
        rig.command(0, side)
        await rig.wait(20 * US)
        rig.command(1, side)
        await expect_running(rig, 6 * rig.period)
        assert rig.trace.values("coil", since) == energised
    assert rig["relay"]


@on_rig(FAST)
async def test_it_waits_without_latching_and_says_what_for(rig):
    async def wait_out(rig, fault, side, cause):
        rig.inject(fault)
        await expect_waiting(rig, 16)
        assert causes(rig)[side] == cause
        rig.repair()
        await expect_start(rig)

    for fault, side, cause in (
        ("sref.stuck-low", "a", Cause.REFERENCE_OR_CLOCK),
        ("b.sref.slow", "b", Cause.REFERENCE_OR_CLOCK),
        ("a.link.cut", "b", Cause.LINK_OR_PEER_DEAD),
        ("b.reset.stuck-high", "a", Cause.LINK_OR_PEER_DEAD),
    ):
        await rig.what_if(wait_out, fault, side, cause)


@pytest.mark.parametrize("side", "ab")
@on_rig(FAST)
async def test_a_fault_found_by_the_start_up_test_latches(rig, side):
    async def start_with(rig, fault, cause):
        rig.inject(fault)
        await expect_latch(rig, 12 * rig.period)
        assert rig.trace.values("running_a") == rig.trace.values("running_b") == {0}
        assert causes(rig)[PEER[side]] == cause

    await rig.what_if(start_with, f"{side}.switch.stuck-on", Cause.STUCK_ON_OR_SENSOR)
    await rig.what_if(start_with, f"{side}.switch.stuck-off", Cause.STUCK_OFF_OR_READBACK)
    await rig.what_if(start_with, f"{side}.alive.stuck-high", Cause.STUCK_OFF_OR_READBACK)


async def spoil_the_test(rig, side, pattern):
    """From the first period of the start-up test on, `side` loses its pulse at each 1."""
    await rig.until(lambda: rig["out_a"], 12 * rig.period)
    for bad in pattern:
        assert not (rig["running_a"] or rig["running_b"] or rig["failsafe_a"] or rig["failsafe_b"])
        if bad == "1":
            rig.inject(f"{side}.switch.stuck-off", duration=rig.period * 3 // 4)
        await rig.next_period(3 * US)


@pytest.mark.parametrize("side", "ab")
@on_rig(FAST)
async def test_a_bad_period_starts_the_test_again_and_the_third_latches(rig, side):
    async def starts(rig, pattern):
        await spoil_the_test(rig, side, pattern + "000")
        assert await rig.until(lambda: rig["running_a"] and rig["running_b"], 10 * US)
        assert pattern.count("1") > 1 or rig.now <= 12 * rig.period
        await run_with(rig, 1)

    async def latches(rig, pattern):
        await spoil_the_test(rig, side, pattern)
        await expect_latch(rig, 1 * MS)
        assert causes(rig)[PEER[side]] == Cause.STUCK_OFF_OR_READBACK

    await rig.wait(3 * rig.period)
    for pattern in ("1", "001", "11", "01001"):
        await rig.what_if(starts, pattern)
    for pattern in ("111", "001001001"):
        await rig.what_if(latches, pattern)


@on_rig(FAST)
async def test_a_strike_that_the_peer_hears_of_a_period_late_starts_its_test_again_too(rig):
    await spoil_the_test(rig, "a", "0")
    await rig.wait(rig.period - 230 * US)
    rig.inject("a.switch.stuck-on", duration=50 * US)
    await rig.until_running()
    (a,), (b,) = (rig.trace.edges(f"running_{side}", 1) for side in "ab")
    assert abs(a - b) < 10 * US


@on_rig(FAST)
async def test_a_latched_channel_drives_nothing_and_keeps_its_first_cause(rig):
    await run_with(rig, 1)
    for side in "ab":
        edges = rig.trace.edges(f"alive_{side}", 1)
        assert edges[0] <= 1 * MS
        assert max(b - a for a, b in itertools.pairwise([*edges, rig.now])) <= 1 * MS

    await trip(rig)
    await rig.wait(1 * US)
    since = rig.now
    await rig.wait(6 * rig.period)
    rig.inject("sref.stuck-low")
    rig.inject("b.link.cut")
    await rig.wait(3 * rig.period)
    for side, pin in itertools.product("ab", ("out", "con", "alive", "running")):
        assert rig.trace.values(f"{pin}_{side}", since) == {0}
    assert rig.trace.values("failsafe_a", since) == rig.trace.values("failsafe_b", since) == {1}
    assert causes(rig) == {"a": Cause.PEER, "b": Cause.STUCK_ON_OR_SENSOR}
    assert (rig["pump_a"], rig["pump_b"]) == (0, 0)


@pytest.mark.parametrize("first", "ab")
@on_rig(FAST)
async def test_each_channel_needs_its_own_acknowledge(rig, first):
    await run_with(rig, 0)
    await trip(rig)
    await rig.acknowledge(first)
    await expect_waiting(rig, 14, first)
    assert is_latched(rig, PEER[first])
    assert causes(rig)[first] == Cause.PEER
    await rig.acknowledge(PEER[first])
    await expect_start(rig)
    await run_with(rig, 1)


@on_rig(FAST)
async def test_an_acknowledge_does_nothing_when_held_or_when_not_latched(rig):
    await run_with(rig, 1)
    since = rig.now
    await rig.acknowledge()
    await rig.wait(1 * MS)
    rig.set_pin("ack", 1)
    await expect_running(rig, 2 * rig.period)
    assert rig.trace.values("relay", since) == {1}

    await trip(rig)
    await rig.wait(4 * rig.period)
    rig.set_pin("ack", 0)
    await rig.wait(1 * MS)
    assert len(rig.trace.changes["failsafe_a"]) == len(rig.trace.changes["failsafe_b"]) == 2
    await rig.acknowledge()
    await expect_start(rig)


@on_rig(FAST)
async def test_an_acknowledge_without_a_repair_latches_again(rig):
    await run_with(rig, 1)
    rig.inject("b.switch.stuck-on")
    await expect_latch(rig, 3 * rig.period + 1 * MS)
    await rig.wait(2 * MS)
    since = rig.now
    await rig.acknowledge()
    assert not rig["failsafe_a"]
    await expect_latch(rig, 12 * rig.period)
    assert rig.trace.values("running_a", since) == rig.trace.values("relay", since) == {0}


@on_rig(FAST)
async def test_a_channel_that_is_a_period_behind_follows_a_failed_start_up_test(rig):
    async def acknowledge_b(rig):
        await rig.acknowledge("b")
        await expect_latch(rig, 12 * rig.period, "a")
        await expect_latch(rig, 1 * MS, "b")

    rig.inject("a.readback.stuck-high")
    await expect_latch(rig, 12 * rig.period)
    await rig.acknowledge("a")
    await rig.next_period(100 * US)
    await sweep(rig, acknowledge_b, range(-1100 * US, 0, 150 * US))


@on_rig(FAST)
async def test_a_reset_of_both_channels_clears_the_latch(rig):
    await run_with(rig, 0)
    await trip(rig)
    await rig.reset()
    await expect_start(rig)
