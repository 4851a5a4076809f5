"""The test takes channel B's place on the wire, with frames made from the format in the docs."""

from dataclasses import replace

from sim.engine.trace import US
from tests.support.frames import Frame, sealed
from tests.support.procedures import STANDARD, expect_latch, on_rig, run_with

BIT = 4 * US
RUNNING, LATCHED = 3, 4


def frames_sent(rig, side):
    """The whole frames on a tapped wire, as a logic analyser would decode them."""
    wire, frames, busy_until = f"link_tx_{side}", [], 0
    idle = [start + length for start, length in rig.trace.pulses(wire, 1) if length > 10 * BIT]
    for start in idle:
        if busy_until < start < rig.now - 90 * BIT:
            bits = [rig.trace.at(wire, start + (index + 0.5) * BIT) for index in range(90)]
            assert set(bits[::10]) == {0} and set(bits[9::10]) == {1}
            data = [bits[at + 1 : at + 9] for at in range(0, 90, 10)]
            raw = bytes(sum(bit << place for place, bit in enumerate(byte)) for byte in data)
            frames.append(Frame.parse(raw))
            busy_until = start + 90 * BIT
    return frames


async def send_to_a(rig, raw):
    for byte in raw:
        for bit in (0, *(byte >> place & 1 for place in range(8)), 1):
            if not bit:
                rig.inject("a.link.stuck-low", duration=BIT + 1)
            await rig.wait(BIT)
    await rig.wait(10 * BIT)


async def take_over(rig):
    """Returns the frame that B would send next, but saying that a check has failed."""
    await run_with(rig, 0)
    await rig.next_period(1000 * US)
    rig.set_pin("link_tapped", 1)
    await rig.wait(1500 * US)
    heard = len(frames_sent(rig, "b"))
    while len(frames_sent(rig, "b")) == heard:
        await rig.wait(2 * BIT)
    rig.inject("a.link.cut")
    await rig.wait(20 * BIT)
    last = frames_sent(rig, "b")[-1]
    struck = 1 << 4
    echo = frames_sent(rig, "a")[-1].sequence
    return replace(last, sequence=last.sequence + 1, echo=echo, status=last.status | struck)


async def believed(rig, *frames):
    for frame in frames:
        await send_to_a(rig, bytes(frame))
    return rig["strikes_a"] == 1


@on_rig(STANDARD)
async def test_the_frames_on_the_wire(rig):
    await take_over(rig)
    from_a, from_b = frames_sent(rig, "a"), frames_sent(rig, "b")
    assert from_a[0].identity ^ from_b[0].identity == 1
    for ours, theirs in ((from_a, from_b), (from_b, from_a)):
        assert [frame.sequence - ours[0].sequence for frame in ours[:3]] == [0, 1, 2]
        assert ours[-1].echo in [frame.sequence for frame in theirs]
        first_half, output_off = 1 << 3, 1 << 8
        assert {frame.status for frame in ours} == {RUNNING | first_half | output_off}


@on_rig(STANDARD)
async def test_a_latched_channel_sends_its_first_cause(rig):
    await run_with(rig, 0)
    rig.inject("b.sref.stuck-high")
    await expect_latch(rig, 3 * rig.period)
    rig.set_pin("link_tapped", 1)
    await rig.wait(1500 * US)
    peer, reference = 1, 9
    for side, cause in (("a", peer), ("b", reference)):
        status = frames_sent(rig, side)[-1].status
        assert (status & 7, status >> 8) == (LATCHED, cause)


@on_rig(STANDARD)
async def test_only_an_intact_new_and_fresh_frame_from_the_peer_is_believed(rig):
    good = await take_over(rig)
    raw, harmless = bytes(good), replace(good, status=good.status & ~(1 << 4))
    assert await rig.what_if(believed, good)
    assert await rig.what_if(believed, replace(good, sequence=good.sequence + 5)), "deletion"

    threats = {
        "repetition": [harmless, good],
        "reordering": [replace(harmless, sequence=good.sequence + 1), good],
        "insertion of an old frame": [replace(good, sequence=good.sequence - 100)],
        "insertion from the future": [replace(good, sequence=good.sequence + 1000)],
        "delay": [replace(good, echo=good.echo - 4)],
        "an echo of a frame not yet sent": [replace(good, echo=good.echo + 4)],
        "masquerade as our own side": [replace(good, identity=good.identity ^ 1)],
        "masquerade by another configuration": [replace(good, identity=good.identity ^ 0x8000)],
        "too short": [sealed(raw[:6])],
        "too long": [raw + bytes(1)],
    }
    for bit in range(8 * len(raw)):
        damaged = int.from_bytes(raw, "little") ^ 1 << bit
        threats[f"corruption of bit {bit}"] = [damaged.to_bytes(len(raw), "little")]
    for threat, frames in threats.items():
        assert not await rig.what_if(believed, *frames), threat


@on_rig(STANDARD)
async def test_a_late_frame_is_still_believed_if_it_says_latched(rig):
    good = await take_over(rig)
    late = replace(good, echo=good.echo - 20, status=good.status & ~7 | LATCHED)
    await send_to_a(rig, bytes(replace(late, sequence=good.sequence - 20)))
    assert rig["running_a"]
    await send_to_a(rig, bytes(late))
    await expect_latch(rig, 1 * US, "a")


@on_rig(STANDARD)
async def test_a_channel_with_version_1_of_the_checks_is_a_mismatch(rig):
    rig.inject("a.link.cut")
    await rig.wait(2 * rig.period)
    await send_to_a(rig, bytes(Frame(identity=0x2F99, sequence=1, echo=0, status=0)))
    mismatch = 10
    assert rig["cause_a"] == mismatch
