"""The settings in the flash, through power cuts and wear."""

import random

import pytest

from sim.engine.clock import MS, wait
from tests.support.light_barrier.flash_chip import BLANK, SECTOR, record
from tests.support.light_barrier.layout import CRYSTAL_HZ, on_layout
from tests.support.light_barrier.loconet import (
    BOOT,
    REPLY,
    WRITE_FOUR,
    refusal,
    report,
    sv,
)
from tests.support.light_barrier.procedures import (
    ACROSS_PAGES,
    ERASED,
    read,
    reads_version_1,
)

OLDER, OLD, NEW, NEWER = (bytes([n, 0x80 | n, 0xFF - n, n]) for n in (1, 2, 3, 4))


def holding(sequence, values, **more):
    return record(sequence, {3: [1, 2, 1, 2], ACROSS_PAGES: values}, **more)


async def write(layout, values):
    replies = await layout.ask(sv(WRITE_FOUR, ACROSS_PAGES, values), 2500 * MS)
    return replies == [sv(WRITE_FOUR | REPLY, ACROSS_PAGES, values)] or replies


async def restart(layout, image, then_write=None):
    """The values after a start from that image, and the steps of a write that follows."""
    assert await layout.start(image) == report(BOOT, 0)
    values = await read(layout)
    assert await read(layout, 2044) == bytes(4), "the record is whole, to its last SV"
    assert layout.flash.steps == [], "a start changes nothing"
    if then_write:
        assert await write(layout, then_write) is True
    return values, layout.flash.steps


@on_layout(CRYSTAL_HZ)
async def test_an_image_of_version_1_is_read_and_the_next_is_written_as_the_manual_says(layout):
    await reads_version_1(layout)


@on_layout()
async def test_the_newer_sound_record_counts_and_anything_else_gives_the_first_values(layout):
    flipped = bytearray(holding(9, NEW))
    flipped[2000] ^= 4
    for image, values in [
        (holding(8, OLD) + holding(9, NEW), NEW),
        (holding(9, NEW) + holding(8, OLD), NEW),
        (holding(255, OLD) + holding(0, NEW), NEW),
        (holding(0, NEW) + holding(255, OLD), NEW),
        (ERASED + holding(200, OLD), OLD),
        (holding(8, OLD) + bytes(flipped), OLD),
        (holding(9, NEW, version=2) + holding(8, OLD), OLD),
    ]:
        assert (await layout.what_if(restart, image))[0] == values
    for image in (BLANK, bytes(2 * SECTOR), random.Random(0).randbytes(2 * SECTOR)):
        values, steps = await layout.what_if(restart, image, NEW)
        assert (values, steps[-1].after[:SECTOR]) == (bytes(4), holding(1, NEW))


@on_layout()
async def test_a_record_that_decays_while_the_node_starts_gives_way_to_the_other(layout):
    await layout.power_up(holding(8, OLD) + holding(9, NEW))
    for _ in range(3):  # the wake, and a look at each sector
        await layout.until(lambda before=layout["ended0"]: layout["ended0"] != before, 100 * MS)
    layout.flash.set_image(holding(8, OLD) + holding(9, NEW).replace(NEW, NEWER))
    assert await layout.answers(500 * MS) == [report(BOOT, 0)]
    assert await read(layout) == OLD


def cut_short(step, chance):
    """Images that a power cut in this step could leave, from the least done to the most."""
    before, after, span = step.before, step.after, step.span

    def with_span(octets):
        return before[: span.start] + bytes(octets) + before[span.stop :]

    changing = [place for place in span if before[place] != after[place]] or [span.start]
    first, last = changing[0], changing[-1]
    yield before[:first] + after[first : first + 1] + before[first + 1 :]
    middle = chance.randint(first, last)
    yield after[:middle] + before[middle:]
    yield with_span(before[n] ^ (before[n] ^ after[n]) & chance.getrandbits(8) for n in span)
    yield with_span(chance.randbytes(len(span)))
    yield after[:last] + before[last : last + 1] + after[last + 1 :]
    yield after


def cuts(steps, chance):
    return [image for step in steps for image in cut_short(step, chance)]


@pytest.mark.parametrize(
    ("first_cuts", "second_cuts"),
    [(slice(2, None, 7), 1), pytest.param(slice(None), 5, marks=pytest.mark.slow)],
    ids=["some", "all"],
)
@pytest.mark.parametrize("stored", [True, False], ids=["stored", "blank"])
@on_layout()
async def test_power_cuts_leave_the_old_values_or_the_new(layout, stored, first_cuts, second_cuts):
    chance = random.Random(1)
    old, steps = await layout.what_if(
        restart, holding(6, OLDER) + holding(7, OLD) if stored else BLANK, NEW
    )
    assert old == (OLD if stored else bytes(4))
    assert [step.kind for step in steps] == ["erase", *["program"] * 9]
    assert max(step.span.stop for step in steps) <= SECTOR, "the record in use is never touched"
    assert (await layout.what_if(restart, steps[-1].after))[0] == NEW

    for image in cuts(steps, chance)[first_cuts]:
        found, again = await layout.what_if(restart, image, NEWER)
        assert found in (old, NEW)
        for twice in chance.sample(cuts(again, chance), second_cuts):
            assert (await layout.what_if(restart, twice))[0] in (found, NEWER)


async def failed_write(layout, fault, value):
    sound = getattr(layout.flash, fault)
    setattr(layout.flash, fault, value)
    assert await write(layout, NEW) == [refusal(44)]
    assert layout["fault"] and await read(layout) == OLD
    assert layout.flash.image[SECTOR:] == holding(7, OLD)
    setattr(layout.flash, fault, sound)
    await wait(200 * MS)
    assert await write(layout, NEWER) is True
    assert not layout["fault"]


@on_layout()
async def test_a_write_that_does_not_read_back_is_refused_and_changes_nothing(layout):
    await layout.start(holding(6, OLDER) + holding(7, OLD))
    await layout.what_if(failed_write, "protected", True)
    await layout.what_if(failed_write, "stuck_high", 1500)
    await layout.what_if(failed_write, "erase_time", 2200 * MS)


@pytest.mark.parametrize("writes", [3, pytest.param(300, marks=pytest.mark.slow)])
@on_layout()
async def test_the_sectors_wear_in_turn_by_one_erase_for_each_write(layout, writes):
    await layout.start(holding(253, OLDER) + holding(254, OLD))
    for number in range(writes):
        values = number.to_bytes(4)
        assert await write(layout, values) is True
        assert layout.flash.image[number % 2 * SECTOR :][:SECTOR] == holding(
            (255 + number) % 256, values
        )
    erases = [step.span.start for step in layout.flash.steps if step.kind == "erase"]
    assert erases == [number % 2 * SECTOR for number in range(writes)]
