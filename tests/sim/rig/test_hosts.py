"""The modelled hosts, which carry a scenario's commands over the serial ports."""

from dataclasses import replace

import pytest

from hdl.support.errors import InputError
from sim.engine.trace import MS
from sim.measure import Verdict
from sim.scenario import load_scenario, scenario_from_table
from sim.scenario.player import play
from sim.scenario.timeline import timeline_text
from tests.support.hosted import OWN_LINES
from tests.support.pairs import holds, trip
from tests.support.procedures import FAST, on_rig


def test_a_command_outlasts_the_watchdog_and_an_acknowledge_clears_the_latch():
    events = [
        {"at": "0 ms", "command": [0, 1]},
        {"at": "180 ms", "fault": "sref.inverted", "for": "3 ms"},
        {"at": "195 ms", "acknowledge": True, "channel": "b"},
    ]
    table = {"duration": "212 ms", "commands": "serial", "unit": {"outputs": 2}, "event": events}
    run = play(scenario_from_table(table))
    (commanded,), (withdrawn,) = (run.trace.edges("cmd_a", to, output=1) for to in (1, 0))
    assert 13 * MS < commanded - run.zero < 15 * MS and withdrawn - run.zero > 180 * MS
    assert run.trace.at("relay", run.zero + 179 * MS) == 0b10
    assert (run.trace.latest("failsafe_a"), run.trace.latest("failsafe_b")) == (1, 0)
    assert run.trace.edges("failsafe_b", 0)[0] - run.zero > 195 * MS
    assert run.verdict is Verdict.PASS, run.report.as_text()


@on_rig(OWN_LINES)
async def test_a_fault_of_a_missing_pin_or_part_is_refused(rig):
    for fault, message in (("a.cmd.stuck-high", "does not have"), ("partner.cut", "unknown fault")):
        with pytest.raises(InputError, match=message):
            rig.inject(fault)


@pytest.mark.slow
def test_the_shipped_whole_system_changes_over_with_the_relay_up():
    run = play(load_scenario("whole-system", profile="fast"))
    assert run.verdict is Verdict.PASS, timeline_text(run)
    (closed,) = run.trace.edges("relay", 1)
    assert closed < run.fault_at < run.takeover.at and not run.trace.edges("relay", 0)
    # Each of the four channels has an address of its own.
    assert len({sent.packet[6:12] for sent in run.traffic}) == 4


@pytest.mark.slow
@on_rig(replace(FAST, design=replace(FAST.design, commands="serial", redundancy="standby")))
async def test_a_restarted_unit_can_take_over_only_once_its_hosts_have_commanded_it_off(rig):
    async def takes_over(rig):
        await trip(rig, 2)
        return await holds(rig, 1, 1, 4 * rig.period)

    await rig.until_running()
    rig.command(1)
    assert await holds(rig, 1, 1, 40 * MS)
    await trip(rig, 1)
    assert await holds(rig, 2, 1, 4 * rig.period)
    await rig.units[1].acknowledge()
    assert await rig.until(lambda: rig.running, 20 * MS + 12 * rig.period)
    await rig.wait(30 * MS)
    assert not await rig.what_if(takes_over)
    for level in (0, 1):
        rig.units[1].command(level)
        await rig.wait(20 * MS)
    assert await rig.what_if(takes_over)
