"""Switches that are wrong for only a part of each period."""

import pytest

from hdl.states import Cause
from sim.engine.trace import US
from tests.support.procedures import (
    FAST,
    FAST_THREE_OUTPUTS,
    FIELD,
    PEER,
    SIXTEEN_OUTPUTS,
    SMART_SWITCH,
    STANDARD,
    STANDARD_FIELD,
    THREE_OUTPUTS,
    causes,
    expect_latch,
    on_rig,
    run_with,
    sweep,
    unit,
)

slow = pytest.mark.slow


async def found(rig, side, kind, output, periods):
    rig.inject(f"{side}.switch.{kind}", output)
    await expect_latch(rig, periods * rig.period)
    assert causes(rig)[PEER[side]] in (Cause.STUCK_ON_OR_SENSOR, Cause.STUCK_ON_OR_BRIDGE)
    assert rig[f"cause_output_{PEER[side]}"] == output


@pytest.mark.parametrize(
    ("setup", "output", "phases"),
    [
        pytest.param(FAST, 0, 16, id="fast"),
        pytest.param(FAST_THREE_OUTPUTS, 2, 64, id="fast-3", marks=slow),
        pytest.param(unit(profile="fast", outputs=16), 13, 32, id="fast-16", marks=slow),
        pytest.param(STANDARD, 0, 64, id="standard", marks=slow),
        pytest.param(SIXTEEN_OUTPUTS, 15, 32, id="standard-16", marks=slow),
        pytest.param(SMART_SWITCH, 0, 32, id="smart-switch", marks=slow),
        pytest.param(FIELD, 1, 32, id="all-six", marks=slow),
        pytest.param(STANDARD_FIELD, 0, 32, id="standard-all-six", marks=slow),
    ],
)
@on_rig()
async def test_a_switch_closed_for_a_ninth_of_every_period_latches_in_five(rig, output, phases):
    await run_with(rig, 0)
    for side in "ab":
        # Each begins just after a step of the static code does.
        offsets = [rig.period * phase // phases + 5 * US for phase in range(phases)]
        await sweep(rig, found, offsets, side, "blinking", output, 5)


@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(FAST_THREE_OUTPUTS, id="fast"),
        pytest.param(THREE_OUTPUTS, id="standard", marks=slow),
        pytest.param(STANDARD, id="standard-1", marks=slow),
        pytest.param(SIXTEEN_OUTPUTS, id="standard-16", marks=slow),
        pytest.param(SMART_SWITCH, id="smart-switch", marks=slow),
        pytest.param(FIELD, id="all-six", marks=slow),
        pytest.param(STANDARD_FIELD, id="standard-all-six", marks=slow),
    ],
)
@on_rig()
async def test_a_switch_that_opens_half_a_millisecond_late_latches_in_four_periods(rig):
    last = rig.config.outputs - 1
    for on in (0, 1):
        await run_with(rig, on << last)
        for side in "ab":
            await rig.what_if(found, side, "opens-late", last, 4)


@on_rig(FAST_THREE_OUTPUTS)
async def test_a_switch_must_be_back_at_its_steady_level_settle_after_its_pulse(rig):
    async def lingers(rig, side, output):
        """For 5 us more than `settle`: the slot is over before the switch is heard again."""
        for _ in range(4):
            await rig.until(lambda: rig[f"out_{side}"] >> output & 1, rig.period)
            await rig.wait(rig.config.pulse_us * US - 1 * US)
            rig.inject(f"{side}.switch.stuck-on", output, (rig.config.settle_us + 5) * US)
            await rig.wait(10 * US)
        await expect_latch(rig, 1 * US)

    await run_with(rig, 0)
    for side in "ab":
        for output in (0, 2):
            await rig.what_if(lingers, side, output)
