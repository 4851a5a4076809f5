"""Procedures that run on the node's Verilog and again on its netlist, and their steps."""

from itertools import pairwise

import pytest

from sim.engine.clock import MS, US, now, wait
from tests.support.light_barrier.flanges import Train, scale_speed
from tests.support.light_barrier.flash_chip import BLANK, SECTOR, record
from tests.support.light_barrier.loconet import (
    BIT,
    BOOT,
    GPON,
    NEW,
    READ,
    READ_FOUR,
    REPLY,
    WRITE,
    WRITE_FOUR,
    levels,
    report,
    sv,
    sv_data,
)

ERASED = BLANK[:SECTOR]
# Released: this must load for ever. Address 300, serial number 4660, SV7 = 90 and SV2047 = 195.
VERSION_1 = (
    bytes.fromhex("01 07 00 2C 01 34 12 5A") + bytes(2039) + bytes.fromhex("C3 7A E8 2E A1")
).ljust(SECTOR, b"\xff")
ACROSS_PAGES = 254


async def next_start(layout, within=10 * MS):
    """Wait for the node's start bit, and return for how many bits the line had been high."""
    assert await layout.until(lambda: layout["tx0"], within)
    return (now() - layout.trace.edges("line", 1)[-1]) / BIT


async def reports_the_count(layout):
    assert await layout.start() == bytes.fromhex("E5 08 10 01 04 00 00 07")
    assert 250 * MS <= layout.sent()[0].time <= 255 * MS
    await layout.roll(Train(2).backward())
    assert await layout.answers() == [report(NEW, 1), report(NEW, 2)]
    await layout.roll(Train(4).forward(scale_speed(300)))
    assert await layout.answers() == [report(NEW, count) for count in (1, 0, 16383, 16382)]
    assert await layout.ask(GPON) == [bytes.fromhex("E5 08 11 01 04 7E 7F 07")]
    assert await layout.answers(300 * MS) == [], "its own echo starts nothing"


async def lights_the_leds(layout):
    await layout.power_up()
    lights = ("online", "fault", "wheel", "led1", "led2")
    for level, seconds, lit in [
        (0, 0.24, ""),
        (0, 0.02, "online"),
        (1, 0.01, "online wheel led1"),
        (0, 0.01, "online wheel"),
        (2, 0.01, "online wheel led2"),
        (0, 0.05, "online"),
        (3, 0.01, "online fault wheel led1 led2"),
    ]:
        await layout.roll([(level, seconds)])
        assert [name for name in lights if layout[name]] == lit.split()


async def start_despite(layout, other_starts):
    await wait(other_starts - now())
    await layout.hold_low(BIT / 2)
    return [start - other_starts for start in layout.trace.edges("tx0", 1, other_starts)]


async def keeps_the_bit_time(layout):
    await layout.start()
    begins, message = layout.sent()[0]
    ideal = [n * BIT for n, (a, b) in enumerate(pairwise([1, *levels(message)])) if a != b]
    edges = [time - begins for time, _ in layout.trace.changes["line"][1:]]
    assert edges == pytest.approx(ideal, abs=0.1 * US)

    await layout.send(GPON)
    quiet_from = layout.trace.edges("line", 1)[-1]
    due = quiet_from + await layout.what_if(next_start) * BIT
    await wait(due - 10 * US - now())
    # The chip may have a quarter of the 2 us; the comparator and the transistor need the rest.
    for early in (5000, 2000, 1000, 500):
        assert await layout.what_if(start_despite, due - early) == []
    assert await layout.what_if(start_despite, due - 50) == [pytest.approx(50, abs=2)]


async def reports_during_a_write(layout):
    await layout.start()
    layout.flash.erase_time, layout.flash.program_time = 400 * MS, 3 * MS
    asked = now()
    await layout.send(sv(WRITE, 3, [7]), sv(READ, 3), sv(READ, 3, address=519))
    await layout.roll(Train(6).backward(scale_speed(200)))
    assert now() < layout.flash.steps[0].ends
    assert await layout.answers() == [report(NEW, count) for count in range(1, 7)]

    answers = await layout.answers(700 * MS)
    assert answers == [sv(WRITE | REPLY, 3, [7]), sv(READ | REPLY, 3, [7], address=519)]
    assert layout.sent(since=asked)[6].time > layout.flash.steps[-1].ends, "durable, then answered"


async def read(layout, number=ACROSS_PAGES, address=513):
    (reply,) = await layout.ask(sv(READ_FOUR, number, address=address))
    return sv_data(reply)


async def reads_version_1(layout):
    new = bytes.fromhex("03 83 FC 03")
    assert await layout.start(ERASED + VERSION_1) == report(BOOT, 0, address=300)
    assert await read(layout, 4, address=300) == bytes([1, 0x34, 0x12, 90])
    assert await read(layout, 2044, address=300) == bytes([0, 0, 0, 195])
    await layout.ask(sv(WRITE_FOUR, 1000, new, address=300))
    values = {3: VERSION_1[3:8], 1000: new, 2047: [195]}
    assert layout.flash.image == record(8, values) + VERSION_1
