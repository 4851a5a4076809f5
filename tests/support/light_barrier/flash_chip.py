"""A W25Q128JV's instructions, for the two sectors at 1 MiB. Any misuse fails the test."""

import zlib
from pathlib import Path
from typing import NamedTuple

from sim.engine.clock import MS, US, after, now, wait

BASE, SECTOR, PAGE = 0x100000, 4096, 256
BLANK = b"\xff" * 2 * SECTOR


def record(sequence, values, version=1):
    """A sector as the manual describes it. `values` maps an SV's number to bytes from there on."""
    body = bytearray([version, sequence]).ljust(2048, b"\0")
    for sv, run in values.items():
        body[sv : sv + len(run)] = run
    return bytes(body + zlib.crc32(body).to_bytes(4, "little")).ljust(SECTOR, b"\xff")


class Step(NamedTuple):
    """An erase or a program, with the whole image on either side of it."""

    kind: str
    span: range
    before: bytes
    after: bytes
    ends: int


class FlashChip:
    """It starts on its way to sleep, as an iCE40 leaves it, and is deaf until it gets there."""

    def __init__(self, dut, number, image):
        self.image, self.steps = image, []
        self.erase_time, self.program_time = 45 * MS, 400 * US
        self.protected = False
        self.stuck_high = None  # a byte that no longer programs
        self._pin, self._number = (lambda name: dut[f"{name}{number}"]), number
        self._asleep_from = now() + 3 * US
        self._awake_from, self._busy_until, self._enabled = None, 0, False
        self._pin("asleep").value, self._pin("busy").value, self._pin("reload").value = 1, 0, 0

    async def power_up(self):
        await wait(1)
        self.set_image(self.image)

    def obey(self):
        """Chip select has risen."""
        header, bits = int(self._pin("header").value), int(self._pin("bits").value)
        instruction, start = header >> 24, (header & 0xFFFFFF) - BASE
        assert bits % 8 == 0
        if instruction == 0xAB and now() > self._asleep_from:
            self._awake_from = now() + 3 * US
            after(3 * US, lambda: self._set("asleep", 0))
            return
        if not self._awake_from:
            return
        assert now() > self._awake_from, "the chip is still waking"
        if instruction == 0x05 or now() < self._busy_until:
            return
        if instruction == 0x06:
            self._enabled = bits == 8
            return
        length = bits // 8 - 4
        assert 0 <= start <= start + length <= len(self.image), f"{header:08x} is out of bounds"
        if instruction == 0x20:
            assert length == 0
            self._change("erase", start - start % SECTOR, b"\xff" * SECTOR, self.erase_time)
        elif instruction == 0x02:
            assert start % PAGE + length <= PAGE, "a program wraps round its page"
            sent = bytes.fromhex(Path(f"page{self._number}.hex").read_text())[:length]
            new = bytes(
                self.image[place] & (0xFF if place == self.stuck_high else byte)
                for place, byte in enumerate(sent, start)
            )
            self._change("program", start, new, self.program_time)
        else:
            assert instruction == 0x03, f"unknown instruction {instruction:02x}"

    def _change(self, kind, start, new, duration):
        assert self._enabled, f"{kind} without write enable"
        self._enabled = False
        if self.protected:
            return
        span = range(start, start + len(new))
        image = self.image[:start] + new + self.image[span.stop :]
        self._busy_until = now() + duration
        self.steps.append(Step(kind, span, self.image, image, self._busy_until))
        self._set("busy", 1)
        self.set_image(image)
        after(duration, lambda: self._set("busy", 0))

    def set_image(self, image):
        self.image = image
        Path(f"cells{self._number}.hex").write_text(image.hex("\n") + "\n")
        self._set("reload", 1)
        after(1, lambda: self._set("reload", 0))

    def _set(self, name, level):
        self._pin(name).value = level
