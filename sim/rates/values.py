"""Times, failure rates and shares as people write them: `16,360 h`, `12,5 FIT`, `90 %`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from hdl.config.quantities import PLAIN_DIGITS, fold_unit, with_decimal_point
from hdl.support.errors import InputError

HOURS_PER_YEAR = 8760


@dataclass(frozen=True)
class Measure:
    units: Mapping[str, float]
    least: float
    most: float
    wanted: str


def _spelled(units: Mapping[str, float]) -> dict[str, float]:
    return {"": 1} | {name: size for names, size in units.items() for name in names.split()}


_HOURS = _spelled(
    {
        "ms": 1 / 3_600_000,
        "s sec second seconds": 1 / 3600,
        "min mins minute minutes": 1 / 60,
        "h hr hrs hour hours": 1,
        "d day days": 24,
        "y yr yrs year years": HOURS_PER_YEAR,
    }
)
_PER_HOUR = _spelled(
    {
        "/h /hr /hour 1/h 1/hr h-1 perhour": 1,
        "/y /yr /year 1/y 1/yr 1/year peryear": 1 / HOURS_PER_YEAR,
        "fpmh": 1e-6,
        "fit fits": 1e-9,
    }
)
TIME = Measure(_HOURS, 1e-12, 1e7, 'a time above 0, such as "8 h", "30 min" or "1 year"')
MTBF = Measure(_HOURS, 10, 1e15, 'an MTBF of 10 h or more, such as "16360 h"')
RATE = Measure(_PER_HOUR, 0, 0.1, 'a failure rate up to 0.1 an hour, such as 5e-6 or "120 FIT"')
SHARE = Measure(_spelled({"% percent": 0.01}), 0, 1, 'a share, such as 0.9 or "90 %"')
COUNT = Measure(_spelled({"x pcs": 1}), 0, 1e6, "a whole number up to a million")

_MEASURES = (TIME, RATE, SHARE, COUNT)
_QUANTITY = re.compile(r"([-+]?[\d.,]{1,40})((?:e[-+]?\d{1,3})?)(.*)")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d\d)*(?:{0}\d{{3}})+"
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_OTHER = {".": ",", ",": "."}


def _split(value: object) -> tuple[str, str, str] | None:
    """The digits, the exponent and the unit."""
    text = re.sub(r"(?<=\s)1/", "/", fold_unit(str(value))).translate(PLAIN_DIGITS)
    match = _QUANTITY.fullmatch(text)
    return (match[1], match[2], match[3]) if match else None


def is_number(cell: str) -> bool:
    """With a known unit, or none."""
    parts = _split(cell[:200])
    return bool(parts and parts[0].strip("+-.,") and any(parts[2] in m.units for m in _MEASURES))


def rounding(cell: str) -> float:
    """The share of a number that half its last digit is."""
    parts = _split(cell)
    return 0.5 / (int(re.sub(r"\D", "", parts[0]) or 0) or 0.5) if parts else 0


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that a table's numbers show to be its decimal one, if they agree on one."""
    marks = set()
    for digits, exponent, _ in filter(None, map(_split, cells)):
        last = re.search(r"([.,])\d*$", digits)
        if last and (exponent or not _EITHER_WAY.fullmatch(digits)):
            marks.add(last[1] if digits.count(last[1]) == 1 else _OTHER[last[1]])
    return marks.pop() if len(marks) == 1 else None


def reads_either_way(value: str) -> bool:
    """Like 16,360: sixteen thousand, or sixteen and a bit."""
    parts = _split(value)
    return bool(parts and not parts[1] and _EITHER_WAY.fullmatch(parts[0]))


def parse(value: object, name: str, measure: Measure, unit: str = "", mark: str = "") -> float:
    """In hours, per hour or from 0 to 1. `unit` and the decimal `mark` apply where it is silent."""
    refusal = InputError(f"{name}: {value!r} is not {measure.wanted}")
    if not (parts := _split(value)):
        raise refusal
    digits, exponent, own_unit = parts
    if reads_either_way(str(value)):
        written = "," if "," in digits else "."
        if not mark:
            raise InputError(
                f"{name}: {value!r} is ambiguous; write {digits.replace(written, '')}"
                f" or {digits}0, whichever is meant"
            )
        digits = digits.replace(_OTHER[mark], "")
    # Marks between thousands stand between whole groups of digits.
    point = with_decimal_point(digits)
    whole = digits[: len(digits) - len(point.partition(".")[2]) - ("." in point)]
    grouped = any(re.fullmatch(_GROUPED.format(re.escape(each)), whole) for each in _OTHER)
    if re.search("[.,]", whole) and not grouped:
        raise refusal
    try:
        number = float(point + exponent) * measure.units[own_unit or unit]
    except (ValueError, KeyError):
        raise refusal from None
    if not measure.least <= number <= measure.most or (measure is COUNT and number % 1):
        raise refusal
    return number
