"""`contact_time`, here 12 ms: each channel reads a break contact of each relay."""

from dataclasses import replace

import cocotb
import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from sim.rig.relays import find_relay
from sim.rig.setup import Parts
from tests.support.procedures import (
    GUARDED,
    PEER,
    causes,
    expect_latch,
    expect_running,
    on_rig,
    run_with,
    sweep,
    unit,
)
from tests.support.switches import chatter

CONTACT_TIME = 12 * MS
# Across a period, and so across the millisecond in which the contacts are looked at.
PHASES = [-20 * US, 300 * US, 1700 * US, 4000 * US]
# Four dark pulses in a period make the pick-up a tenth longer.
SLOWEST = replace(GUARDED, parts=Parts(relay_operate=10_600 * US, relay_release=11_900 * US))


async def latches_for_its_contact(rig, finders="ab"):
    """Not before the contact has disagreed for its time, and within one more period."""
    await expect_running(rig, CONTACT_TIME)
    await expect_latch(rig, rig.period)
    for side in "ab":
        assert causes(rig)[side] in (
            {Cause.CONTACT, Cause.PEER} if side in finders else {Cause.PEER}
        )
    assert Cause.CONTACT in causes(rig).values()


@on_rig(GUARDED)
async def test_a_welded_contact_latches_once_the_output_is_off(rig):
    async def release(rig):
        rig.command(0)
        await latches_for_its_contact(rig)

    await run_with(rig, 1)
    rig.inject("relay.welded")
    await expect_running(rig, CONTACT_TIME + 2 * rig.period)
    await sweep(rig, release, PHASES)


@on_rig(GUARDED)
async def test_an_open_coil_latches_once_the_output_is_on(rig):
    async def breaks(rig):
        rig.inject("coil.open")
        assert await rig.until(lambda: not rig["relay"], 2 * MS)
        await latches_for_its_contact(rig)

    async def never_picks_up(rig):
        rig.inject("coil.open")
        await expect_running(rig, CONTACT_TIME + 2 * rig.period)
        rig.command(1)
        await rig.wait(1 * MS)
        await rig.next_period()
        await latches_for_its_contact(rig)

    await run_with(rig, 0)
    await rig.what_if(never_picks_up)
    await run_with(rig, 1)
    await sweep(rig, breaks, PHASES)


@pytest.mark.slow
@pytest.mark.parametrize("side", ["a", "b"])
@on_rig(GUARDED)
async def test_a_stuck_input_shows_when_the_relay_next_moves(rig, side):
    async def stuck(rig, level, hidden_while):
        await run_with(rig, hidden_while)
        rig.inject(f"{side}.contact.{level}")
        await expect_running(rig, CONTACT_TIME + 2 * rig.period)
        rig.command(1 - hidden_while)
        if not hidden_while:
            await rig.wait(1 * MS)
            await rig.next_period()
        await latches_for_its_contact(rig, side)

    async def beside_a_weld(rig):
        await run_with(rig, 1)
        rig.inject("relay.welded")
        rig.inject(f"{side}.contact.stuck-high")
        rig.command(0)
        await latches_for_its_contact(rig, PEER[side])

    await run_with(rig, 0)
    await rig.what_if(stuck, "stuck-high", 0)
    await rig.what_if(stuck, "stuck-low", 1)
    await rig.what_if(beside_a_weld)


@pytest.mark.parametrize("fault", ["relay.stuck-on", "a.contact.stuck-low", "b.contact.stuck-low"])
@on_rig(GUARDED)
async def test_an_output_does_not_turn_on_while_its_relay_is_up_for_no_reason(rig, fault):
    async def commanded(rig, lasts):
        since = rig.now
        rig.inject(fault, duration=lasts)
        rig.command(1)
        await rig.wait(CONTACT_TIME - 1 * MS)
        assert rig.trace.values("coil", since) == {0}
        if lasts:
            assert await rig.until(lambda: rig["coil"], 2 * rig.period)
            await expect_running(rig, CONTACT_TIME)
        else:
            await expect_latch(rig, 1 * MS + rig.period)
            assert rig.trace.values("coil", since) == {0}

    await run_with(rig, 0)
    await sweep(rig, commanded, [-20 * US, 2 * MS], None)
    await sweep(rig, commanded, [2 * MS], CONTACT_TIME - 1 * MS)


@pytest.mark.slow
@on_rig(GUARDED)
async def test_hum_on_the_input_hides_no_weld(rig):
    async def hum(rig):
        while True:
            rig.inject("a.contact.stuck-high", duration=10 * US)
            rig.inject("b.contact.stuck-high", duration=10 * US)
            await rig.wait(5 * MS)

    await run_with(rig, 0)
    rig.inject("relay.stuck-on")
    cocotb.start_soon(hum(rig))
    await latches_for_its_contact(rig)


@pytest.mark.slow
@on_rig(GUARDED)
async def test_a_restart_with_the_relay_still_up_never_runs(rig):
    await run_with(rig, 0)
    rig.inject("relay.stuck-on")
    await expect_latch(rig, CONTACT_TIME + rig.period)
    since = rig.now + 1 * MS
    await rig.wait(1 * MS)
    await rig.acknowledge()
    await expect_latch(rig, 12 * rig.period)
    assert Cause.CONTACT in causes(rig).values()
    assert rig.trace.values("running_a", since) == rig.trace.values("running_b", since) == {0}


@pytest.mark.slow
@on_rig(SLOWEST)
async def test_a_relay_that_takes_nearly_all_its_time_trips_nothing_and_rides_a_short_gap(rig):
    await rig.until_running()
    for commands in (0, 1, 0, 1):
        rig.command(commands)
        await expect_running(rig, CONTACT_TIME + 3 * rig.period)
        assert rig["relay"] == commands
    since = rig.now
    rig.command(0)
    await rig.wait(20 * US)
    rig.command(1)
    await expect_running(rig, 3 * rig.period)
    assert rig.trace.values("relay", since) == {1}


@pytest.mark.parametrize(
    ("setup", "periods"),
    [
        pytest.param(SLOWEST, 40, id="slowest", marks=pytest.mark.slow),
        pytest.param(GUARDED, 300, id="long", marks=pytest.mark.slow),
        pytest.param(
            replace(
                unit(cutoff=True, contact_time="30 ms"), parts=find_relay("G7SA").fitted_to(Parts())
            ),
            100,
            id="G7SA",
            marks=pytest.mark.slow,
        ),
    ],
)
@on_rig()
async def test_chatter_never_trips_a_healthy_relay(rig, periods):
    await rig.until_running()
    await chatter(rig, seed=periods)
    await expect_running(rig, periods * rig.period)
    assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}
    assert 1 in rig.trace.values("coil")
