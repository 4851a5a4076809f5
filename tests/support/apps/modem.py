"""Telegrams as the manual lays them out, and a line that can do anything to them."""

import cocotb

from sim.engine.clock import now, wait
from sim.rig.track.track import S

FIELDS = {"address": 8, "sequence": 28, "echo": 28, "count": 31, "phase": 3}
FIELDS |= {"busy": 1, "restricted": 1, "blocks": 4}
COUNTING = 4


def crc64_xz(message):
    register = 2**64 - 1
    for byte in message:
        register ^= byte
        for _ in range(8):
            register = register >> 1 ^ 0xC96C5795D7870F42 * (register & 1)
    return register ^ 2**64 - 1


def inverted(characters):
    return bytes(byte ^ 0xFF for byte in characters)


def sealed(characters):
    return characters + crc64_xz(characters).to_bytes(8, "little")


def halves(telegram):
    for characters in (telegram[:13], inverted(telegram[13:26])):
        bits, fields = int.from_bytes(characters, "little"), {}
        for name, width in FIELDS.items():
            bits, fields[name] = divmod(bits, 2**width)
        yield fields


def composed(a, b):
    def packed(fields):
        bits = 0
        for name, width in reversed(FIELDS.items()):
            bits = bits << width | fields[name] % 2**width
        return bits.to_bytes(13, "little")

    return sealed(packed(a) + inverted(packed(b)))


def changed(telegram, sides="ab", **fields):
    a, b = halves(telegram)
    return composed(a | fields if "a" in sides else a, b | fields if "b" in sides else b)


async def send(drive, telegram, bit):
    start = now()
    levels = [level for byte in telegram for level in (0, *(byte >> n & 1 for n in range(8)), 1)]
    for number, level in enumerate(levels):
        if not number or level != levels[number - 1]:
            await wait(start + number * bit - now())
            drive(level)


def decoded(trace, name, start, bit):
    """The 34 characters that begin at `start`, each timed from its own start bit."""
    characters = []
    for _ in range(34):
        start = next(
            time for time, level in trace.changes[name][-400:] if time >= start and not level
        )
        levels = [trace.at(name, start + (number + 0.5) * bit) for number in range(10)]
        assert (levels[0], levels[9]) == (0, 1)
        characters.append(sum(level << number for number, level in enumerate(levels[1:9])))
        start += 9.5 * bit
    return bytes(characters)


class Modem:
    """Hears what one end sends. With `meddle`, it stores each and sends on what that returns."""

    def __init__(self, rig, source):
        self.heard, self.meddle, self.rate = [], None, 1
        self._rig, self._name, self._into = rig, f"line_tx_{source}b", 3 - source
        self._bit = S / rig.ends[source].baud
        rig.tap(lines=True)
        cocotb.start_soon(self._listen())

    def take_over(self, meddle):
        self.meddle = meddle
        self._rig.set_line("driven", self._into)

    async def _listen(self):
        rig, name, bit = self._rig, self._name, self._bit
        while not rig[name] or await rig.until(lambda: not rig[name], 15 * bit):
            await wait(bit)
        while await rig.until(lambda: not rig[name], 1000 * S):
            start = now()
            await wait(340 * bit)
            self.heard.append((start, decoded(rig.trace, name, start, bit)))
            if self.meddle and (telegram := self.meddle(self.heard[-1][1])):
                drive = lambda level: rig.drive_line(level, self._into)  # noqa: E731
                cocotb.start_soon(send(drive, telegram, bit / self.rate))
