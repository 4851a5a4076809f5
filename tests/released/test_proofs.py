"""A user's own proof, written with `Inside`, and a script that calls `prove_unit`."""

import json

import pytest
from amaranth.hdl import Const
from amaranth.sim import Simulator
from sim.prove.inside import Inside

from hdl.channel import Channel
from hdl.config import Config
from hdl.states import Side
from hdl.support.errors import CheckError
from sim.prove import common, suite


@pytest.fixture
def inside():
    return Inside(Channel(Config(), Side.A, 12e6))


def test_inside_finds_forces_and_cuts(inside):
    assert inside["schedule.elapsed"] is inside.ports("schedule").elapsed
    assert common.samples(inside, "cmd")[1] is inside["cmd_filter.sample_1"]
    inside.force("coupling.out", 1, Const(1))
    link = inside.cut("link")
    seen = []

    async def bench(ctx):
        ctx.set(link.peer.up, 1)  # Amaranth refuses this while the link drives it
        await ctx.tick()
        seen.append((ctx.get(inside.pins.out), ctx.get(inside.ports("diagnosis").peer.up)))

    simulator = Simulator(inside.fragment)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == [(1, 1)]


@pytest.mark.parametrize(
    ("path", "there"), [("schedule.stopwatch", "in_slot"), ("diary.elapsed", "schedule")]
)
def test_a_name_that_is_gone_is_reported_with_those_that_remain(inside, path, there):
    with pytest.raises(CheckError, match=f"`{path}`, which the channel no longer has.* {there},"):
        inside[path]


def test_prove_unit_takes_a_configuration(tmp_path):
    assert suite.prove_unit(Config(outputs=2), [], tmp_path) == []
    assert json.loads((tmp_path / "proofs.json").read_text())["configuration"]["outputs"] == 2
