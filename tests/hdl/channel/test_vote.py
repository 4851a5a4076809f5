"""Both commands to energise, either to drop; disagreement, and chatter."""

import cocotb
import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.procedures import (
    FAST,
    FAST_THREE_OUTPUTS,
    FIELD,
    PEER,
    STANDARD,
    STANDARD_FIELD,
    causes,
    expect_latch,
    expect_running,
    on_rig,
    run_with,
    sweep,
    unit,
)
from tests.support.switches import chatter

slow = pytest.mark.slow
UNFILTERED = unit(profile="fast", outputs=3, cutoff=True, on_fault="output", retest=True)


def moments(rig):
    """At the edges of `sref`, inside both pulses, and between them."""
    half = rig.period // 2
    return [0, 30 * US, half // 2, half - 5 * US, half + 30 * US, rig.period - 300 * US]


@pytest.mark.parametrize("setup", [FAST, pytest.param(STANDARD, marks=slow)], ids=["fast", "std"])
@on_rig()
async def test_both_commands_energise_within_two_periods(rig):
    async def command_both(rig):
        rig.command(1)
        await expect_running(rig, 2 * rig.period)
        assert rig["relay"]
        await expect_running(rig, rig.period)
        assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}

    await run_with(rig, 0)
    await sweep(rig, command_both, moments(rig))


@pytest.mark.parametrize("side", "ab")
@on_rig(FAST)
async def test_a_fall_opens_the_switch_in_10_us_for_the_rest_of_the_period(rig, side):
    async def drop(rig):
        rig.command(0, side)
        await rig.wait(10 * US)
        opened = rig.now
        rig.command(1, side)  # a command that comes straight back changes nothing
        await rig.next_period()
        assert rig.trace.values(f"out_{side}", opened) == {0}
        await expect_running(rig, 2 * rig.period)
        assert rig.trace.edges(f"out_{side}", 1, opened)
        assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}

    await run_with(rig, 1)
    await sweep(rig, drop, moments(rig))


@pytest.mark.parametrize("on", [0, 1], ids=["one-rises", "one-falls"])
@pytest.mark.parametrize("side", "ab")
@on_rig(FAST_THREE_OUTPUTS)
async def test_one_command_alone_energises_nothing_and_latches(rig, side, on):
    async def disagree(rig):
        rig.command(0b100 * (1 - on), side)
        await expect_running(rig, 2 * MS)
        since = rig.now
        await expect_running(rig, 3 * rig.period - 2 * MS)
        await expect_latch(rig, 2 * rig.period)
        assert rig.trace.values("relay", since) == {0}
        assert on or rig.trace.values("coil") == {0}
        named = [side for side, cause in causes(rig).items() if cause == Cause.COMMANDS]
        assert named
        assert {rig[f"cause_output_{side}"] for side in named} == {2}

    await run_with(rig, 0b100 * on)
    await sweep(rig, disagree, [-20 * US, rig.period // 4])


@on_rig(FAST)
async def test_shorter_disagreements_do_not_add_up(rig):
    await run_with(rig, 0)
    for side in "aab":
        rig.command(1, side)
        await expect_running(rig, 2.5 * rig.period)
        rig.command(0, side)
        await expect_running(rig, 1 * MS)
    assert rig.trace.values("coil") == {0}


@pytest.mark.parametrize(
    ("setup", "periods"),
    [
        pytest.param(FAST_THREE_OUTPUTS, 80, id="fast"),
        pytest.param(unit(profile="fast", strikes=1), 40, id="one-strike"),
        pytest.param(FAST_THREE_OUTPUTS, 400, id="fast-long", marks=slow),
        pytest.param(unit(profile="fast", outputs=16), 200, id="sixteen", marks=slow),
        pytest.param(STANDARD, 200, id="standard", marks=slow),
        pytest.param(FIELD, 390, id="all-six", marks=slow),
        pytest.param(STANDARD_FIELD, 200, id="standard-all-six", marks=slow),
        pytest.param(UNFILTERED, 390, id="retest-and-isolation", marks=slow),
    ],
)
@on_rig()
async def test_random_chatter_never_strikes_a_healthy_unit(rig, periods):
    await run_with(rig, 0)
    await chatter(rig, seed=periods)
    await expect_running(rig, periods * rig.period)
    assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}
    assert len(rig.trace.values("relay")) > 1


def in_step(rig):
    """Chatter that is locked to the period: where in it `cmd` falls and rises, and how often."""
    period, half = rig.period, rig.period // 2
    return [
        (10 * US, 40 * US, 1),  # in A's pulse
        (half - 20 * US, half - 10 * US, 1),  # just before B's
        (period - 200 * US, period - 5 * US, 1),  # too late for the link
        (period - 5 * US, period + 5 * US, 1),  # across the edge
        (period - 5 * US, 2 * period - 700 * US, 2),  # on in every other period
        (half - 10 * US, period + half - 20 * US, 1),  # a short high before each of B's pulses
    ]


async def repeat(rig, side, lag, falls, rises, periods):
    start = rig.now + lag
    while True:
        for offset, level in ((falls, 0), (rises, 1)):
            await rig.wait(start + offset - rig.now)
            rig.command(level, side)
        start += periods * rig.period


@pytest.mark.parametrize("late", ["", "a", "b"], ids=["together", "a-late", "b-late"])
@pytest.mark.parametrize(
    "setup", [pytest.param(FAST, id="fast"), pytest.param(UNFILTERED, id="retest", marks=slow)]
)
@on_rig()
async def test_chatter_in_step_neither_strikes_nor_hides_a_stuck_on_switch(rig, late):
    async def stick(rig, side):
        rig.inject(f"{side}.switch.stuck-on")
        await expect_latch(rig, 7 * rig.period, PEER[side])

    async def chatter_like(rig, pattern):
        for side in "ab":
            cocotb.start_soon(repeat(rig, side, 500 * US * (side == late), *pattern))
        await expect_running(rig, 4 * rig.period)
        assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}
        for side in "ab":
            await rig.what_if(stick, side)

    await run_with(rig, 1)
    await rig.next_period()
    for pattern in in_step(rig):
        await rig.what_if(chatter_like, pattern)
