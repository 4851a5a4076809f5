"""What the two ends tell each other. The format is this project's own."""

from amaranth.hdl import signed, unsigned
from amaranth.lib import crc, data

from hdl.support.enums import Enum

BLOCK_BITS = 4
COUNT_BITS = 31


class Phase(Enum, shape=3):
    """What an end makes of its count. A reset takes both ends from the second to the last."""

    DISTURBED = 0  # it means nothing
    ASKING = 1  # reset was pressed here, and the far end has yet to agree
    ZEROED = 2  # both ends agree to start from 0
    SWEEPING = 3  # it will be believed once a train has run right through
    COUNTING = 4  # it is the axles in, less the axles out, since the reset


class Status(data.Struct):
    count: signed(COUNT_BITS)
    phase: Phase
    busy: 1  # a wheel is on the sensor, the track circuit is occupied, or the link is down
    restricted: 1  # this end refuses a reset
    blocks: unsigned(BLOCK_BITS)


class Half(data.Struct):
    """One channel's 13 bytes."""

    address: 8
    sequence: 28
    echo: 28
    status: Status


# Bit numbers, without start and stop bits: A's half, B's half inverted, and the CRC of both.
HALF_BITS = Half.as_shape().size
CRC_AT = 2 * HALF_BITS
DATA_BITS = CRC_AT + 64

# CRC-64/XZ. Its initial value and final XOR keep a telegram of zeros from passing.
CRC = crc.catalog.CRC64_ECMA

CHARACTER_BITS = 10
GAP_BITS = 20
CYCLE_BITS = DATA_BITS // 8 * CHARACTER_BITS + GAP_BITS
"""From the start of one telegram to the start of the next."""


def address(pair: int, end: int) -> int:
    """What that end of that pair sends."""
    return 2 * pair + end - 1
