"""The PowerPC and the Cortex-M4 image, each in Unicorn, against the gateware and the stage."""

import pytest

from firmware.images import PROCESSORS, build_image, find_compiler
from hdl.config import load_config
from hdl.design import Design
from hdl.states import Cause
from sim.engine.clock import MS, US
from sim.rig.bench import run_procedure
from sim.rig.hosts import Hosts
from sim.rig.setup import Parts, Setup
from tests.support.firmware.processors import (
    ACKNOWLEDGE,
    ENERGISED,
    ISOLATED,
    LATCHED,
    REQUEST,
    RUNNING,
    Processor,
)
from tests.support.hosted import FIELD_LINES, OWN_LINES
from tests.support.pairs import holds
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
    a, b = (Processor(images[side], rig.part(Hosts).lines[side]) for side in "ab")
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


def images_for(address):
    return {each.side: build_image(each, find_compiler(each), address).elf for each in PROCESSORS}


def test_a_powerpc_and_an_arm_command_the_unit():
    run_procedure(two_processors, OWN_LINES, images=images_for(1))


async def with_the_options(rig, images):
    both = [Processor(images[side], rig.part(Hosts).lines[side]) for side in "ab"]

    async def set_inputs(inputs, then, lamps):
        for processor in both:
            processor.inputs = inputs
        await rig.wait(then)
        assert [processor.lamps for processor in both] == [lamps] * 2

    await set_inputs(0, NEWS, LATCHED)
    assert both[0].fault == (Cause.POWER_UP.value, 0, "A")
    await set_inputs(ACKNOWLEDGE, 2 * NEWS + 10 * rig.period, RUNNING)
    rig.inject("coil.open")
    await set_inputs(REQUEST, 3 * NEWS, RUNNING | ISOLATED)
    assert Cause.CONTACT.value in [processor.fault[0] for processor in both]

    # The acknowledge returns the output to service, and only a new request raises it.
    rig.repair()
    await set_inputs(REQUEST | ACKNOWLEDGE, 3 * NEWS, RUNNING)
    assert rig.trace.values("relay") == {0}
    await set_inputs(0, 1 * MS + NEWS, RUNNING)
    await set_inputs(REQUEST, 2 * NEWS, RUNNING | ENERGISED)
    assert rig["relay"] == 1


@pytest.mark.slow
def test_the_images_acknowledge_a_power_up_and_an_isolated_output():
    run_procedure(with_the_options, FIELD_LINES, images=images_for(1))


async def four_processors(rig, images):
    hosts = {
        number: [Processor(images[number][side], unit.part(Hosts).lines[side]) for side in "ab"]
        for number, unit in rig.units.items()
    }
    await rig.until_running()
    await rig.wait(NEWS)
    for processor in hosts[1] + hosts[2]:
        assert processor.lamps == RUNNING
        processor.inputs = REQUEST
    assert await rig.until(lambda: rig["relay"], NEWS)
    assert rig.on_duty == (1,) and rig.trace.values("u2_coil") == {0}

    since = rig.now
    rig.units[1].inject("a.switch.stuck-on")
    await expect_latch(rig.units[1], 3 * rig.period + 1 * MS)
    assert await holds(rig, 2, 1, 3 * rig.period)
    await rig.wait(NEWS)
    assert rig.on_duty == (2,) and rig.trace.values("relay", since) == {1} and not rig["u1_coil"]
    assert [each.fault for each in hosts[1]] == [(Cause.STUCK_ON_OR_SENSOR.value, 0, "B")] * 2
    assert [each.lamps for each in hosts[2]] == [RUNNING | ENERGISED] * 2


@pytest.mark.slow
def test_the_whole_system_changes_over_with_a_powerpc_and_an_arm_in_each_unit():
    design = Design(
        load_config(profile="fast"), link="ethernet", commands="serial", redundancy="standby"
    )
    # Like a railway relay, it holds through a changeover.
    setup = Setup(
        design, Parts(relay_release=3 * design.config.period_us * US), link_delay=100 * US
    )
    run_procedure(four_processors, setup, images={unit: images_for(unit) for unit in (1, 2)})
