"""The PowerPC and the Cortex-M4 image, each in Unicorn, against the gateware and the stage."""

from firmware.images import PROCESSORS, build_image, find_compiler
from hdl.states import Cause
from sim.engine.clock import MS
from sim.rig.hosted import run_hosted_story
from tests.support.firmware.processors import (
    ACKNOWLEDGE,
    ENERGISED,
    LATCHED,
    REQUEST,
    RUNNING,
    Processor,
)
from tests.support.hosted import OWN_LINES
from tests.support.procedures import causes, expect_latch, expect_running

NEWS = 30 * MS  # for a status to reach the processors


async def one_hangs(rig, hung, other):
    hung.hung, since = True, rig.now
    await expect_running(rig, 152 * MS)
    (dropped,) = rig.trace.edges("relay", 0, since)
    assert dropped - since > 125 * MS

    # Its partner still asks for the output, so they disagree. Waking up restarts nothing.
    await expect_latch(rig, 5 * rig.period)
    hung.hung = False
    await rig.wait(2 * NEWS)
    assert hung.fault[0] == other.fault[0] == Cause.COMMANDS.value
    assert rig.trace.values("relay", dropped) == {0}


async def they_disagree(rig, a, b):
    b.inputs = 0
    await rig.wait(12 * MS)
    assert not rig["relay"]
    await expect_latch(rig, 5 * rig.period)
    assert Cause.COMMANDS in causes(rig).values()
    await rig.wait(NEWS)
    assert a.lamps == b.lamps == LATCHED

    # The acknowledge restarts the unit, and not the output that is asked for all the while.
    since = rig.now
    a.inputs = b.inputs = REQUEST | ACKNOWLEDGE
    await rig.wait(NEWS)
    await rig.until_running()
    await expect_running(rig, 3 * rig.period)
    assert a.lamps == b.lamps == RUNNING and rig.trace.values("coil", since) == {0}


async def a_switch_sticks(rig, a, b):
    rig.inject("a.switch.stuck-on")
    await expect_latch(rig, 55 * MS)
    await rig.wait(NEWS)
    assert a.fault == b.fault == (Cause.STUCK_ON_OR_SENSOR.value, 0, "B")
    assert not rig["relay"]


async def two_processors(rig, images):
    a, b = (Processor(images[side], rig.lines[side]) for side in "ab")
    await rig.until_running()
    await rig.wait(NEWS)
    assert a.lamps == b.lamps == RUNNING

    a.inputs = REQUEST
    await rig.wait(30 * MS)
    assert rig.trace.values("coil") == {0}
    b.inputs = REQUEST
    await expect_running(rig, 2 * rig.period + NEWS)
    assert rig["relay"] == 1 and a.lamps == b.lamps == RUNNING | ENERGISED

    await rig.what_if(one_hangs, a, b)
    await rig.what_if(they_disagree, a, b)
    await rig.what_if(a_switch_sticks, a, b)


def test_a_powerpc_and_an_arm_command_the_unit():
    images = {each.side: build_image(each, find_compiler(each), 1).elf for each in PROCESSORS}
    run_hosted_story(two_processors, OWN_LINES, images=images)
