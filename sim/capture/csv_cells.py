"""The cells of a CSV file that hold more than a level: numbers, and the values of a bus."""

import re
from collections.abc import Collection, Sequence

from hdl.config.quantities import PLAIN_DIGITS, fold_unit, with_decimal_point
from sim.capture.source import Value, binary_value

RADIXES = {"hex": 16, "hexadecimal": 16, "binary": 2, "bin": 2, "octal": 8}
RADIXES |= dict.fromkeys(("unsigned", "signed", "decimal", "dec"), 10)

_WORD = re.compile(r"(?:0([xb])|\d{0,3}'([hbod]))([0-9a-fxz_]{1,256})")
_MARKS = {"x": 16, "h": 16, "b": 2, "o": 8, "d": 10}
_DIGIT_BITS = {2: 1, 8: 3, 16: 4}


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
    size = _DIGIT_BITS[radix]
    bits = (digit * size if digit in "xz" else f"{int(digit, radix):0{size}b}" for digit in text)
    return binary_value("".join(bits), width)


def guess_radix(cells: Collection[str], width: int) -> int:
    """The likeliest radix in which all these cells fit a bus."""
    bare = [cell.strip().lstrip("'") for cell in cells if not is_word(cell)]
    if all(len(cell) == width for cell in bare):
        order = (2, 10, 16)
    else:  # nobody pads decimals
        order = (16, 2, 10) if any(re.match(r"0\w", cell) for cell in bare) else (10, 2, 16)
    return min(order, key=lambda radix: sum(not _fits(cell, radix, width) for cell in bare))


def _fits(cell: str, radix: int, width: int) -> bool:
    try:
        parse_word(cell, radix, width)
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
