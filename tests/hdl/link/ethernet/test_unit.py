"""The whole unit, through a switch with 100 us of delay, and whatever else a network can do."""

import random
from dataclasses import replace
from itertools import cycle, pairwise

import pytest

from hdl.states import Cause
from sim.engine.trace import MS, US
from sim.rig.ethernet.network import Network
from tests.support.ethernet import (
    BROADCAST,
    FAST,
    FULL_ULX3S,
    SLOWEST,
    STANDARD,
    packet,
    safety_frame,
)
from tests.support.frames import Frame
from tests.support.procedures import (
    PEER,
    causes,
    expect_latch,
    expect_no_start,
    expect_running,
    on_rig,
    reaction_to,
    ring_the_reference,
    run_with,
    sweep,
)
from tests.support.switches import around_the_pulse, chatter, stuck_switch

slow = pytest.mark.slow
DELAY_LIMIT = 300 * US  # as docs/reference/link.md gives it
TIMEOUT = 10_500 * US  # 10 ms, and the frame that was on its way


def frames(rig, side, since):
    sent = (each for each in rig.traffic if each.side == side and each.time >= since)
    return [Frame.parse(safety_frame(each.packet)) for each in sent]


async def expect_undisturbed(rig, duration):
    since = rig.now
    await expect_running(rig, duration)
    assert rig.trace.values("relay", since) == {1}
    assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}


async def follow_up(rig, side):
    """How long the peer takes to follow a latch."""
    await ring_the_reference(rig, f"{side}.sref.inverted")
    await expect_latch(rig, 10 * US, side)
    return await expect_latch(rig, 1 * MS, PEER[side])


@slow
@pytest.mark.parametrize(("side", "stuck"), [("a", "stuck-on"), ("b", "stuck-off")])
@on_rig(STANDARD)
async def test_a_stuck_switch_latches_within_54_ms(rig, side, stuck):
    # Only a pulse reveals these, so the sweep must find the long way round.
    await run_with(rig, int(stuck == "stuck-on"))
    offsets = around_the_pulse(rig, side)
    assert 53.5 * MS < max(await stuck_switch(rig, side, stuck, offsets)) <= 54 * MS


@pytest.mark.parametrize(
    "setup",
    [
        pytest.param(FAST, id="1"),
        pytest.param(FULL_ULX3S, id="5", marks=slow),
        pytest.param(replace(SLOWEST, link_delay=DELAY_LIMIT), id="16-at-the-limit", marks=slow),
    ],
)
@on_rig()
async def test_the_peer_follows_within_1_ms_wherever_in_a_frame(rig):
    await run_with(rig, 0)
    delays = await sweep(rig, follow_up, range(1000 * US, 1600 * US, 20 * US), "a")
    assert max(delays) - min(delays) > 350 * US, "the sweep missed part of a frame"
    assert min(delays) > rig.setup.link_delay


@on_rig(FAST)
async def test_a_flood_of_broadcasts_at_line_rate_costs_no_frame(rig):
    def flood(made):
        for port in rig.part(Network).ports.values():
            port.flood(bytes(made.get_payload(strip_fcs=False)))

    async def flood_arrives(rig):
        # The same means, with a packet that A must heed.
        last = frames(rig, "b", rig.now - 1 * MS)[-1]
        flood(packet(replace(last, sequence=last.sequence + 9, status=4)))
        await expect_latch(rig, 100 * US, "a")

    await run_with(rig, 1)
    await rig.what_if(flood_arrives)
    since = rig.now
    flood(packet(frames(rig, "b", since - 1 * MS)[-1], to=BROADCAST))
    await expect_undisturbed(rig, 3 * rig.period)
    for side in "ab":
        echoes = [frame.echo for frame in frames(rig, side, since)]
        assert {later - earlier for earlier, later in pairwise(echoes)} == {1}
    await follow_up(rig, "b")


@on_rig(FAST)
async def test_loss_duplication_reordering_and_delay_change_nothing(rig):
    async def endure(rig, delays):
        since = rig.now
        rig.part(Network).delays = dict.fromkeys("ab", delays)
        await expect_undisturbed(rig, 3 * rig.period)
        for side in "ab":
            echoes = [frame.echo for frame in frames(rig, side, since)]
            assert echoes == sorted(echoes), "an older frame was accepted after a newer"
        await rig.what_if(reaction_to, "a.switch.stuck-off")

    await run_with(rig, 1)
    chance = random.Random(1)
    overtaken = cycle([100 * US, 100 * US, 700 * US])
    await rig.what_if(endure, lambda: [100 * US] * (chance.random() > 0.2))
    await rig.what_if(endure, lambda: [100 * US, 100 * US, 550 * US, 3 * MS])
    await rig.what_if(endure, lambda: [next(overtaken)])
    await rig.what_if(endure, lambda: [chance.randrange(DELAY_LIMIT)])


@slow
@pytest.mark.parametrize(
    ("setup", "periods"),
    [
        pytest.param(FAST, 15, id="1"),
        pytest.param(SLOWEST, 30, id="16"),
    ],
)
@on_rig()
async def test_chatter_brings_no_strike_at_the_longest_delay(rig, periods):
    await run_with(rig, 0)
    rig.part(Network).delays = dict.fromkeys("ab", lambda: [DELAY_LIMIT])
    await chatter(rig, seed=1)
    await expect_running(rig, periods * rig.period)
    assert rig.trace.values("strikes_a") == rig.trace.values("strikes_b") == {0}


@slow
@on_rig(replace(FAST, link_delay=600 * US))
async def test_packets_that_are_all_late_are_not_fresh(rig):
    await expect_no_start(rig, Cause.LINK_OR_PEER_DEAD)


def pull_the_cable(rig, out):
    rig.repair()
    for side in "ab" if out else "":
        rig.inject(f"{side}.link.cut")


def stop_the_phys_clock(rig, out):
    rig.part(Network).ports["a"].run_clock(not out)


@pytest.mark.parametrize("outage", [pull_the_cable, stop_the_phys_clock], ids=["cable", "clock"])
@on_rig(FAST)
async def test_an_outage_is_ridden_through_for_5_ms_and_latches_after_10(rig, outage):
    await run_with(rig, 1)
    outage(rig, True)
    await expect_undisturbed(rig, 5 * MS)
    outage(rig, False)
    await expect_undisturbed(rig, 6 * MS)

    # Neither hears of the other's latch, so each must time out by itself.
    outage(rig, True)
    await expect_latch(rig, TIMEOUT)
    assert causes(rig) == dict.fromkeys("ab", Cause.LINK_OR_PEER_DEAD)
    await rig.wait(1100 * US)
    assert rig["relay"] == 0

    outage(rig, False)
    await rig.wait(2 * MS)
    assert rig["failsafe_a"] and rig["failsafe_b"]
    await rig.acknowledge()
    await rig.until_running()


@slow
@on_rig(FAST)
async def test_a_clock_that_stops_in_the_middle_of_a_packet_does_no_harm(rig):
    async def interrupt(rig):
        stop_the_phys_clock(rig, True)
        await rig.wait(1 * MS)
        stop_the_phys_clock(rig, False)
        await expect_undisturbed(rig, 11 * MS)

    await run_with(rig, 1)
    for side, into_the_packet in (("a", 0), ("b", 106 * US)):
        for microseconds in (0, 2, 4):
            start = next(sent.time for sent in reversed(rig.traffic) if sent.side == side)
            await rig.wait(start + 800 * US + into_the_packet + microseconds * US - rig.now)
            await rig.what_if(interrupt)


@slow
@on_rig(FAST)
async def test_packets_lost_damaged_looped_back_or_replayed_in_one_direction_latch(rig):
    await run_with(rig, 1)
    for side, kind in zip("abab", ("cut", "inverted", "looped-back", "replayed"), strict=True):
        reaction = await rig.what_if(reaction_to, f"{side}.link.{kind}")
        assert reaction.causes[side] == Cause.LINK_OR_PEER_DEAD
