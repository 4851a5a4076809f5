"""How long things take on the link. The configuration's rules depend on it."""

BIT_US = 4
BITS_PER_BYTE_ON_WIRE = 10  # start, eight data, stop
GAP_BITS = 10  # a whole idle byte, so that a receiver that lost its place finds it again

HEADER_BYTES = 5
CRC_BYTES = 2

# Rides through an outage of 5 ms and the frames that recovery takes; two of the shortest periods.
TIMEOUT_US = 10_000


def status_bytes(outputs: int) -> int:
    """One byte for the channel, and three bits for each output."""
    return 1 + -(-3 * outputs // 8)


def frame_bytes(outputs: int) -> int:
    return HEADER_BYTES + status_bytes(outputs) + CRC_BYTES


def frame_us(outputs: int) -> int:
    """From the start of one frame to the start of the next."""
    return (frame_bytes(outputs) * BITS_PER_BYTE_ON_WIRE + GAP_BITS) * BIT_US


def confirmation_us(outputs: int) -> int:
    """The longest wait for a frame that the peer composed after a given moment."""
    return 2 * frame_us(outputs) + BITS_PER_BYTE_ON_WIRE * BIT_US
