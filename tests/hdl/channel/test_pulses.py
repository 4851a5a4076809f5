"""S1 to S4, their coupling and their slots, seen on `out`."""

import pytest

from sim.engine.trace import US
from tests.support.procedures import (
    FAST,
    ODD_CLOCKS,
    SMART_SWITCH,
    STANDARD,
    THREE_OUTPUTS,
    TWO_CHIPS,
    expect_running,
    on_rig,
    run_with,
)


async def watch_two_periods(rig):
    since = rig.now
    await expect_running(rig, 2 * rig.period)
    return since


@pytest.mark.parametrize(
    ("setup", "period_us", "pulse_us"),
    [
        pytest.param(STANDARD, 18_000, 200, id="standard"),
        pytest.param(FAST, 5200, 60, id="fast"),
        pytest.param(SMART_SWITCH, 18_000, 500, id="smart-switch", marks=pytest.mark.slow),
        pytest.param(TWO_CHIPS, 18_000, 200, id="12-and-25-MHz", marks=pytest.mark.slow),
        pytest.param(ODD_CLOCKS, 5200, 60, id="8-and-14.7456-MHz"),
    ],
)
@on_rig()
async def test_a_pulses_after_the_rising_edge_and_b_after_the_falling(rig, period_us, pulse_us):
    for on in (0, 1):
        await run_with(rig, on)
        since = await watch_two_periods(rig)
        first, second = rig.trace.edges("sref", 1, since)
        assert second - first == pytest.approx(period_us * US, abs=1 * US)
        for side, level in (("a", 1), ("b", 0)):
            edges = rig.trace.edges("sref", level, since)
            pulses = rig.trace.pulses(f"out_{side}", 1 - on, since)
            for edge, (start, length) in zip(edges, pulses, strict=True):
                assert 0 < start - edge <= 10 * US
                assert length == pytest.approx(pulse_us * US, abs=2 * US)
        assert rig.trace.values("relay", since) == {on}
        assert rig.trace.values("coil", since) == {0, on}


@on_rig(THREE_OUTPUTS)
async def test_each_output_has_a_later_slot_of_its_own(rig):
    await run_with(rig, 0b010)
    since = await watch_two_periods(rig)
    for side, level in (("a", 1), ("b", 0)):
        free_from = edge = rig.trace.edges("sref", level, since)[0]
        for output, pulse_level in enumerate((1, 0, 1)):
            (start, length), _ = rig.trace.pulses(f"out_{side}", pulse_level, since, output)
            assert free_from < start < edge + rig.period / 2 - length
            assert length == pytest.approx(200 * US, abs=2 * US)
            free_from = start + length + 40 * US
    assert rig.trace.values("relay", since) == {0b010}
