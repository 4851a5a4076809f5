"""The block inputs, their echoes, and the far end's relays."""

import pytest

from sim.engine.clock import MS
from sim.rig.track.track import S
from tests.support.apps.sections import (
    ENDS,
    PLAIN,
    assert_never_latched,
    cycles,
    lamp,
    latency,
    link_up,
    make_clear,
    release,
)
from tests.support.apps.track import on_track

BLOCKS = range(4)


def give(rig, bits, end):
    for number in BLOCKS:
        rig.set(f"block{number}_in", bits >> number & 1, end)


def delivered(rig, end):
    return sum(rig[f"block{number}_{end}"] << number for number in BLOCKS)


def echoed(rig, end):
    return sum(lamp(rig, f"echo{number}", end) << number for number in BLOCKS)


@on_track(PLAIN)
async def test_each_input_reaches_its_own_far_relay_and_its_own_echo(rig):
    await link_up(rig)
    for bits in range(16):
        give(rig, bits, 1)
        give(rig, 15 - bits, 2)
        await rig.wait(cycles(rig, 2) + 10 * MS)
        assert (delivered(rig, 2), delivered(rig, 1)) == (bits, 15 - bits)
        assert (echoed(rig, 1), echoed(rig, 2)) == (bits, 15 - bits)
    assert rig.trace.values("failed_1a") == rig.trace.values("failed_2a") == {0}
    assert_never_latched(rig)


@on_track(PLAIN)
async def test_each_input_has_a_test_pulse_of_its_own_that_moves_no_relay(rig):
    await link_up(rig)
    give(rig, 15, 1)
    await rig.wait(cycles(rig, 3))
    start = rig.now
    rig.tap(tests=True)
    await rig.wait(100 * MS)
    rig.tap()
    pulses = [rig.trace.pulses(f"test{number}_1a", 1, start)[1:-1] for number in BLOCKS]
    assert all(len(each) >= 10 for each in pulses)
    assert all(length == 1 * MS for each in pulses for _, length in each)
    assert [(each[0][0] - pulses[0][0][0]) % (8 * MS) / MS for each in pulses] == [0, 2, 4, 6]
    await rig.wait(3 * S)
    assert all(rig.trace.values(f"block{number}_2", start) == {1} for number in BLOCKS)


@on_track(PLAIN)
async def test_they_drop_while_the_line_is_cut_and_come_back_by_themselves(rig):
    await link_up(rig)
    give(rig, 15, 1)
    await rig.wait(cycles(rig, 3))
    rig.set_line("cut", into=2)
    assert await rig.until(lambda: not delivered(rig, 2), latency(rig))
    await rig.wait(3 * S)
    rig.set_line("healthy", into=2)
    assert await rig.until(lambda: delivered(rig, 2) == 15, cycles(rig, 6))


async def shuts_down(rig, within):
    assert await rig.until(lambda: rig["failed_1a"] and rig["failed_1b"], within)
    await rig.wait(1 * MS)
    assert not (rig["clear_1"] or delivered(rig, 1))
    await rig.wait(cycles(rig, 2))
    assert not (rig["clear_2"] or delivered(rig, 2))
    assert_never_latched(rig)


async def optocouplers_stick_on(rig, number, sides):
    start, name = rig.now, f"block{number}_in"
    was_on = rig[f"{name}_1"]
    rig.stick(name, 1, 1, sides)
    await shuts_down(rig, 26 * MS)
    await release(rig)
    assert lamp(rig, "failed")
    assert was_on or rig.trace.values(f"block{number}_2", start) == {0}
    rig.stick(name, None, 1, sides)
    await release(rig)
    assert not lamp(rig, "failed") and delivered(rig, 2) == 0b0011


async def every_relay_up(rig):
    await make_clear(rig)
    for end in ENDS:
        give(rig, 0b0011, end)
    await rig.wait(cycles(rig, 3))
    assert delivered(rig, 1) == delivered(rig, 2) == 0b0011


@on_track(PLAIN)
async def test_optocouplers_that_stick_on_alike_or_alone_shut_it_down_until_mended(rig):
    await every_relay_up(rig)
    for number, sides in ((0, "ab"), (1, "a"), (2, "b"), (3, "ab")):
        await rig.what_if(optocouplers_stick_on, number, sides)


@on_track(PLAIN)
async def test_optocouplers_that_stick_on_just_before_a_telegram_raise_no_far_relay(rig):
    async def stick_on(rig):
        rig.stick("block0_in", 1, 1)
        assert not await rig.until(lambda: rig["block0_2"], cycles(rig, 3))

    await link_up(rig)
    for _ in range(30):  # right round the cycle, in steps shorter than the three tests
        await rig.wait(10 * MS)
        await rig.what_if(stick_on)


async def differs(rig, name, level, side):
    rig.stick(name, level, 1, side)
    await shuts_down(rig, cycles(rig, 2) + 260 * MS)


@pytest.mark.parametrize("side", "ab")
@on_track(PLAIN)
async def test_an_echo_that_differs_from_its_input_shuts_it_down(rig, side):
    await every_relay_up(rig)
    await rig.what_if(differs, "peer_echo0", 0, side)
    await rig.what_if(differs, "peer_echo3", 1, side)
    await rig.what_if(differs, "block1_in", 0, side)


@on_track(PLAIN)
async def test_inputs_that_chatter_at_any_rate_shut_nothing_down(rig):
    await link_up(rig)
    for interval in (0.7 * MS, 4 * MS, 37 * MS, cycles(rig, 0.5), cycles(rig, 1)):
        for flip in range(min(200, round(3 * S / interval))):
            give(rig, 0b0101 << flip % 2, 1)
            await rig.wait(interval)
    assert rig.trace.values("failed_1a") == rig.trace.values("failed_1b") == {0}
    assert_never_latched(rig)
