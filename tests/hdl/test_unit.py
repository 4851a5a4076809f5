"""`SafeOutputUnit` in a user's Amaranth design."""

import os
import subprocess
import sys

import pytest
from amaranth import ClockDomain, Module
from amaranth.hdl import DomainError
from amaranth.lib.wiring import In
from amaranth.sim import Simulator
from amaranth_boards.icebreaker import ICEBreakerPlatform

from hdl.config import load_config
from hdl.design import Design
from hdl.flow.instances import check_instances
from hdl.flow.toolchain import find_tool
from hdl.states import Cause, State
from hdl.unit import SafeOutputUnit
from tests.support.builds import ROOT
from tests.support.procedures import OPTIONS


def unit_of(**keys):
    return SafeOutputUnit(Design(load_config(**keys)), clock_hz=8e6, watchdog_hz=8_000_000)


def test_its_members_are_the_ports_of_the_verilog():
    members = unit_of(outputs=3).signature.members
    inputs = {name: member.shape for name, member in members.items() if member.flow is In}
    widths = {"cmd": 3, "ack": 1, "readback": 3}
    assert inputs == {f"{side}_{name}": width for side in "ab" for name, width in widths.items()}
    assert {"sref", "a_out", "b_out", "a_alive", "b_failsafe"} <= {*members}


def test_the_options_add_their_members():
    added = {*unit_of(**OPTIONS).signature.members} - {*unit_of().signature.members}
    names = ("feed_out", "feed_con", "feed_readback", "contact", "isolated")
    assert added == {f"{side}_{name}" for side in "ab" for name in names}


def test_a_design_with_no_clock_for_the_watchdog_is_refused():
    with pytest.raises(DomainError, match="watchdog"):
        ICEBreakerPlatform().prepare(unit_of())


def test_it_simulates_and_the_users_reset_clears_no_latch():
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.domains.watchdog = watchdog = ClockDomain()
    m.submodules.unit = unit = unit_of()
    seen = []

    async def bench(context):
        async def run(microseconds, *domains):
            for level in (1, 0) * 8 * microseconds:
                for domain in domains:
                    context.set(domain.clk, level)
                await context.delay(62.5e-9)
            seen.append([context.get(each) for each in (unit.a_state, unit.b_state, unit.b_cause)])

        await run(550, sync, watchdog)
        await run(60, watchdog)
        await run(60, sync, watchdog)
        context.set(sync.rst, 1)
        context.set(watchdog.rst, 1)
        await run(60, sync, watchdog)

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen[0][:2] == [State.WAITING] * 2
    assert seen[1:] == [[State.LATCHED, State.LATCHED, Cause.CLOCK_OR_WATCHDOG]] * 3


@pytest.mark.slow
def test_the_example_builds_and_keeps_its_channels_apart(tmp_path):
    for tool in ("yosys", "nextpnr-ice40", "icepack"):
        find_tool(tool)
    command = [sys.executable, ROOT / "docs/examples/amaranth_design.py", "out"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    assert (tmp_path / "out/top.bin").stat().st_size
    assert check_instances(tmp_path / "out/top.json")[-1] == "The 2 channels share no cell."
