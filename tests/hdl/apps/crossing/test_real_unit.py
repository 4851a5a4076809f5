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
from tests.support.procedures import FAST_THREE_OUTPUTS, THREE_OUTPUTS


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
