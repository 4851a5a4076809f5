"""LocoNet as its specification has it, written apart from the gateware."""

from functools import reduce
from operator import xor
from typing import NamedTuple

from sim.engine.trace import US

BIT = 60 * US
BOOT, AFTER_GPON, NEW = 0x10, 0x11, 0x12
WRITE, READ, MASKED, WRITE_FOUR, READ_FOUR = 0x01, 0x02, 0x03, 0x05, 0x06
DISCOVER, IDENTIFY, CHANGE_ADDRESS, RECONFIGURE, REPLY = 0x07, 0x08, 0x09, 0x0F, 0x40

# Captured from a command station.
GPON = bytes.fromhex("83 7C")
SENSOR_ON, SENSOR_OFF = bytes.fromhex("B2 08 50 15"), bytes.fromhex("B2 08 40 05")
SWITCH = bytes.fromhex("B0 00 10 5F")
CV_WRITE = bytes.fromhex("EF 0E 7C 6C 00 4E 0F 07 00 00 00 4C 4E 4A")


def checked(*octets):
    return bytes([*octets, reduce(xor, octets, 0xFF)])


def report(reason, count, address=513):
    return checked(0xE5, 8, reason, address % 128, address // 128, count % 128, count // 128 % 128)


def sv(command, number=0, data=(), address=513, source=1):
    def spread(octets):
        top_bits = sum(octet >> 7 << place for place, octet in enumerate(octets))
        return 0x10 | top_bits, *(octet & 0x7F for octet in octets)

    head = address.to_bytes(2, "little") + number.to_bytes(2, "little")
    return checked(
        0xE5, 16, source, command, 2, *spread(head), *spread(bytes(data).ljust(4, b"\0"))
    )


def refusal(code):
    return checked(0xB4, 0x65, code)


def sv_data(message):
    return bytes(message[11 + place] | (message[10] >> place & 1) << 7 for place in range(4))


def levels(message):
    return [level for octet in message for level in (0, *(octet >> n & 1 for n in range(8)), 1)]


class Heard(NamedTuple):
    time: int
    message: bytes


def decode(trace, name, low, since=0):
    """The whole, sound messages on a signal whose level `low` is a 0."""
    heard, octets, free = [], [], since
    for start in trace.edges(name, low, since):
        if start < free:
            continue
        free = start + 9.5 * BIT
        bits = [trace.at(name, start + (n + 0.5) * BIT) != low for n in range(10)]
        octet = sum(bit << n for n, bit in enumerate(bits[1:9]))
        if bits[0] or not bits[9]:
            octets = []
        elif octet & 0x80:
            began, octets = start, [octet]
        elif octets:
            octets.append(octet)
            length = (2, 4, 6, octets[1])[octets[0] >> 5 & 3]
            if len(octets) == length and reduce(xor, octets) == 0xFF:
                heard.append(Heard(began, bytes(octets)))
    return heard
