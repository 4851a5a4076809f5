"""Which column of a table gives what."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from math import isclose

from hdl.support.errors import InputError
from sim.rates._titles import PER_BOARD, USUAL, Column, column, is_part_of_a_rate, words
from sim.rates._totals import has_a_total_word
from sim.rates.values import is_number

RATES = ("mtbf", "rate", "total")
EFFECTS = {"dangerous": "1", "d": "1", "safe": "0", "s": "0", "no effect": "0"}

_FACTOR = re.compile(r"factor|multiplier|\bpi\b|\N{GREEK SMALL LETTER PI}")
_SAYS_QUANTITY = re.compile(
    r"\b(qty|quantity|quantities|(number|no\.?|#) of (item|piece|unit|device|instance)s)\b"
)
_MAY_BE_QUANTITY = re.compile(
    r"$|(n|nb|no|nr|num|number|amount|units|instances|times|used)\b(?!.? of)|.* count$"
)

Body = Sequence[Sequence[str]]


def is_header(cells: Sequence[str]) -> bool:
    keys = keys_in(cells)
    return bool(keys & {"name", "designator"} and keys & {*RATES})


def columns_in(titles: Sequence[str]) -> list[Column]:
    return [replace(each, at=at) for at, title in enumerate(titles) if (each := column(title))]


def keys_in(cells: Sequence[str]) -> set[str]:
    return {each.key for cell in set(cells) if cell and (each := column(cell))}


def choose_columns(titles: list[str], body: Body, notes: list[str]) -> dict[str, Column]:
    """By key. The rows of `body` are as long as the titles."""
    below = [[row[at] for row in body if row[at]] for at in range(len(titles))]

    def likelihood(each: Column) -> tuple[bool, int]:
        return each.key == "name" and all(map(is_number, below[each.at])), each.rank

    chosen: dict[str, Column] = {}
    for each in sorted(columns_in(titles), key=likelihood):
        first = chosen.setdefault(each.key, each)
        if first is not each and _are_rivals(first, each):
            rivals = f"{first.title!r} and {each.title!r}"
            raise InputError(f"{rivals} both give the {each.key}; keep one")
    if "name" not in chosen:
        chosen["name"] = chosen.pop("designator")
    if "mtbf" in chosen and "rate" in chosen and chosen["rate"].kind in ("base", "mode"):
        del chosen["rate"]
    if "effect" in chosen:
        effects = {cell.casefold() for cell in below[chosen["effect"].at]}
        if "dangerous" in chosen or not effects <= EFFECTS.keys():
            del chosen["effect"]
    if "share" in chosen and not _holds_shares_of_modes(chosen, body):
        del chosen["share"]
    if not chosen.keys() & {"mode", "share"}:
        chosen.pop("designator", None)
    if "quantity" in chosen:
        _check_each_or_all(chosen, titles)

    used = {each.at for each in chosen.values()}
    for index, title in enumerate(titles):
        if index not in used and (title or below[index]):
            _check_unused(title, below[index], chosen)
            what = repr(title) if title else f"number {index + 1}, which has no title,"
            notes.append(f"The column {what} is not used.")
    return chosen


def _are_rivals(first: Column, second: Column) -> bool:
    if first.key in ("rate", "total", "share"):
        return first.rank == second.rank
    return first.key != "name" and second.is_usual


def _holds_shares_of_modes(chosen: dict[str, Column], body: Body) -> bool:
    """A bare `Share` may as well be each part's share of the whole."""
    at, name_at = chosen["share"].at, chosen["name"].at
    parts = (row for row in body if not any(map(has_a_total_word, row[: name_at + 1])))
    rows = [row for row in parts if is_number(row[at])]
    if not (rows and chosen["share"].is_vague):
        return bool(rows)
    names = [row[name_at] for row in rows]
    if "mode" not in chosen and all(names) and len(set(names)) == len(names):
        return False
    try:
        sizes = [float(row[at].replace(",", ".").strip("% ")) for row in rows]
    except ValueError:
        return True
    whole = 100 if max(sizes) > 1 else 1
    return len(set(names) - {""}) < 2 or not isclose(sum(sizes), whole, rel_tol=0.03)


def _check_unused(title: str, cells: list[str], chosen: dict[str, Column]) -> None:
    """Refuse a column whose loss would flatter the result."""
    if is_number(title) and not cells:
        raise InputError(f"{title!r} is no title; has a row run into the titles?")
    text = words(title[:200])
    stem = re.split(r" ?[(\[]", text)[0]
    absent = [each for key in USUAL if key not in chosen for each in USUAL[key].split("|")]
    if not (column(title) or is_part_of_a_rate(title)):
        for near in get_close_matches(stem, absent, n=1, cutoff=0.8):
            raise InputError(f"unknown column {title!r}; did you mean {near!r}?")
    if "quantity" not in chosen and title:
        counts = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,3}", cell)]
        unordered = len(counts) == len(cells) and counts != sorted(counts)
        if _SAYS_QUANTITY.search(text) or (_MAY_BE_QUANTITY.match(stem) and unordered):
            advice = "title it Qty if so, or else remove it"
            raise InputError(f"{title!r} may be the quantity; {advice}")
    rates = [chosen[key] for key in RATES if key in chosen]
    if len(rates) == 1 and rates[0].kind == "base" and _FACTOR.search(text):
        raise InputError(
            f"{rates[0].title!r} seems not to include {title!r};"
            " add a column, Failure rate, with their product"
        )


def _check_each_or_all(chosen: dict[str, Column], titles: list[str]) -> None:
    """Refuse a lone column of rates that may or may not include the quantity."""
    rate, *others = [chosen[key] for key in RATES if key in chosen]
    whole = re.search(PER_BOARD, words(rate.title))
    doubts = [
        rate.kind == "vague",
        rate.kind == "total" and any(map(is_part_of_a_rate, titles)),  # of safe and dangerous?
        not rate.kind and whole and whole[1] not in words(chosen["name"].title),
    ]
    if any(doubts) and not others:
        raise InputError(
            f"{rate.title!r} may be of one piece or of the whole quantity;"
            " title it like FIT each, or like Line FIT"
        )
