"""The link's wires: cut, stuck, looped back, replayed, out for a while, slow, and mismatched."""

import re
from dataclasses import replace

import pytest

from hdl.config import load_config
from hdl.design import Design
from hdl.link.frame import identity
from hdl.states import Cause, Side
from sim.engine.trace import MS, US
from sim.rig.bench import bench_for, exported, run_procedure
from tests.support.procedures import (
    FAST,
    FAST_THREE_OUTPUTS,
    FIELD,
    OPTIONS,
    SIXTEEN_OUTPUTS,
    STANDARD,
    STANDARD_FIELD,
    expect_latch,
    expect_no_start,
    expect_running,
    on_rig,
    reaction_to,
    ring_the_reference,
    run_with,
    sweep,
    unit,
)
from tests.support.switches import chatter

slow = pytest.mark.slow


@pytest.mark.parametrize("on", [0, 1], ids=["off", "on"])
@pytest.mark.parametrize("setup", [STANDARD, FAST], ids=["standard", "fast"])
@on_rig()
async def test_a_broken_link_latches(rig, on):
    await run_with(rig, on)
    for side in "ab":
        for kind in ("cut", "stuck-low", "inverted", "looped-back", "replayed"):
            reaction = await rig.what_if(reaction_to, f"{side}.link.{kind}")
            assert reaction.causes[side] == Cause.LINK_OR_PEER_DEAD


@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(FAST_THREE_OUTPUTS, id="fast"),
        pytest.param(STANDARD, id="standard", marks=slow),
        pytest.param(SIXTEEN_OUTPUTS, id="sixteen", marks=slow),
        pytest.param(FIELD, id="all-six", marks=slow),
        pytest.param(STANDARD_FIELD, id="standard-all-six", marks=slow),
    ],
)
@on_rig()
async def test_an_outage_of_5_ms_changes_nothing(rig):
    async def outage(rig, sides, kind, commands):
        since = rig.now
        for side in sides:
            rig.inject(f"{side}.link.{kind}", duration=5 * MS)
        await rig.wait(1 * MS)
        rig.command(commands)
        await expect_running(rig, 12 * MS + rig.period)
        assert rig.trace.edges("relay", 0, since) == [] or not commands & 1
        assert rig["relay"] == commands
        assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}

    async def each_outage(rig):
        await rig.what_if(outage, "a", "cut", 1)
        await rig.what_if(outage, "b", "stuck-low", 0)
        await rig.what_if(outage, "ab", "cut", (1 << rig.config.outputs) - 1)

    await run_with(rig, 1)
    await sweep(rig, each_outage, [-50 * US, rig.period // 2, rig.period - 1500 * US])


@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(FAST, id="1"),
        pytest.param(unit(profile="fast", outputs=16), id="16"),
        pytest.param(unit(profile="fast", outputs=9, **OPTIONS), id="long-frames", marks=slow),
        pytest.param(unit(outputs=16, **OPTIONS), id="longest-frames", marks=slow),
    ],
)
@on_rig()
async def test_the_peer_follows_within_1_ms_wherever_in_a_frame(rig):
    async def latch_a(rig):
        await ring_the_reference(rig, "a.sref.inverted")
        await expect_latch(rig, 10 * US, "a")
        return await expect_latch(rig, 1 * MS, "b")

    await run_with(rig, 0)
    delays = await sweep(
        rig, latch_a, range(1000 * US, (1000 + max(rig.config.frame_us, 600)) * US, 20 * US)
    )
    # A frame that is cut short makes the news wait only for its header, its gap and a byte.
    spread = 250 if rig.config.frame_us > 600 else 350
    assert max(delays) - min(delays) > spread * US, "the sweep missed part of a frame"


@on_rig(replace(FAST_THREE_OUTPUTS, link_delay=200 * US))
async def test_a_delay_of_200_us_each_way_is_tolerated(rig):
    await run_with(rig, 0)
    await chatter(rig, seed=1)
    await expect_running(rig, 40 * rig.period)
    assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}


@on_rig(replace(FAST, link_delay=1 * MS))
async def test_frames_that_are_all_late_are_not_fresh(rig):
    await expect_no_start(rig, Cause.LINK_OR_PEER_DEAD)


async def mismatched(rig):
    await expect_no_start(rig, Cause.MISMATCH)


@pytest.mark.parametrize(
    "difference",
    [
        {"outputs": 3},
        pytest.param({"period": "7 ms"}, marks=slow),
        pytest.param({"pulse": "43 us"}, marks=slow),
        pytest.param({"strikes": 1}, marks=slow),
        pytest.param({"retest": True}, marks=slow),
        pytest.param({"input_filter": "2 us"}, marks=slow),
    ],
    ids=str,
)
def test_channels_built_differently_never_start_and_say_why(difference):
    bench = bench_for(FAST)
    other = exported(Design(load_config(profile="fast", **difference)), "channel-b", 12e6)
    # The rig records one output's pulses, however many this B has.
    top = re.sub(r"b\.channel\.s\d", r"1'(\g<0>)", bench.sources["top.sv"])
    sources = {**bench.sources, "channel_b.v": other, "top.sv": top}
    run_procedure(mismatched, FAST, bench=replace(bench, sources=sources))


def test_every_option_is_in_the_fingerprint():
    choices = [{}, *({key: OPTIONS[key]} for key in OPTIONS if key != "on_fault")]
    choices += [{"cutoff": True, "on_fault": "output"}, {"input_filter": "1 ms"}]
    choices += [{"contact_time": "13 ms"}]
    fingerprints = {identity(load_config(**each), Side.A).fingerprint for each in choices}
    assert len(fingerprints) == len(choices)
