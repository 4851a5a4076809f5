"""Three strikes in a row, and the leaky count."""

import cocotb
import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.procedures import (
    FAST,
    FAST_THREE_OUTPUTS,
    PEER,
    STANDARD,
    causes,
    drop_in_every_period,
    end_of_period,
    expect_latch,
    expect_running,
    is_latched,
    on_rig,
    run_with,
)


async def periods(rig, faults):
    """Go through a period for each entry, with that fault present, or none for `None`."""
    for fault in faults:
        await rig.next_period()
        if fault:
            rig.inject(fault, duration=rig.period - 150 * US)
        await end_of_period(rig)


async def two_then_three(rig, fault):
    await periods(rig, [fault, fault, None, fault, fault, None])
    assert not is_latched(rig, "a") and not is_latched(rig, "b")
    await periods(rig, [fault, fault, fault])
    await expect_latch(rig, 1000 * US)


@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@on_rig(FAST)
async def test_two_bad_periods_do_not_latch_and_three_do(rig, on):
    await run_with(rig, on)
    for side in "ab":
        for stuck in ("stuck-on", "stuck-off"):
            await rig.what_if(two_then_three, f"{side}.switch.{stuck}")


@on_rig(STANDARD)
async def test_two_bad_periods_leave_the_relay_up(rig):
    await run_with(rig, 1)
    since = rig.now
    await periods(rig, ["b.switch.stuck-on"] * 2)
    assert (rig["strikes_a"], rig["strikes_b"]) == (2, 2)
    await expect_running(rig, 1.1 * rig.period)
    assert (rig["strikes_a"], rig["strikes_b"]) == (0, 0)
    assert rig.trace.values("relay", since) == {1}


@on_rig(FAST)
async def test_a_strike_at_either_channel_counts_in_both(rig):
    await run_with(rig, 1)
    await periods(rig, ["a.switch.stuck-on", "b.switch.stuck-on"])
    await expect_running(rig, 50 * US)
    await periods(rig, ["a.switch.stuck-on"])
    assert is_latched(rig)


@on_rig(FAST)
async def test_strikes_that_the_link_missed_are_made_up(rig):
    await run_with(rig, 1)
    rig.inject("b.link.cut", duration=rig.period + 100 * US)
    await periods(rig, ["a.readback.stuck-high", "a.switch.stuck-on", "a.switch.stuck-on"])
    assert is_latched(rig)


@pytest.mark.parametrize("first", ["a", "b", "ab"])
@on_rig(FAST_THREE_OUTPUTS)
async def test_a_voided_period_neither_strikes_nor_ends_the_run(rig, first):
    await run_with(rig, 0b011)
    await periods(rig, ["b.switch.stuck-on"] * 2)
    await rig.next_period(rig.period // 4)
    rig.command(0b010, first)
    await rig.wait(500 * US)
    rig.command(0b010)
    await end_of_period(rig)
    assert (rig["running_a"], rig["running_b"], rig["strikes_a"]) == (1, 1, 2)
    await periods(rig, ["b.switch.stuck-on"])
    await expect_latch(rig, 1 * MS)


@pytest.mark.parametrize("side", "ab")
@on_rig(FAST_THREE_OUTPUTS)
async def test_chatter_on_one_output_keeps_no_run_alive_on_another(rig, side):
    await run_with(rig, 0b011)
    cocotb.start_soon(drop_in_every_period(rig, 1))
    await periods(rig, [f"{side}.switch.stuck-on", f"{side}.switch.stuck-on", None] * 2)
    await expect_running(rig, 2 * MS)
    assert (rig["strikes_a"], rig["strikes_b"]) == (0, 0)


@on_rig(FAST)
async def test_lone_strikes_on_a_chattering_output_do_not_add_up(rig):
    await run_with(rig, 1)
    cocotb.start_soon(drop_in_every_period(rig, 0))
    for side in "aba":
        await periods(rig, [f"{side}.switch.stuck-on"])
        assert rig[f"strikes_{PEER[side]}"] == 1
        await expect_running(rig, 4 * rig.period)


@on_rig(FAST_THREE_OUTPUTS)
async def test_bad_periods_in_a_row_are_one_run_whatever_their_outputs(rig):
    await run_with(rig, 0b111)
    for output in range(3):
        await rig.next_period()
        rig.inject("a.switch.stuck-on", output, rig.period // 2)
    await expect_latch(rig, 2 * MS)


async def commands_change(rig, commands, lag):
    rig.command(commands, "b")
    await rig.wait(lag)
    rig.command(commands, "a")
    await expect_running(rig, rig.period + 2 * MS)


@on_rig(FAST)
async def test_commands_that_rise_as_a_period_starts_are_not_the_third_strike(rig):
    rig.inject("b.reset.stuck-high", duration=200 * US)  # puts B's frames out of step with A's
    await run_with(rig, 0)
    await periods(rig, ["a.switch.stuck-off"])
    await rig.next_period()
    rig.inject("a.switch.stuck-off", duration=rig.period // 4)
    await rig.wait(rig.period - 1400 * US)
    assert rig["strikes_b"] == 2
    for _ in range(14):
        for lag in (0, 500 * US):
            await rig.what_if(commands_change, 1, lag)
        await rig.wait(100 * US)


@on_rig(FAST_THREE_OUTPUTS)
async def test_a_command_that_falls_first_at_the_peer_is_not_the_third_strike(rig):
    await run_with(rig, 0b111)
    await periods(rig, ["a.switch.stuck-on"] * 2)
    await rig.next_period(rig.period // 2 - 100 * US)
    await commands_change(rig, 0b101, 400 * US)


@on_rig(FAST)
async def test_a_period_with_no_frame_in_it_does_not_delay_the_latch(rig):
    await run_with(rig, 1)
    await rig.next_period(70 * US)
    rig.inject("a.switch.stuck-on")
    await rig.next_period(150 * US)
    rig.inject("b.link.cut", duration=5 * MS)
    await expect_latch(rig, 2 * rig.period - 80 * US, "b")


async def latches_within_64_periods(rig, fault, bad, cycle):
    for period in range(64):
        await periods(rig, [fault if period % cycle < bad else None])
        if is_latched(rig):
            break
    assert is_latched(rig), fault
    return causes(rig)


@pytest.mark.parametrize(("side", "on", "bad_of"), [("a", 1, (1, 4)), ("b", 0, (2, 3))], ids=str)
@on_rig(FAST)
async def test_an_intermittent_fault_latches_within_64_periods(rig, side, on, bad_of):
    await run_with(rig, on)
    named = await latches_within_64_periods(rig, f"{side}.switch.stuck-on", *bad_of)
    assert named == {PEER[side]: Cause.STUCK_ON_OR_SENSOR, side: Cause.PEER}


@pytest.mark.slow
@pytest.mark.parametrize("on", [0, 0b111], ids=["off", "on"])
@pytest.mark.parametrize("side", "ab")
@on_rig(FAST_THREE_OUTPUTS)
async def test_any_fault_in_one_period_of_four_latches(rig, side, on):
    await run_with(rig, on)
    for fault in ("switch.stuck-on", "switch.stuck-off", "switch.bridged", "readback.stuck-high"):
        await rig.what_if(latches_within_64_periods, f"{side}.{fault}", 1, 4)


@pytest.mark.parametrize(
    ("rounds", "of"),
    [
        (2, 50),
        pytest.param(9, 17, marks=pytest.mark.slow),
        pytest.param(12, 50, marks=pytest.mark.slow),
    ],
)
@on_rig(FAST)
async def test_one_bad_period_in_seventeen_or_fifty_is_forgiven(rig, rounds, of):
    """Eight would fill a count that never forgot."""
    await run_with(rig, 1)
    since = rig.now
    for _ in range(rounds):
        await periods(rig, ["a.switch.stuck-on"])
        assert rig["strikes_b"] == 1
        await expect_running(rig, (of - 1) * rig.period)
    assert rig.trace.values("relay", since) == {1}


@pytest.mark.parametrize("on", [pytest.param(0, marks=pytest.mark.slow), 1], ids=["off", "on"])
@on_rig(FAST)
async def test_a_fault_in_two_periods_of_every_twenty_latches_within_200(rig, on):
    await run_with(rig, on)
    since = rig.now
    while not is_latched(rig) and rig.now - since < 180 * rig.period:
        await periods(rig, ["b.switch.stuck-on"] * 2)
        await rig.until(lambda: is_latched(rig), 18 * rig.period)
    assert causes(rig) == {"a": Cause.STUCK_ON_OR_SENSOR, "b": Cause.PEER}
    assert is_latched(rig)
