"""The kinds of value in a scenario file. Each reader names the key in its message."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from operator import attrgetter
from typing import Any

from hdl.apps.keys import format_length, format_speed, parse_length, parse_speed
from hdl.config import parse_whole_number
from hdl.config.files import known_keys, located
from hdl.config.quantities import fold_unit, format_us, parse_time
from hdl.support.cli import printable
from hdl.support.errors import InputError
from sim.engine.trace import MS, US

VERSION = 1
MAX_EVENTS = 10_000
MAX_TIME = 10_000 * MS
# With trains:
LONGEST = 3_600_000 * MS
FARTHEST = 1_000_000
FASTEST = Fraction(10_000 * 1000, 3600)

Units = Mapping[str, int]
"""Lengths that a time may be a multiple of, by name."""

_MINUS = ("-", "\N{MINUS SIGN}", "\N{EN DASH}")
_MULTIPLE = re.compile(r"(\d{1,9}(?:\.\d{1,9})?)\s*([a-z]+?)s?")
_PLUS = re.compile(r"(?<=[^\W\d])(?<!\d[eE])\s*\+")  # after a unit, and not in 1e+3


def read_table(value: object, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"it must be a table with keys such as {keys[0]}")
    return known_keys(value, keys)


def numbered_tables(tables: object, name: str, most: int) -> list[tuple[str, object]]:
    """Each `[[name]]`, with what a message calls it."""
    if not isinstance(tables, list):
        raise InputError(f"each {name} starts with [[{name}]], in double brackets")
    if len(tables) > most:
        raise InputError(f"its {len(tables):,} {name}s are beyond the limit of {most:,}")
    return [(f"{name} {number}", table) for number, table in enumerate(tables, 1)]


def read_event_tables(
    tables: object, keys: tuple[str, ...], duration: int, read: Callable[[dict[str, Any]], Any]
) -> tuple[Any, ...]:
    """What `read` makes of each `[[event]]`, in order of time."""
    events = []
    for place, table in numbered_tables(tables, "event", MAX_EVENTS):
        with located(place):
            events.append(read(read_table(table, keys)))
            check_before_the_end(events[-1].at, duration)
    return tuple(sorted(events, key=attrgetter("at")))


def read_action(event: Mapping[str, object], actions: Mapping[str, tuple[str, ...]]) -> str:
    """What an event does. `actions` has the keys that may go with each."""
    if "at" not in event:
        raise InputError('it has no time; write at = "20 ms"')
    given = [key for key in event if key in actions]
    if len(given) != 1:
        found = f"{' and '.join(given)}, which need an event each" if given else "none"
        raise InputError(f"an event has one of {', '.join(actions)}; this has {found}")
    action = given[0]
    for key in sorted(event.keys() - {"at", action, *actions[action]}):
        raise InputError(f"{key} does not go with {action}; {' and '.join(actions[action])} can")
    return action


def check_before_the_end(at: int, duration: int) -> None:
    if at >= duration:
        end = format_us(duration / US)
        raise InputError(f"at: {format_us(at / US)} is not before the end, at {end}")


def check_version(top: Mapping[str, object]) -> None:
    if str(top.get("version", VERSION)) != str(VERSION):
        raise InputError(f"version: {top['version']!r} is not known; this release reads {VERSION}")


def read_name(name: str) -> str:
    return printable(name, " ").replace('"', "'")  # a save file has no way to quote a quote


def read_line(value: object) -> str:
    return " ".join(printable(str(value), " ").split())


def read_time(
    value: object, key: str, units: Units, *, may_be_zero: bool = True, limit: int = MAX_TIME
) -> int:
    """Nanoseconds, from `"20 ms"` or from a sum such as `"3 periods + 1 pulse + 20 us"`."""
    total = Fraction(0)
    for term in _PLUS.split(value) if isinstance(value, str) else [value]:
        multiple = _MULTIPLE.fullmatch(fold_unit(str(term)))
        if multiple and multiple[2] in units:
            total += Fraction(multiple[1]) * units[multiple[2]]
        else:
            total += parse_time(term, key) * 10**9
    if total > limit:
        raise InputError(f"{key}: {value!r} is beyond the limit of {format_us(limit / US)}")
    if not (round(total) or may_be_zero):
        raise InputError(f"{key}: it must be above 0")
    return round(total)


def read_track_time(value: object, key: str, *, may_be_zero: bool = True) -> int:
    return read_time(value, key, {"min": 60_000 * MS}, may_be_zero=may_be_zero, limit=LONGEST)


def read_length(value: object, key: str, least: float, most: float) -> float:
    length = _signed(parse_length, value, key)
    if not least <= length <= most:
        limits = f"{format_length(least)} to {format_length(most)}"
        raise InputError(f"{key}: {value!r} is out of range: it must be {limits}")
    return float(length)


def read_speed(value: object, key: str) -> float:
    speed = _signed(parse_speed, value, key)
    if abs(speed) > FASTEST:
        raise InputError(f"{key}: {value!r} is beyond the limit of {format_speed(FASTEST)}")
    return float(speed)


def read_count(value: object, key: str, most: int) -> int:
    count = parse_whole_number(value, key)
    if not 1 <= count <= most:
        raise InputError(f"{key}: {count} is out of range: it must be 1 to {most:,}")
    return count


def read_truth(value: object, key: str) -> bool:
    if (level := _level(value)) is None:
        raise InputError(f"{key}: {value!r} is neither true nor false")
    return bool(level)


def read_levels(value: object, key: str, outputs: int) -> int:
    """A bit for each output, from a list that starts with output 0, or from one level for all."""
    levels = list(map(_level, value if isinstance(value, list) else [value] * outputs))
    if None in levels:
        raise InputError(f"{key}: write 0 or 1 for each output, as {[1] + [0] * (outputs - 1)}")
    if len(levels) != outputs:
        raise InputError(
            f"{key}: it lists {len(levels)} outputs, and the unit has {outputs};"
            " `outputs` under [unit] sets their number"
        )
    return sum(1 << output for output, level in enumerate(levels) if level)


def _level(value: object) -> int | None:
    return {"0": 0, "false": 0, "1": 1, "true": 1}.get(str(value).strip().casefold())


def _signed(parse: Callable[[object, str], Fraction], value: object, key: str) -> Fraction:
    if isinstance(value, str) and fold_unit(value).startswith(_MINUS):
        return -parse(value.strip()[1:], key)
    return parse(value, key)
