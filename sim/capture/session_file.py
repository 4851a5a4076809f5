"""sigrok's sessions (.sr): a zip archive of a description, and of raw samples in chunks."""

import configparser
import lzma
import re
import sys
import zipfile
import zlib
from array import array
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import BinaryIO

from hdl.support.errors import InputError
from sim.capture import sampling
from sim.capture.source import Change, Progress, Wire, listing
from sim.capture.text import check_size
from sim.capture.volts import Digitiser
from sim.measure import limits
from sim.measure.report import format_instant

_SAMPLES_AT_ONCE = 1 << 16
_LARGEST_DESCRIPTION = 1 << 20
_LARGEST_UNIT = 128
_FLOAT_SIZE = 4
_CHANNEL = re.compile(r"(probe|analog)([1-9][0-9]{0,3})")
_BIT_OF_BYTE = [bytes(byte >> bit & 1 for byte in range(256)) for bit in range(8)]
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)
_ADVICE = "export it as VCD or CSV"

_Chunks = dict[str, list[tuple[int, zipfile.ZipInfo]]]


class SessionFile:
    """Reads the description at once, and the changes on demand. See `Source`."""

    def __init__(
        self, file: BinaryIO, rate: Fraction | None, digitiser: Digitiser, on_progress: Progress
    ) -> None:
        self.notes: list[str] = []
        self.end_ns = 0
        self._digitiser, self._on_progress = digitiser, on_progress
        self._done = self._size = 0
        if not file.seekable():
            raise InputError("a zip archive cannot be read from a pipe: save it as a file")
        with _undamaged(f"the zip archive is damaged or cut short; save it again, or {_ADVICE}"):
            self._archive = zipfile.ZipFile(file)
            _check_directory(file, self._archive)
            self._device = device = self._read_description()
        if not (rate := rate or sampling.stated_rate(f"samplerate {device.get('samplerate')}")):
            raise InputError("it names no sample rate: give one, as --sample-rate 1MHz")
        self.resolution_ns, self._period = sampling.sample_ns(rate), float(10**9 / rate)
        channels = filter(_CHANNEL.fullmatch, device)
        self.wires = [Wire(key, device[key].replace("\\s", " ")) for key in channels]
        self._chunks = self._sort_members()

    def _read_description(self) -> dict[str, str]:
        if "metadata" not in self._archive.namelist():
            raise InputError(f"this is a zip archive, but no sigrok session: {_ADVICE}")
        with self._archive.open("metadata") as member:
            raw = member.read(_LARGEST_DESCRIPTION)
            if member.read(1):
                raise InputError("its metadata are larger than the limit of 1 MiB")
        description = configparser.ConfigParser(interpolation=None, delimiters=["="])
        try:
            description.read_string(raw.decode("utf-8-sig", errors="replace"), "metadata")
        except configparser.Error as error:
            raise InputError(" ".join(str(error).split())[:200]) from None
        if "device 1" not in description:
            raise InputError("its metadata describe no [device 1]")
        return dict(description["device 1"])

    def _stem(self, wire: Wire) -> str:
        """What the names of the chunks that hold this channel start with."""
        if wire.key.startswith("probe"):
            return self._device.get("capturefile", "logic-1")
        return wire.key.replace("analog", "analog-1-")

    def _sort_members(self) -> _Chunks:
        chunks: _Chunks = {self._stem(wire): [] for wire in self.wires}
        others = []
        for member in self._archive.infolist():
            stem, _, number = member.filename.rpartition("-")
            if member.filename in chunks:
                chunks[member.filename].append((1, member))
            elif stem in chunks and re.fullmatch("[0-9]{1,9}", number):
                chunks[stem].append((int(number), member))
            elif member.filename not in ("version", "metadata"):
                others.append(repr(member.filename[:40]))
        if others:
            self.notes.append(f"Skipped in the archive: {listing(others[:8], len(others))}.")
        return chunks

    def changes(self, keys: Collection[str]) -> Iterator[Change]:
        wires = [wire for wire in self.wires if wire.key in keys]
        logic = [wire for wire in wires if wire.key.startswith("probe")]
        analog = [wire for wire in wires if wire not in logic]
        sizes = {self._stem(wire): _FLOAT_SIZE for wire in analog}
        if logic:
            sizes[self._stem(logic[0])] = self._unit_size(logic)
        counts = {stem: self._count(stem, size) for stem, size in sizes.items()}
        check_size(self._size)
        self.end_ns = round(max(max(counts.values()) - 1, 0) * self._period)

        if logic:
            yield from self._logic(logic, sizes[self._stem(logic[0])])
        for wire in analog:
            self._analog(wire)
        yield from self._digitiser.changes()
        for wire in wires:
            end = round(counts[self._stem(wire)] * self._period)
            if self.end_ns - end > limits.LATENCY:
                yield end, wire.key, None

    def _unit_size(self, logic: list[Wire]) -> int:
        text = self._device.get("unitsize", "")
        if not (re.fullmatch("[0-9]{1,3}", text) and 0 < int(text) <= _LARGEST_UNIT):
            raise InputError(f"its metadata give no usable unitsize, but {text[:40]!r}")
        for wire in logic:
            if _bit(wire) >= 8 * int(text):
                raise InputError(f"{wire.name} is {wire.key}, beyond its unitsize of {text}")
        return int(text)

    def _count(self, stem: str, size: int) -> int:
        """How many whole samples the chunks hold. Their bytes count towards the progress."""
        chunks = self._chunks[stem]
        chunks.sort(key=lambda chunk: chunk[0])
        for due, (number, _) in enumerate(chunks or [(2, None)], 1):
            if number != due:
                problem = f"lacks {stem}-{due}" if number > due else f"has {stem}-{number} twice"
                raise InputError(f"the archive {problem}")
        length = sum(member.file_size for _, member in chunks)
        self._size += length
        if length % size:
            self.notes.append(f"Skipped the last sample of {stem}, which is cut short.")
        return length // size

    def _blocks(self, stem: str, size: int) -> Iterator[tuple[sampling.EvenTimes, bytes]]:
        """Whole samples, wherever the chunks end."""
        rest, first = b"", 0
        for _, member in self._chunks[stem]:
            left = member.file_size
            with _undamaged(f"{member.filename} is damaged"), self._archive.open(member) as chunk:
                while raw := chunk.read(_SAMPLES_AT_ONCE * size):
                    left -= len(raw)
                    self._done += len(raw)
                    self._on_progress(self._done, self._size)
                    raw = rest + raw
                    count = len(raw) // size
                    rest = raw[count * size :]
                    if count:
                        yield sampling.EvenTimes(first, self._period), raw[: count * size]
                    first += count
                if left:
                    raise EOFError("it is cut short")

    def _logic(self, wires: list[Wire], size: int) -> Iterator[Change]:
        for times, raw in self._blocks(self._stem(wires[0]), size):
            for wire in wires:
                byte, bit = divmod(_bit(wire), 8)
                levels, index = raw[byte::size].translate(_BIT_OF_BYTE[bit]), 0
                while index >= 0:
                    yield times[index], wire.key, levels[index]
                    index = levels.find(1 - levels[index], index)

    def _analog(self, wire: Wire) -> None:
        for times, raw in self._blocks(self._stem(wire), _FLOAT_SIZE):
            volts = array("f", raw)
            if sys.byteorder == "big":
                volts.byteswap()
            if (bad := self._digitiser.add(wire, times, volts)) is not None:
                raise InputError(f"{wire.name} is not a number at {format_instant(times[bad])}")


def _bit(wire: Wire) -> int:
    return int(wire.key.removeprefix("probe")) - 1


def _check_directory(file: BinaryIO, archive: zipfile.ZipFile) -> None:
    """One wrong length in the directory hides the members after it, and zipfile does not mind."""
    file.seek(-12 - len(archive.comment), 2)
    promised = int.from_bytes(file.read(2), "little")
    if promised not in (0xFFFF, len(archive.infolist()) & 0xFFFF):
        raise zipfile.BadZipFile(f"{len(archive.infolist())} of {promised} members are listed")


@contextmanager
def _undamaged(message: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{message} ({str(error)[:100] or 'it ends early'})") from None
