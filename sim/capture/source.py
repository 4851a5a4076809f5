"""What the readers of all formats offer."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

MAX_TIME_NS = 1 << 62

DUMPING = " "
"""The key of a wire that no file declares: 0 from a `$dumpoff`, and 1 from a `$dumpon`."""

_LINES_LISTED = 8


class Partial(NamedTuple):
    """A vector's value, of which the bits set in `unknown` are X or Z."""

    levels: int
    unknown: int


Value = int | Partial | None
Change = tuple[int, str, Value]
"""A time in nanoseconds, a wire's key, and its value: None if that is unknown."""
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Wire:
    key: str
    """Shared by the names of one net."""
    name: str
    scope: tuple[str, ...] = ()
    width: int = 1
    """0 for what has no bits, such as a string."""
    declared: range | None = None
    """The numbers that the file gives the bits, from the rightmost on."""
    aliases: tuple[str, ...] = ()
    as_bus: "Wire | None" = None
    """The same column of whole numbers, for a user who asks for one of its bits."""

    @property
    def path(self) -> str:
        return ".".join((*self.scope, self.name))

    @property
    def numbers(self) -> range:
        return self.declared or range(self.width)


class Source(Protocol):
    wires: list[Wire]
    notes: list[str]
    """What the reader had to assume, or to skip."""
    end_ns: int
    resolution_ns: int
    """Like `end_ns`, valid once `changes` is exhausted."""

    def changes(self, keys: Collection[str]) -> Iterator[Change]:
        """The changes of these wires, each wire's in order of time."""


class Skipped:
    """The lines that a reader passed over, by the reason."""

    def __init__(self) -> None:
        self._lines: dict[str, list[int]] = {}
        self._counts: dict[str, int] = {}
        self._latest = "", 0

    def add(self, reason: str, line: int) -> None:
        if self._latest == (reason, line):
            return
        self._latest = reason, line
        self._counts[reason] = self._counts.get(reason, 0) + 1
        if self._counts[reason] <= _LINES_LISTED:
            self._lines.setdefault(reason, []).append(line)

    def notes(self) -> Iterator[str]:
        for reason, lines in self._lines.items():
            listed = listing([str(line) for line in lines], self._counts[reason])
            yield f"Skipped {reason}: line{'s' * (len(lines) > 1)} {listed}."


def listing(first: Sequence[str], count: int) -> str:
    return ", ".join(first) + (f" and {count - len(first)} more" if count > len(first) else "")


def bit_numbers(left: str, right: str) -> range:
    """Those of `[left:right]`, from the rightmost on."""
    step = 1 if int(left) >= int(right) else -1
    return range(int(right), int(left) + step, step)


def binary_value(bits: str, width: int) -> Value:
    """Of 0s, 1s and marks for the unknown, the first of which fills the bits left of it."""
    levels = int("".join("1" if bit == "1" else "0" for bit in bits), 2)
    unknown = int("".join("0" if bit in "01" else "1" for bit in bits), 2)
    if bits[0] not in "01":
        unknown |= -1 << len(bits)
    if levels >> width:
        raise ValueError
    if not unknown:
        return levels
    return Partial(levels, unknown) if bits.count("0") or levels else None
