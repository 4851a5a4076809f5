"""SV version 2, on the bus."""

from sim.engine.clock import MS, wait
from tests.support.light_barrier.layout import on_layout
from tests.support.light_barrier.loconet import (
    AFTER_GPON,
    CHANGE_ADDRESS,
    GPON,
    IDENTIFY,
    MASKED,
    READ,
    READ_FOUR,
    RECONFIGURE,
    REPLY,
    WRITE,
    WRITE_FOUR,
    refusal,
    report,
    sv,
)
from tests.support.light_barrier.procedures import reports_during_a_write

# From JMRI's tests.
READ_1027 = bytes.fromhex("E5 10 01 02 02 10 01 02 03 04 10 05 06 07 08 03")
IT_IS_5 = bytes.fromhex("E5 10 01 42 02 10 01 02 03 04 10 05 06 07 08 43")
WRITE_0_TO_3_OF_NODE_0 = bytes.fromhex("E5 10 01 05 02 10 00 00 00 00 11 00 00 00 00 0D")
WHO_IS_THERE = bytes.fromhex("E5 10 01 07 02 10 01 02 03 04 10 05 06 07 08 06")
IDENTITY = bytes.fromhex("E5 10 01 48 02 10 01 02 03 04 10 05 06 07 08 49")

MAKER_AND_DEVELOPER, PRODUCT = 0x0403, [5, 6]


async def expect(layout, command, number, data, answer, **fields):
    replies = await layout.ask(sv(command, number, data, **fields))
    assert replies == [sv(command | REPLY, number, answer, **fields)]


@on_layout()
async def test_the_messages_of_jmris_tests(layout):
    assert sv(WRITE_FOUR, 0, [128], address=0) == WRITE_0_TO_3_OF_NODE_0, "the tests' own encoder"
    await layout.start()
    await expect(layout, WRITE, 1027, [5], [5])
    assert await layout.ask(READ_1027) == [IT_IS_5]

    await expect(layout, WRITE_FOUR, 5, [7, 8], [7, 8])
    assert await layout.ask(sv(IDENTIFY)) == [IDENTITY]
    discovered = bytes.fromhex("E5 10 01 47 02 10 01 02 03 04 10 05 06 07 08 46")
    assert await layout.ask(WHO_IS_THERE) == [discovered]

    assert await layout.ask(WRITE_0_TO_3_OF_NODE_0, 20 * MS) == []
    await expect(layout, WRITE_FOUR, 3, [0, 0, 7, 8], [0, 0, 7, 8])
    assert await layout.ask(WRITE_0_TO_3_OF_NODE_0) == [refusal(42)], "there is no SV0"
    (moved,) = await layout.ask(WHO_IS_THERE)
    assert moved[6:8] == b"\0\0"


@on_layout()
async def test_reads_writes_and_refusals(layout):
    await layout.start()
    await expect(layout, READ_FOUR, 1, [], [3, 1, 1, 2])
    await expect(layout, READ_FOUR, 5, [9, 9, 9, 9], [1, 2, 0, 0], source=0x55)
    await expect(layout, WRITE_FOUR, 254, [0x80, 0x7F, 0xFF, 0xA5], [0x80, 0x7F, 0xFF, 0xA5])
    await expect(layout, MASKED, 257, [0x3C, 0xF0, 1, 2], [0x35, 0xF0, 1, 2])
    await expect(layout, WRITE, 2047, [0xC3, 1, 2, 3], [0xC3, 1, 2, 3])
    await expect(layout, READ_FOUR, 255, [], [0x7F, 0xFF, 0x35, 0])
    await expect(layout, READ_FOUR, 2044, [], [0, 0, 0, 0xC3])

    written = len(layout.flash.steps)
    await expect(layout, WRITE, 1, [9], [3])
    await expect(layout, MASKED, 2, [0xFF, 0xFF], [1, 0xFF])
    await expect(layout, WRITE_FOUR, 1, [9, 9, 1, 2], [3, 1, 1, 2])
    await expect(layout, WRITE, 254, [0x80], [0x80])
    await expect(layout, RECONFIGURE, 0, [], [])
    for command, number in ((READ, 0), (WRITE, 2048), (WRITE_FOUR, 2045), (READ_FOUR, 0xFFFE)):
        assert await layout.ask(sv(command, number, [1, 1, 1, 1])) == [refusal(42)]
    assert await layout.ask(sv(0x04, 7)) == [refusal(43)]
    assert len(layout.flash.steps) == written, "what changes nothing wears nothing"


@on_layout()
async def test_only_the_whole_identity_changes_the_address(layout):
    await layout.start()
    identity = [3, 4, *PRODUCT, 1, 2]
    for wrong in range(6):
        maker, developer, *rest = (each ^ 0x80 * (n == wrong) for n, each in enumerate(identity))
        await layout.send(sv(CHANGE_ADDRESS, maker | developer << 8, rest))
    assert await layout.answers(250 * MS) == []
    rest = identity[2:]
    await expect(layout, CHANGE_ADDRESS, MAKER_AND_DEVELOPER, rest, rest, address=9876)
    assert await layout.ask(sv(READ, 3), 20 * MS) == []
    await expect(layout, READ_FOUR, 3, [], [0x94, 0x26, 1, 2], address=9876)
    assert await layout.ask(GPON) == [report(AFTER_GPON, 0, address=9876)]


@on_layout()
async def test_requests_wait_and_axles_are_reported_during_the_slowest_write(layout):
    await reports_during_a_write(layout)


@on_layout()
async def test_a_flood_of_requests_loses_only_the_last_and_holds_no_report_back(layout):
    await layout.start()
    await layout.send(*(sv(READ, 100 + n) for n in range(70)), GPON)
    await wait(30 * MS)
    answers = await layout.answers()
    assert report(AFTER_GPON, 0) in answers[:2]
    answers.remove(report(AFTER_GPON, 0))
    assert len(answers) >= 64
    assert answers == [sv(READ | REPLY, 100 + n) for n in range(len(answers))]
