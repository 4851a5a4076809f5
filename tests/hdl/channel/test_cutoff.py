"""`cutoff`: a second switch for each channel, so that a latch contains a short."""

from itertools import permutations

import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from tests.support.procedures import (
    FIELD,
    GUARDED,
    PEER,
    STANDARD_FIELD,
    causes,
    expect_latch,
    is_latched,
    on_rig,
    reaction_to,
    run_with,
    sweep,
    unit,
)

slow = pytest.mark.slow
STANDARD_CUTOFF = unit(cutoff=True)
SHORTS = [f"{side}.{part}.stuck-on" for side in "ab" for part in ("switch", "cutoff")]


def last_pulse(rig, pin, side):
    """Where in the period the last dark pulse on that pin began."""
    return (rig.trace.edges(f"{pin}_{side}", 0)[-1] - rig.trace.edges("sref", 1)[0]) % rig.period


@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(FIELD, id="fast"),
        pytest.param(STANDARD_FIELD, id="standard", marks=slow),
        pytest.param(unit(outputs=16, cutoff=True), id="sixteen", marks=slow),
    ],
)
@on_rig()
async def test_it_is_closed_while_testing_or_running_but_for_one_pulse_after_the_last(rig):
    last, pulse = rig.config.outputs - 1, rig.config.pulse_us * US
    await run_with(rig, (2 << last) - 1)
    since = rig.now
    await rig.wait(2 * rig.period)
    for side in "ab":
        testing = next(time for time, state in rig.trace.changes[f"state_{side}"] if state == 2)
        assert rig.trace.edges(f"feed_out_{side}", 1)[0] == pytest.approx(testing, abs=1 * US)
        own = rig.trace.pulses(f"feed_out_{side}", 0, since)
        assert [length for _, length in own] == pytest.approx([pulse] * 2, abs=2 * US)
        outputs = rig.trace.edges(f"out_{side}", 0, since, last)
        for (start, _), before in zip(own, outputs, strict=True):
            assert 4 * pulse <= start - before < rig.period // 2
            heard = (f"readback_{PEER[side]}", f"feed_readback_{PEER[side]}")
            for time in range(start + rig.config.settle_us * US, start + pulse, US):
                assert [rig.trace.at(name, time) for name in heard] == [0, 0]
    assert rig.trace.values("relay", since) == {(2 << last) - 1}
    assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}

    await reaction_to(rig, "a.switch.stuck-on", last, "b")
    assert (rig["feed_out_a"], rig["feed_out_b"], rig["feed_con_a"], rig["feed_con_b"]) == (0,) * 4


# What is wrong; whether it is the peer that finds it; and what that names.
FAULTS = {
    "cutoff.stuck-on": (True, Cause.STUCK_ON_OR_SENSOR),
    "cutoff.stuck-off": (True, Cause.STUCK_OFF_OR_READBACK),
    "cutoff-sensor.stuck-on": (True, Cause.STUCK_ON_OR_SENSOR),
    "cutoff-sensor.stuck-off": (True, Cause.STUCK_OFF_OR_READBACK),
    "feed_out.stuck-high": (True, Cause.STUCK_ON_OR_SENSOR),
    "feed_con.stuck-high": (False, Cause.READBACK),
    "feed_con.stuck-low": (False, Cause.STUCK_OFF_OR_READBACK),
    "feed_readback.stuck-high": (False, Cause.READBACK),
    "feed_readback.stuck-low": (False, Cause.STUCK_OFF_OR_READBACK),
}


@slow
@pytest.mark.parametrize(
    ("setup", "side"),
    [
        pytest.param(GUARDED, "a", id="fast-a"),
        pytest.param(GUARDED, "b", id="fast-b"),
        pytest.param(STANDARD_CUTOFF, "b", id="standard"),
    ],
)
@on_rig()
async def test_its_own_faults_latch_within_three_periods_and_are_named(rig, side):
    for on in (0, 1):
        await run_with(rig, on)
        for fault, (by_peer, cause) in FAULTS.items():
            finder = PEER[side] if by_peer else side
            pulse = last_pulse(rig, "feed_out", PEER[finder]) + rig.config.pulse_us * US
            name = f"{side}.{fault}"
            for reaction in await sweep(rig, reaction_to, [pulse - 4 * US], name, 0, finder):
                if fault == "cutoff.stuck-on":
                    assert reaction.latch > 2.9 * rig.period, "that was not the worst phase"
                if fault != "cutoff.stuck-off":  # which silences the output as well
                    assert (reaction.causes[finder], reaction.outputs[finder]) == (cause, 1), fault


@on_rig(GUARDED)
async def test_a_cut_off_that_opens_late_and_an_output_that_bypasses_it_latch(rig):
    async def latches(rig, fault, periods):
        rig.inject(fault)
        await expect_latch(rig, periods * rig.period + 1 * MS)
        return causes(rig)["b"], rig["cause_output_b"]

    await run_with(rig, 1)
    await rig.next_period(1 * MS)
    assert await rig.what_if(latches, "a.feed.bypassed", 3) == (Cause.BRIDGE, 0)
    assert await rig.what_if(latches, "a.cutoff.opens-late", 4) == (Cause.STUCK_ON_OR_SENSOR, 1)


def longest_up(rig, since):
    starts = [since] * rig.trace.at("relay", since) + rig.trace.edges("relay", 1, since)
    ends = [*rig.trace.edges("relay", 0, since), rig.now]
    return max((end - start for start, end in zip(starts, ends, strict=False)), default=0)


@slow
@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(GUARDED, id="fast"),
        pytest.param(FIELD, id="all-six"),
        pytest.param(STANDARD_CUTOFF, id="standard"),
    ],
)
@on_rig()
async def test_no_pair_of_shorts_keeps_a_relay_up_for_over_55_ms(rig, on):
    bound = 3 * rig.period + 1 * MS

    async def shorts(rig, first, second, apart):
        since = rig.now
        rig.inject(first)
        if apart:
            await expect_latch(rig, bound)
            await rig.wait(6 * MS)  # the pumps are empty, as they would be days later
        rig.inject(second)
        await rig.wait(3 * MS if apart else bound)
        assert is_latched(rig) and not rig["relay"], (first, second)
        assert longest_up(rig, since) <= bound

    async def in_either_order(rig):
        for first, second in permutations(SHORTS, 2):
            await rig.what_if(shorts, first, second, True)
            if first < second:
                await rig.what_if(shorts, first, second, False)

    await run_with(rig, on)
    ends = [last_pulse(rig, "out", "a") + rig.config.pulse_us * US * on - 4 * US]
    await sweep(rig, in_either_order, ends if on else [rig.period // 2 + 100 * US])


@pytest.mark.parametrize(
    "setup",
    [pytest.param(GUARDED, id="fast"), pytest.param(STANDARD_CUTOFF, id="standard", marks=slow)],
)
@on_rig()
async def test_both_switches_short_under_a_command_that_stays_high_or_before_a_restart(rig):
    bound = 3 * rig.period + 1 * MS

    async def both_short(rig):
        since = rig.now
        rig.inject("a.switch.stuck-on")
        rig.inject("b.switch.stuck-on")
        assert await rig.until(lambda: not rig["relay"], bound)
        await rig.wait(6 * MS)
        # With no repair, the start-up test closes the cut-offs until it has failed.
        await rig.acknowledge()
        await expect_latch(rig, 12 * rig.period)
        await rig.wait(2 * MS)
        assert not rig["relay"] and longest_up(rig, since) <= bound

    await run_with(rig, 1)
    pulse = rig.config.pulse_us * US
    await sweep(rig, both_short, [pulse - 4 * US, rig.period // 2 + pulse - 4 * US])
