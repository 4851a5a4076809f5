"""What a cell of a CSV file may hold: a level, the value of a bus, a voltage or a time."""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from hdl.config.quantities import PLAIN_DIGITS, SECONDS_PER_UNIT, fold_unit, with_decimal_point
from hdl.support.errors import InputError
from sim.capture.source import Value, binary_value

Clock = Callable[[str], int]
"""Raises `ValueError` or `OverflowError` for a cell that holds no time."""

RADIXES = {"hex": 16, "hexadecimal": 16, "binary": 2, "bin": 2, "octal": 8}
RADIXES |= dict.fromkeys(("unsigned", "signed", "decimal", "dec"), 10)

_WORD = re.compile(r"(?:0([xb])|\d{0,3}'([hbod]))([0-9a-fxz_]{1,256})")
_MARKS = {"x": 16, "h": 16, "b": 2, "o": 8, "d": 10}
_LEVELS = {"false": 0, "true": 1, "low": 0, "high": 1, "l": 0, "h": 1, "x": None, "z": None}
_NUMBER = re.compile(r"[-+\u2212]?([.,]?\d[\d.,:tz+\-e' ]*([munpf]?s|m?v)?|inf|\u221e)")
_PREFIXES = {"milli": "m", "micro": "u", "nano": "n", "pico": "p", "femto": "f"}
_TIME_UNIT = re.compile(
    r"(?<![a-z])(milli|micro|nano|pico|femto|[munpf])?s(?:ec(?:ond)?s?)?(?![a-z])"
)
_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(.*)")
_ROUNDED = re.compile(r"-?\d[.,]\d\dE[-+]\d\d")
_EXPONENT = re.compile(r"[-+]?\d[.,](\d+)[eE]([-+]\d\d)")


def parse_level(cell: str) -> int | None:
    """A cell's level, or None if it is marked unknown. Raises `ValueError` for anything else."""
    text = cell.strip().lstrip("'").casefold()
    if text in _LEVELS:
        return _LEVELS[text]
    if not (match := re.fullmatch(r"\+?([01])([.,]0*)?(e[-+]?0+)?", text)):
        raise ValueError
    return int(match[1])


def is_level(cell: str) -> bool:
    return _takes(parse_level, cell)


def is_value(cell: str) -> bool:
    """Whether a cell may be a time, a level, a voltage or the value of a bus."""
    return bool(_NUMBER.fullmatch(fold_unit(cell))) or is_level(cell) or is_word(cell)


def is_word(cell: str) -> bool:
    """Whether it names its own radix, as `0xE` and `4'b1110` do."""
    return bool(_WORD.fullmatch(cell.strip().casefold()))


def parse_word(cell: str, radix: int, width: int) -> Value:
    """The value of a bus. Raises `ValueError` for what is none, or does not fit."""
    text = cell.strip().casefold()
    if (marked := _WORD.fullmatch(text)) and (radix, marked[1]) != (16, "b"):
        radix, text = _MARKS[marked[1] or marked[2]], marked[3]
    text = text.lstrip("'").replace("_", "")
    if text in ("x", "z"):
        return None
    if radix == 10:
        value = int(text)
        if not -(1 << width - 1) <= value < 1 << width:
            raise ValueError
        return value % (1 << width)
    size = radix.bit_length() - 1
    bits = (digit * size if digit in "xz" else f"{int(digit, radix):0{size}b}" for digit in text)
    return binary_value("".join(bits), width)


def guess_radix(cells: Collection[str], width: int) -> int:
    """The likeliest radix in which all these cells fit a bus."""
    bare = [cell.strip().lstrip("'") for cell in cells if not is_word(cell)]
    if all(len(cell) == width for cell in bare):
        order = (2, 10, 16)
    else:  # nobody pads decimals
        order = (16, 2, 10) if any(re.match(r"0\w", cell) for cell in bare) else (10, 2, 16)
    return max(order, key=lambda radix: sum(_takes(parse_word, c, radix, width) for c in bare))


def _takes(parse: Callable[..., Value], cell: str, *how: int) -> bool:
    try:
        parse(cell, *how)
    except ValueError:
        return False
    return True


def plain_numbers(cells: Sequence[str]) -> list[float]:
    """Quickly, with decimal points or commas. Raises `ValueError` for any other form."""
    try:
        return list(map(float, cells))
    except ValueError:
        return list(map(float, "\0".join(cells).replace(",", ".").split("\0")))


def parse_volts(cell: str) -> float:
    """A number in any form, perhaps with its unit."""
    text = fold_unit(cell).translate(PLAIN_DIGITS).replace("\N{INFINITY}", "inf")
    number = float(with_decimal_point(re.sub("m?v$", "", text)))
    return number / 1000 if text.endswith("mv") else number


def unit_in(text: str) -> Fraction | None:
    """The seconds in the unit that a title such as `Time [ms]` names."""
    if not (match := _TIME_UNIT.search(fold_unit(text))):
        return None
    prefix = match[1] or ""
    return SECONDS_PER_UNIT[_PREFIXES.get(prefix, prefix) + "s"]


def sigrok_unit(rate: Fraction) -> Fraction:
    """The unit that sigrok counts in: the coarsest of ms, us, ns that resolves a sample."""
    return next((unit for unit in SECONDS_PER_UNIT.values() if unit * rate <= 1), 1 / rate)


def is_self_describing(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell.strip()) or unit_in(cell))


def make_clock(cells: Sequence[str], unit: Fraction) -> Clock:
    """A clock for a column that starts with these cells, whose bare numbers count `unit`."""
    if all(_ROUNDED.fullmatch(cell.strip()) for cell in cells):
        raise InputError(
            f"its times are rounded to three digits, such as {cells[-1].strip()}:"
            " save the column with all its decimals"
        )
    if _DATE.fullmatch(cells[0].strip()):
        origin = _date_ns(cells[0])
        return lambda cell: _date_ns(cell) - origin
    scale = float(unit * 10**9)

    def clock(cell: str) -> int:
        try:
            return round(float(cell) * scale)
        except ValueError:
            text = fold_unit(cell).translate(PLAIN_DIGITS)
        own_unit = unit_in(text) if text.endswith(("s", "c", "d")) else None
        number = with_decimal_point(_TIME_UNIT.sub("", text) if own_unit else text)
        return round(float(number) * (float(own_unit * 10**9) if own_unit else scale))

    return clock


def last_digit(cells: Sequence[str]) -> float:
    """What it is worth at most, if the cells all have the same few digits and an exponent."""
    first, last = (_EXPONENT.fullmatch(cell.strip()) for cell in (cells[0], cells[-1]))
    even = len(cells) >= 10 and len(set(map(len, cells))) <= 2  # 2, with a sign and without
    if not (even and first and last and len(first[1]) == len(last[1])):
        return 0.0
    exponents = [int(end[2]) for end in (first, last) if not end[0].lstrip("+-").startswith("0")]
    return 10.0 ** (max(exponents, default=-99) - len(first[1]))


def _date_ns(cell: str) -> int:
    if not (match := _DATE.fullmatch(cell.strip())):
        raise ValueError
    moment = datetime.fromisoformat(match[1] + match[3])
    since = moment.replace(tzinfo=None) - datetime.min - (moment.utcoffset() or timedelta())
    return since // timedelta(seconds=1) * 10**9 + int((match[2] or "").ljust(9, "0")[:9])
