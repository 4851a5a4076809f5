"""What a bare number counts, from what a title says beside the figure's name."""

import re
from math import isclose

from hdl.support.errors import InputError
from sim.rates.values import RATE, TIME

PER_BOARD = r"(?:per |/ ?)(board|card|assembly|pcba?|system|module)"
RATE_UNIT = "k?fits?|fpmh|failures in time"
TIMES = "[x\N{MULTIPLICATION SIGN}*\N{MIDDLE DOT}]"
IDLE = "failures?|f|predicted|value|in|of|the|at|per(?= ?$)"
CONDITIONS = re.compile(
    r"(?:@|\bat )? ?(?:t[aj]? ?= ?)?-?\d+ ?(?:° ?c|deg ?c|c\b)|\d+ ?% ?(?:u?cl|confidence)\b"
    r"|(?:per )?\b(?:sn|iec|en|iso|mil|sr|tr)[- ]?(?:hdbk[- ]?|tr ?)?\d{3,5}[-\w]*"
)

_NUMBER_WORDS = {
    "%": 0.01,
    "ppm": 1e-6,
    "hundreds?": 100,
    "thousands?|tausend|tsd|mille|kilo|k": 1e3,
    "millions?|mio|mega|m(?= ?h)": 1e6,
    "billions?": 1e9,
}
_POWER = r"(?:10 ?(?:\^|\*\*) ?|10(?=-)|(?:1(?:\.0+)?)?e)([-+]?\d\d?)"
_FIGURE = rf"(?<![\d.,^])(?:{_POWER}|1(?:[ ,.']?000)+|10+|0[.,]0*1)(?![\d^]|[.,]\d|e[-+]?\d)"
_HOURS = "hours?|hrs?|h"
_NUMBER = rf"{_FIGURE}|(?<![^\W\d])(?:{'|'.join(_NUMBER_WORDS)})(?=(?:{_HOURS})?(?![^\W\d]))"
_SCALE = re.compile(rf"(?:{TIMES} ?)?(?<![a-wyz])(?P<number>{_NUMBER})")
_PER_TIME = re.compile(
    rf"(?:(?<![\d^.,-])1 ?/|/|per ?)\s*(?P<number>{_NUMBER})?\s*(?:operating )?"
    rf"(?P<time>{_HOURS}|years?|yrs?|y)\b|h\^?-1"
)
_MAY_SCALE = "m|mn|mill|bn|giga|milli|micro|u|tens|dozens?|scaled?|qty|quantity"
_ANOTHER_SCALE = re.compile(rf"{_NUMBER}|(?<![a-z]){TIMES} ?\d|\d ?(?:{TIMES}|k\b|e[-+]?\d|\^)|00")


def any_word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])")


def bare(text: str) -> str:
    return re.sub(r"[][(), ]", "", text)


def unit_of(key: str, title: str, rest: str, notes: list[str]) -> tuple[str, float]:
    """The unit of a bare number, and how many of that unit it counts."""
    if key not in ("rate", "total", "mtbf"):
        return bare(rest), 1
    rest = " ".join(re.sub(r"[][()]", " ", CONDITIONS.sub(" ", rest)).split())
    if key == "mtbf":
        scale, rest = take_scale(rest)
        unit = bare(rest)
    else:
        unit, scale = _unit_of_a_rate(title, rest, notes)
    if scale != 1:
        one = unit or ("h" if key == "mtbf" else "/h")
        notes.append(f"A 1 under {title!r} is read as {scale:g} {one.replace('fit', 'FIT')}.")
    return unit, scale


def _unit_of_a_rate(title: str, rest: str, notes: list[str]) -> tuple[str, float]:
    unclear = InputError(
        f"the unit of {title!r} is unclear; write FIT, FIT (x1000), FPMH, or per 10^6 h"
    )
    rest = any_word("kfits?").sub("fit x1000", rest)
    units = {"fpmh" if word == "fpmh" else "fit" for word in any_word(RATE_UNIT).findall(rest)}
    rest, per = any_word(RATE_UNIT).sub(" ", rest), None
    if match := _PER_TIME.search(rest):
        per = 1 / (_value(match["number"] or "1") * TIME.units[match["time"] or "h"])
        rest = rest.replace(match[0], " ", 1)
    divides = re.search(r"/|\bper\b", re.sub(PER_BOARD, "", rest))
    scale, rest = take_scale(rest)
    rest = " ".join(any_word(IDLE).sub("", rest).split()).strip(" ,;:-")
    if len(units) > 1 or divides or (per or 1) > 1:
        raise unclear
    if not units:
        # "x 10^6" stands both for figures that were multiplied, and for those that must be.
        if scale > 1:
            raise unclear
        return bare(rest), scale * (per or 1)
    unit = units.pop()
    if (per or scale < 1) and isclose(scale * (per or 1), RATE.units[unit]):
        scale = 1  # it only spells the unit out
    elif per or not 1 <= scale <= 1000:
        raise unclear
    if _ANOTHER_SCALE.search(rest) or any_word(_MAY_SCALE).search(rest):
        raise unclear
    if rest:
        notes.append(f"In the title {title!r}, {rest!r} is taken not to change the unit.")
    return unit, scale


def take_scale(text: str) -> tuple[float, str]:
    if not (match := _SCALE.search(text)):
        return 1, text
    return _value(match["number"]), text.replace(match[0], " ", 1)


def _value(number: str) -> float:
    if power := re.fullmatch(_POWER, number):
        return 10.0 ** int(power[1])
    if number[0] == "0":
        return float(number.replace(",", "."))
    if number[0] == "1":
        return float(re.sub(r"\D", "", number))
    return next(size for word, size in _NUMBER_WORDS.items() if re.match(word, f"{number}h"))


def is_only_a_unit(text: str) -> bool:
    for pattern in (_PER_TIME, _SCALE, any_word(f"{RATE_UNIT}|{IDLE}")):
        text = pattern.sub(" ", text)
    return not re.search(r"\w", text)
