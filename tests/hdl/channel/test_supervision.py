"""Faults of the reference, the clocks and the resets; and what a healthy unit must put up with."""

from dataclasses import replace
from itertools import product

import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from sim.rig.setup import Parts
from tests.support.procedures import (
    FAST,
    FAST_THREE_OUTPUTS,
    FIELD,
    PEER,
    SMART_SWITCH,
    STANDARD,
    STANDARD_FIELD,
    TWO_CHIPS,
    causes,
    expect_latch,
    expect_running,
    is_latched,
    on_rig,
    reaction_to,
    run_with,
    sweep,
)

slow = pytest.mark.slow
SETUPS = [
    pytest.param(STANDARD, id="standard"),
    pytest.param(FAST, id="fast", marks=slow),
    pytest.param(TWO_CHIPS, id="12-and-25-MHz", marks=slow),
]


@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@pytest.mark.parametrize("setup", SETUPS)
@on_rig()
async def test_a_stopped_or_wrong_reference_latches(rig, on):
    async def each_fault(rig):
        for sides in ("a", "b", "ab"):
            for kind in ("stuck-high", "stuck-low", "fast", "slow"):
                fault = f"sref.{kind}" if sides == "ab" else f"{sides}.sref.{kind}"
                reaction = await rig.what_if(reaction_to, fault, 0, sides)
                assert {reaction.causes[side] for side in sides} == {Cause.REFERENCE_OR_CLOCK}

    await run_with(rig, on)
    await sweep(rig, each_fault, [30 * US if on else rig.period // 2 + 30 * US])


@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@pytest.mark.parametrize("setup", SETUPS)
@on_rig()
async def test_a_stopped_or_wrong_clock_latches(rig, on):
    async def stop(rig, side):
        reaction = await reaction_to(rig, f"{side}.clock.stopped", 0, PEER[side], PEER[side])
        assert reaction.causes[PEER[side]] == Cause.LINK_OR_PEER_DEAD
        assert not rig[f"pump_{side}"]
        rig.repair()
        await expect_latch(rig, 2 * MS)

    async def drift(rig, fault):
        # The link fails with the clock, so each channel has to notice for itself.
        since = rig.now
        rig.inject(fault)
        await expect_latch(rig, 3 * rig.period)
        await rig.wait(2 * MS)
        assert not rig["relay"]
        assert on or rig.trace.values("relay", since) == {0}

    async def each_fault(rig):
        for side in "ab":
            await rig.what_if(stop, side)
            await rig.what_if(drift, f"{side}.clock.fast")
            await rig.what_if(drift, f"{side}.clock.slow")

    await run_with(rig, on)
    await sweep(rig, each_fault, [30 * US])


@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@on_rig(FAST)
async def test_a_reset_of_one_channel_latches_the_other(rig, on):
    async def reset(rig, side, duration, cause):
        rig.inject(f"{side}.reset.stuck-high", duration=duration)
        await expect_latch(rig, 3 * rig.period, PEER[side])
        since = rig.now
        assert causes(rig)[PEER[side]] == cause
        await rig.wait(duration + 2 * rig.period)
        assert rig.trace.values(f"out_{side}", since) == {0}
        assert not rig["relay"]
        await rig.acknowledge(PEER[side])
        await rig.until_running()

    await run_with(rig, on)
    for side in "ab":
        await rig.what_if(reset, side, 100, Cause.PEER)
        await rig.what_if(reset, side, 15 * MS, Cause.LINK_OR_PEER_DEAD)


@on_rig(FAST)
async def test_a_reference_that_rings_cannot_stretch_a_pulse(rig):
    await run_with(rig, 0)
    await rig.next_period(40 * US)
    for _ in range(10):
        rig.inject("sref.inverted", duration=5 * US)
        await rig.wait(40 * US)
    assert max(length for _, length in rig.trace.pulses("out_a", 1)) <= 62 * US
    assert set(causes(rig).values()) == {Cause.REFERENCE_OR_CLOCK}


@on_rig(FAST)
async def test_a_wrong_level_that_is_no_spike_latches(rig):
    async def dropout(rig):
        rig.inject("sref.inverted", duration=135 * US)
        await expect_latch(rig, 135 * US)

    await run_with(rig, 1)
    await sweep(rig, dropout, [200 * US, 1000 * US, 1020 * US, 1040 * US, 4900 * US - 135 * US])


@pytest.mark.parametrize(
    ("setup", "widths"),
    [
        pytest.param(FAST, [50], id="fast"),
        pytest.param(
            replace(FAST_THREE_OUTPUTS, reference_error=0.005), [2, 50], id="slow", marks=slow
        ),
        pytest.param(replace(FAST, reference_error=-0.005), [2, 50], id="quick", marks=slow),
        pytest.param(STANDARD, [2, 50], id="standard", marks=slow),
        pytest.param(FIELD, [50], id="all-six"),
        pytest.param(FIELD, [2, 50], id="all-six-long", marks=slow),
        pytest.param(STANDARD_FIELD, [2, 50], id="standard-all-six", marks=slow),
    ],
)
@on_rig()
async def test_one_spike_on_the_reference_is_one_strike_at_most(rig, widths):
    async def spike(rig, fault, width, edge_is_due):
        since, up = rig.now, rig["relay"]
        rig.inject(fault, duration=width * US)
        await expect_running(rig, 2.1 * rig.period)
        assert rig.trace.values("relay", since) == {up}
        for side in "ab":
            assert len(rig.trace.edges(f"strikes_{side}", 1, since)) <= edge_is_due
            assert rig.trace.values(f"strikes_{side}", since) <= {0, 1}

    async def each_spike(rig, edge_is_due):
        for fault, width in product(("a.sref.spike", "b.sref.spike", "sref.spike"), widths):
            await rig.what_if(spike, fault, width, edge_is_due)

    half = round(rig.period / 2 * (1 + rig.setup.reference_error))
    start = 2 * half - rig.period  # a sweep expects the next period at its nominal time
    earliest = start + round(0.95 * rig.period / 2) + 5 * US
    for on in (0, 1) if len(widths) > 1 else (1,):
        await run_with(rig, on)
        await sweep(rig, each_spike, [start + 20 * US, half + half // 2], False)
        await sweep(rig, each_spike, [earliest, start + half - 55 * US, half + earliest], True)


@on_rig(STANDARD)
async def test_a_channel_that_a_spike_makes_early_is_not_judged_by_its_next_period(rig):
    async def spike_as_the_output_turns_on(rig):
        rig.command(1)
        await rig.wait(rig.period - 1440 * US)
        rig.inject("a.sref.spike")
        await expect_running(rig, 1.2 * rig.period)
        assert rig.trace.values("strikes_b") == {0, 1}

    await run_with(rig, 0)
    await sweep(rig, spike_as_the_output_turns_on, [1 * MS])


@on_rig(FAST)
async def test_a_reference_with_an_edge_wherever_one_is_due_and_more_between_latches(rig):
    async def multiplied(rig, factor):
        since = rig.now
        while not is_latched(rig) and rig.now - since < 3 * rig.period:
            for _ in range(2):
                for part in range(factor):
                    if part % 2:
                        rig.inject("sref.inverted", duration=rig.period / 2 / factor)
                    await rig.wait(rig.period / 2 / factor)
        assert is_latched(rig)
        assert set(causes(rig).values()) == {Cause.REFERENCE_OR_CLOCK}

    await run_with(rig, 1)
    await rig.next_period()
    for factor in (3, 53):
        await rig.what_if(multiplied, factor)


def corner(setup, on_us, off_us, sense_us, reference_error, ppm, *marks):
    parts = Parts(switch_on=on_us * US, switch_off=off_us * US, optocoupler=sense_us * US)
    setup = replace(setup, parts=parts, reference_error=reference_error, clock_b_ppm=ppm)
    name = f"{setup.config.pulse_us}us-delays-{on_us}-{off_us}-{sense_us}-{reference_error:+}"
    name += "-all-six" * bool(setup.config.options)
    return pytest.param(setup, id=name, marks=marks)


@pytest.mark.parametrize(
    "setup",
    [
        corner(FAST_THREE_OUTPUTS, 0, 0, 0, -0.005, -100),
        corner(FAST_THREE_OUTPUTS, 13, 13, 0, +0.005, +100),
        corner(FAST_THREE_OUTPUTS, 0, 13, 0, -0.005, +100),
        corner(FAST_THREE_OUTPUTS, 13, 0, 0, +0.005, -100),
        corner(STANDARD, 38, 38, 0, -0.005, -100),
        corner(STANDARD, 0, 0, 0, +0.005, +100, slow),
        corner(TWO_CHIPS, 20, 20, 18, +0.005, -100, slow),
        corner(FIELD, 0, 0, 0, -0.005, -100),
        corner(FIELD, 13, 13, 0, +0.005, +100),
        corner(FIELD, 0, 13, 0, -0.005, +100, slow),
        corner(FIELD, 13, 0, 0, +0.005, -100, slow),
        corner(STANDARD_FIELD, 38, 38, 0, -0.005, -100, slow),
        corner(STANDARD_FIELD, 0, 0, 0, +0.005, +100, slow),
        corner(SMART_SWITCH, 298, 298, 0, -0.005, +100, slow),
    ],
)
@on_rig()
async def test_a_healthy_unit_never_strikes_at_the_corners_of_its_tolerances(rig):
    await run_with(rig, 0b101 % (1 << rig.config.outputs))
    since, up = rig.now, rig["relay"]
    # Long enough for clocks 100 ppm apart to pass through every phase of a microsecond.
    await expect_running(rig, 6 * rig.period)
    assert rig.trace.values("relay", since) == {up}
    assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}
