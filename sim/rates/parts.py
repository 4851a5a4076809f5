"""A table of parts, from TOML or CSV."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import isclose
from pathlib import Path
from typing import Any

from hdl.config.files import known_keys, known_name, located, read_toml
from hdl.support.errors import InputError
from sim.rates import values
from sim.rates._entries import CLOSE, Entry
from sim.rates._modes import spread_over_modes
from sim.rates._totals import is_called_a_total, may_be_a_total, without_totals
from sim.rates.csv_table import Table, read_table
from sim.rates.values import COUNT, MTBF, RATE, SHARE, TIME, Measure, parse

EXAMPLE = Path(__file__).with_name("publication.toml")

SETTINGS = {
    "dangerous": SHARE,
    "coverage": SHARE,
    "beta": SHARE,
    "beta_d": SHARE,
    "unit_beta": SHARE,
    "proof_test": TIME,
    "repair": TIME,
}
CHANNELS = ("a", "b", "split", "shared")

OWN_SETTINGS = ("dangerous", "coverage", "repair")
_FIGURES = {"quantity": COUNT, "mtbf": MTBF, "rate": RATE, "fit": RATE}
_FIGURES |= {key: SETTINGS[key] for key in OWN_SETTINGS}
_CELLS = _FIGURES | {"total": RATE, "share": SHARE}
_IN_FIT = replace(RATE, units={**RATE.units, "": RATE.units["fit"]})
_BARE = re.compile(r"[0-9]{0,9}\.?[0-9]{1,20}")
_PUBLISHED = {"mtbf": MTBF, "availability": SHARE}


@dataclass(frozen=True)
class Part:
    name: str
    rate: float
    """Failures an hour, of the whole quantity."""
    quantity: int = 1
    channel: str = "split"
    own: Mapping[str, float] = field(default_factory=dict)
    """Settings that it states for itself."""


@dataclass(frozen=True)
class PartsTable:
    title: str
    parts: list[Part]
    settings: Mapping[str, float] = field(default_factory=dict)
    published: Mapping[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_parts(path: Path) -> PartsTable:
    table = _from_toml(path) if path.suffix.casefold() == ".toml" else _from_csv(path)
    if not table.parts:
        raise InputError(f"{path}: it lists no parts")
    if sum(part.rate for part in table.parts) < 1 / MTBF.most:
        raise InputError(f"{path}: no part in it ever fails")
    return table


def _from_toml(path: Path) -> PartsTable:
    document = read_toml(path)
    with located(path):
        top = known_keys(document, ("version", "description", "part", "published", *SETTINGS))
        if str(top.get("version", 1)) != "1":
            raise InputError(f"version: {top['version']!r} is unknown; this program reads 1")
        if not isinstance(listed := top.get("part", []), list):
            raise InputError("part: write each as [[part]]")
        parts = []
        for number, entry in enumerate(listed, 1):
            with located(f"part {number}"):
                row = known_keys(_as_table(entry), ("name", "channel", *_FIGURES))
                read = _entry(number, row, {"fit": _IN_FIT}, None)
                if not read.name:
                    raise InputError("a part needs a name")
                if not read.has_rate:
                    raise InputError(f"{read.name!r} has no mtbf, fit or rate")
                parts.append(_as_part(read))
        with located("published"):
            claims = known_keys(_as_table(top.get("published", {})), _PUBLISHED)
            published = {key: parse_plain(value, key) for key, value in claims.items()}
        settings = {key: parse_plain(top[key], key) for key in SETTINGS if key in top}
    return PartsTable(str(top.get("description", path.name)), parts, settings, published)


def parse_plain(value: object, key: str, name: str | None = None) -> float:
    """A value in TOML or in a flag."""
    return parse(value, name or key, (SETTINGS | _FIGURES | _PUBLISHED)[key], mark=_point(value))


def _point(value: object) -> str:
    """Outside a spreadsheet a point is a decimal point, but a comma may be anything."""
    return "" if "," in str(value) else "."


def _as_table(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{value!r} is not a table")
    return value


def _from_csv(path: Path) -> PartsTable:
    table = read_table(path)
    notes = list(table.notes)
    with located(path):
        entries = _entries(table, notes)
        totals = [entry for entry in entries if may_be_a_total(entry)]
        others = [entry for entry in entries if not may_be_a_total(entry)]
        rows = totals + spread_over_modes(others, table.rates_of, notes)
        rows.sort(key=lambda entry: entry.line)
        rows = without_totals(_without_headings(rows, table, notes), notes)
        return PartsTable(path.name, list(map(_as_part, rows)), notes=notes)


def _entries(table: Table, notes: list[str]) -> list[Entry]:
    figures = [cell for _, row in table.rows for key, cell in row.items() if key in _CELLS]
    mark = values.decimal_mark(figures)
    # Spreadsheets that write decimal commas put semicolons between the cells.
    if mark is None and table.delimiter == ",":
        mark = "."
        doubtful = [cell for cell in figures if "," in cell and values.reads_either_way(cell)]
        notes += [f"The comma in {cell!r} is read as marking thousands." for cell in doubtful[:1]]
    measures = {key: _measure(key, table, notes) for key in table.units if key in _CELLS}
    entries = []
    for number, row in table.rows:
        try:
            with located(f"line {number}"):
                entries.append(_entry(number, row, measures, mark or ""))
        except InputError:
            if not is_called_a_total(row.get("mode") or row.get("name", "")):
                raise
            entries.append(_total(number, row, measures, mark or ""))
    return entries


def _measure(key: str, table: Table, notes: list[str]) -> Measure:
    """The key's, with bare numbers counting what the column's title says."""
    measure, unit = _CELLS[key], table.units[key]
    if unit not in measure.units:
        known = ", ".join(filter(None, measure.units))
        raise InputError(f"the {key} column's unit {unit!r} is none of {known}")
    if measure is COUNT:
        return measure
    if key in ("share", "dangerous"):
        cells = [row[key].replace(",", ".") for _, row in table.rows if key in row]
        most = max((float(cell) for cell in cells if _BARE.fullmatch(cell)), default=0)
        if key == "share" and most:
            unit = "%" if most > 1 else ""  # a wrong guess cannot add up to a whole
        elif unit and 0 < most <= 1:
            notes.append(
                f"The dangerous shares are read as its title says: {most:g} is {most:g} %."
            )
    return replace(measure, units={**measure.units, "": measure.units[unit] * table.scales[key]})


def _total(line: int, row: Mapping[str, str], measures: Mapping[str, Measure], mark: str) -> Entry:
    """A row of totals may add up columns for which that makes no sense."""
    names = {key: row[key] for key in ("name", "mode") if key in row}
    for key in ("total", "rate", "mtbf"):
        with suppress(InputError, KeyError):
            return _entry(line, names | {key: row[key]}, measures, mark)
    return _entry(line, names, measures, mark)


def _entry(
    line: int, row: Mapping[str, Any], measures: Mapping[str, Measure], mark: str | None
) -> Entry:
    name = str(row.get("name", "")).strip()
    figures = {}
    for key in filter(_CELLS.__contains__, row):
        its_mark = _point(row[key]) if mark is None else mark
        figures[key] = parse(row[key], key, measures.get(key, _CELLS[key]), mark=its_mark)
    rates = [figures[key] for key in ("rate", "fit") if key in figures]
    rates += [1 / figures["mtbf"]] if "mtbf" in figures else []
    if rates and not isclose(min(rates), max(rates), rel_tol=CLOSE):
        raise InputError(f"{name!r} has an MTBF and a failure rate that disagree; keep one")
    return Entry(
        line,
        name,
        designator=row.get("designator", ""),
        mode=row.get("mode", ""),
        share=figures.get("share"),
        quantity=int(figures["quantity"]) if "quantity" in figures else None,
        piece=max(rates, default=None),
        total=figures.get("total"),
        rounding=sum(values.rounding(str(row[key])) for key in ("rate", "total") if key in row),
        channel=known_name(row["channel"], CHANNELS, "channel") if "channel" in row else "",
        own={key: figures[key] for key in OWN_SETTINGS if key in figures},
    )


def _without_headings(entries: list[Entry], table: Table, notes: list[str]) -> list[Entry]:
    """A name with nothing else is a heading, but only where every part has a quantity."""
    counted = all(e.quantity is not None for e in entries if e.has_rate and not may_be_a_total(e))
    kept = []
    for entry in entries:
        is_bare = entry == Entry(entry.line, entry.name)
        if entry.has_rate or is_called_a_total(entry.mode or entry.name):
            kept.append(entry)
        elif is_bare and (may_be_a_total(entry) or (counted and "quantity" in table.units)):
            notes.append(entry.remark("has no figures, and is skipped."))
        elif not entry.name:
            raise InputError(f"line {entry.line}: a part needs a name")
        else:
            raise entry.refusal(f"has no mtbf, fit or rate{'; start a heading with #' * is_bare}")
    if "total" in table.units and any(e.piece is None and e.pieces > 1 for e in kept):
        notes.append("A total in a part's row is taken to include its quantity.")
    return kept


def _as_part(entry: Entry) -> Part:
    name = f"{entry.name}: {entry.mode}" if entry.mode else entry.name
    return Part(name, entry.rate, entry.pieces, entry.channel or "split", entry.own)
