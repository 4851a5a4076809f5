"""From a wheel to the relay's contacts, through both channels of the real unit."""

import pytest

from sim.engine.clock import MS
from sim.rig.track.track import S
from tests.support.apps.crossings import (
    INNER,
    LATENCY,
    LINE_SPEED,
    RAILCAR,
    crossing,
    expect_open,
    journey,
    judge,
    judge_warnings,
    open_road,
    wire,
)
from tests.support.apps.track import on_track
from tests.support.procedures import FAST_THREE_OUTPUTS, OPTIONS, THREE_OUTPUTS, power_up, unit


@pytest.mark.slow
@on_track(crossing("counting-section", "us", 1, FAST_THREE_OUTPUTS, rise_time="0 s"))
async def test_a_wheel_at_the_switching_point_drops_the_relay(rig):
    await rig.until_running()
    await rig.wait(25 * MS)
    assert rig.unit["relay"] == 0
    await rig.press("reset", duration=105 * MS)
    await expect_open(rig, within=0.4)
    assert rig.unit["relay"] == 0b111

    rig.set(wire(1, "sys1"), 1)
    commands = ("cmd_road_open_1a", "cmd_road_open_1b")
    assert await rig.until(lambda: not any(rig[each] for each in commands), LATENCY * S)
    assert await rig.until(lambda: not rig["road_open_1"], 1.1 * MS)  # the relay's own 1 ms
    await rig.wait(30 * MS)
    assert rig.unit["relay"] == 0b110 and rig["running_1"]


@pytest.mark.slow
@on_track(crossing("counting-section", "us", 1, THREE_OUTPUTS, rise_time="1 s"))
async def test_a_train_gets_the_whole_sequence(rig):
    await open_road(rig)
    await rig.run(journey(rig, INNER + RAILCAR.length + 1, speed=LINE_SPEED))
    assert rig.unit["relay"] == 0b100
    await expect_open(rig, within=1.5)
    judge(rig)
    judge_warnings(rig, trains=1)
    assert rig["running_1"] and len(rig.trace.changes["no_alarm_1"]) == 2


IN_THE_FIELD = unit(profile="fast", outputs=3, **OPTIONS | {"input_filter": "5 ms"})


@pytest.mark.slow
@on_track(crossing("counting-section", "us", 1, IN_THE_FIELD, rise_time="0 s"))
async def test_an_isolated_relay_is_a_failure_of_the_crossing(rig):
    await power_up(rig.unit)
    await rig.wait(25 * MS)
    await rig.press("reset", duration=105 * MS)
    await expect_open(rig, within=0.4)

    rig.unit.inject("a.switch.stuck-off", 1)  # of `barriers_up`: the barriers fall
    assert await rig.until(lambda: rig.unit["relay"] == 0, 20 * MS)
    assert rig["disturbed_1a"] and rig["disturbed_1b"] and rig["running_1"]

    rig.unit.repair()
    await rig.wait(10 * MS)
    await rig.unit.acknowledge()
    assert await rig.until(lambda: not (rig.unit["isolated_a"] or rig.unit["isolated_b"]), 20 * MS)
    assert not await rig.until(lambda: rig.unit["relay"], 30 * MS)
    assert rig["disturbed_1a"] and rig["disturbed_1b"] and rig["running_1"]
