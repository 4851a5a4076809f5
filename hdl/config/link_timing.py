"""How long things take on the link. The configuration's rules depend on it."""

BIT_US = 4
BITS_PER_BYTE_ON_WIRE = 10  # start, eight data, stop
GAP_BITS = 10  # a whole idle byte, so that a receiver that lost its place finds it again

HEADER_BYTES = 5
CRC_BYTES = 2

# Rides through an outage of 5 ms and the frames that recovery takes; two of the shortest periods.
TIMEOUT_US = 10_000
# A channel follows its peer into the latch within this.
FOLLOWING_US = 1000
# From a frame's last stop bit until the receiver has taken it.
_ENDING_US = 5 * BIT_US


def status_bytes(outputs: int, option_bits: int = 0) -> int:
    """One byte for the channel, three bits for each output, and what the options add."""
    return 1 + -(-(3 * outputs + option_bits) // 8)


def frame_bytes(outputs: int, option_bits: int = 0) -> int:
    return HEADER_BYTES + status_bytes(outputs, option_bits) + CRC_BYTES


def frame_us(outputs: int, option_bits: int = 0) -> int:
    """From the start of one frame to the start of the next."""
    return (frame_bytes(outputs, option_bits) * BITS_PER_BYTE_ON_WIRE + GAP_BITS) * BIT_US


def news_us(outputs: int, option_bits: int = 0) -> int:
    """The longest time from a change of a channel's status until its peer knows."""
    rest = (status_bytes(outputs, option_bits) + CRC_BYTES) * BITS_PER_BYTE_ON_WIRE * BIT_US
    return frame_us(outputs, option_bits) + rest + _ENDING_US


def confirmation_us(outputs: int, option_bits: int = 0) -> int:
    """The longest wait for a frame that the peer composed after a given moment."""
    return 2 * frame_us(outputs, option_bits) + BITS_PER_BYTE_ON_WIRE * BIT_US
