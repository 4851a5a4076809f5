"""Packets as a capture file for Wireshark and tshark."""

import struct
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from hdl.link.ethernet.packet import FCS_BYTES
from hdl.support.writing import replacing

_NANOSECOND_MAGIC = 0xA1B23C4D
_FORMAT_VERSION = (2, 4)
_LONGEST_PACKET = 65535
_ETHERNET = 1
# The top bits of the link type say that each packet ends with its FCS, so that it can be checked.
_WITH_FCS = (FCS_BYTES // 2) << 28 | 1 << 26


class Sent(NamedTuple):
    time: int
    side: str
    packet: bytes


def write_pcap(packets: Iterable[tuple[int, bytes]], path: Path) -> None:
    """Each is a time in nanoseconds, and the bytes from the destination to the FCS."""
    heading = (_NANOSECOND_MAGIC, *_FORMAT_VERSION, 0, 0, _LONGEST_PACKET, _ETHERNET | _WITH_FCS)
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(struct.pack("<IHHiIII", *heading))
        for time, packet in packets:
            file.write(struct.pack("<IIII", *divmod(time, 10**9), len(packet), len(packet)))
            file.write(packet)
