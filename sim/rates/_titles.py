"""What a column's title says: which figure stands below it, and of what."""

import re
from dataclasses import dataclass

from hdl.config.quantities import fold_unit
from sim.rates._units import (
    CONDITIONS,
    IDLE,
    PER_BOARD,
    RATE_UNIT,
    TIMES,
    any_word,
    bare,
    is_only_a_unit,
    take_scale,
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
_TITLES = [
    (key, pattern)
    for key, patterns in [
        *((key, each.split("|")) for key, each in USUAL.items()),
        *_OTHERS.items(),
    ]
    for pattern in patterns
    if key != "rate"
]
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
    "line": rf"(?:per )?(?:line|row)|extended|{_COUNT} ?{TIMES}|{TIMES} ?{_COUNT}"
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

    @property
    def is_vague(self) -> bool:
        """A share, but perhaps not of a failure mode."""
        return _TITLES[self.rank] == ("share", _OTHERS["share"][-1]) and self.key == "share"


def words(title: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).replace("# of ", "no. of ")
    folded = fold_unit(_SUPERSCRIPT.sub(r"^\g<0>", spaced)).replace("\N{MINUS SIGN}", "-")
    return " ".join(folded.replace("_", " ").strip("#*:. ").split())


def is_part_of_a_rate(title: str) -> bool:
    """Such as `Dangerous FIT`, or lambda DU."""
    text = words(title)
    is_a_rate = re.search(_LAMBDA, text) or any_word(f"{_RATE_WORD}|{RATE_UNIT}").search(text)
    return bool(is_a_rate and any_word(_PART_OF_A_RATE).search(text))


def column(title: str) -> Column | None:
    if len(text := words(title[:200])) > 120 or is_part_of_a_rate(title):
        return None
    if rate := _rate_column(title, text):
        return rate
    text = re.sub(r"^total (?=qty|quantity|count)", "", text)
    found = []
    for rank, (key, pattern) in enumerate(_TITLES):
        if match := re.fullmatch(rf"(?:{pattern})(?![^\W\d])(?: in )?(?P<rest>.*)", text):
            rest = (
                any_word(_ASIDES[key]).sub("", match["rest"]) if key in _ASIDES else match["rest"]
            )
            left = bare(rest)
            if not (left and key in _HAVE_NO_UNIT) and (key != "share" or left in ("", "%")):
                unit = "%" if "%" in text and not left else rest
                found.append(Column(key, title, rank, unit))
    return min(found, key=lambda each: len(bare(each.rest).strip("%")), default=None)


def is_usual(each: Column) -> bool:
    key, pattern = _TITLES[each.rank]
    return pattern in USUAL.get(key, "").split("|")


def _rate_column(title: str, text: str) -> Column | None:
    text = CONDITIONS.sub(" ", re.sub(rf"({_LAMBDA}) ?(b|ref)\b", r"base \1", text))
    text = re.sub(rf"\b(n|\N{{GREEK SMALL LETTER SIGMA}}) ?(?={_LAMBDA})", "line ", text)
    text = _TIGHT_TIMES.sub(r" \1 ", text.replace("**", "^"))
    text = re.sub(rf"((?:{_LAMBDA}|fit)(?=tot|x ?\d)|[^\W\d](?=/))", r"\1 ", text)
    if not (first := any_word(f"{_RATE_WORD}|{RATE_UNIT}").search(text)):
        return None
    qualifiers = any_word("|".join([*_KINDS.values(), IDLE]))
    if bare(take_scale(qualifiers.sub("", text[: first.start()]))[1]):
        return None  # such as "Baud rate"
    if any_word(_ABOUT_A_RATE).search(re.split(r"[(\[]", text)[0]) or re.search(
        "%(?! ?/| per)", text
    ):
        return None
    kind = next((kind for kind, pattern in _KINDS.items() if any_word(pattern).search(text)), "")
    rest = any_word(_RATE_WORD).sub(" ", text)
    for pattern in _KINDS.values():
        rest = any_word(pattern).sub(" ", rest)
    key = "total" if kind in ("line", "total", "vague") else "rate"
    if key == "total" and not is_only_a_unit(rest):
        kind = "vague"  # such as "total of the modes", or "extended temperature"
    return Column(key, title, {"mode": 1, "base": 2}.get(kind, 0), rest, kind)
