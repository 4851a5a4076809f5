"""Turns analogue channels into edges. Their samples wait on disk until the levels are known."""

import math
import pickle
import re
from array import array
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Protocol

from hdl.config.quantities import fold_unit
from hdl.support.errors import InputError
from sim.capture.source import Change, Wire
from sim.capture.thresholds import Survey, Threshold, format_volts, scale_of
from sim.engine.trace import MS, US
from sim.measure.report import format_instant, format_ns

# In margins from the threshold, the borders between six bands. 0 and 5 are the levels; an edge
# counts once it has reached 1 or 4, and is timed where it went between 2 and 3.
_BORDERS = (-0.4, -0.2, 0.0, 0.2, 0.4)
_LEAVES = (re.compile(b"[\4\5]"), re.compile(b"[\0\1]"))
_UPPER = bytes(band >= 3 for band in range(256))
_MIDDLE = bytes(1 <= band <= 4 for band in range(256))
_NOTABLE_DWELL = 20 * US
_LONGEST_DWELL = MS
_PIECE = 256
_KEPT_IN_MEMORY = 1 << 20
_VOLTAGE = re.compile(r"([-+]?(?:\d{1,9}\.?\d{0,9}|\.\d{1,9}))\s*(m?v)?")


class Times(Protocol):
    def __getitem__(self, index: int, /) -> int: ...


def parse_thresholds(text: str) -> dict[str, float]:
    """The volts for each name in `1.5V,relay=12V`; the name of the first is empty."""
    volts: dict[str, float] = {}
    for entry in filter(str.strip, text.split(",")):
        name, _, value = (part.strip() for part in entry.rpartition("="))
        match = _VOLTAGE.fullmatch(fold_unit(value))
        if not match or re.search(r"\d,\d", text):
            raise InputError(f"--threshold: write {text!r} as 1.5V, or as sref=1.5V,out_a=12V")
        if name in volts:
            raise InputError(f"--threshold gives {name or 'the voltage for all wires'} twice")
        volts[name] = float(match[1]) / (1000 if match[2] == "mv" else 1)
    return volts


@dataclass
class _Channel:
    wire: Wire
    spool: IO[bytes]
    survey: Survey = field(default_factory=Survey)
    batches: int = 0

    def samples(self) -> Iterator[tuple[Times, "array[float]"]]:
        self.spool.seek(0)
        for _ in range(self.batches):
            yield pickle.load(self.spool)


class Digitiser:
    """Takes every sample of the analogue wires, and then gives their changes."""

    def __init__(self) -> None:
        self.own: dict[str, float] = {}
        """The user's thresholds, by a wire's key."""
        self.common: float | None = None
        """The user's threshold for the other wires."""
        self.pulsed: set[str] = set()
        self.notes: list[str] = []
        self.flaws: list[str] = []
        self.coarsest_edge_ns = 0
        """The longest time between two samples that have an edge between them."""
        self._channels: dict[str, _Channel] = {}

    def close(self) -> None:
        for channel in self._channels.values():
            channel.spool.close()

    def add(self, wire: Wire, times: Times, volts: "array[float]") -> int | None:
        """Take these samples; or give the index of one that is not a number."""
        if math.isnan(sum(volts)) and True in (bad := list(map(math.isnan, volts))):
            return bad.index(True)
        if wire.key not in self._channels:
            spool = SpooledTemporaryFile(_KEPT_IN_MEMORY)  # noqa: SIM115
            self._channels[wire.key] = _Channel(wire, spool)
        channel, last = self._channels[wire.key], len(volts) - 1
        channel.survey.add(volts, (times[last] - times[0]) / max(last, 1))
        try:
            pickle.dump((times, volts), channel.spool)
        except OSError as error:
            raise InputError(f"no room for its samples in a temporary file: {error}") from None
        channel.batches += 1
        return None

    def changes(self) -> Iterator[Change]:
        channels = self._channels
        scale = scale_of([each.survey for key, each in channels.items() if key in self.pulsed])
        for key, channel in channels.items():
            threshold = channel.survey.threshold(key in self.pulsed, scale)
            given = self.own.get(key, self.common)
            if given is not None:
                threshold = self._overruled(channel, threshold, given)
            said = f"{channel.wire.name} {threshold.account}"
            self.notes.append(
                f"{said}; its threshold is {format_volts(threshold.volts)}"
                f"{' as given' * (given is not None)},"
                f" with {format_volts(2 * _BORDERS[-2] * threshold.margin)} of hysteresis."
            )
            if threshold.doubt:
                self.flaws.append(f"{said}, {threshold.doubt}. {_advice(channel)}")
            yield from self._edges(channel, threshold, trusted=given is not None)

    def _overruled(self, channel: _Channel, found: Threshold, volts: float) -> Threshold:
        account, doubt = found.account.partition(", taken")[0], ""
        margin = found.margin - abs(volts - found.volts)
        # One voltage for all is easily given with only some of the wires in mind.
        has_two_levels = account == found.account and not found.doubt
        if margin <= 0 and has_two_levels and channel.wire.key not in self.own:
            doubt = f"and {format_volts(volts)} is not between them"
        return Threshold(volts, max(margin, 0.0), account, doubt)

    def _edges(self, channel: _Channel, threshold: Threshold, trusted: bool) -> Iterator[Change]:
        borders = [threshold.volts + each * threshold.margin for each in _BORDERS]
        key, level, dwells = channel.wire.key, -1, _Dwells()
        last_time = last_side = 0
        crossing = (0, 0)  # the latest: its time, and how long before it the last sample was taken
        for times, volts in channel.samples():
            bands = b"".join(_bands(volts, borders))
            sides = bands.translate(_UPPER)
            if level < 0:
                level = last_side = sides[0]
                yield times[0], key, level
            if sides[0] != last_side:
                crossing = times[0], times[0] - last_time
            index = 0
            while found := _LEAVES[level].search(bands, index):
                index = found.start()
                crossing = _crossing(times, sides, index) or crossing
                level = 1 - level
                self.coarsest_edge_ns = max(self.coarsest_edge_ns, crossing[1])
                yield crossing[0], key, level
            last = len(volts) - 1
            crossing = _crossing(times, sides, last) or crossing
            last_time, last_side = times[last], sides[last]
            dwells.add(times, bands.translate(_MIDDLE))
        length, start = dwells.longest
        if length > _NOTABLE_DWELL:
            when = f"for {format_ns(length)} from {format_instant(start)}"
            said = f"{channel.wire.name} stays near its threshold {when}."
            if length > _LONGEST_DWELL and not trusted:
                self.flaws.append(f"{said} {_advice(channel)}")
            else:
                self.notes.append(said)


class _Dwells:
    """Finds the longest time for which a channel is at neither level."""

    def __init__(self) -> None:
        self.longest = (0, 0)
        """Its length, and its start."""
        self._since: int | None = None

    def add(self, times: Times, middle: bytes) -> None:
        """A sample holds until the next, which in a file of changes may be long in coming."""
        if self._since is not None and not middle[0]:
            self.longest = max(self.longest, (times[0] - self._since, self._since))
            self._since = None
        for run in re.finditer(b"\1+", middle):
            since = times[run.start()] if self._since is None else self._since
            until = times[min(run.end(), len(middle) - 1)]
            self.longest = max(self.longest, (until - since, since))
            self._since = since if run.end() == len(middle) else None


def _bands(volts: "array[float]", borders: list[float]) -> Iterator[bytes]:
    """The band of each sample. Most pieces lie wholly at one level, which is quick to see."""
    for start in range(0, len(volts), _PIECE):
        piece = volts[start : start + _PIECE]
        if piece[0] < borders[0] and max(piece) < borders[0]:
            yield b"\0" * len(piece)
        elif min(piece) >= borders[-1]:
            yield b"\5" * len(piece)
        else:
            yield bytes(map(partial(bisect, borders), piece))


def _crossing(times: Times, sides: bytes, index: int) -> tuple[int, int] | None:
    """When the signal came to the side of the threshold that it is on at `index`."""
    before = sides.rfind(1 - sides[index], 0, index)
    return (times[before + 1], times[before + 1] - times[before]) if before >= 0 else None


def _advice(channel: _Channel) -> str:
    return f"Say where high begins, as --threshold '{channel.wire.name}=1.5V'."
