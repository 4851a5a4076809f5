"""cocotbext-eth takes channel B's place. A's next packet echoes the last frame that it accepted."""

from dataclasses import replace
from itertools import count, pairwise

from cocotbext.eth import GmiiFrame

from hdl.link.frame import identity
from hdl.states import Cause, Side, State
from sim.engine.trace import MS, US
from sim.rig.ethernet.network import Network
from tests.support.ethernet import BROADCAST, FAST, MAC_A, MAC_B, packet, safety_frame
from tests.support.frames import Frame, sealed
from tests.support.procedures import on_rig

PICOSECONDS_A_BYTE = 80_000
OTHER_A, OTHER_B = bytes.fromhex("02534f00020a"), bytes.fromhex("02534f00020b")


class OtherEnd:
    def __init__(self, rig):
        rig.part(Network).delays["a"] = list  # nothing from the real B
        self.rig, self.mii, self.numbers = rig, rig.part(Network).ports["a"].mii(), count(1)

    async def hear(self):
        return Frame.parse(safety_frame((await self.mii.sink.recv()).get_payload()))

    async def answer(self):
        """What a waiting B would say to A's next frame."""
        self.mii.sink.clear()
        heard = await self.hear()
        return Frame(heard.identity | 1, next(self.numbers), heard.sequence, status=0)

    async def accepts(self, make_packets):
        """Whether A takes the answer out of the packets that `make_packets` puts it in."""
        frame = await self.answer()
        made = make_packets(frame)
        await self.mii.send(*(made if isinstance(made, list) else [made]))
        self.mii.sink.clear()
        return (await self.hear()).echo == frame.sequence


def on_the_line(frame, change):
    return GmiiFrame(change(bytes(packet(frame))))


def flipped(line, byte):
    return line[:byte] + bytes([line[byte] ^ 0x10]) + line[byte + 1 :]


def foreign(size):
    return packet(b"", to=BROADCAST, source=OTHER_A, kind="0806", size=size, fill=0xD5)


@on_rig(FAST)
async def test_packets_have_preamble_header_padding_and_fcs_and_the_wires_cadence(rig):
    sink = OtherEnd(rig).mii.sink
    packets = [await sink.recv() for _ in range(4)]
    for number, heard in enumerate(packets):
        assert heard.get_preamble() == bytes([0x55] * 7 + [0xD5])
        assert heard.check_fcs() and heard.error is None
        content = heard.get_payload()
        assert content[:16] == MAC_B + MAC_A + bytes([0x88, 0xB5, 1, 9])
        assert Frame.parse(content[16:25]).sequence == number
        assert content[25:] == bytes(35)
    for earlier, later in pairwise(packets):
        assert abs((later.sim_time_start - earlier.sim_time_start) / 1000 - 400 * US) < 1 * US


@on_rig(FAST)
async def test_packets_that_have_queued_up_keep_the_gap(rig):
    sink = OtherEnd(rig).mii.sink
    await rig.wait(10 * US)
    rig.part(Network).ports["a"].run_clock(False)
    await rig.wait(2100 * US)
    rig.part(Network).ports["a"].run_clock(True)
    first, second = await sink.recv(), await sink.recv()
    assert first.check_fcs() and second.check_fcs()
    # To the nearest nibble: the module's oscillator is not exact.
    assert round((second.sim_time_start - first.sim_time_end) / PICOSECONDS_A_BYTE * 2) == 24


@on_rig(FAST)
async def test_the_link_comes_up_with_no_channel_at_the_other_end(rig):
    end = OtherEnd(rig)
    await rig.wait(3 * rig.period)
    assert (rig["state_a"], rig["cause_a"]) == (State.WAITING.value, Cause.LINK_OR_PEER_DEAD.value)
    assert await end.accepts(packet)
    assert (rig["state_a"], rig["cause_a"]) == (State.FILLING.value, Cause.NONE.value)


@on_rig(FAST)
async def test_whatever_a_phy_or_a_switch_may_do_to_a_packet_is_accepted(rig):
    end = OtherEnd(rig)
    variants = {
        "as sent": packet,
        "a short preamble": lambda f: on_the_line(f, lambda line: line[6:]),
        "a long preamble": lambda f: on_the_line(f, lambda line: line[:5] + line),
        "other padding": lambda f: packet(f, fill=0xFF),
        "just after the longest packet": lambda f: [foreign(1518), packet(f)],
        "just before another": lambda f: [packet(f), foreign(64)],
        "after a false carrier": lambda f: [GmiiFrame(bytes([0xAA] * 4)), packet(f)],
        "the last of four in a row": lambda f: [packet(replace(f, sequence=0))] * 3 + [packet(f)],
    }
    for name, variant in variants.items():
        assert await end.accepts(variant), name
    for nibbles in range(4):
        rig.part(Network).ports["a"].set_backlog(nibbles)
        assert await end.accepts(packet), f"CRS_DV toggles for {nibbles} nibbles"


@on_rig(FAST)
async def test_foreign_runt_oversize_and_damaged_packets_are_dropped(rig):
    end = OtherEnd(rig)
    variants = {
        "to another station": lambda f: packet(f, to=OTHER_A),
        "broadcast": lambda f: packet(f, to=BROADCAST),
        "from another station": lambda f: packet(f, source=OTHER_B),
        "IPv4": lambda f: packet(f, kind="0800 01"),
        "the other experimental EtherType": lambda f: packet(f, kind="88b6 01"),
        "a later version": lambda f: packet(f, kind="88b5 02"),
        "tagged": lambda f: packet(f, kind="8100 0001 88b5 01", size=68),
        "inside another": lambda f: packet(bytes(packet(f)), to=OTHER_A, size=128),
        "not padded": lambda f: packet(f, size=0),
        "a byte short": lambda f: packet(f, size=63),
        "a byte long": lambda f: packet(f, size=65),
        "twice as long": lambda f: packet(f, size=128),
        "oversize": lambda f: packet(f, size=2112),
        "whole, and then more": lambda f: on_the_line(f, lambda line: line + bytes(128)),
        "cut short": lambda f: on_the_line(f, lambda line: line[:40]),
        "only a preamble": lambda f: on_the_line(f, lambda line: line[:8]),
        "no delimiter": lambda f: on_the_line(f, lambda line: line[:7] + line[8:]),
        "damaged padding": lambda f: on_the_line(f, lambda line: flipped(line, 60)),
        "a damaged FCS": lambda f: on_the_line(f, lambda line: flipped(line, 71)),
    }
    for name, variant in variants.items():
        assert not await end.accepts(variant), name
        assert await end.accepts(packet), f"the packet after one that was {name}"


@on_rig(FAST)
async def test_a_good_fcs_and_the_right_addresses_are_not_trusted(rig):
    end = OtherEnd(rig)
    variants = {
        f"byte {byte} damaged in a switch": lambda f, byte=byte: packet(flipped(bytes(f), byte))
        for byte in (0, 5, 8)
    }
    variants |= {f"length {n}": lambda f, n=n: packet(f, length=n) for n in (0, 8, 10, 25, 255)}
    variants["from a channel A"] = lambda f: packet(replace(f, identity=f.identity & ~1))
    for name, variant in variants.items():
        assert not await end.accepts(variant), name
        assert await end.accepts(packet), f"the packet after {name}"


@on_rig(FAST)
async def test_a_frame_from_another_units_channel_is_refused_even_in_our_own_packet(rig):
    def from_unit(address, **addresses):
        theirs = identity(rig.config, Side.B, address).as_bits()
        return lambda frame: packet(replace(frame, identity=theirs), **addresses)

    end = OtherEnd(rig)
    assert not await end.accepts(from_unit(2, to=OTHER_A, source=OTHER_B))
    for address in (0, 2, 129, 255):
        assert not await end.accepts(from_unit(address)), address
    assert rig["cause_a"] == Cause.MISMATCH.value
    assert await end.accepts(from_unit(1))


@on_rig(FAST)
async def test_a_peer_with_longer_frames_is_named_a_mismatch(rig):
    end = OtherEnd(rig)
    await rig.wait(1 * MS)
    assert rig["cause_a"] != Cause.MISMATCH.value
    await end.mii.send(packet(sealed(bytes([0x01, 0x23]) + bytes(10))))
    await rig.wait(100 * US)
    assert rig["cause_a"] == Cause.MISMATCH.value
