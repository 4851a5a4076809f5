"""Times and frequencies as people write them: `"18 ms"`, `"200us"`, `"12MHz"`."""

import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction

from hdl.support.errors import InputError

SECONDS_PER_UNIT = {
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
    "ps": Fraction(1, 10**12),
    "fs": Fraction(1, 10**15),
}
HERTZ_PER_UNIT = {
    "hz": Fraction(1),
    "khz": Fraction(10**3),
    "mhz": Fraction(10**6),
    "ghz": Fraction(10**9),
}
PLAIN_DIGITS = str.maketrans({"\N{MINUS SIGN}": "-", " ": None, "'": None, "\u2019": None})

_QUANTITY = re.compile(r"([+-]?(?:\d{1,18}\.?\d{0,18}|\.\d{1,18})(?:e[+-]?\d{1,2})?)\s*([a-z/]*)")


def fold_unit(text: str) -> str:
    """Lower the case, and spell every kind of micro sign `u`."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return folded.replace("\N{GREEK SMALL LETTER MU}", "u").strip()


def with_decimal_point(number: str) -> str:
    """The number with a decimal point, and without marks between the thousands."""
    mark = "," if number.rfind(",") > number.rfind(".") else "."
    if number.count(mark) > 1:
        return number.replace(mark, "")
    return number.replace("." if mark == "," else ",", "").replace(",", ".")


def parse_time(value: object, name: str) -> Fraction:
    """The time in seconds. `name` is what an error message calls it."""
    return parse_quantity(value, name, SECONDS_PER_UNIT, 'a time, such as "18 ms" or "200 us"')


def parse_frequency(value: object, name: str) -> Fraction:
    """The frequency in hertz. `name` is what an error message calls it."""
    return parse_quantity(value, name, HERTZ_PER_UNIT, 'a frequency, such as "12 MHz"')


def format_time(seconds: Fraction | float) -> str:
    """The time to six digits, in a form that `parse_time` reads."""
    for unit in ("s", "ms", "us", "ns"):
        if abs(Fraction(seconds)) >= SECONDS_PER_UNIT[unit]:
            break
    return f"{float(seconds / SECONDS_PER_UNIT[unit]):.6g} {unit}" if seconds else "0 us"


def format_us(microseconds: float) -> str:
    return format_time(Fraction(microseconds) / 10**6)


def parse_quantity(
    value: object, name: str, units: Mapping[str, Fraction], wanted: str
) -> Fraction:
    text = fold_unit(str(value))
    match = _QUANTITY.fullmatch(text)
    if match and not match[2]:
        raise InputError(f"{name}: {value} has no unit; write {wanted}")
    if re.search(r"\d,\d", text) and isinstance(value, str):
        raise InputError(f"{name}: {value!r} has a comma, which is ambiguous; use a decimal point")
    if not match or match[2] not in units:
        raise InputError(f"{name}: {value!r} is not {wanted}")
    if Fraction(match[1]) < 0:
        raise InputError(f"{name}: {value!r} is negative")
    return Fraction(match[1]) * units[match[2]]
