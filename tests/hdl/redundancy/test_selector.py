"""Which unit drives: at power-up, after a failure, and when the wires between them fail."""

import random
from dataclasses import replace

import pytest

from sim.engine.trace import MS, US
from sim.rig.pair.gaps import longest, uncommanded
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

FAILURES = ("a.switch.stuck-on", "b.switch.stuck-off", "a.clock.stopped", "b.link.cut")
DEATHS = ("clock.stopped", "a.reset.stuck-high")


@pytest.mark.parametrize(("lag", "first"), [(0.3, 1), (0, 1)], ids=["apart", "together"])
def test_one_unit_drives_and_the_other_goes_on_testing_itself(lag, first):
    on_rig(replace(STANDBY, partner_lag=lag))(_one_drives)(first=first)


async def _one_drives(pair, first):
    await run_with(pair, 0b01)
    since = pair.now
    await pair.wait(4 * pair.period)
    assert pair.on_duty == (first,) and pair.running and undisturbed(pair)
    assert driven_by(pair, 2, since) == 0
    for side in "ab":
        pulses = pair.units[2].trace.pulses(f"out_{side}", 1, since)
        assert len(pulses) >= 3 and all(abs(width - 60 * US) <= 2 * US for _, width in pulses)
        assert all(unit[f"partner_ready_{side}"] for unit in pair.units.values())


async def _takes_over(pair, fault):
    failed, since = pair.units[1], pair.now
    failed.inject(fault)
    if fault not in DEATHS:
        assert await pair.until(lambda: failed["failsafe_a"] or failed["failsafe_b"], 54 * MS)
        assert driven_by(pair, 2, since) == 0, fault
    assert await holds(pair, 2, 0b01, 3 * pair.period), fault
    await pair.wait(1.2 * MS)
    assert pair["relay"] == 0b01 and driven_by(pair, 2, since) == 0b01, fault
    assert pair.units[2].on_duty and not pair.units[2]["partner_ready_a"], fault


@on_rig(STANDBY)
async def test_the_standby_takes_over_within_three_periods_of_a_latch_or_a_death(pair):
    await run_with(pair, 0b01)
    for fault in FAILURES + DEATHS:
        await pair.what_if(_takes_over, fault)
        await pair.wait(0.17 * pair.period)


async def _standby_fails(pair, fault):
    since, driver = pair.now, pair.units[1]
    pair.units[2].inject(fault)
    reported = await pair.until(
        lambda: not (driver["partner_ready_a"] or driver["partner_ready_b"]), 5 * pair.period
    )
    assert reported and pair.on_duty == (1,) and undisturbed(pair), fault
    await trip(pair, 1)
    since = pair.now + 20 * US
    await pair.wait(2 * pair.period)
    assert pair.on_duty == () and pair.trace.values("coil", since) == {0}, fault


@on_rig(STANDBY)
async def test_a_failed_standby_is_reported_and_never_selected(pair):
    await run_with(pair, 0b01)
    for fault in ("a.switch.stuck-on", "b.cmd.stuck-low", "clock.stopped"):
        await pair.what_if(_standby_fails, fault)


async def _wires_fail(pair, faults):
    for unit, fault in faults:
        pair.units[unit].inject(fault)
    await pair.wait(4 * pair.period)
    assert pair.running and pair.on_duty and undisturbed(pair), faults
    assert not all(pair[f"u{unit}_partner_ready_{side}"] for unit in (1, 2) for side in "ab")
    assert pair["relay"] == 0b01 and pair.trace.values("coil") == {0, 0b01}, faults
    await pair.what_if(_either_still_serves, faults)
    for unit in pair.units.values():
        unit.repair()
    await pair.wait(3 * pair.period)
    assert pair.running and len(pair.on_duty) == 1 and undisturbed(pair), faults
    assert driven_by(pair, 3 - pair.on_duty[0], pair.now - pair.period / 2) == 0, faults


async def _either_still_serves(pair, faults):
    lost = pair.on_duty[0]
    await trip(pair, lost)
    assert await holds(pair, 3 - lost, 0b01, 3 * pair.period), faults


@on_rig(STANDBY)
async def test_losing_the_wires_and_getting_them_back_never_leaves_both_idle(pair):
    await run_with(pair, 0b01)
    await pair.what_if(_wires_fail, [(1, "partner.cut"), (2, "partner.cut")])
    await pair.what_if(_wires_fail, [(2, "a.partner.stuck-low")])


@pytest.mark.slow
@on_rig(STANDBY)
async def test_no_fault_of_the_wires_leaves_both_idle_whichever_unit_drives(pair):
    await run_with(pair, 0b01)
    for driver in (1, 2):
        assert pair.on_duty == (driver,)
        for faults in (
            [(1, "partner.cut")],
            [(1, "a.partner.inverted"), (2, "b.partner.cut")],
            [(1, "partner.looped-back"), (2, "partner.looped-back")],
            [(3 - driver, "partner.replayed")],
            [(1, "b.partner.cut")],
        ):
            await pair.what_if(_wires_fail, faults)
        await trip(pair, driver)
        await restart(pair, driver)
        await pair.wait(pair.period)
        pair.trace.changes["coil"] = [(0, pair["coil"])]  # forget the changeover's gap


@pytest.mark.slow
@on_rig(STANDBY)
async def test_the_as_and_the_bs_cannot_settle_on_different_units(pair):
    # Unit 1 rejoins with B's wire cut: its A stands by, while its B knows of no other unit.
    await run_with(pair, 0b01)
    await trip(pair, 1)
    pair.units[1].inject("b.partner.cut")
    await restart(pair, 1)
    since = pair.now
    await pair.wait(pair.period)
    assert (pair["u1_on_duty_a"], pair["u1_on_duty_b"]) == (0, 1)
    pair.command(0)
    await pair.wait(pair.period)
    pair.units[1].repair()
    await pair.wait(pair.period)
    pair.command(0b11)
    await pair.wait(2 * pair.period)
    assert pair["relay"] == 0b11 and pair.running and driven_by(pair, 1, since) == 0
    assert pair.trace.values("u2_on_duty_b", since) == {1} and not pair["u1_on_duty_b"]


@pytest.mark.slow
@on_rig(STANDBY)
async def test_a_unit_gives_way_only_once_the_other_holds_the_relay(pair):
    # Unit 1 restarts with no wires, so it is on duty and unarmed. Then they come back.
    await run_with(pair, 0b01)
    await trip(pair, 1)
    pair.units[1].inject("partner.cut")
    await restart(pair, 1)
    await pair.wait(pair.period)
    assert pair.on_duty == (1, 2)
    since = pair.now
    await pair.what_if(_wires_return, since)
    # Again, with unit 1 armed but not commanded.
    pair.units[1].command(0)
    await pair.wait(pair.period)
    await _wires_return(pair, since)


async def _wires_return(pair, since):
    pair.units[1].repair()
    await pair.wait(4 * pair.period)
    assert undisturbed(pair, since) and pair["relay"] == 0b01 and pair.running


@pytest.mark.slow
@on_rig(STANDBY)
async def test_the_standby_steps_in_for_a_unit_that_is_not_armed(pair):
    pair.units[1].command(0b01)  # high from the start, so unit 1 may not obey it
    await pair.until_running()
    await pair.wait(pair.period)
    assert pair["relay"] == 0
    pair.units[2].command(0b01)
    assert await holds(pair, 2, 0b01, 3 * pair.period)


@on_rig(STANDBY)
async def test_two_units_strapped_alike_both_drive_and_say_so(pair):
    pair.units[2].set_pin("second", 0)
    await run_with(pair, 0b10)
    assert pair.on_duty == (1, 2) and pair.trace.values("u1_partner_ready_a") == {0}


async def _chatter_through_a_takeover(pair, seed):
    chance = random.Random(seed)
    pair.units[1].inject("sref.stuck-low")
    since = pair.now
    while pair.now < since + 3 * pair.period:
        commands = chance.randrange(4)
        for unit, side in chance.sample([(1, "a"), (1, "b"), (2, "a"), (2, "b")], 4):
            pair.units[unit].command(commands, side)
            await pair.wait(chance.uniform(0, 150 * US))
        await pair.wait(chance.uniform(0, pair.period))
    pair.command(0b10)
    await pair.wait(2 * pair.period)
    assert pair["relay"] == 0b10 and pair.units[2].running, seed
    assert pair.trace.values("u2_strikes_a") == pair.trace.values("u2_strikes_b") == {0}, seed
    for output in (0, 1):
        assert longest(uncommanded(pair.trace, pair.now, 2, output)) <= 20 * US, seed


@pytest.mark.slow
@on_rig(STANDBY)
async def test_commands_may_change_during_a_takeover(pair):
    await run_with(pair, 0b01)
    for seed in range(3):
        await pair.what_if(_chatter_through_a_takeover, seed)


async def _rides_through(pair, unit, fault):
    pair.units[unit].inject(fault)
    await pair.wait(4 * pair.period)
    assert undisturbed(pair) and len(pair.trace.changes["relay"]) == 2, (unit, fault)
    assert not pair.units[3 - unit]["partner_ready_a"], (unit, fault)
    pair.command(0)
    await pair.wait(1.1 * MS)
    assert pair["relay"] == 0, (unit, fault)


@pytest.mark.slow
@on_rig(PARALLEL)
async def test_in_parallel_the_relay_does_not_move_when_either_unit_fails(pair):
    await run_with(pair, 1)
    assert pair.on_duty == (1, 2)
    for unit in (1, 2):
        for fault in FAILURES + DEATHS:
            await pair.what_if(_rides_through, unit, fault)
            await pair.wait(0.17 * pair.period)
