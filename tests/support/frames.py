"""Safety frames, made from the format in docs/reference/link.md."""

from dataclasses import dataclass


def crc16(message):
    """CRC-16/MCRF4XX."""
    remainder = 0xFFFF
    for byte in message:
        remainder ^= byte
        for _ in range(8):
            remainder = remainder >> 1 ^ (0x8408 if remainder & 1 else 0)
    return remainder


def sealed(message):
    return message + crc16(message).to_bytes(2, "little")


@dataclass(frozen=True)
class Frame:
    identity: int
    sequence: int
    echo: int
    status: int

    @classmethod
    def parse(cls, raw):
        assert raw == sealed(raw[:7])
        bits = int.from_bytes(raw[:7], "little")
        return cls(bits & 0xFFFF, bits >> 16 & 0xFFF, bits >> 28 & 0xFFF, bits >> 40)

    def __bytes__(self):
        stamp = self.sequence % 4096 | self.echo % 4096 << 12
        return sealed((self.identity | stamp << 16 | self.status << 40).to_bytes(7, "little"))
