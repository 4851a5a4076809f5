"""The injections arranged for reading: by rule, then by fault, then by state."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sim.engine.records import Json


def summarise(rows: Sequence[Json]) -> Json:
    def longest(key: str) -> int | None:
        return max((row[key] for row in rows if row[key] is not None), default=None)

    outcomes = Counter(row["outcome"] for row in rows)
    return {
        "injections": len(rows),
        "failed": sum(bool(row["violations"]) for row in rows),
        "latched": outcomes["latched"],
        **{name: outcomes[name] for name in ("isolated", "unseen") if outcomes[name]},
        "no_effect": outcomes["no-effect"],
        "longest_reaction_ns": longest("reaction_ns"),
        "longest_relay_open_ns": longest("relay_open_ns"),
        "longest_live_ns": longest("longest_live_ns"),
    }


@dataclass(frozen=True)
class Group:
    """Some injections, and the worst that came of them."""

    rows: Sequence[Json]

    @property
    def summary(self) -> Json:
        return summarise(self.rows)

    @property
    def worst(self) -> Json:
        """One that failed, or else the slowest."""
        return max(self.rows, key=lambda row: (bool(row["violations"]), row["reaction_ns"] or 0))

    @property
    def loosest(self) -> Json:
        """The one with the longest limits. They differ only where a fault takes time to show."""
        return max(self.rows, key=lambda row: row["reaction_limit_ns"] or 0)

    @property
    def causes(self) -> list[str]:
        """What the channels reported, leaving out one that only followed its peer."""
        by_cause = defaultdict(set)
        for row in self.rows:
            latches = (row["latches"] or row.get("isolations", {})).items()
            own = [(side, latch) for side, latch in latches if latch["cause"] != "peer"]
            for side, latch in own or latches:
                by_cause[latch["cause"]].add(side.upper())
        return [f"{', '.join(sorted(by_cause[cause]))}: {cause}" for cause in sorted(by_cause)]

    def by(self, key: str, order: Iterable[str]) -> dict[str, "Group"]:
        """The smaller groups that share a value of `key`."""
        parts = {value: [row for row in self.rows if row[key] == value] for value in order}
        return {value: Group(rows) for value, rows in parts.items() if rows}
