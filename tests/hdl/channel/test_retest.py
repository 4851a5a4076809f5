"""`retest`: a stuck switch latches within a period and 3 ms, and the repeats move no relay."""

from dataclasses import replace
from itertools import pairwise, product

import cocotb
import pytest

from hdl.states import Cause
from sim.engine.clock import after
from sim.engine.trace import MS, US
from sim.rig.setup import Parts
from tests.support.procedures import (
    FIELD,
    OPTIONS,
    PEER,
    STANDARD_FIELD,
    causes,
    expect_latch,
    expect_running,
    is_latched,
    on_rig,
    run_with,
    sweep,
    unit,
)

slow = pytest.mark.slow
STANDARD_RETEST = unit(retest=True)
FAST_RETEST = unit(profile="fast", retest=True)


def pulse_of(rig, side, pin, output):
    """Where in the period that switch's own pulse ends."""
    changes = [rig.trace.edges(f"{pin}_{side}", level, output=output)[-1] for level in (0, 1)]
    return (max(changes) - rig.trace.edges("sref", 1)[0]) % rig.period


def pulses_on(rig, output, since):
    """Of both channels' switches and cut-offs, with that output off or on throughout."""
    level = 1 - (rig.trace.at("relay", since) >> output & 1)
    found = [rig.trace.pulses(f"out_{side}", level, since, output) for side in "ab"]
    found += [rig.trace.pulses(f"feed_out_{side}", 0, since) for side in "ab" if rig.config.cutoff]
    return sorted(pulse for each in found for pulse in each)


def check_spacing(rig, since):
    pulse = rig.config.pulse_us * US
    for output in range(rig.config.outputs):
        pulses = pulses_on(rig, output, since)
        for (start, length), (following, _) in pairwise(pulses):
            assert length == pytest.approx(pulse, abs=2 * US)
            assert following - start - length >= 3 * pulse


async def sticks(rig, fault, output):
    """How long until the peer latches, or isolates what is stuck open."""
    since, finder = rig.now, PEER[fault[0]]
    rig.inject(fault, output)
    isolates = rig.config.isolates and fault.endswith("switch.stuck-off")
    sign = f"{'isolated' if isolates else 'failsafe'}_{finder}"
    assert await rig.until(lambda: rig[sign], 3 * rig.period)
    stuck_on = fault.endswith("on")
    assert (causes(rig)[finder] is Cause.STUCK_OFF_OR_READBACK) != stuck_on
    return rig.now - since


@pytest.mark.parametrize(
    ("setup", "frames"),
    [
        pytest.param(FIELD, 1, id="fast-all-six"),
        pytest.param(FIELD, 11, id="fast-all-six-long", marks=slow),
        pytest.param(STANDARD_FIELD, 8, id="standard-all-six", marks=slow),
        pytest.param(FAST_RETEST, 12, id="fast", marks=slow),
        pytest.param(STANDARD_RETEST, 4, id="standard", marks=slow),
        pytest.param(unit(retest=True, outputs=12), 2, id="twelve", marks=slow),
        pytest.param(unit(outputs=7, **OPTIONS), 2, id="seven-all-six", marks=slow),
        pytest.param(unit(profile="fast", outputs=8, **OPTIONS), 3, id="fast-eight", marks=slow),
        pytest.param(
            replace(STANDARD_RETEST, parts=Parts(switch_on=0, switch_off=0, optocoupler=38 * US)),
            4,
            id="slow-sensors",
            marks=slow,
        ),
    ],
)
@on_rig()
async def test_a_stuck_switch_latches_within_a_period_and_3_ms(rig, frames):
    """Each try is in another period, and so at another phase of the link's frames."""
    last, times = rig.config.outputs - 1, []
    switches = [("switch", "out", output) for output in {0, last}]
    switches += [("cutoff", "feed_out", 0)] * rig.config.cutoff
    for stuck, on in (("stuck-off", 0), ("stuck-on", (2 << last) - 1)):
        await run_with(rig, on)
        for side, (part, pin, output), _ in product("ab", switches, range(frames)):
            await rig.next_period(rig.period - 100 * US)
            just_too_late = [pulse_of(rig, side, pin, output) - 6 * US]
            times += await sweep(rig, sticks, just_too_late, f"{side}.{part}.{stuck}", output)
    assert rig.period < max(times) <= min(rig.period + 3 * MS, rig.config.reaction_us * US)


@slow
@pytest.mark.parametrize(
    ("setup", "phases"),
    [
        pytest.param(FIELD, 5, id="fast-all-six"),
        pytest.param(FIELD, 53, id="fast-all-six-fine"),
        pytest.param(STANDARD_RETEST, 23, id="standard"),
    ],
)
@on_rig()
async def test_and_so_does_one_that_sticks_anywhere_else(rig, phases):
    offsets = range(20 * US, rig.period, rig.period // phases)
    for on in (0, 1):
        await run_with(rig, on)
        for fault in map(".switch.stuck-".join, product("ab", ("on", "off"))):
            assert max(await sweep(rig, sticks, offsets, fault, 0)) <= rig.period + 3 * MS


@pytest.mark.parametrize(
    "setup",
    [pytest.param(FIELD, id="fast"), pytest.param(STANDARD_FIELD, id="standard", marks=slow)],
)
@on_rig()
async def test_each_failed_repeat_is_a_strike_and_repeats_keep_their_distance(rig):
    """The sensor sticks, so the switch itself shows every repeat to the coil."""

    async def fails(rig, side, part, pin, output):
        since, up = rig.now, rig["relay"]
        rig.inject(f"{side}.{part}.stuck-on", output)
        await expect_latch(rig, rig.period + 3 * MS, PEER[side])
        assert rig.trace.values("relay", since) == {up}
        assert rig[f"strikes_{PEER[side]}"] == 3
        assert len(rig.trace.pulses(f"{pin}_{side}", 0, since, output)) == 3
        check_spacing(rig, since)

    last = rig.config.outputs - 1
    await run_with(rig, (2 << last) - 1)
    switches = [("sensor", "out", 0), ("sensor", "out", last), ("cutoff-sensor", "feed_out", 0)]
    for side, switch in product("ab", switches):
        await sweep(rig, fails, [rig.period // 2 * (side == "b") - 20 * US], side, *switch)


@slow
@pytest.mark.parametrize(
    ("setup", "phases"),
    [
        pytest.param(FIELD, 11, id="fast"),
        pytest.param(FIELD, 67, id="fast-fine"),
        pytest.param(STANDARD_FIELD, 37, id="standard"),
    ],
)
@on_rig()
async def test_a_check_that_fails_once_is_one_strike_wherever_it_falls(rig, phases):
    async def glitch(rig, fault):
        since, up = rig.now, rig["relay"]
        rig.inject(fault, duration=2 * rig.config.pulse_us * US)
        await expect_running(rig, 2.2 * rig.period)
        assert rig.trace.values("relay", since) == {up}
        assert rig.trace.values("isolated_a", since) == {0}
        assert (rig["strikes_a"], rig["strikes_b"]) in ((0, 0), (1, 1), (0, 1), (1, 0))
        check_spacing(rig, since)
        return len(rig.trace.pulses("out_a", 1 - up, since))

    # The last of these is so late in A's half that a repeat would crowd B's pulse.
    offsets = [*range(-20 * US, rig.period - 400 * US, rig.period // phases), rig.period * 3 // 8]
    for on, fault in ((0, "a.sensor.stuck-on"), (1, "a.sensor.stuck-off")):
        await run_with(rig, on)
        counts = await sweep(rig, glitch, offsets, fault)
        assert max(counts) > min(counts), "nothing was repeated"


@on_rig(FIELD)
async def test_two_bad_periods_whose_repeats_pass_do_not_latch_though_the_link_drops_out(rig):
    async def twice(rig, outage_at):
        for outage in (outage_at, None):
            await rig.next_period()
            rig.inject("a.sensor.stuck-on", duration=70 * US)
            if outage:
                await rig.wait(outage)
                rig.inject("b.link.cut", duration=5 * MS)
        await expect_running(rig, 2 * rig.period)
        assert 2 in rig.trace.values("strikes_b")

    await run_with(rig, 0b11)
    for outage_at in (None, *range(800 * US, 1800 * US, 150 * US)):
        await rig.what_if(twice, outage_at)


@slow
@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(FIELD, id="fast"),
        pytest.param(STANDARD_RETEST, id="standard"),
        pytest.param(unit(outputs=7, **OPTIONS), id="seven-all-six"),
    ],
)
@on_rig()
async def test_the_bound_holds_though_the_command_changes_meanwhile(rig):
    async def changes(rig, fault, commands, delay):
        after(delay, lambda: rig.command(commands))
        return await sticks(rig, fault, 0)

    lasting, times = rig.config.input_filter_us * US, []
    around_the_next_pulse = range(rig.period - 200 * US, rig.period + 900 * US, 250 * US)
    for fault, on, delays in (
        ("a.switch.stuck-off", 0, [lasting] * 4),
        ("a.switch.stuck-on", 1, [lasting, *around_the_next_pulse]),
    ):
        await run_with(rig, on)
        for delay in delays:
            just_too_late = [(rig.config.pulse_us + 8) * US]
            times += await sweep(rig, changes, just_too_late, fault, 1 - on, delay - lasting + 1)
    assert rig.period < max(times) <= min(rig.period + 3 * MS, rig.config.reaction_us * US)


@slow
@on_rig(unit(period="80 ms", cutoff=True, retest=True))
async def test_a_spike_that_puts_the_channels_milliseconds_apart_is_still_one_strike(rig):
    async def spike(rig, side):
        since = rig.now
        rig.inject(f"{side}.sref.inverted", duration=20 * US)
        await expect_running(rig, 9 * MS)
        return max(rig.trace.values("strikes_a", since) | rig.trace.values("strikes_b", since))

    for on, side in product((0, 1), "ab"):
        await run_with(rig, on)
        early = [rig.period - before * US for before in range(1950, 0, -150)]
        assert max(await sweep(rig, spike, early, side)) == 1


@on_rig(FIELD)
async def test_repeats_do_not_add_up_to_lift_a_relay_whose_other_switch_is_shorted_unseen(rig):
    async def silences(rig):
        while True:
            rig.inject("a.sensor.stuck-off", duration=700 * US)
            await rig.wait(700 * US + 5 * US)

    await run_with(rig, 0)
    rig.inject("b.switch.stuck-on")
    rig.inject("b.sensor.stuck-off")
    since = rig.now
    cocotb.start_soon(silences(rig))
    await rig.until(lambda: is_latched(rig), 8 * rig.period)
    assert rig.trace.values("relay", since) == {0}
    starts = [start for start, _ in rig.trace.pulses("coil", 1, since)]
    assert min(later - earlier for earlier, later in pairwise(starts)) >= 4 * 60 * US


@slow
@on_rig(FIELD)
async def test_a_failed_check_in_every_fifty_periods_is_forgiven_beside_hum(rig):
    rounds = 12  # eight would fill a count that never forgot
    await run_with(rig, 0b01)
    since = rig.now
    rig.inject("a.cmd.hum", 1)
    for _ in range(rounds):
        await rig.next_period()
        rig.inject("a.switch.stuck-on", duration=100 * US)
        await expect_running(rig, 49 * rig.period)
    assert rig.trace.values("relay", since) == {0b01}
    assert len(rig.trace.edges("strikes_b", 1, since)) == rounds
