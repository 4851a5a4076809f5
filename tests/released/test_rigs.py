"""Programs that were written for the five rigs of release 0.1.0."""

from dataclasses import replace

import pytest
from sim.bench import run_story
from sim.ethernet.rig import EthernetSetup, play_over_ethernet, run_ethernet_story
from sim.hosted import HostedSetup, run_hosted_story
from sim.pair.bench import run_pair_story
from sim.pair.rig import PairSetup
from sim.scenario.track.player import perform, play
from sim.trace import MS, US
from sim.track.bench import run_track_story
from sim.track.rig import TrackSetup

from hdl.config import load_config
from hdl.redundancy.modes import Redundancy
from sim.rig import Setup
from tests.support import scenarios, track_scenarios
from tests.support.talk import Talker

FAST = load_config(profile="fast")


async def one_unit(rig):
    rig.tap_link()
    await rig.wait(2 * MS)
    return rig.setup.link_delay, rig.trace.values("link_tx_a")


def test_one_unit():
    assert run_story(one_unit, replace(Setup(FAST), link_delay=US)) == (US, {0, 1})


async def two_units(pair):
    pair.command(1, units=[2])
    pair.units[1].command(1, "b")
    return pair.setup.mode, [pair[f"u{unit}_cmd_{side}"] for unit in (1, 2) for side in "ab"]


def test_two_units():
    setup = PairSetup(Redundancy.PARALLEL, FAST)
    assert run_pair_story(two_units, setup) == (Redundancy.PARALLEL, [0, 1, 1, 1])
    assert setup.of_unit(2).reference_error == 50e-6


async def on_a_network(rig):
    asked = []
    rig.delays = dict.fromkeys("ab", lambda: asked.append(1) or [])
    await rig.wait(2 * MS)
    return sorted(rig.ports), 0 < len(rig.traffic) == len(asked)


def test_a_network():
    assert run_ethernet_story(on_a_network, EthernetSetup(FAST)) == (["a", "b"], True)


@pytest.mark.slow
def test_a_scenario_over_ethernet():
    run, traffic = play_over_ethernet(scenarios.fast("1 ms"), 100 * US)
    assert run.zero and {sent.side for sent in traffic} == {"a", "b"}


async def with_a_host(rig):
    await rig.wait(1 * MS)
    return (await Talker(rig.lines["ab"], "b").status()).build


def test_a_host():
    setup = HostedSetup(load_config(outputs=2), shared=True, build=0xC0FFEE)
    assert run_hosted_story(with_a_host, setup) == 0xC0FFEE


async def on_a_track(rig):
    await rig.until_running()
    return rig.unit, rig["running_2"]


def test_a_track():
    scenario = track_scenarios.scenario(track_scenarios.counter(1))
    assert run_track_story(on_a_track, TrackSetup(scenario.site)) == (None, 1)
    assert run_track_story(perform, TrackSetup(scenario.site), scenario=scenario).unit is None
    assert play(scenario).trace.latest("running_1")
