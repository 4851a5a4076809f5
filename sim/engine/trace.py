"""What every signal did, and when. Times are whole nanoseconds from power-up."""

from bisect import bisect_right
from collections.abc import Iterator
from heapq import merge
from itertools import pairwise
from operator import itemgetter

US = 1000
MS = 1000 * US


class Trace:
    def __init__(self) -> None:
        self.changes: dict[str, list[tuple[int, int]]] = {}
        """The time and the new value of each change, by signal. The first is its initial value."""

    def record(self, name: str, time: int, value: int) -> None:
        changes = self.changes.setdefault(name, [])
        if changes and changes[-1][0] == time:
            changes.pop()  # a value that lasted no time at all
        if not changes or changes[-1][1] != value:
            changes.append((time, value))

    def latest(self, name: str) -> int:
        return self.changes[name][-1][1]

    def at(self, name: str, time: float) -> int:
        changes = self.changes[name]
        return changes[max(bisect_right(changes, time, key=itemgetter(0)) - 1, 0)][1]

    def edges(self, name: str, level: int, since: float = 0, output: int = 0) -> list[int]:
        """When one bit of the signal went to `level`."""
        changes = self.changes[name]
        return [
            time
            for (_, old), (time, new) in pairwise(changes)
            if time >= since and old >> output & 1 != level and new >> output & 1 == level
        ]

    def pulses(
        self, name: str, level: int, since: float = 0, output: int = 0
    ) -> list[tuple[int, int]]:
        """The start and the length of each finished stay of one bit at `level`."""
        starts = self.edges(name, level, since, output)
        ends = self.edges(name, 1 - level, starts[0], output) if starts else []
        return [(start, end - start) for start, end in zip(starts, ends, strict=False)]

    def values(self, name: str, since: float = 0) -> set[int]:
        """Every value that the signal has had from `since` on."""
        later = {value for time, value in self.changes[name] if time > since}
        return later | {self.at(name, since)}

    def in_order(self) -> Iterator[tuple[int, str, int]]:
        """Time, name and value of every change of every signal."""
        named = [[(time, name, value) for time, value in c] for name, c in self.changes.items()]
        return merge(*named, key=itemgetter(0))
