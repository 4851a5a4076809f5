"""A pair of units with every option for the field, on relays of two windings."""

from dataclasses import replace

import pytest

from hdl.redundancy.modes import Redundancy
from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.pairs import holds, longest_gap, restart, run_with, trip
from tests.support.procedures import FIELD, causes, is_isolated, is_latched, on_rig

STANDBY, PARALLEL = (replace(FIELD, design=replace(FIELD.design, redundancy=m)) for m in Redundancy)
BOTH = [pytest.param(STANDBY, id="standby"), pytest.param(PARALLEL, id="parallel")]
CONTACT_TIME = 12 * MS

pytestmark = pytest.mark.slow


async def runs_on(pair, duration):
    assert not await pair.until(lambda: not pair.running, duration)


@pytest.mark.parametrize("setup", BOTH)
@on_rig()
async def test_the_partner_takes_over_an_isolated_output_and_can_hand_it_back(pair):
    await run_with(pair, 0b11)
    await runs_on(pair, 2 * CONTACT_TIME)
    first = pair.on_duty[0]
    one, two = pair.units[first], pair.units[3 - first]
    since = pair.now
    one.inject("a.switch.stuck-off", 1)
    await runs_on(pair, 7 * pair.period)
    assert is_isolated(one, 0b10) and is_isolated(two, 0) and pair["relay"] == 0b11
    assert {up & 1 for up in pair.trace.values("relay", since)} == {1}
    assert longest_gap(pair, since, 1) <= pair.period + 3 * MS + 3 * pair.period

    # The commands stay high, so the repaired unit is armed only by what its partner drives.
    one.repair()
    await one.acknowledge()
    await runs_on(pair, 4 * pair.period)
    await trip(pair, 3 - first)
    assert await holds(pair, first, 0b11, 3 * pair.period)


@on_rig(STANDBY)
async def test_each_unit_drives_what_the_other_has_lost(pair):
    await run_with(pair, 0b11)
    pair.units[1].inject("coil.open", 0)
    pair.units[2].inject("b.readback.stuck-low", 1)
    await runs_on(pair, CONTACT_TIME + 7 * pair.period)
    since = pair.now
    await runs_on(pair, 3 * pair.period)
    assert pair.trace.values("relay", since) == {0b11}
    assert is_isolated(pair.units[2], 0b10)


@pytest.mark.parametrize("setup", BOTH)
@on_rig()
async def test_a_relay_that_the_partner_holds_up_is_no_fault_but_a_weld_is(pair):
    async def unheard(pair, wire):
        pair.units[2].inject(wire)
        for commands in (0b01, 0b10, 0b00, 0b11):
            await runs_on(pair, CONTACT_TIME + pair.period)
            pair.command(commands)
        await runs_on(pair, CONTACT_TIME + 3 * pair.period)
        assert pair["relay"] == 0b11 and all(is_isolated(each, 0) for each in pair.units.values())

    async def restarts(pair):
        await trip(pair, 2)
        await pair.wait(1 * MS)
        await restart(pair, 2)
        await runs_on(pair, 2 * CONTACT_TIME)

    await run_with(pair, 0b01)
    await pair.what_if(unheard, "partner.cut")
    await pair.what_if(unheard, "a.partner.cut")
    await pair.what_if(restarts)
    pair.inject("relay.welded")
    pair.command(0)
    units = pair.units.values()
    assert await pair.until(lambda: all(map(is_latched, units)), CONTACT_TIME + pair.period)
    assert all(Cause.CONTACT in causes(unit).values() for unit in units)


@on_rig(STANDBY)
async def test_a_standby_takes_a_noisy_low_command_for_low_as_the_unit_on_duty_does(pair):
    await run_with(pair, 1)
    pair.command(0)
    for turn in range(200):
        for side in "ab":
            pair.inject(f"{side}.cmd.inverted", duration=10 * US)
        await pair.wait(300 * US)
        if turn == 120:
            since = pair.now
            pair.units[pair.on_duty[0]].inject("a.sref.stuck-low")
    assert pair.on_duty and not pair.running
    assert pair.trace.values("relay", since) == {0}
