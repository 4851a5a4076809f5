"""The kinds of value that only a track scenario has. Each reader names the key in its message."""

from collections.abc import Callable
from fractions import Fraction

from hdl.apps.keys import format_length, format_speed, parse_length, parse_speed
from hdl.config import parse_whole_number
from hdl.config.quantities import fold_unit
from hdl.support.errors import InputError
from sim.scenario.track.model import S
from sim.scenario.values import read_time

LONGEST = 3600 * S
FARTHEST = 1_000_000
FASTEST = Fraction(10_000 * 1000, 3600)

_MINUS = ("-", "\N{MINUS SIGN}", "\N{EN DASH}")


def read_track_time(value: object, key: str, *, may_be_zero: bool = True) -> int:
    return read_time(value, key, {"min": 60 * S}, may_be_zero=may_be_zero, limit=LONGEST)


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


def _signed(parse: Callable[[object, str], Fraction], value: object, key: str) -> Fraction:
    if isinstance(value, str) and fold_unit(value).startswith(_MINUS):
        return -parse(value.strip()[1:], key)
    return parse(value, key)
