"""Counting, at the pins of both ends."""

from dataclasses import replace

import pytest
from amaranth.sim import Simulator

from hdl.apps.axle_counter.section import Section
from hdl.apps.axle_counter.telegram import Phase
from sim.engine.clock import MS, US
from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS, Movement, Train
from tests.support.apps.sections import (
    ENDS,
    LENGTH,
    LOCAL_LATENCY,
    PLAIN,
    WAGON,
    assert_never_latched,
    coming_out,
    cycles,
    expect_clear,
    expect_not_clear,
    from_end,
    is_clear,
    lamp,
    link_up,
    make_clear,
    release,
    reset,
    section,
    settle,
    through,
)
from tests.support.apps.track import on_track

AXLE = Train((1,), axles=1)
SHORTEST_SENSORS = section(system_spacing="25 mm", system_overlap="25 mm")


@on_track(PLAIN)
async def test_it_starts_disturbed_and_no_train_mends_that(rig):
    await link_up(rig)
    await rig.run(through(WAGON))
    await expect_not_clear(rig)
    assert lamp(rig, "disturbed", 1) and lamp(rig, "disturbed", 2)
    assert rig.trace.values("clear_1") == rig.trace.values("clear_2") == {0}


async def passage(rig, train, end, speed):
    start, far = rig.now, 3 - end
    await rig.run(through(train, end, speed))
    last_left = rig.trace.edges(f"sys1_{far}", 0)[-1]
    await expect_clear(rig)
    first_touched = rig.trace.edges(f"sys1_{end}", 1, start)[0]
    for at, bound in ((end, LOCAL_LATENCY), (far, cycles(rig, 2))):
        ((dropped, length),) = rig.trace.pulses(f"clear_{at}", 0, start)
        assert 0 < dropped - first_touched <= bound
        assert dropped + length > last_left


@on_track(PLAIN)
async def test_each_real_train_occupies_it_from_first_axle_to_last_at_450_km_h(rig):
    await make_clear(rig)
    for name in ("ice3", "eurostar", "falns"):
        for end in ENDS:
            await passage(rig, TRAINS[name], end, 125)


@on_track(section(length=2000))
async def test_256_axles_in_the_section_are_not_clear(rig):
    await make_clear(rig)
    train = TRAINS["falns"]
    assert train.axles == 256
    await rig.run(Movement.in_legs(train, -1, (8, 125)))
    assert len(rig.trace.edges("sys1_1", 1)) == 256
    await expect_not_clear(rig)
    await rig.run(Movement.in_legs(train, 999, (15, 125)))
    await expect_clear(rig)


@pytest.mark.slow
@on_track(section(length=50_000))
async def test_65536_axles_in_the_section_are_not_clear(rig):
    await make_clear(rig)
    await rig.run(Movement.in_legs(Train((0.5,), axles=2**16), -1, (263, 125)))
    assert len(rig.trace.edges("sys1_1", 1)) == 2**16
    await expect_not_clear(rig)
    assert not lamp(rig, "disturbed")


@pytest.mark.parametrize("way", ["axle_in", "axle_out"])
def test_a_count_that_would_wrap_is_a_failure(way):
    """Narrowed to 4 bits, since 31 take a thousand million axles."""
    counter = Section(preparatory=False, count_bits=4)

    async def bench(context):
        context.set(counter.far.up, 1)
        context.set(counter.far.later, 1)
        context.set(counter.far.settled, 1)
        for phase in (Phase.DISTURBED, Phase.ASKING, Phase.COUNTING):
            context.set(counter.far.status.phase, phase)
            await context.tick().repeat(3)
        assert context.get(counter.clear)
        for axles in range(1, 40):
            context.set(counter.far.settled, 0)
            context.set(getattr(counter, way), 1)
            await context.tick()
            context.set(getattr(counter, way), 0)
            context.set(counter.far.settled, way == "axle_in" or axles % 16 == 0)
            await context.tick().repeat(2)
            assert not context.get(counter.clear), axles
            assert context.get(counter.failed) == (axles > 7)

    simulator = Simulator(counter)
    simulator.add_clock(1e-3)
    simulator.add_testbench(bench)
    simulator.run()


@on_track(PLAIN)
async def test_a_wheel_that_creeps_stops_rocks_and_backs_off_counts_nothing(rig):
    await make_clear(rig)
    rocking = [(0.12, 0.5), (-0.12, 0.5)] * 5
    rig.start(from_end(1, AXLE, (0.94, 1), (0.001, 0.0002), *rocking, (-0.5, 1)))
    await rig.wait(1 * S + cycles(rig, 2))
    await expect_not_clear(rig, 6.5 * S)
    await rig.wait(1 * S)
    assert len(rig.trace.edges("sys2_1", 1)) == 5
    await expect_clear(rig)
    assert rig.trace.values("edge4_forward_1a") == rig.trace.values("edge4_backward_1a") == {0}


@on_track(PLAIN)
async def test_a_train_that_backs_out_where_it_came_in_leaves_it_clear(rig):
    await make_clear(rig)
    for end in ENDS:
        await rig.run(from_end(end, TRAINS["ice3"], (100, 50), (-100, 50)))
        assert not rig[f"clear_{end}"]
        await expect_clear(rig)


@on_track(PLAIN)
async def test_counts_that_agree_only_because_one_is_older_are_not_clear(rig):
    """One axle goes in at end 2 just before each one leaves at end 1, so one is always inside."""
    await make_clear(rig)
    await rig.run(from_end(2, AXLE, (10, 100)))
    await settle(rig)
    for _ in range(8):
        await rig.run(from_end(2, AXLE, (2, 100)))
        rig.start(Movement.in_legs(AXLE, 1, (0.02, -100)))
        await expect_not_clear(rig, cycles(rig, 4.13))
    assert not lamp(rig, "disturbed")


@on_track(PLAIN)
async def test_more_axles_out_than_in_disturbs_it_and_the_next_train_cannot_cancel_them(rig):
    await make_clear(rig)
    await rig.run(coming_out(WAGON))
    await settle(rig)
    assert lamp(rig, "disturbed", 1) and lamp(rig, "disturbed", 2)
    await rig.run(from_end(1, WAGON, (LENGTH / 2, 100)))
    await expect_not_clear(rig)


async def failure(rig, cause, end):
    await cause(rig, end)
    assert not rig[f"clear_{end}"]
    await rig.wait(cycles(rig, 2))
    await expect_not_clear(rig, cycles(rig, 5))
    assert lamp(rig, "failed", end) and lamp(rig, "restricted", 3 - end)
    for at in ENDS:
        await reset(rig, at)
        assert not (rig["clear_1"] or rig["clear_2"])
    await release(rig, end)
    await expect_not_clear(rig, cycles(rig, 5))
    await reset(rig, 3 - end)
    assert is_clear(rig)


async def sensor_reports_a_fault(rig, end, sides="ab"):
    rig.set("fault", 1, end, sides)
    await rig.wait(LOCAL_LATENCY)
    rig.set("fault", 0, end, sides)


async def one_copy_sees_a_fault(rig, end):
    await sensor_reports_a_fault(rig, end, "b")
    await rig.wait(1 * MS)


async def both_systems_damp_at_once(rig, end):
    for level in (1, 0):
        rig.set("sys1", level, end)
        rig.set("sys2", level, end)
        await rig.wait(1 * MS)


async def unit_latches(rig, end):
    rig.latch(end)
    await rig.wait(100 * MS)
    rig.acknowledge(end)


@on_track(PLAIN)
async def test_a_failure_needs_a_release_at_its_end_and_then_a_reset(rig):
    await make_clear(rig)
    await rig.what_if(failure, sensor_reports_a_fault, 1)
    await rig.what_if(failure, both_systems_damp_at_once, 2)
    await rig.what_if(failure, unit_latches, 1)
    await failure(rig, one_copy_sees_a_fault, 2)
    assert_never_latched(rig)


@on_track(PLAIN)
async def test_spikes_on_the_sensors_wires_change_nothing(rig):
    await make_clear(rig)
    start = rig.now
    for name in ("sys1", "sys2", "fault") * 30:
        rig.set(name, 1)
        await rig.wait(45 * US)
        rig.set(name, 0)
        await rig.wait(1013 * US)
    assert rig.trace.values("clear_1", start) == {1}


@on_track(replace(PLAIN, site=replace(PLAIN.site, zones=SHORTEST_SENSORS.site.zones)))
async def test_the_shortest_sensor_that_is_allowed_counts_at_450_km_h(rig):
    await make_clear(rig)
    await passage(rig, TRAINS["falns"], 1, 125)


@pytest.mark.parametrize("side", "ab")
@on_track(PLAIN)
async def test_a_copy_that_is_blind_to_its_sensor_raises_nothing_and_latches_the_unit(rig, side):
    await make_clear(rig)
    for name in ("sys1", "sys2"):
        rig.stick(name, 0, 1, side)
    await rig.run(from_end(1, WAGON, (LENGTH / 2, 100)))
    await expect_not_clear(rig)
    await rig.run(coming_out(WAGON))
    await expect_not_clear(rig, 6 * S)
    assert lamp(rig, "disturbed", 2) or rig["latched_1"]
