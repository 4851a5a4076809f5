"""Tables with a row for each failure mode, in which a part's rate must count once."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from math import isclose

from sim.rates._entries import CLOSE, Entry, fit

_Heads = list[tuple[Entry, list[int]]]
_SHARES_OFF_BY = 0.0151  # three times 33 % is a whole
_READINGS = {
    "part": "Each failure mode has its share of the part's rate, which is counted once.",
    "mode": "Each failure mode states its own rate, and these are added up.",
}


def spread_over_modes(entries: list[Entry], titled: str, notes: list[str]) -> list[Entry]:
    """Each row with its own part of the rate. `titled` is `part` or `mode`, if the title says."""
    plain, by_part, heads = _sorted_out(entries)
    if any(entry.share is not None for entry in entries):
        groups = [group for rows in by_part for group in _wholes(rows)]
        reading = _reading(groups, titled)
    else:
        groups, reading = by_part, "mode"
        _check_added_up(groups, titled)
    rows = [
        replace(row, weight=(row.share or 0) / whole) if reading == "part" else row
        for group, whole in zip(groups, map(_sum, groups), strict=True)
        for row in _filled(group)
    ]
    if any(len(group) > 1 for group in groups):
        notes.append(_READINGS[reading])
    by_line = {row.line: row for row in rows}
    for head, lines in heads:
        found = sum(by_line[line].rate for line in lines)
        if head.has_rate and not isclose(found, head.stated, rel_tol=max(CLOSE, head.rounding)):
            raise head.refusal(f"has {fit(head.stated)}, but its failure modes have {fit(found)}")
    return plain + rows


def _sorted_out(entries: list[Entry]) -> tuple[list[Entry], list[list[Entry]], _Heads]:
    """Rows with no mode; those with one, by part; and rows that only head a part's modes."""
    plain: list[Entry] = []
    by_part: dict[tuple[str, str], list[Entry]] = {}
    heads: _Heads = []
    above: Entry | None = None
    under_a_head: list[int] = []
    for entry in entries:
        if not entry.is_a_mode:
            plain.append(entry)
            above = entry
            continue
        if above and _continues(entry, above):
            entry = replace(entry, name=above.name, designator=above.designator)
            if not above.is_a_mode:
                under_a_head = []
                heads.append((plain.pop(), under_a_head))
                entry = _inherited(above, entry)
            under_a_head.append(entry.line)
        else:
            under_a_head = []
        if not entry.name:
            raise entry.refusal("is a failure mode of no part; a part needs a name")
        by_part.setdefault((entry.name.casefold(), entry.designator.casefold()), []).append(entry)
        above = entry
    return plain, list(by_part.values()), heads


def _continues(entry: Entry, above: Entry) -> bool:
    """A merged cell is saved in its first row only."""
    if entry.designator not in ("", above.designator):
        return False
    return not entry.name or (entry.name == above.name and not entry.has_rate)


def _inherited(first: Entry, entry: Entry) -> Entry:
    own = {key: value for key, value in first.own.items() if key == "repair" or not first.is_a_mode}
    return replace(
        entry,
        quantity=first.quantity if entry.quantity is None else entry.quantity,
        piece=first.piece if entry.piece is None else entry.piece,
        total=entry.total if entry.has_rate or first.piece is not None else first.total,
        channel=entry.channel or first.channel,
        own={**own, **entry.own},
    )


def _filled(group: list[Entry]) -> list[Entry]:
    return list(accumulate(group, _inherited))


def _wholes(rows: list[Entry]) -> Iterator[list[Entry]]:
    """Runs whose shares make 100 %: several parts may have one name."""
    if len(rows) == 1 and rows[0].share is None:
        rows = [replace(rows[0], share=1)]
    runs: list[list[Entry]] = [[]]
    so_far = 0.0
    several = _sum(rows) > 1 + _SHARES_OFF_BY
    for row in rows:
        if (share := row.share) is None:
            raise row.refusal("has a failure mode with no share")
        overflows = so_far > 1 - _SHARES_OFF_BY and so_far + share > 1 + _SHARES_OFF_BY
        if several and share and (so_far > 0.9999 or overflows):
            runs.append([])
            so_far = 0
        runs[-1].append(row)
        so_far += share
    for run in runs:
        if abs(_sum(run) - 1) > _SHARES_OFF_BY:
            raise run[0].refusal(
                f"has failure modes whose shares make {100 * _sum(run):.4g} %;"
                " list them all, with shares that make 100 %"
            )
        modes = [row.mode.casefold() for row in run if row.mode]
        if len(set(modes)) < len(modes):
            raise run[0].refusal("has one failure mode twice; give each part and mode its own name")
        if len({row.quantity for row in run} - {None}) > 1:
            raise run[0].refusal("has failure modes with different quantities")
        if not run[0].has_rate:
            raise run[0].refusal("has no mtbf, fit or rate")
        yield run


def _sum(rows: list[Entry]) -> float:
    return sum(row.share or 0 for row in rows)


def _reading(groups: list[list[Entry]], titled: str) -> str:
    """Whether the rows repeat the part's rate or divide it. One table does the same throughout."""
    several = [group for group in groups if len(group) > 1]
    possible = {"mode"} if titled == "mode" else set(_READINGS)
    for group in several:
        if not (possible := possible & _readings_of(group)):
            raise group[0].refusal(
                "has failure modes whose rates do not fit; throughout the table, either repeat the"
                " part's rate in each row, or give each mode its share of it"
            )
    if len(possible) == 1:
        return possible.pop()
    if titled == "part" or not any(group[0].stated for group in several):
        return "part"
    raise several[0][0].refusal(
        "has failure modes with equal rates, which may be the part's or each mode's;"
        " put 'part' or 'mode' in the title of the rates, as in Part FIT"
    )


def _readings_of(group: list[Entry]) -> set[str]:
    rows = _filled(group)
    whole, readings = sum(row.stated for row in rows), set()
    if all(isclose(row.stated, rows[0].stated, rel_tol=CLOSE) for row in rows):
        readings.add("part")
    if all(row.has_rate and not row.totals_its_mode for row in group) and all(
        abs(row.stated - whole * (row.share or 0))
        <= whole * _SHARES_OFF_BY + row.stated * row.rounding
        for row in rows
    ):
        readings.add("mode")
    return readings


def _check_added_up(groups: list[list[Entry]], titled: str) -> None:
    """With no shares, every row needs a rate that is its own."""
    for row in (row for group in groups for row in group if not row.has_rate):
        raise row.refusal("has a failure mode with neither a rate nor a share")
    several = [_filled(group) for group in groups if len({row.mode for row in group}) > 1]
    repeated = all(len({row.piece or row.total for row in group}) == 1 for group in several)
    if several and repeated and titled != "mode":
        raise several[0][0].refusal(
            "repeats one rate for each failure mode; add a column, Mode share, or if the rates are"
            " each mode's own put 'mode' in their title, as in Mode FIT"
        )
