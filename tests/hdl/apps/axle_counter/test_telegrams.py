"""The serial line, and all that can go wrong on it."""

import math
import random
from itertools import count, cycle, pairwise
from pathlib import Path

import pytest

from hdl.apps.axle_counter.settings import CounterSettings
from sim.engine.clock import MS
from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS, Train
from tests.support.apps.modem import COUNTING, Modem, changed, crc64_xz, halves, inverted, sealed
from tests.support.apps.sections import (
    CYCLE,
    ENDS,
    LATENCY,
    PLAIN,
    WAGON,
    WITH_EVERYTHING,
    assert_never_latched,
    coming_out,
    cycles,
    expect_clear,
    expect_not_clear,
    from_end,
    going_in,
    is_clear,
    lamp,
    latency,
    make_clear,
    section,
    settle,
    through,
)
from tests.support.apps.track import on_track

AXLE = Train((1,), axles=1)
PAGE = Path(__file__).parents[4] / "docs/applications/axle-counter.md"


def test_the_tests_own_crc_has_the_published_check_value():
    assert crc64_xz(b"123456789") == 0x995DC9BBDF1939FA


@pytest.mark.parametrize("baud", CYCLE)
def test_the_manual_states_the_latency_that_the_build_does_and_these_tests_check(baud):
    settings = CounterSettings(baud=baud)
    assert settings.latency * 1000 == LATENCY[baud]
    times = [f"{float(t) * 1000:g} ms" for t in (settings.cycle, settings.usual_latency)]
    reach = [f"{math.ceil(settings.latency * kmh * 10 / 36)} m" for kmh in (160, 450)]
    row = [baud, times[0], settings.window, times[1], f"{LATENCY[baud]} ms", *reach]
    assert f"| {' | '.join(map(str, row))} |" in PAGE.read_text(encoding="utf-8")


@on_track(WITH_EVERYTHING)
async def test_a_telegram_is_34_bytes_with_b_inverted_and_a_crc_64(rig):
    await make_clear(rig)
    rig.set("block2_in", 1, 1)
    await rig.run(going_in(WAGON))
    modems = {end: Modem(rig, end) for end in ENDS}
    await rig.wait(cycles(rig, 6))
    sent = {1: {"address": 254, "count": 8, "restricted": 1, "blocks": 0b0100}}
    sent[2] = {"address": 255, "count": 2**31 - 4, "restricted": 0, "blocks": 0}
    for end, modem in modems.items():
        assert len(modem.heard) >= 4
        for (start, before), (later, telegram) in pairwise(modem.heard):
            assert later - start == pytest.approx(cycles(rig, 1), rel=1e-3)
            assert telegram == sealed(telegram[:13] + inverted(telegram[:13]))
            (old, _), (new, _) = halves(before), halves(telegram)
            numbers = {name: old[name] + 1 for name in ("sequence", "echo")}
            assert new == sent[end] | numbers | {"phase": COUNTING, "busy": 0}


@on_track(PLAIN)
async def test_both_copies_act_at_the_end_of_a_telegram(rig):
    await make_clear(rig)
    modem = Modem(rig, 2)
    await rig.wait(cycles(rig, 2))
    rig.set("sys1", 1, 2)
    await rig.wait(cycles(rig, 2.1))
    start = next(at for at, telegram in modem.heard if next(halves(telegram))["busy"])
    for side in "ab":
        dropped = rig.trace.edges(f"cmd_clear_1{side}", 0)[-1]
        assert dropped - start == pytest.approx(340 * S / 1200, abs=1 * MS)


async def through_a_modem(rig):
    """End 2's telegrams reach end 1 by way of Python, a telegram late."""
    await make_clear(rig)
    modem = Modem(rig, 2)
    modem.take_over(lambda telegram: telegram)
    await rig.wait(cycles(rig, 8))
    assert is_clear(rig)
    return modem


async def is_not_believed(rig, modem, meddle):
    modem.meddle = meddle
    assert await rig.until(lambda: not rig["clear_1"], latency(rig)), meddle
    await rig.wait(latency(rig))
    assert not await rig.until(lambda: rig["link_up_1a"] or rig["link_up_1b"], cycles(rig, 4))
    assert_never_latched(rig)


@on_track(PLAIN)
async def test_the_wrong_partner_is_not_believed_though_all_else_is_right(rig):
    modem = await through_a_modem(rig)
    for address, sides in ((5, "ab"), (2, "ab"), (131, "a"), (7, "b")):
        await rig.what_if(
            is_not_believed, modem, lambda t, a=address, s=sides: changed(t, s, address=a)
        )


@on_track(PLAIN)
async def test_a_telegram_of_the_wrong_form_is_not_believed(rig):
    modem = await through_a_modem(rig)
    for meddle in (
        lambda telegram: sealed(telegram[:13] * 2),
        lambda telegram: sealed(telegram[:13] + bytes(13)),
        lambda telegram: telegram[:-1],
        lambda telegram: bytes(34),
    ):
        await rig.what_if(is_not_believed, modem, meddle)


@pytest.mark.parametrize("stride", [9, pytest.param(1, marks=pytest.mark.slow)])
@on_track(PLAIN)
async def test_no_telegram_with_a_wrong_bit_is_believed(rig, stride):
    modem = await through_a_modem(rig)
    places = count(0, stride)

    def flip(telegram):
        return (int.from_bytes(telegram, "little") ^ 1 << next(places) % 272).to_bytes(34, "little")

    await is_not_believed(rig, modem, flip)
    assert not await rig.until(lambda: rig["link_up_1a"], cycles(rig, 272 / stride))


@pytest.mark.parametrize("end", ENDS)
@on_track(PLAIN)
async def test_a_looped_back_line_is_not_believed(rig, end):
    await make_clear(rig)
    rig.set_line("looped-back", end)
    assert await rig.until(lambda: not rig[f"clear_{end}"], latency(rig))
    assert not await rig.until(lambda: rig[f"clear_{end}"], cycles(rig, 30))


async def hides_no_train(rig, modem, meddle):
    rig.start(going_in(WAGON, 2))
    await is_not_believed(rig, modem, meddle)


@on_track(PLAIN)
async def test_stale_telegrams_hide_no_train(rig):
    modem = await through_a_modem(rig)
    recording = [telegram for _, telegram in modem.heard]
    looped, numbers = cycle(recording), count(next(halves(recording[-1]))["sequence"] + 1)
    for meddle in (
        lambda _: recording[-1],
        lambda _: next(looped),
        lambda _: changed(recording[-1], sequence=next(numbers)),
    ):
        await rig.what_if(hides_no_train, modem, meddle)
    await is_not_believed(rig, modem, lambda _: modem.heard[-7][1])


@on_track(PLAIN)
async def test_an_older_telegram_does_not_undo_a_newer_one(rig):
    modem = await through_a_modem(rig)
    rig.set("sys1", 1, 2)

    def repeat_the_last_free_one(telegram):
        busy = [each for _, each in modem.heard if next(halves(each))["busy"]]
        return telegram if len(busy) < 2 else modem.heard[-len(busy) - 1][1]

    modem.meddle = repeat_the_last_free_one
    assert await rig.until(lambda: not rig["clear_1"], latency(rig))
    assert not await rig.until(lambda: rig["clear_1"], cycles(rig, 6))


async def stays_down(rig, modem, relay, meddle):
    modem.meddle = meddle
    await rig.wait(cycles(rig, 3))
    assert not await rig.until(lambda: rig[f"cmd_{relay}_1a"] or rig[f"cmd_{relay}_1b"], 5 * S)
    assert lamp(rig, "link_up")


@on_track(PLAIN)
async def test_both_copies_go_by_the_more_restrictive_half(rig):
    modem = await through_a_modem(rig)
    for side, relay, fields in (
        ("a", "clear", {"count": 1}),
        ("b", "clear", {"busy": 1}),
        ("b", "clear", {"phase": 0}),
        ("a", "block0", {"blocks": 1}),
    ):
        await rig.what_if(stays_down, modem, relay, lambda t, s=side, f=fields: changed(t, s, **f))


@on_track(PLAIN)
async def test_no_axle_is_lost_while_the_line_is_cut(rig):
    await make_clear(rig)
    for cut in ((1,), (2,), ENDS):
        for end in cut:
            rig.set_line("cut", end)
        assert await rig.until(lambda: not (rig["clear_1"] or rig["clear_2"]), latency(rig))
        await rig.run(through(TRAINS["ice3"]))
        await rig.run(going_in(WAGON, 2))
        for end in cut:
            rig.set_line("healthy", end)
        await expect_not_clear(rig, cycles(rig, 10))
        await rig.run(coming_out(WAGON, 1))
        await expect_clear(rig)


@pytest.mark.parametrize("side", "ab")
@on_track(PLAIN)
async def test_one_copy_that_stops_hearing_is_a_lost_line_to_both_ends(rig, side):
    await make_clear(rig)
    for end in ENDS:
        rig.set("block0_in", 1, end)
    await settle(rig)
    relays = [f"{relay}_{end}" for relay in ("clear", "block0") for end in ENDS]
    assert all(rig[relay] for relay in relays)
    rig.set_line(f"cut-from-{side}", 2)
    assert await rig.until(lambda: not any(rig[relay] for relay in relays), latency(rig))
    assert not await rig.until(lambda: any(rig[relay] for relay in relays), 4 * latency(rig))
    assert_never_latched(rig)
    rig.set_line("healthy", 2)
    assert await rig.until(lambda: all(rig[relay] for relay in relays), cycles(rig, 8))


async def lose_one_each_way(rig, apart):
    start = rig.now
    for end in ENDS:
        rig.set_line("cut", end)
        await rig.wait(cycles(rig, 0.05))
        rig.set_line("healthy", end)
        await rig.wait(apart)
    await rig.wait(cycles(rig, 8))
    assert rig.trace.values("clear_1", start) == rig.trace.values("clear_2", start) == {1}


@on_track(PLAIN)
async def test_a_telegram_lost_each_way_moves_no_relay(rig):
    await make_clear(rig)
    for step in range(12):
        await lose_one_each_way(rig, cycles(rig, step * 0.27))


@pytest.mark.parametrize("rate", [0.975, 1.025])
@on_track(PLAIN)
async def test_a_modem_may_be_some_per_cent_off(rig, rate):
    modem = await through_a_modem(rig)
    start, modem.rate = rig.now, rate
    await rig.wait(cycles(rig, 10))
    assert rig.trace.values("clear_1", start) == {1}


@on_track(PLAIN)
async def test_noise_that_only_one_copy_may_read_as_a_bit_latches_nothing(rig):
    await make_clear(rig)
    dice, start = random.Random(1), rig.now
    for flip in range(150):
        rig.set("block0_in", flip // 3 % 2, 2)
        await rig.wait(dice.uniform(0, cycles(rig, 1.5)))
        rig.set_line("cut", 1)
        await rig.wait(dice.uniform(0.1 * MS, 0.3 * MS))
        rig.set_line("healthy", 1)
    await settle(rig)
    await expect_clear(rig)
    assert len(rig.trace.edges("block0_1", 1, start)) > 10


@pytest.mark.parametrize(("side", "factor"), [("a", 0), ("a", 0.97), ("b", 0)])
@on_track(PLAIN)
async def test_a_copy_whose_clock_fails_cannot_keep_old_news_fresh(rig, side, factor):
    await make_clear(rig)
    rig.set_clock(f"1{side}", factor)
    assert await rig.until(lambda: not rig["clear_1"], latency(rig))
    rig.start(going_in(WAGON, 1))
    assert await rig.until(lambda: not rig["clear_2"], latency(rig))
    await expect_not_clear(rig)
    assert len(rig.trace.edges("clear_1", 1)) == 1


@on_track(PLAIN)
async def test_news_ages_in_b_when_a_stops_sending_and_none_comes_in(rig):
    await make_clear(rig)
    rig.set_clock("1a", 0)
    rig.set_line("cut", 1)
    assert await rig.until(lambda: not rig["clear_1"], latency(rig))


async def time_to_drop(rig, delay, cut):
    await rig.wait(delay)
    if cut:
        rig.set_line("cut", 1)
    rig.start(from_end(2, AXLE, (2, 125)))
    assert await rig.until(lambda: not rig["clear_1"], 2 * latency(rig))
    return rig.now - rig.trace.edges("sys1_2", 1)[-1]


async def longest_times_to_drop(rig):
    await make_clear(rig)
    delays = [cycles(rig, step / 16) for step in range(16)]
    return [max([await rig.what_if(time_to_drop, d, cut) for d in delays]) for cut in (False, True)]


@pytest.mark.parametrize(
    "setup",
    [PLAIN, *(pytest.param(section(baud=b), marks=pytest.mark.slow) for b in list(CYCLE)[1:])],
)
@on_track()
async def test_a_far_axle_shows_within_the_stated_latency(rig):
    healthy, cut = await longest_times_to_drop(rig)
    assert cycles(rig, 1.8) < healthy <= cycles(rig, 2)
    assert healthy < cut <= latency(rig)
