"""Turns the cells of a CSV file's time column into nanoseconds."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from hdl.config.quantities import PLAIN_DIGITS, SECONDS_PER_UNIT, fold_unit, with_decimal_point
from hdl.support.errors import InputError

Clock = Callable[[str], int]
"""Raises `ValueError` or `OverflowError` for a cell that holds no time."""

_PREFIXES = {"milli": "m", "micro": "u", "nano": "n", "pico": "p", "femto": "f"}
_UNIT = re.compile(r"(?<![a-z])(milli|micro|nano|pico|femto|[munpf])?s(?:ec(?:ond)?s?)?(?![a-z])")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(.*)")
_ROUNDED = re.compile(r"-?\d[.,]\d\dE[-+]\d\d")
_EXPONENT = re.compile(r"[-+]?\d[.,](\d+)[eE]([-+]\d\d)")


def unit_in(text: str) -> Fraction | None:
    """The seconds in the unit that a title such as `Time [ms]` names."""
    if not (match := _UNIT.search(fold_unit(text))):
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
        number = with_decimal_point(_UNIT.sub("", text) if own_unit else text)
        return round(float(number) * (float(own_unit * 10**9) if own_unit else scale))

    return clock


def last_digit(cells: Sequence[str]) -> float:
    """What it is worth at most, if the cells all have the same few digits and an exponent."""
    ends = [_EXPONENT.fullmatch(cell.strip()) for cell in (cells[0], cells[-1])]
    if not (ends[0] and ends[1] and len(ends[0][1]) == len(ends[1][1])):
        return 0.0
    if len(cells) < 10 or len(set(map(len, cells))) > 2:  # 2, with a sign and without
        return 0.0
    exponents = [int(end[2]) for end in ends if end and not end[0].lstrip("+-").startswith("0")]
    return 10.0 ** (max(exponents, default=-99) - len(ends[0][1]))


def _date_ns(cell: str) -> int:
    if not (match := _DATE.fullmatch(cell.strip())):
        raise ValueError
    moment = datetime.fromisoformat(match[1] + match[3])
    since = moment.replace(tzinfo=None) - datetime.min - (moment.utcoffset() or timedelta())
    return since // timedelta(seconds=1) * 10**9 + int((match[2] or "").ljust(9, "0")[:9])
