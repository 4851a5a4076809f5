"""What closes the road until a reset, and which resets count."""

from sim.engine.clock import MS
from sim.rig.track.track import S
from sim.rig.track.trains import Movement, Train
from tests.support.apps.crossings import (
    ALARM,
    COUNTING,
    DEPARTURE,
    INNER,
    LATENCY,
    LINE_SPEED,
    POINTS,
    RAILCAR,
    RISE,
    crossings,
    each_way,
    expect_closed,
    expect_disturbed,
    expect_open,
    journey,
    judged,
    open_road,
    outer,
    settings,
    wire,
)
from tests.support.apps.track import on_track


async def expect_refusal(rig, duration=200 * MS):
    await rig.press("reset", duration=duration)
    assert not await rig.until(lambda: rig["barriers_up_1"] or rig["no_alarm_1"], 0.3 * S)


@crossings(POINTS)
@on_track()
async def test_it_starts_closed_and_only_a_proper_press_on_a_quiet_track_opens_it(rig):
    async def stuck(rig):
        await expect_refusal(rig, 6 * S)

    async def held(rig, name):
        rig.set(name, 1)
        await rig.wait((DEPARTURE + 1) * S)
        await expect_refusal(rig)
        rig.set(name, 0)
        await rig.wait((DEPARTURE - 1) * S)
        await expect_refusal(rig)
        await rig.wait(0.6 * S)
        assert rig["resettable_1a"]
        await rig.press("reset")
        await expect_open(rig)

    await rig.until_running()
    await expect_closed(rig, RISE + 1)
    assert all(rig.trace.values(f"{relay}_1") == {0} for relay in settings(rig).relays)
    await rig.what_if(stuck)
    await rig.what_if(held, wire(3, "sys2"))
    await rig.what_if(held, wire(4, "fault", settings(rig).tracks))
    await expect_refusal(rig, 50 * MS)


@crossings(COUNTING)
@on_track()
async def test_no_reset_opens_the_road_ahead_of_a_train_that_came_while_it_was_disturbed(rig):
    await rig.until_running()
    rig.start(journey(rig, -INNER - 1, speed=0.7 * LINE_SPEED))
    for _ in range(9):
        await rig.wait(2.75 * S)
        await expect_refusal(rig)


@crossings(COUNTING)
@on_track()
async def test_a_train_is_noticed_while_a_unit_that_never_started_waits_for_its_ack(rig):
    rig.latch()
    await rig.wait(2.1 * S)
    await rig.run(journey(rig, -outer(rig) + RAILCAR.length + 1))
    assert rig.trace.values("running_1") == {0}
    rig.acknowledge()
    await rig.wait(100 * MS)
    await expect_refusal(rig)


@crossings(POINTS)
@on_track()
async def test_a_fault_of_any_sensor_closes_the_road_until_a_reset(rig):
    async def fault(rig, *names):
        for name in names:
            rig.set(name, 1)
        assert await rig.until(lambda: not rig["road_open_1"], LATENCY * S), names
        await rig.wait(1 * MS)
        for name in names:
            rig.set(name, 0)
        await rig.wait(20 * MS)
        assert rig["disturbed_1a"] and not rig["no_alarm_1"], names

    await open_road(rig)
    for track in range(1, settings(rig).tracks + 1):
        for point in (1, 2, 3, 4):
            await rig.what_if(fault, wire(point, "fault", track))
            await rig.what_if(fault, wire(point, "sys1", track), wire(point, "sys2", track))

    async def to_the_end(rig):
        await fault(rig, wire(4, "fault"))
        await expect_disturbed(rig)

    await judged(rig, to_the_end)


@crossings(COUNTING, POINTS)
@on_track()
async def test_a_vehicle_that_no_switching_point_announced_closes_the_road_until_a_reset(rig):
    async def appear(rig, way, place):
        axle = Train((1,), axles=1)
        rig.start(Movement.in_legs(axle, way["facing"] * (place - 0.1), (0.2, 1), **way))
        if abs(place) == INNER:
            assert await rig.until(lambda: not rig["road_open_1"], 10 * MS + LATENCY * S)
            await rig.wait(20 * MS)
            # Detection points alone act on the 1-edge pulse, and a counting section on the count.
            assert rig["disturbed_1a"] == (settings(rig).layout == "detection-points")
        await rig.wait(200 * MS)
        assert rig["disturbed_1a"] and not rig["road_open_1"] and not rig["no_alarm_1"], place

    async def story(rig, way):
        for place in (-INNER, INNER, outer(rig)):
            await rig.what_if(appear, way, place)

    await each_way(rig, story)


@crossings()
@on_track()
async def test_the_axle_that_would_wrap_a_count_is_a_failure(rig):
    await open_road(rig)
    train = Train((0.2,), axles=4096)
    # Only point 1 sees them, since no approach holds so many.
    for point in (2, 3):
        for system in ("sys1", "sys2"):
            rig.stick(wire(point, system), 0)
    rig.start(journey(rig, -outer(rig) + train.length + 1, train=train))
    await rig.wait(train.length / 100 * S)
    assert rig["no_alarm_1"] and not rig["road_open_1"]
    await rig.wait(5 * MS)
    await expect_disturbed(rig)


@crossings(POINTS)
@on_track()
async def test_after_a_latch_of_the_unit_nothing_rises_until_a_reset(rig):
    await open_road(rig)
    rig.latch()
    await rig.wait(50 * MS)
    rig.acknowledge()
    relays = [f"{relay}_1" for relay in settings(rig).relays]
    assert not await rig.until(lambda: any(rig[relay] for relay in relays), 16 * S)
    await rig.press("reset")
    await expect_open(rig)


@crossings(COUNTING)
@on_track()
async def test_a_reset_forgets_a_train_only_once_the_alarm_is_up(rig):
    await open_road(rig)
    await rig.run(journey(rig, -outer(rig) + RAILCAR.length + 1))
    await rig.wait((DEPARTURE + 1) * S)
    await rig.press("reset")
    await expect_closed(rig, ALARM - DEPARTURE - 1)
    assert not rig["no_alarm_1"] and not rig["disturbed_1a"]
    await rig.press("reset")
    assert await rig.until(lambda: rig["no_alarm_1"], 50 * MS)
    await expect_open(rig)
