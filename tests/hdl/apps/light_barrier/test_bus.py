"""The node on a wired-AND bus. The figures are those of the LocoNet Personal Use Edition."""

import random

import cocotb
import pytest

from sim.engine.clock import MS, US, now, wait
from tests.support.light_barrier.flanges import Train, scale_speed
from tests.support.light_barrier.flash_chip import SECTOR, record
from tests.support.light_barrier.layout import CRYSTAL_HZ, on_layout
from tests.support.light_barrier.loconet import (
    AFTER_GPON,
    BIT,
    BOOT,
    CV_WRITE,
    DISCOVER,
    GPON,
    NEW,
    READ,
    REPLY,
    SENSOR_OFF,
    SENSOR_ON,
    SWITCH,
    checked,
    decode,
    levels,
    report,
    sv,
)
from tests.support.light_barrier.procedures import (
    keeps_the_bit_time,
    lights_the_leds,
    next_start,
    reports_the_count,
)

ASK, ANSWER = sv(READ, 3), sv(READ | REPLY, 3, [1])


def assert_priority_rises(waits):
    """20 + 6 + 20 bits, then one fewer each time, to which a retry may add up to a bit."""
    excess = [wait - (20 + 6 + max(20 - lost, 0)) for lost, wait in enumerate(waits)]
    assert excess[0] < 0.2 and all(0 <= each < 1.1 for each in excess), waits


async def collide(layout):
    """From the node's start bit: spoil the 1 that follows it, and wait for the line to be free."""
    await layout.hold_low(2 * BIT)
    assert await layout.until(lambda: layout["line"], 20 * BIT)


@on_layout()
async def test_the_count_is_reported_after_boot_after_gpon_and_on_change(layout):
    await reports_the_count(layout)


@on_layout()
async def test_the_leds(layout):
    await lights_the_leds(layout)


@on_layout(CRYSTAL_HZ)
async def test_bit_time_and_the_2_us_from_the_last_look_to_the_start_bit(layout):
    await keeps_the_bit_time(layout)


@on_layout(CRYSTAL_HZ)
async def test_other_senders_may_be_1_5_percent_off_with_slow_edges_and_spikes(layout):
    await layout.start()
    for bit in (BIT * 0.985, BIT * 1.015):
        await layout.send(ASK, bit=bit)
        assert await layout.answers() == [ANSWER]
        # In sixtieths of a bit: every rise comes 10 late, and then a spike in the middle of each.
        fine = [level for level in levels(ASK) for _ in range(60)]
        late = [level & fine[max(n - 10, 0)] for n, level in enumerate(fine)]
        await layout.drive(late, bit / 60)
        assert await layout.answers() == [ANSWER]
    await layout.drive([level ^ (n % 60 in (30, 31)) for n, level in enumerate(fine)], BIT / 60)
    assert await layout.answers() == [ANSWER]


@on_layout()
async def test_priority_rises_by_a_bit_each_time_that_another_is_first(layout):
    await layout.start()
    waits = []
    await layout.send(GPON)
    for _ in range(24):
        waits.append(await layout.what_if(next_start))
        await layout.contend(SWITCH, back_off=20)
    assert_priority_rises(waits)
    assert await layout.answers() == [report(AFTER_GPON, 0)]
    await layout.send(GPON)
    assert 46 <= await next_start(layout) < 46.2, "the next message starts afresh"


@on_layout()
async def test_a_collision_gives_a_break_and_25_give_a_rest_but_the_report_is_kept(layout):
    await layout.start()
    await layout.send(GPON)
    waits = []
    for _ in range(25):
        waits.append(await next_start(layout))
        await collide(layout)
        assert layout.trace.pulses("tx0", 1)[-1][1] == pytest.approx(15 * BIT, abs=2 * US)
    assert_priority_rises(waits)
    assert 250 * MS <= await next_start(layout, 300 * MS) * BIT <= 255 * MS
    assert await layout.answers() == [report(AFTER_GPON, 0)]


async def spoil(layout, bit):
    await wait(bit * BIT)
    await layout.hold_low(BIT)
    await wait(BIT)
    assert layout["tx0"], "no break"
    return await layout.answers()


@on_layout()
async def test_a_collision_is_noticed_in_any_bit_and_by_a_node_that_hears_nothing(layout):
    await layout.start()
    await layout.send(GPON)
    await next_start(layout)
    message = report(AFTER_GPON, 0)
    for bit in [n for n, level in enumerate(levels(message)) if level][::-3]:
        assert await layout.what_if(spoil, bit) == [message]
    await layout.answers()

    await layout.send(GPON)
    layout.deafen(1)
    deafened = now()
    await wait(300 * MS)
    assert len(layout.trace.pulses("tx0", 1, deafened)) == 25
    assert min(length for _, length in layout.trace.pulses("tx0", 0, deafened)) >= 26 * BIT


async def wait_after_a_low_of(layout, duration):
    layout.pull(1)
    await layout.roll([(2, 0.005), (0, 0.002), (1, 0.005), (0, duration / 1e9 - 0.012)])
    layout.pull(0)
    waited = await next_start(layout, 300 * MS) * BIT
    assert await layout.answers() == [report(NEW, 1)]
    return waited


@on_layout()
async def test_a_low_of_over_100_ms_is_a_disconnection_and_the_count_outlasts_it(layout):
    await layout.start()
    assert await layout.what_if(wait_after_a_low_of, 99 * MS) < 47 * BIT
    for duration in (102 * MS, 600 * MS):
        assert 250 * MS <= await layout.what_if(wait_after_a_low_of, duration) <= 255 * MS


@on_layout()
async def test_foreign_and_damaged_messages_are_ignored(layout):
    await layout.start()

    def altered(place, octet):
        return checked(*ASK[:place], octet, *ASK[place + 1 : -1])

    long_one = checked(0xE5, 127, *(ASK[2:-1] * 10)[:124])
    foreign = [SENSOR_ON, SENSOR_OFF, SWITCH, CV_WRITE, checked(0x82), long_one, ANSWER]
    foreign += [report(NEW, 7), sv(READ, 3, address=514), sv(READ, 3, address=513 + 0x8000)]
    foreign += [altered(*each) for each in ((0, 0xED), (1, 17), (4, 1), (5, 0), (10, 0x30))]
    damaged = [ASK[:-1], ASK[1:], ASK[:8] + SWITCH + ASK[8:], b"\x83\x7d", b"\x83\x00\x7c"]
    damaged += [ASK[:n] + bytes([ASK[n] ^ 1 << n % 8]) + ASK[n + 1 :] for n in range(16)]
    await layout.send(*foreign, *damaged)
    no_stop_bit = levels(ASK)
    await layout.drive([*no_stop_bit[:79], 0, 1, *no_stop_bit[80:]])
    await layout.drive([*no_stop_bit[:80], *[0] * 15, 1, *no_stop_bit[80:]])
    await wait(100 * MS)
    assert await layout.answers() == []

    # A PC leaves no gap, and an opcode ends whatever came before it.
    await layout.send(long_one, ASK, CV_WRITE[:5], ASK, ASK[:9], GPON, SWITCH)
    assert sorted(await layout.answers()) == sorted([ANSWER, ANSWER, report(AFTER_GPON, 0)])


@on_layout()
async def test_a_count_that_changes_during_its_report_or_a_retry_is_not_lost(layout):
    await layout.start()
    await layout.roll([(2, 0.002), (3, 0.001), (1, 0)])
    await next_start(layout)
    await layout.roll([(3, 0.001), (2, 0.001), (0, 0)])  # and back, within the 4.8 ms
    assert await layout.answers() == [report(NEW, 1), report(NEW, 0)]

    await layout.roll([(2, 0.002), (3, 0.001), (1, 0)])
    await next_start(layout)
    layout.pull(1)
    await layout.roll([(0, 0.01), (2, 0.002), (3, 0.001), (1, 0.002)])
    layout.pull(0)
    assert await layout.answers() == [report(NEW, 2)], "a retry has the latest count"


async def busy_bus(layout, chance, until):
    while now() < until:
        message = chance.choice([SENSOR_ON, SWITCH, CV_WRITE, GPON, ASK])
        await layout.contend(message, back_off=chance.choice([20, 26, 30, 38, 44, 45, 46]))


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
@on_layout()
async def test_the_latest_count_gets_through_a_bus_that_is_never_idle(layout, seed):
    await layout.start()
    other = cocotb.start_soon(busy_bus(layout, random.Random(seed), now() + 1200 * MS))
    await layout.roll(Train(12).backward(scale_speed(200)))
    await other
    counts = [message[5] for _, message in layout.sent() if message[:3] == report(NEW, 0)[:3]]
    assert counts == sorted(counts) and counts[-1] == 12, "while the bus is still busy"
    heard = [message for _, message in decode(layout.trace, "line", 0)]
    assert (await layout.answers()).count(ANSWER) == heard.count(ASK) > 0


@pytest.mark.slow
@on_layout(two_nodes=True)
async def test_two_nodes_on_one_clock_that_answer_together_both_get_through(layout):
    """They differ in one bit of the serial number, and so collide until they part."""
    images = [record(1, {3: [1, 2, serial, 0]}).ljust(2 * SECTOR, b"\xff") for serial in (4, 5)]
    await layout.power_up(*images)
    await wait(260 * MS)
    for _ in range(8):
        asked = now()
        await layout.send(sv(DISCOVER))
        await wait(100 * MS)
        for node, serial in enumerate((4, 5)):
            answer = sv(DISCOVER | REPLY, 0x0403, [5, 6, serial, 0])
            assert [each.message for each in layout.sent(node, asked)] == [answer]
    assert layout.sent()[0].message == report(BOOT, 0)
