"""Messages to characters on the line, and back. `library/frame.c` is its twin."""

import zlib

from hdl.host.messages import BITS_PER_CHARACTER, CRC_BYTES, Message

MARK = 1
"""The bit of a character that starts a frame."""


def encode(body: bytes) -> bytes:
    """The characters that carry a packed message and its CRC."""
    bits = int.from_bytes(body, "little") | zlib.crc32(body) << 8 * len(body)
    starts = range(0, 8 * (len(body) + CRC_BYTES), BITS_PER_CHARACTER)
    return bytes((bits >> start << 1) % 256 | (start == 0) for start in starts)


class Decoder:
    """Finds the frames of one kind of message: a marked character, and enough unmarked ones."""

    def __init__(self, message: type[Message]) -> None:
        self.damaged = 0
        """How many frames were cut short, or failed their CRC."""
        self._message = message
        self._characters = bytearray()

    def feed(self, characters: bytes) -> list[bytes]:
        """The packed message of each intact frame that these characters complete."""
        bodies = []
        for character in characters:
            if character & MARK:
                self.damaged += bool(self._characters)
                self._characters = bytearray([character])
            elif self._characters:
                self._characters.append(character)
            if len(self._characters) < self._message.characters():
                continue
            frame = self._frame()
            if len(self._characters) == self._message.form_of(frame).characters():
                body, crc = frame[:-CRC_BYTES], frame[-CRC_BYTES:]
                if zlib.crc32(body) == int.from_bytes(crc, "little"):
                    bodies.append(body)
                else:
                    self.damaged += 1
                self._characters.clear()
        return bodies

    def _frame(self) -> bytes:
        bits = sum(
            character >> 1 << place * BITS_PER_CHARACTER
            for place, character in enumerate(self._characters)
        )
        return bits.to_bytes(-(-len(self._characters) * BITS_PER_CHARACTER // 8), "little")
