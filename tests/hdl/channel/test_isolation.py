"""`on_fault = "output"`: a fault on the safe side takes one output out of service."""

import cocotb
import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.procedures import (
    FIELD,
    PEER,
    causes,
    drop_in_every_period,
    expect_latch,
    expect_running,
    is_isolated,
    longest_live,
    on_rig,
    power_up,
    run_with,
    sweep,
    unit,
)

slow = pytest.mark.slow
NO_RETEST = unit(profile="fast", outputs=2, cutoff=True, on_fault="output")
SETUPS = [
    pytest.param(FIELD, id="all-six"),
    pytest.param(NO_RETEST, id="alone", marks=slow),
    pytest.param(unit(outputs=2, cutoff=True, on_fault="output"), id="standard", marks=slow),
]
FILTER = 610 * US


async def isolate(rig, fault, within=None):
    """Output 1 is isolated in both channels, and output 0 never notices."""
    since, other = rig.now, rig["relay"] & 1
    rig.inject(fault, 1)
    found = await rig.until(lambda: rig["isolated_a"] | rig["isolated_b"], within or 3 * rig.period)
    assert found, f"{fault} at {since / MS} ms"
    await expect_running(rig, 2 * MS)
    assert is_isolated(rig, 0b10) and rig["relay"] == other
    assert {up & 1 for up in rig.trace.values("relay", since)} == {other}


async def rearm(rig):
    rig.command(0b01)
    await rig.wait(FILTER)
    rig.command(0b11)


async def stays_down(rig, periods):
    since = rig.now
    await expect_running(rig, periods * rig.period)
    assert rig.trace.values("relay", since) == {0b01}
    assert longest_live(rig, since, 1) <= (rig.config.pulse_us + 4) * US


@pytest.mark.parametrize("on", [pytest.param(0b01, marks=slow), 0b11], ids=["off", "on"])
@pytest.mark.parametrize("setup", SETUPS)
@on_rig()
async def test_a_safe_side_fault_opens_only_its_output(rig, on):
    async def story(rig, fault, finder):
        await isolate(rig, fault)
        assert causes(rig) == {finder: Cause.STUCK_OFF_OR_READBACK, PEER[finder]: Cause.PEER}
        assert rig["cause_output_a"] == rig["cause_output_b"] == 1
        rig.command(0b11)
        await stays_down(rig, 4)
        assert rig["strikes_a"] == rig["strikes_b"] == 0

    await run_with(rig, on)
    pulse, slot = rig.config.pulse_us * US, rig.config.slot_us * US
    for side, start in (("a", slot), ("b", rig.period // 2 + slot)):
        phases = [start - 10 * US, start + pulse - 4 * US]
        await sweep(rig, story, phases, f"{side}.switch.stuck-off", PEER[side])
        await sweep(rig, story, phases[1:], f"{PEER[side]}.readback.stuck-low", PEER[side])


@on_rig(FIELD)
async def test_a_relay_that_does_not_pick_up_is_isolated_and_one_that_is_welded_latches(rig):
    async def weld(rig):
        rig.inject("relay.welded", 1)
        rig.command(0b01)
        await expect_latch(rig, FILTER + 12 * MS + rig.period)
        assert Cause.CONTACT in causes(rig).values()

    await run_with(rig, 0b11)
    await rig.what_if(weld)
    await isolate(rig, "coil.open", 13 * MS + rig.period)
    assert Cause.CONTACT in causes(rig).values()
    await stays_down(rig, 4)


@pytest.mark.parametrize("first", ["a", pytest.param("b", marks=slow)])
@pytest.mark.parametrize("setup", SETUPS[:2])
@on_rig()
async def test_it_returns_after_both_acknowledges_and_a_low_command(rig, first):
    async def held_high(rig):
        rig.set_pin("ack", 1)
        await rig.wait(FILTER)
        await isolate(rig, "a.switch.stuck-off")
        rig.repair()
        await rearm(rig)
        await stays_down(rig, 3)
        assert is_isolated(rig, 0b10)

    async def at_once(rig):
        await rig.acknowledge()
        await rearm(rig)
        assert await rig.until(lambda: rig["relay"] == 0b11, 3 * rig.period + 1 * MS)

    await run_with(rig, 0b11)
    await rig.what_if(held_high)
    await isolate(rig, "a.switch.stuck-off")
    rig.repair()
    await rearm(rig)
    await stays_down(rig, 3)
    await rig.what_if(at_once)

    await rig.acknowledge(first)
    await rearm(rig)
    await stays_down(rig, 3)
    assert is_isolated(rig, 0b10)
    await rig.acknowledge(PEER[first])
    await stays_down(rig, 3)
    assert is_isolated(rig, 0) and set(causes(rig).values()) == {Cause.NONE}
    await rearm(rig)
    assert await rig.until(lambda: rig["relay"] == 0b11, FILTER + 2 * rig.period + 1 * MS)


@on_rig(FIELD)
async def test_an_acknowledge_in_the_period_of_the_drop_does_not_raise_the_relay(rig):
    await run_with(rig, 0b11)
    began = rig.trace.edges("sref", 1)[-1] + rig.period
    rig.inject("a.switch.stuck-off", 1)
    assert await rig.until(lambda: is_isolated(rig, 0b10), 3 * MS)
    rig.repair()
    await rig.acknowledge()
    await rig.wait(1 * MS)
    assert rig.now < began + rig.period
    await stays_down(rig, 4)
    assert is_isolated(rig, 0)


@on_rig(FIELD)
async def test_one_channels_acknowledge_is_never_enough(rig):
    async def before_the_peer_knows(rig):
        rig.inject("b.switch.stuck-off", 1)
        assert await rig.until(lambda: rig["isolated_a"], 3 * rig.period)
        rig.repair()
        rig.inject("b.link.cut", duration=5 * MS)

    async def after_the_peers_was_used_up(rig):
        await isolate(rig, "b.switch.stuck-off")
        await rig.acknowledge("b")
        await rig.next_period(200 * US)
        await rig.acknowledge("a")
        await rig.wait(3 * rig.period)
        rig.repair()

    async def acknowledged_at_a(rig, story):
        await story(rig)
        await rig.acknowledge("a")
        await rig.wait(3 * rig.period)
        await rearm(rig)
        await stays_down(rig, 3)
        assert is_isolated(rig, 0b10)
        await rig.acknowledge("b")
        await rearm(rig)
        assert await rig.until(lambda: rig["relay"] == 0b11, 3 * rig.period + 1 * MS)

    await run_with(rig, 0b11)
    await rig.what_if(acknowledged_at_a, before_the_peer_knows)
    await rig.what_if(acknowledged_at_a, after_the_peers_was_used_up)


@slow
@on_rig(FIELD)
async def test_an_output_that_misses_its_deadline_takes_its_strikes_with_it(rig):
    await run_with(rig, 0b11)
    # Two silences that are confirmed, and then only such as come too late in the period for that.
    for start, length in [(3300, 500)] * 2 + [(4900, 150)] * 14:
        await rig.next_period(start * US)
        rig.inject("a.sensor.stuck-off", 1, length * US)
    rig.inject("a.sensor.stuck-off", 1)
    await expect_running(rig, 3 * rig.period)
    assert is_isolated(rig, 0b10) and rig["strikes_b"] == 0
    await rig.next_period(3300 * US)
    rig.inject("a.sensor.stuck-off", 0, 500 * US)
    await stays_down(rig, 3)


@pytest.mark.parametrize("setup", SETUPS[:2])
@on_rig()
async def test_an_acknowledge_with_no_repair_never_energises_and_is_used_up(rig):
    await run_with(rig, 0b11)
    await isolate(rig, "b.readback.stuck-low")
    await rig.acknowledge()
    await rearm(rig)
    await stays_down(rig, 5)
    rig.repair()
    await rearm(rig)
    await stays_down(rig, 4)
    assert is_isolated(rig, 0b10)


@pytest.mark.parametrize("setup", SETUPS)
@on_rig()
async def test_an_isolated_output_whose_hidden_switch_shorts_is_still_contained(rig):
    async def the_other_shorts(rig):
        rig.inject("b.switch.stuck-on", 1)
        await expect_latch(rig, 3 * rig.period, "a")
        await rig.wait(1100 * US)
        assert rig["relay"] == 0

    async def the_other_is_hidden_too(rig):
        rig.inject("a.readback.stuck-low", 1)
        await expect_latch(rig, 3 * rig.period + 1 * MS)
        assert Cause.STUCK_OFF_OR_READBACK in causes(rig).values()

    await run_with(rig, 0b11)
    await isolate(rig, "b.readback.stuck-low")
    rig.inject("a.switch.stuck-on", 1)
    await stays_down(rig, 18)  # past the deadline of the tests
    phases = [rig.period // 2 + (rig.config.slot_us + rig.config.pulse_us) * US]
    await sweep(rig, the_other_shorts, phases)
    await sweep(rig, the_other_is_hidden_too, phases)


@slow
@on_rig(FIELD)
async def test_a_switch_heard_closed_and_every_common_fault_still_latch_the_unit(rig):
    async def latches(rig, *faults):
        for fault in faults:
            rig.inject(fault, 1)
        await expect_latch(rig, 3 * rig.period + 1 * MS)
        await rig.wait(1100 * US)
        assert rig["relay"] == 0, faults

    faults = """a.switch.stuck-on b.sensor.stuck-on a.readback.stuck-high a.con.stuck-high
        b.switch.bridged out.bridged-high out.bridged-low a.cutoff.stuck-off a.cutoff.stuck-on
        b.feed_readback.stuck-low a.link.cut sref.stuck-low"""
    for on in (0b01, 0b11):
        await run_with(rig, on)
        for fault in faults.split():
            await rig.what_if(latches, fault)
    await isolate(rig, "a.switch.stuck-off")
    rig.repair()
    await rig.what_if(latches, "a.switch.stuck-on")


@slow
@pytest.mark.parametrize("setup", SETUPS[:2])
@on_rig()
async def test_a_unit_starts_without_an_output_that_is_dead(rig):
    rig.inject("a.switch.stuck-off", 1)
    await power_up(rig)
    assert is_isolated(rig, 0b10)
    await rig.wait(20 * US)
    rig.command(0b11)
    assert await rig.until(lambda: rig["relay"], FILTER + 2 * rig.period + 1 * MS)
    await stays_down(rig, 2)


@slow
@on_rig(NO_RETEST)
async def test_silences_count_as_strikes_do(rig):
    async def bad(rig, periods):
        await rig.next_period()
        rig.inject("a.switch.stuck-off", 1, periods * rig.period - 100 * US)
        await rig.wait(periods * rig.period)

    async def one_in(rig, every, rounds):
        for _ in range(rounds):
            await bad(rig, 1)
            await expect_running(rig, (every - 1.5) * rig.period)
        return rig["isolated_b"]

    async def beside_chatter(rig):
        cocotb.start_soon(drop_in_every_period(rig, 1))
        await isolate(rig, "b.readback.stuck-low", 16 * rig.period)

    await run_with(rig, 0b11)
    await rig.what_if(beside_chatter)
    await run_with(rig, 0b01)
    assert await rig.what_if(one_in, 4, 16) == 0b10
    assert await rig.what_if(one_in, 17, 10) == 0
    await bad(rig, 2)
    await expect_running(rig, 2 * rig.period)
    assert is_isolated(rig, 0) and max(rig.trace.values("strikes_b")) == 2
