"""The unit's configuration: its keys, its profiles, and the timing that follows from them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from hdl.config import rules
from hdl.config.files import known_keys, known_name, located, read_toml
from hdl.config.quantities import format_us, parse_time
from hdl.config.timing import ON_FAULT, RESTART, Timing
from hdl.support.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Config(Timing):
    """A configuration that obeys every rule; the constructor raises `InputError` otherwise."""

    def __post_init__(self) -> None:
        rules.enforce(Timing(**asdict(self)))

    def as_table(self) -> dict[str, str | int | bool]:
        """The keys and values of a configuration file that gives this configuration."""
        return {key: self._written(key) for key in _FIELDS if key not in OPTIONS} | self.options

    @property
    def options(self) -> dict[str, str | int | bool]:
        """Those of the options for the field that are set, as a file has them."""
        fields = {key: _FIELDS[key] for key in OPTIONS}
        chosen = (key for key, f in fields.items() if getattr(self, f) != getattr(Timing, f))
        return {key: self._written(key) for key in chosen}

    @property
    def unretested_reaction_us(self) -> int:
        """`reaction_us` for a fault that `retest` does not hasten, since the switch still moves."""
        return replace(self, retest=False).reaction_us

    def without_options(self) -> "Config":
        return replace(self, **{_FIELDS[key]: getattr(Timing, _FIELDS[key]) for key in OPTIONS})

    def _written(self, key: str) -> str | int | bool:
        value: str | int | bool = getattr(self, _FIELDS[key])
        return value if _FIELDS[key] == key else format_us(int(value))


PROFILES = {
    "standard": Config(),
    "fast": Config(period_us=5200, pulse_us=60, settle_us=15, crc=False),
    "smart-switch": Config(pulse_us=500, settle_us=300, crc=False),
}

_FIELDS = {field.removesuffix("_us"): field for field in asdict(Timing())}
KEYS = ("profile", *_FIELDS)
OPTIONS = ("input_filter", "contact_time", "cutoff", "on_fault", "restart", "retest")
_CHOICES = {"profile": tuple(PROFILES), "on_fault": ON_FAULT, "restart": RESTART}
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def load_config(path: Path | None = None, **overrides: object) -> Config:
    """The profile, changed by the file, changed by `overrides`, which are written as in a file."""
    settings = _parse_table(overrides)
    if path is None:
        return _apply(settings)
    table = read_toml(path)
    with located(path):
        return _apply(_parse_table(table) | settings)


def config_from_table(table: Mapping[str, object]) -> Config:
    """The configuration that a table with the keys of a configuration file describes."""
    return _apply(_parse_table(table))


def _apply(settings: dict[str, Any]) -> Config:
    changes = {_FIELDS[key]: value for key, value in settings.items() if key != "profile"}
    return replace(PROFILES[settings.get("profile", "standard")], **changes)


def _parse_table(table: Mapping[str, object]) -> dict[str, Any]:
    return {key: _parse_value(key, value) for key, value in known_keys(table, KEYS).items()}


def parse_truth(value: object, name: str) -> bool:
    text = str(value).strip().casefold()
    if text not in _TRUTH:
        raise InputError(f"{name}: {value!r} is neither true nor false")
    return _TRUTH[text]


def parse_whole_number(value: object, name: str) -> int:
    text = str(value).strip()
    if not (text.removeprefix("-").isdecimal() and len(text) < 10):
        raise InputError(f"{name}: {value!r} is not a whole number")
    return int(text)


def _parse_value(key: str, value: object) -> str | int | bool:
    if key in _CHOICES:
        return known_name(value, _CHOICES[key], key)
    if key in ("crc", "cutoff", "retest"):
        return parse_truth(value, key)
    if key == "contact_time" and str(value).strip().casefold() in ("none", "false", "off"):
        return 0
    if _FIELDS[key] == key:
        return parse_whole_number(value, key)
    microseconds = parse_time(value, key) * 10**6
    if microseconds.denominator != 1:
        raise InputError(
            f"{key}: {value!r} is not a whole number of microseconds;"
            f' the nearest is "{format_us(round(microseconds))}"'
        )
    if key == "contact_time" and not microseconds:
        raise InputError(f'{key}: {value!r} is no time; "none" leaves the contacts unread')
    return int(microseconds)
