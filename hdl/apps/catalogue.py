"""The applications of the safe outputs by name, and their settings from a user's file."""

from pathlib import Path

from hdl.apps.application import Settings
from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.crossing.settings import CrossingSettings
from hdl.config.files import known_keys, located, read_toml

APPS: dict[str, type[Settings]] = {each.name: each for each in (CounterSettings, CrossingSettings)}


def load_settings(name: str, path: Path | None = None, **overrides: object) -> Settings:
    """The defaults, changed by the file, changed by `overrides`, which are written as in a file."""
    kind = APPS[name]
    if path is None:
        return kind.from_table(overrides)
    table = read_toml(path)
    with located(path):
        return kind.from_table(known_keys(table, kind().as_table()) | overrides)
