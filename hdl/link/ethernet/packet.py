"""The Ethernet frame around a safety frame. It is called a packet here, to tell the two apart.

    bytes      field
    8          preamble and start delimiter
    15         header: destination, source, EtherType and version, all constant
    1          the length of the safety frame
    44         the safety frame, and zeros up to Ethernet's least size
    4          FCS

Every byte goes least significant bit first.
"""

from typing import Protocol

from amaranth.hdl import Const
from amaranth.lib import data
from amaranth.lib.crc import catalog

from hdl.config.link_timing import frame_bytes
from hdl.states import Side

ETHERTYPE = 0x88B5  # IEEE 802's first for local experiments
VERSION = 1

FCS = catalog.CRC32_ETHERNET
FCS_BYTES = 4
PREAMBLE = bytes([0x55] * 7 + [0xD5])
PACKET_BYTES = 64  # from the destination to the FCS
GAP_BYTES = 12

# A receiver takes the frames of any number of outputs, so that the safety layer can name a
# mismatch. Options can make a frame longer still, and its receiver then has room for that.
LONGEST_FRAME_BYTES = frame_bytes(outputs=16)


class Payload(data.StructLayout):
    """With room for a safety frame of so many bytes."""

    def __init__(self, room: int) -> None:
        super().__init__({"length": 8, "frame": 8 * room})


class _Addresses(Protocol):
    def mac(self, side: Side) -> bytes: ...


def header(settings: _Addresses, sender: Side) -> bytes:
    addresses = settings.mac(sender.peer) + settings.mac(sender)
    return addresses + ETHERTYPE.to_bytes(2, "big") + bytes([VERSION])


def in_sending_order(octets: bytes) -> Const:
    return Const(int.from_bytes(octets, "little"), 8 * len(octets))
