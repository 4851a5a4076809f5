"""A repaired unit is armed for what its partner drives; nothing else gets round a restart."""

import pytest

from sim.engine.trace import MS
from tests.support.pairs import (
    PARALLEL,
    STANDBY,
    driven_by,
    holds,
    restart,
    run_with,
    trip,
    undisturbed,
)
from tests.support.procedures import on_rig


async def _stays_down(pair, unit, why=""):
    since = pair.now
    await pair.wait(3 * pair.period)
    assert pair.units[unit].on_duty and driven_by(pair, unit, since) == 0, why


async def _one_unit_left(pair):
    """Unit 2 drives output 0, and unit 1 is latched."""
    await run_with(pair, 0b01)
    await trip(pair, 1)
    assert await holds(pair, 2, 0b01, 3 * pair.period)
    await pair.wait(1.1 * MS)


@on_rig(STANDBY)
async def test_a_repaired_unit_is_armed_for_just_what_its_partner_drives(pair):
    await _one_unit_left(pair)
    since = pair.now
    pair.units[1].command(0b11)
    await restart(pair, 1)
    await pair.wait(2 * pair.period)
    assert pair.on_duty == (2,) and undisturbed(pair, since) and driven_by(pair, 1, since) == 0
    await trip(pair, 2)
    assert await holds(pair, 1, 0b01, 3 * pair.period)
    await pair.wait(2 * pair.period)
    assert driven_by(pair, 1, since) == 0b01 and pair["relay"] == 0b01


@pytest.mark.slow
@on_rig(PARALLEL)
async def test_in_parallel_the_units_can_be_repaired_in_turn_with_the_relay_up(pair):
    await run_with(pair, 1)
    for unit in (1, 2, 1):
        await trip(pair, unit)
        await restart(pair, unit)
        assert await holds(pair, unit, 1, 2 * pair.period)
    assert undisturbed(pair) and len(pair.trace.changes["relay"]) == 2
    await trip(pair, 1, 2)
    await restart(pair, 1, 2)
    await _stays_down(pair, 1)
    assert pair["relay"] == 0


@on_rig(STANDBY)
async def test_after_both_were_down_the_command_must_go_low(pair):
    await run_with(pair, 0b01)
    await trip(pair, 1, 2)
    await pair.wait(1.1 * MS)
    since = pair.now
    await restart(pair, 1, 2)
    await pair.wait(2 * pair.period)
    (first,) = pair.on_duty
    await trip(pair, first)
    await _stays_down(pair, 3 - first)
    assert pair.trace.values("coil", since) == {0}
    pair.command(0)
    await pair.wait(1 * MS)
    pair.command(0b01)
    assert await holds(pair, 3 - first, 0b01, 2 * pair.period)


async def _partner_dies(pair):
    pair.units[2].inject("clock.stopped")
    assert await pair.until(lambda: pair.units[1].running, pair.period)
    await _stays_down(pair, 1)


async def _time_to_run(pair):
    since = pair.now
    assert await pair.until(lambda: pair.units[1].running, 12 * pair.period)
    return pair.now - since


@pytest.mark.slow
@on_rig(STANDBY)
async def test_the_last_words_of_a_partner_that_died_just_before_do_not_arm(pair):
    await _one_unit_left(pair)
    await pair.units[1].acknowledge()
    await pair.wait(6 * pair.period)
    await pair.wait(await pair.what_if(_time_to_run) - 0.02 * MS)
    await _partner_dies(pair)


async def _with_bad_wires(pair, fault):
    pair.units[1].inject(fault)
    assert await pair.until(lambda: pair.units[1].running, 6 * pair.period)
    await pair.wait(pair.period)
    await trip(pair, 2)
    await pair.wait(1 * MS)
    await _stays_down(pair, 1, fault)


@on_rig(STANDBY)
async def test_each_channel_must_hear_its_partner_itself(pair):
    await _one_unit_left(pair)
    await pair.units[1].acknowledge()
    await pair.wait(6 * pair.period)
    for fault in ("a.partner.cut", "b.partner.looped-back", "partner.replayed"):
        await pair.what_if(_with_bad_wires, fault)


@pytest.mark.slow
@on_rig(STANDBY)
async def test_a_recording_does_not_arm_when_the_sequence_numbers_come_round(pair):
    await _one_unit_left(pair)
    await pair.wait(6 * MS)
    pair.units[1].inject("partner.replayed")
    recorded = pair.now
    pair.units[2].inject("clock.stopped")
    await restart(pair, 1)
    since = pair.now
    frame = 0.4 * MS
    await pair.wait(recorded + 4096 * frame + 2 * pair.period - pair.now)
    # The recording did pass for fresh, on both wires, so this test can fail.
    assert all(pair.trace.edges(f"u1_partner_ready_{side}", 1, since) for side in "ab")
    await pair.wait(2 * pair.period)
    assert driven_by(pair, 1, since) == 0
