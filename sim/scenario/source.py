"""Finding a scenario's file, and telling which kind it is."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hdl.config.files import known_name, read_toml


def _shipped_in(folder: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted((Path(__file__).parent / folder).glob("*.toml"))}


SHIPPED = _shipped_in("shipped")
"""Those of the unit alone."""
SHIPPED_TRACKS = _shipped_in("track/shipped")

_OF_A_TRACK = {"axle_counter", "crossing", "section", "train"}


@dataclass(frozen=True)
class ScenarioFile:
    path: Path
    table: dict[str, Any]

    @classmethod
    def read(cls, source: "str | Path | ScenarioFile") -> "ScenarioFile":
        """A shipped scenario by name, or else a file. It may be a pipe, so it is read once."""
        if isinstance(source, ScenarioFile):
            return source
        path = _find(source)
        return cls(path, read_toml(path))

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def place(self) -> object:
        """What a message calls it."""
        return self.name if self.path in (SHIPPED | SHIPPED_TRACKS).values() else self.path

    @property
    def is_of_a_track(self) -> bool:
        return any(key.strip().casefold().replace("-", "_") in _OF_A_TRACK for key in self.table)


def _find(source: str | Path) -> Path:
    path = Path(source)
    if source in SHIPPED:
        return SHIPPED[str(source)]
    if isinstance(source, Path) or path.is_file() or path.suffix or path.name != source:
        return path
    shipped = SHIPPED | SHIPPED_TRACKS
    return shipped[known_name(source, shipped, "scenario")]
