"""What a column's title says: which figure stands below it, of what, and in which unit."""

import re
from dataclasses import dataclass
from math import isclose

from hdl.config.quantities import fold_unit
from hdl.support.errors import InputError
from sim.rates.values import RATE, TIME

PER_BOARD = r"(?:per |/ ?)(board|card|assembly|pcba?|system|module)"
_RATE_UNIT = "k?fits?|fpmh|failures in time"
_TIMES = "[x\N{MULTIPLICATION SIGN}*\N{MIDDLE DOT}]"
_IDLE = "failures?|f|predicted|value|in|of|the|at|per(?= ?$)"
_CONDITIONS = re.compile(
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
_SCALE = re.compile(rf"(?:{_TIMES} ?)?(?<![a-wyz])(?P<number>{_NUMBER})")
_PER_TIME = re.compile(
    rf"(?:(?<![\d^.,-])1 ?/|/|per ?)\s*(?P<number>{_NUMBER})?\s*(?:operating )?"
    rf"(?P<time>{_HOURS}|years?|yrs?|y)\b|h\^?-1"
)
_MAY_SCALE = "m|mn|mill|bn|giga|milli|micro|u|tens|dozens?|scaled?|qty|quantity"
_ANOTHER_SCALE = re.compile(
    rf"{_NUMBER}|(?<![a-z]){_TIMES} ?\d|\d ?(?:{_TIMES}|k\b|e[-+]?\d|\^)|00"
)

USUAL = {
    "name": "name|part|part name|board|board name|component|component name|item|description",
    "quantity": "quantity|qty|count",
    "mtbf": "mtbf|mttf",
    "rate": "rate|failure rate|lambda|\N{GREEK SMALL LETTER LAMDA}|fit|fits|fpmh",
    "repair": "repair|repair time|mttr",
    "channel": "channel",
    "dangerous": "dangerous|dangerous share|dangerous fraction",
    "coverage": "coverage|diagnostic coverage|dc",
}
# These yield to a usual title, and to those before them.
_OTHERS = {
    "name": (
        "(part|component|item|device|module) ?(description|name|type)|parts|components|device"
        "|module|element|(sub-?)?assembly|bauteil|bezeichnung|benennung|komponente",
        "(part|component) ?(number|no|nr|id)?|mpn|p/n|type|block|function",
    ),
    "designator": (r"(ref(erence)?\.? ?)?des(ignators?)?|ref(erence)?s?|designation|id",),
    "quantity": (
        r"qnty|pcs|pieces|anzahl|menge|stück(zahl)?|(number|no\.?) of (parts|components)",
        "(part|component) count|number used|multiplicity|qté|quantité",
    ),
    "repair": ("mean time to repair",),
    "mtbf": ("mean time (between failures|to failure)",),
    "dangerous": ("(%|share|fraction|percent) dangerous",),
    "coverage": (r"diag\.? coverage|% dc",),
    "effect": ("(failure )?(effect|class|classification|category)|safe ?(/|or) ?dangerous|s/d",),
    "mode": (
        r"((potential )?(failure|fault) ?)?modes?( description| name)?|ausfallart|fehlerart",
        "failure type|fault type|failure|fault|fm",
    ),
    "share": (
        "((failure )?mode|fm) (share|ratio|fraction|distribution|percentage|probability|%)"
        "|(failure )?distribution|fmd|alpha|\N{GREEK SMALL LETTER ALPHA}"
        "|(share|distribution|%) of (failure )?modes?|% distribution",
        "(failure )?(share|ratio|fraction|percent(age)?|probability|proportion|split)|anteil|%"
        "|(share|%) of (failures|failure rate|fit)|(failure )?rate (share|distribution)",
    ),
}
_USUAL_TITLES = [(key, title) for key in USUAL if key != "rate" for title in USUAL[key].split("|")]
_TITLES = [*_USUAL_TITLES, *((key, pattern) for key in _OTHERS for pattern in _OTHERS[key])]
_HAVE_NO_UNIT = ("name", "designator", "effect", "mode")
_ASIDES = {
    "quantity": rf"{PER_BOARD}|(?:per |/ ?)unit|total|used|fitted|required|of parts",
    "dangerous": "failures?|share|fraction",
    "coverage": "dc",
    "share": "alpha|\N{GREEK SMALL LETTER ALPHA}",
}

_LAMBDA = "(?:lambda|\N{GREEK SMALL LETTER LAMDA})"
_RATE_WORD = rf"failure ?rates?|rates?|{_LAMBDA}p?|fr(?!-?4)|ausfallrate|failures?(?= ?(?:per |/))"
_PART_OF_A_RATE = rf"safe|dangerous|(?:un)?detected|residual|latent|{_LAMBDA}? ?(?:[sd][du]|[sm]pf)"
_PART_OF_A_RATE += rf"|(?:{_LAMBDA} ?|fit )[sd]"
_ABOUT_A_RATE = (
    "source|comment|note|remark|contribution|distribution|share|percent|factor|model|cumulative"
)
_COUNT = "(?:qty|quantity|count|n)"
# What a rate is of. The first that fits decides.
_KINDS = {
    "each": r"each|ea|(?:per |/ ?)(?:piece|pc|part|unit|item|component|device)|unit|single|piece",
    "line": rf"(?:per )?(?:line|row)|extended|{_COUNT} ?{_TIMES}|{_TIMES} ?{_COUNT}"
    rf"|(?:incl\w*\.?|for|with|times) {_COUNT}|{_COUNT} included",
    "total": "(?:sub)?total|tot|sum|gesamt|summe|\N{GREEK SMALL LETTER SIGMA}",
    "vague": "all|overall|combined|aggregated?|accumulated|summed",
    "mode": "(?:per |/ ?|of )?(?:failure )?mode",
    "base": rf"base|basic|generic|ref|reference|{_LAMBDA} ?(?:b|ref)",
    "part": "part|component|device|item",
}
_TIGHT_TIMES = re.compile(r"(?<=\S)([*\N{MIDDLE DOT}\N{MULTIPLICATION SIGN}])(?=\S)")
_SUPERSCRIPT = re.compile("[\u207a\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    rank: int = 0
    """Of two columns with one key, the lower is the likelier."""
    rest: str = ""
    """What is left of the title to give the unit."""
    kind: str = ""
    """Of a rate: one of `_KINDS`."""
    at: int = 0

    @property
    def is_usual(self) -> bool:
        return self.rank < len(_USUAL_TITLES)

    @property
    def is_vague(self) -> bool:
        """A share, but perhaps not of a failure mode."""
        return _TITLES[self.rank] == ("share", _OTHERS["share"][-1])


def words(title: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).replace("# of ", "no. of ")
    folded = fold_unit(_SUPERSCRIPT.sub(r"^\g<0>", spaced)).replace("\N{MINUS SIGN}", "-")
    return " ".join(folded.replace("_", " ").strip("#*:. ").split())


def is_part_of_a_rate(title: str) -> bool:
    """Such as `Dangerous FIT`, or lambda DU."""
    text = words(title)
    is_a_rate = re.search(_LAMBDA, text) or _any_word(f"{_RATE_WORD}|{_RATE_UNIT}").search(text)
    return bool(is_a_rate and _any_word(_PART_OF_A_RATE).search(text))


def column(title: str) -> Column | None:
    if len(text := words(title[:200])) > 120 or is_part_of_a_rate(title):
        return None
    if rate := _rate_column(title, text):
        return rate
    text = re.sub(r"^total (?=qty|quantity|count)", "", text)
    found = []
    for rank, (key, pattern) in enumerate(_TITLES):
        if match := re.fullmatch(rf"(?:{pattern})(?![^\W\d])(?: in )?(?P<rest>.*)", text):
            rest = _any_word(_ASIDES.get(key, "")).sub("", match["rest"])
            left = _bare(rest)
            if not (left and key in _HAVE_NO_UNIT) and (key != "share" or left in ("", "%")):
                unit = "%" if "%" in text and not left else rest
                found.append(Column(key, title, rank, unit))
    return min(found, key=lambda each: len(_bare(each.rest).strip("%")), default=None)


def _rate_column(title: str, text: str) -> Column | None:
    text = _CONDITIONS.sub(" ", re.sub(rf"({_LAMBDA}) ?(b|ref)\b", r"base \1", text))
    text = re.sub(rf"\b(n|\N{{GREEK SMALL LETTER SIGMA}}) ?(?={_LAMBDA})", "line ", text)
    text = _TIGHT_TIMES.sub(r" \1 ", text.replace("**", "^"))
    text = re.sub(rf"((?:{_LAMBDA}|fit)(?=tot|x ?\d)|[^\W\d](?=/))", r"\1 ", text)
    if not (first := _any_word(f"{_RATE_WORD}|{_RATE_UNIT}").search(text)):
        return None
    qualifiers = _any_word("|".join([*_KINDS.values(), _IDLE]))
    if _bare(_take_scale(qualifiers.sub("", text[: first.start()]))[1]):
        return None  # such as "Baud rate"
    stem = re.split(r"[(\[]", text)[0]
    if _any_word(_ABOUT_A_RATE).search(stem) or re.search("%(?! ?/| per)", text):
        return None
    kind = next((kind for kind, pattern in _KINDS.items() if _any_word(pattern).search(text)), "")
    rest = _any_word(_RATE_WORD).sub(" ", text)
    for pattern in _KINDS.values():
        rest = _any_word(pattern).sub(" ", rest)
    key = "total" if kind in ("line", "total", "vague") else "rate"
    if key == "total" and not _is_only_a_unit(rest):
        kind = "vague"  # such as "total of the modes", or "extended temperature"
    return Column(key, title, {"mode": 1, "base": 2}.get(kind, 0), rest, kind)


def _any_word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])")


def _bare(text: str) -> str:
    return re.sub(r"[][(), ]", "", text)


def unit_of(each: Column, notes: list[str]) -> tuple[str, float]:
    """The unit of a bare number, and how many of that unit it counts."""
    key, title, rest = each.key, each.title, each.rest
    if key not in ("rate", "total", "mtbf"):
        return _bare(rest), 1
    rest = " ".join(re.sub(r"[][()]", " ", _CONDITIONS.sub(" ", rest)).split())
    if key == "mtbf":
        scale, rest = _take_scale(rest)
        unit = _bare(rest)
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
    rest = _any_word("kfits?").sub("fit x1000", rest)
    units = {"fpmh" if word == "fpmh" else "fit" for word in _any_word(_RATE_UNIT).findall(rest)}
    rest, per = _any_word(_RATE_UNIT).sub(" ", rest), None
    if match := _PER_TIME.search(rest):
        per = 1 / (_value(match["number"] or "1") * TIME.units[match["time"] or "h"])
        rest = rest.replace(match[0], " ", 1)
    divides = re.search(r"/|\bper\b", re.sub(PER_BOARD, "", rest))
    scale, rest = _take_scale(rest)
    rest = " ".join(_any_word(_IDLE).sub("", rest).split()).strip(" ,;:-")
    if len(units) > 1 or divides or (per or 1) > 1:
        raise unclear
    if not units:
        # "x 10^6" stands both for figures that were multiplied, and for those that must be.
        if scale > 1:
            raise unclear
        return _bare(rest), scale * (per or 1)
    unit = units.pop()
    if (per or scale < 1) and isclose(scale * (per or 1), RATE.units[unit]):
        scale = 1  # it only spells the unit out
    elif per or not 1 <= scale <= 1000:
        raise unclear
    if _ANOTHER_SCALE.search(rest) or _any_word(_MAY_SCALE).search(rest):
        raise unclear
    if rest:
        notes.append(f"In the title {title!r}, {rest!r} is taken not to change the unit.")
    return unit, scale


def _take_scale(text: str) -> tuple[float, str]:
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


def _is_only_a_unit(text: str) -> bool:
    for pattern in (_PER_TIME, _SCALE, _any_word(f"{_RATE_UNIT}|{_IDLE}")):
        text = pattern.sub(" ", text)
    return not re.search(r"\w", text)
