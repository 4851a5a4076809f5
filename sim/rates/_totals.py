"""Tells totals from parts, by their names and by what they add up.

To count a total overstates the rate, but to skip a part flatters it. So a row is skipped only if
its name says so or it has none, and one that merely looks like a total is refused or pointed out.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate
from math import isclose

from sim.rates._entries import CLOSE, Entry, fit

_TOTAL = (
    r"(sub|grand)?[ -]?totals?|totale|overall|(zwischen|gesamt|end)?summe|(ins)?gesamt|sum|somme"
    r"|suma|totaal|\N{GREEK SMALL LETTER SIGMA}|\N{N-ARY SUMMATION}|合计|合計|小计|小計|итого"
)
_STATISTIC = "average|mean|median|mtbf|mttf|pfh|pfd|sff"
_IDLE = (
    "of|for|the|all|per|in|fits?|fpmh|failures?|rates?|lambda|\N{GREEK SMALL LETTER LAMDA}|parts"
    "|components|board|unit|system|card|h|hours|years"
)
_TOTAL_WORD = re.compile(rf"\b({_TOTAL})\b|\N{{N-ARY SUMMATION}}")
_TOTAL_OR_PART = "may be a total or a part; name it just Total, or as a part with no such word"
_REACH = 20
_EXACT, _COARSE = 0.002, 0.05


def has_a_total_word(text: str) -> bool:
    return bool(_TOTAL_WORD.search(text.casefold().replace("_", " ")))


def _is_only(pattern: str, text: str) -> bool:
    folded = text[:200].casefold().replace("_", " ")
    rest, count = re.subn(rf"(?<!\w)({pattern})(?!\w)", "", folded)
    return bool(count) and not re.search(r"\w", re.sub(rf"\b({_IDLE})\b", "", rest))


def is_called_a_total(text: str) -> bool:
    """`Total FIT` is, and `Sum amplifier` is not."""
    return _is_only(_TOTAL, text)


def is_called_a_statistic(text: str) -> bool:
    return _is_only(f"{_STATISTIC}|{_TOTAL}", text) and not is_called_a_total(text)


def may_be_a_total(entry: Entry) -> bool:
    """By its name, or its want of one."""
    if is_called_a_total(entry.mode or entry.name):
        return True
    if entry.mode or (not entry.name and entry.share is not None):
        return False
    return not entry.name or has_a_total_word(entry.name)


def without_totals(entries: list[Entry], notes: list[str]) -> list[Entry]:
    """`entries` are in the file's order."""
    sums, parts, declared = _Sums(entries), [], []
    for index, entry in enumerate(entries):
        if not may_be_a_total(entry):
            if not entry.is_a_mode:
                _question(entry, sums, index, notes)
            parts.append(entry)
            continue
        tolerance = min(max(CLOSE, entry.rounding), _COARSE)
        run = next(sums.runs_that_make(index, _REACH, tolerance), None)
        if is_called_a_total(entry.mode or entry.name):
            is_one_piece = entry.quantity == 1 and not entry.mode
            if not run and is_one_piece and re.search(rf"\b({_IDLE})\b", entry.name.casefold()):
                raise entry.refusal(_TOTAL_OR_PART)  # such as one "Sum board"
            declared += [] if run else [entry]
        elif not _is_a_total(entry, run, sums):
            notes.append(entry.remark("adds up no rows, and counts as a part."))
            parts.append(entry)
            continue
        differs = ", though it is not the sum of the rows" * (entry.has_rate and not run)
        notes.append(f"Line {entry.line} is a total{differs}, and is not counted as a part.")
    counted = sum(part.rate for part in parts)
    for entry in declared:
        if (claimed := max(entry.piece or 0, entry.total or 0)) > counted * (1 + CLOSE):
            raise entry.refusal(
                f"is a total of {fit(claimed)}, but all the parts make only {fit(counted)};"
                " add what is missing, or remove the row"
            )
    return parts


def _is_a_total(entry: Entry, run: range | None, sums: "_Sums") -> bool:
    """Of a row with no name, or with one such as `Total, power supply`."""
    says_total = "total" in entry.name.lower()
    if run is None:
        if not entry.name:
            raise entry.refusal("is no total of other rows, and a part needs a name")
        if entry.quantity is not None or not (sums.has_quantities or says_total):
            return False
    elif entry.quantity in (None, sums.pieces(run)) and (sums.rows(run) > 1 or says_total):
        return True
    raise entry.refusal(_TOTAL_OR_PART)


def _question(entry: Entry, sums: "_Sums", index: int, notes: list[str]) -> None:
    """Small round numbers add up by chance, so a row is refused only on two further signs."""
    tolerance = 2 * CLOSE if sums.has_quantities and entry.quantity is None else _EXACT
    run = max(sums.runs_that_make(index, 1, tolerance), key=sums.rows, default=range(0))
    rates = [(each.piece, each.total) for each in (sums.entries[at] for at in run[:_REACH])]
    if sums.rows(run) < 2 or (entry.piece, entry.total) in rates:
        return  # it is only the twin of a row that outweighs the rest
    figure = entry.piece or entry.total or 1
    digits = min(_digits(figure), _digits(1 / figure))  # it may have been written as an MTBF
    signs = [
        sums.rows(run) > 2,
        sums.rows(run) > 3 and sums.rows(run) == sums.rows(range(len(sums.entries))) - 1,
        digits > 2,
        entry.quantity in (None, sums.pieces(run)),
        entry.quantity is None and all(sums.entries[at].quantity is not None for at in run),
    ]
    lines = f"lines {sums.entries[run[0]].line} to {sums.entries[run[-1]].line}"
    if sum(signs) > 1:
        mend = "give it a quantity" if entry.quantity is None else "move it"
        raise entry.refusal(
            f"has the sum of {lines}; name it Total if it is theirs, or if it is a part {mend}"
        )
    advice = "If it is their total, name it Total."
    notes.append(entry.remark(f"has the sum of {lines}, but counts as a part. {advice}"))


def _counts(entry: Entry) -> bool:
    """Towards a sum: also one piece of something whose name only holds a word such as `sum`."""
    if entry.quantity == 1 and entry.name:
        return not is_called_a_total(entry.mode or entry.name)
    return not may_be_a_total(entry)


def _digits(number: float) -> int:
    return len(f"{number:.5e}".partition("e")[0].replace(".", "").rstrip("0"))


class _Sums:
    """Of runs of rows, in each way that a spreadsheet might add them."""

    def __init__(self, entries: list[Entry]) -> None:
        self.entries = entries
        self.has_quantities = any(entry.quantity is not None for entry in entries)
        counts = list(map(_counts, entries))
        figures = [
            (1, each.pieces, each.rate, each.stated, each.piece or 0) if counted else (0,) * 5
            for each, counted in zip(entries, counts, strict=True)
        ]
        self._rows, self._pieces, *self._rates = (
            list(accumulate((each[at] for each in figures), initial=0.0)) for at in range(5)
        )
        # A group of rows begins after a total, a skipped line, or a row that lacks its quantity.
        self._breaks = [
            index
            for index in range(1, len(entries))
            if not (counts[index - 1] and counts[index])
            or entries[index].line > entries[index - 1].line + 1
            or (self.has_quantities and entries[index].quantity is None)
        ]

    def rows(self, run: range) -> int:
        return round(self._rows[run.stop] - self._rows[run.start])

    def pieces(self, run: range) -> int:
        return round(self._pieces[run.stop] - self._pieces[run.start])

    def runs_that_make(self, index: int, reach: int, tolerance: float) -> Iterator[range]:
        """Those next to a row, of up to `reach` groups or to the table's end, with its figure."""
        entry = self.entries[index]
        before, after = bisect_left(self._breaks, index), bisect_right(self._breaks, index + 1)
        starts = [*reversed(self._breaks[max(before - reach, 0) : before]), 0]
        stops = [*self._breaks[after : after + reach], len(self.entries)]
        figures = list(filter(None, (entry.piece, entry.total)))
        for run in [*(range(at, index) for at in starts), *(range(index + 1, at) for at in stops)]:
            if any(
                isclose(rates[run.stop] - rates[run.start], figure, rel_tol=tolerance)
                for rates in self._rates
                for figure in figures
            ):
                yield run
