"""Nothing suspends the tests: not hum, not chatter, and not a link that loses its frames."""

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
    expect_latch,
    expect_running,
    on_rig,
    run_with,
    sweep,
    unit,
)

slow = pytest.mark.slow
SETUPS = [
    pytest.param(FAST_THREE_OUTPUTS, id="fast"),
    pytest.param(unit(outputs=3), id="standard", marks=slow),
]


async def dead_read_back(rig, side, output=0):
    rig.inject(f"{side}.readback.stuck-low", output)
    await expect_latch(rig, 16 * rig.period)
    assert (causes(rig)[side], rig[f"cause_output_{side}"]) == (Cause.STUCK_OFF_OR_READBACK, output)


async def every(rig, interval, fault, output, length):
    while True:
        rig.inject(fault, output, length)
        await rig.wait(interval)


@pytest.mark.parametrize("setup", SETUPS)
@on_rig()
async def test_hum_on_a_low_command_costs_no_pulse_and_hides_no_dead_read_back(rig):
    async def hum(rig, side, interval):
        since = rig.now
        cocotb.start_soon(every(rig, interval, f"{side}.cmd.stuck-high", 1, 10 * US))
        await expect_running(rig, 4 * rig.period)
        assert len(rig.trace.pulses(f"out_{side}", 1, since, 1)) == 4
        assert rig.trace.values("coil") == rig.trace.values("strikes_a") == {0}
        await dead_read_back(rig, PEER[side], 1)

    await run_with(rig, 0)
    # With `standard`, 100 Hz and 120 Hz.
    await rig.what_if(hum, "a", rig.period * 10 / 18)
    await rig.what_if(hum, "b", rig.period * 10 / 21.6)


@pytest.mark.parametrize("setup", SETUPS)
@on_rig()
async def test_an_output_that_keeps_dropping_is_held_off_and_tested(rig):
    await run_with(rig, 0b111)
    cocotb.start_soon(drop_in_every_period(rig, 2))
    await expect_running(rig, 20 * rig.period)
    assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}
    assert rig.trace.edges("relay", 0, output=0) == rig.trace.edges("relay", 0, output=1) == []
    for side in "ab":
        await rig.what_if(dead_read_back, side, 2)


@on_rig(FAST)
async def test_a_hold_lasts_one_period(rig):
    await run_with(rig, 1)
    chatter = cocotb.start_soon(drop_in_every_period(rig, 0))

    async def chatter_ends(rig):
        chatter.cancel()
        await expect_running(rig, 2 * rig.period + 2 * MS)
        assert rig["relay"]

    for _ in range(5):
        await sweep(rig, chatter_ends, [100 * US])


@slow
@on_rig(unit(profile="fast", strikes=7))
async def test_the_limit_holds_though_the_strikes_would_take_longer(rig):
    await run_with(rig, 1)
    cocotb.start_soon(drop_in_every_period(rig, 0))
    await dead_read_back(rig, "a")


@pytest.mark.parametrize(
    ("setup", "dead"),
    [
        pytest.param(unit(profile="fast", outputs=16), False, id="fast-alone"),
        pytest.param(FAST, True, id="fast-dead"),
        pytest.param(STANDARD, False, id="standard-alone", marks=slow),
        pytest.param(STANDARD, True, id="standard-dead", marks=slow),
    ],
)
@on_rig()
async def test_a_link_that_loses_every_answer_to_a_pulse_latches_as_the_link(rig, dead):
    await run_with(rig, 0)
    last_slot = (rig.config.outputs - 1) * rig.config.slot_us * US
    await rig.next_period(rig.period // 2 + last_slot + (rig.config.pulse_us + 20) * US)
    cocotb.start_soon(every(rig, rig.period, "a.link.cut", 0, rig.period * 8.4 / 18 - last_slot))
    if dead:
        rig.inject("a.readback.stuck-low")
    await expect_running(rig, 3 * rig.period)
    await expect_latch(rig, 13 * rig.period)
    assert causes(rig)["a"] == Cause.LINK_OR_PEER_DEAD


@pytest.mark.parametrize(
    ("setup", "phases"),
    [
        pytest.param(FAST, 2, id="fast"),
        pytest.param(FAST_THREE_OUTPUTS, 12, id="fast-3", marks=slow),
        pytest.param(STANDARD, 8, id="standard", marks=slow),
    ],
)
@on_rig()
async def test_a_link_out_for_half_of_every_period_hides_no_dead_read_back(rig, phases):
    async def both_faults(rig, side):
        cocotb.start_soon(every(rig, rig.period, f"{side}.link.cut", 0, rig.period / 2))
        rig.inject(f"{side}.readback.stuck-low")
        await expect_latch(rig, 16 * rig.period)

    for on in (0, 1):
        await run_with(rig, on)
        for side in "ab":
            await sweep(rig, both_faults, range(70 * US, rig.period, rig.period // phases), side)


@on_rig(FAST)
async def test_a_link_that_is_out_whenever_an_output_is_held_off_takes_the_blame(rig):
    await run_with(rig, 1)
    cocotb.start_soon(drop_in_every_period(rig, 0))
    await rig.wait(3 * rig.period + 200 * US)
    cocotb.start_soon(every(rig, 4 * rig.period, "a.link.cut", 0, 4.8 * MS))
    await expect_latch(rig, 13 * rig.period)
    assert Cause.LINK_OR_PEER_DEAD in causes(rig).values()
    assert Cause.STUCK_OFF_OR_READBACK not in causes(rig).values()


@on_rig(FAST)
async def test_a_switch_that_opens_too_late_in_each_period_to_be_judged_latches(rig):
    await run_with(rig, 1)
    await rig.next_period(rig.period - 300 * US)
    cocotb.start_soon(every(rig, rig.period, "a.switch.stuck-off", 0, 200 * US))
    await expect_latch(rig, 16 * rig.period)
    assert rig.trace.values("strikes_b") == {0}
    assert causes(rig) == {"a": Cause.PEER, "b": Cause.STUCK_OFF_OR_READBACK}
