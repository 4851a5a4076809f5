"""`restart = "manual"`: a power cycle cannot clear a fault unseen."""

import pytest

from hdl.states import Cause, State
from sim.engine.trace import MS, US
from tests.support.procedures import (
    FIELD,
    PEER,
    causes,
    expect_latch,
    is_latched,
    on_rig,
    run_with,
    unit,
)

SETUPS = [
    pytest.param(FIELD, id="filtered"),
    pytest.param(unit(profile="fast", restart="manual"), id="alone", marks=pytest.mark.slow),
]


async def stays_latched(rig, since, sides="ab"):
    await rig.wait(13 * rig.period)
    for side in sides:
        assert rig.trace.values(f"failsafe_{side}", since) == {1}
        assert rig.trace.values(f"state_{side}", since) == {State.LATCHED.value}
        for pin in ("out", "alive", "running"):
            assert rig.trace.values(f"{pin}_{side}", since) == {0}


@pytest.mark.parametrize("setup", SETUPS)
@on_rig()
async def test_each_channel_powers_up_latched_and_needs_an_edge_of_its_own(rig):
    rig.set_pin("ack", 1, "b")
    await stays_latched(rig, 10)
    assert causes(rig) == dict.fromkeys("ab", Cause.POWER_UP)

    await rig.acknowledge("a")
    await stays_latched(rig, 10, "b")
    assert (rig["state_a"], causes(rig)["a"]) == (State.WAITING.value, Cause.PEER)
    rig.set_pin("ack", 0, "b")
    await rig.wait(1 * MS)
    await rig.acknowledge("b")
    await rig.until_running()


@pytest.mark.slow
@pytest.mark.parametrize("setup", SETUPS)
@on_rig()
async def test_a_loss_of_power_leaves_it_latched_though_ack_is_held_high(rig):
    async def power_cycle(rig, place, outage):
        rig.inject(f"{place}power.lost", duration=outage)
        await rig.wait(outage + 10 * US)
        await expect_latch(rig, 11 * MS)
        await stays_latched(rig, rig.now + 1 * US)
        assert rig["relay"] == 0
        for side in place[:1] or "ab":
            assert causes(rig)[side] is Cause.POWER_UP
        assert not place or causes(rig)[PEER[place[0]]] is not Cause.POWER_UP

    await run_with(rig, 1)
    rig.set_pin("ack", 1)
    await rig.wait(1 * MS)
    for place, outage in (("", 20 * MS), ("a.", 1 * US), ("b.", 3 * MS)):
        await rig.what_if(power_cycle, place, outage)
    assert not is_latched(rig)
