"""Finds a table of parts in a CSV file, as a spreadsheet or a parts list's tool has saved it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from hdl.config.files import decode_text, detect_encoding, located, read_bytes
from hdl.support.errors import InputError
from sim.rates._columns import EFFECTS, RATES, choose_columns, columns_in, is_header, keys_in
from sim.rates._titles import Column, column, unit_of, words
from sim.rates._totals import has_a_total_word, is_called_a_statistic, is_called_a_total
from sim.rates.values import COUNT, RATE, SHARE, TIME, is_number

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_LINES_ABOVE = 200
_MOST_COLUMNS = 200
_MOST_ROWS = 50_000
_COMMENT = re.compile(r"#|//|%|;\s")
_UNITS = {*TIME.units, *RATE.units, *SHARE.units, *COUNT.units}
_YES_OR_NO = EFFECTS | {"yes": "1", "y": "1", "true": "1", "no": "0", "n": "0", "false": "0"}


@dataclass(frozen=True)
class Table:
    delimiter: str
    units: dict[str, str]
    """By key: what the column's title says that bare numbers count."""
    rows: list[tuple[int, dict[str, str]]]
    """The line's number, and the cells that are not empty."""
    notes: list[str]
    scales: dict[str, float] = field(default_factory=dict)
    """By key: how many of its unit a 1 stands for."""
    rates_of: str = ""
    """`part` or `mode`, if the title of the rates says which."""


class _Record(NamedTuple):
    line: int
    cells: list[str]
    text: list[str]
    """Its lines in the file: several, if a quoted cell holds line ends."""


def read_table(path: Path) -> Table:
    raw = read_bytes(path)
    with located(path):
        notes: list[str] = []
        lines = _decode(raw, notes).split("\n")
        complaints = []
        for delimiter in ",;\t|":
            records, above = _records(lines, delimiter), []
            try:
                for record in islice(records, _MOST_LINES_ABOVE):
                    if len(set(record.cells)) <= _MOST_COLUMNS and is_header(record.cells):
                        break
                    above.append(record)
                else:
                    complaints += _near_misses(above)
                    continue
            except InputError as error:
                complaints.append(str(error))
                continue
            for each in above:
                if any(each.cells) and not each.text[0].startswith("sep="):
                    notes.append(_skipped(each, "stands above the titles"))
            below = [each for each in records if any(cell.strip("-") for cell in each.cells)]
            return _table(delimiter, record, below, notes)
        wanted = "no row of titles with a column for name, and one for mtbf, fit or rate"
        raise InputError("; ".join([wanted, *complaints[:1]]))


def _decode(raw: bytes, notes: list[str]) -> str:
    if raw.startswith(_WORKBOOKS):
        raise InputError("this is a workbook: save it as CSV")
    if not (encoding := detect_encoding(raw)).startswith("utf"):
        notes.append(f"The file is read as {encoding}. If names look wrong, save it as UTF-8.")
    text = decode_text(raw).rstrip("\x1a")
    if (at := text.find("\0\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(f"line {line}: zero bytes, so the file is damaged or is no text")
    return text


def _records(lines: list[str], delimiter: str) -> Iterator[_Record]:
    # Only a cell that is still open reads the empty line after the last.
    ended = [f"{line}\n" for line in [*lines, ""]]
    reader, start = csv.reader(ended, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for cells in reader:
            if reader.line_num > len(lines) > start:
                opens = start + 1 + sum(cell.count("\n") for cell in cells[:-1])
                raise InputError(f"line {opens}: a quote opens, and never closes")
            cells = [" ".join(cell.split()) for cell in cells]
            yield _Record(start + 1, cells, lines[start : reader.line_num])
            start = reader.line_num
    except csv.Error as error:
        raise InputError(f"line {start + 1}: not valid CSV: {error}; is a quote open?") from None


def _near_misses(records: list[_Record]) -> list[str]:
    return [
        f"line {record.line} has none for {'the whole rate' if 'name' in keys else 'name'}"
        for record in records
        if 1 < len(record.cells) <= _MOST_COLUMNS
        if (keys := keys_in(record.cells)) & {"name", *RATES}
    ]


def _skipped(record: _Record, why: str) -> str:
    text = ", ".join(filter(None, record.cells))
    more = f" to {record.line + len(record.text) - 1}" * (len(record.text) > 1)
    shown = text if len(text) <= 80 else f"{text[:77]}..."
    return f"Line {record.line}{more} {why}, and is skipped: {shown!r}."


def _table(delimiter: str, header: _Record, records: list[_Record], notes: list[str]) -> Table:
    if len(records) > _MOST_ROWS:
        raise InputError(f"its {len(records):,} rows are beyond the limit of {_MOST_ROWS:,}")
    titles, second = header.cells, None
    if records and _is_second_row_of_titles(records[0].cells, titles):
        second = records.pop(0)
        titles = _joined(titles, second.cells)
    titles = titles[: max(index for index, title in enumerate(titles) if title) + 1]
    if len(titles) > _MOST_COLUMNS:
        raise InputError(f"line {header.line}: more than {_MOST_COLUMNS} columns")
    if not is_header(titles):
        raise InputError(f"line {header.line}: with the row below, its titles give no rate")
    figures = [each for each in columns_in(titles) if each.key in (*RATES, "quantity")]
    rates_at = [each.at for each in figures if each.key in RATES]

    body = []
    for record in (header, *records):
        _check_quotes(record, delimiter, rates_at)
    for record in records:
        cells = (record.cells + [""] * len(titles))[: len(titles)]
        first = next(filter(None, record.cells))
        if record.cells == header.cells or (second and record.cells == second.cells):
            notes.append(f"Line {record.line} repeats the titles, and is skipped.")
        elif _COMMENT.match(first) and not any(_is_figure(cells[f.at], f.key) for f in figures):
            notes.append(_skipped(record, "is a comment"))
        elif not any(map(is_number, cells)) and is_header(cells):
            raise InputError(f"line {record.line}: other titles begin a second table; keep one")
        else:
            _check_width(record, header, len(titles), delimiter, rates_at)
            body.append((record, cells))

    units, scales = {}, {}
    with located(f"line {header.line}"):
        columns = choose_columns(titles, [cells for _, cells in body], notes)
        for key, each in columns.items():
            units[key], scales[key] = unit_of(each, notes)
    if units.get("total") == "" and scales["total"] == 1 and "rate" in units:
        totals = " ".join(cells[columns["total"].at] for _, cells in body)
        if not re.search(r"(?i)e-|\b0[.,]000", totals):  # too large to be failures an hour
            units["total"], scales["total"] = units["rate"], scales["rate"]
    rows = []
    for record, cells in body:
        row = _row(cells, columns)
        if not row:
            notes.append(_skipped(record, "has nothing in the columns that are used"))
        elif is_called_a_statistic(row.get("name", "")) and "quantity" not in row:
            notes.append(_skipped(record, "is a result and no part"))
        else:
            rows.append((record.line, row))
    rates_of = next((columns[key].kind for key in ("rate", "total") if key in columns), "")
    return Table(delimiter, units, rows, notes, scales, rates_of)


def _row(cells: list[str], columns: dict[str, Column]) -> dict[str, str]:
    row = {key: cells[each.at] for key, each in columns.items() if cells[each.at]}
    if "name" not in row and "mode" not in row:
        # The word may stand in any column, and often stands just before the figure.
        label = next((cell for cell in cells if has_a_total_word(cell)), row.get("designator"))
        if label:
            row = {key: cell for key, cell in row.items() if cell != label} | {"name": label}
    if "effect" in row:
        row["dangerous"] = row.pop("effect")
    if share := _YES_OR_NO.get(row.get("dangerous", "").casefold()):
        row["dangerous"] = f"{share}00 %" if share == "1" else "0"
    return row


def _is_second_row_of_titles(cells: list[str], titles: list[str]) -> bool:
    """Such as `-, h, min`, or `each, total` below `FIT`."""
    below: dict[str, str] = {}
    for each in columns_in(titles[: len(cells)]):
        below[each.key] = below.get(each.key) or _unit(cells[each.at])
    if below.get("name") or below.get("designator") or _COMMENT.match(cells[0]):
        return False
    if any(is_number(cell) and not re.search("/|^1[0e].*h", cell) for cell in cells):
        return False
    return any(below.values()) and (set(below.values()) <= _UNITS or any(map(below.get, RATES)))


def _unit(cell: str) -> str:
    return re.sub(r"[][() ]", "", words(cell)).strip("-")


def _joined(titles: list[str], second: list[str]) -> list[str]:
    joined, spanning = [], ""
    for title, cell in zip_longest(titles, second, fillvalue=""):
        spanning = title or spanning  # a merged cell is saved in its first column only
        repeats = title and _unit(title).endswith(_unit(cell))
        joined.append(title if repeats or not _unit(cell) else f"{spanning} {cell}")
    return joined


def _is_figure(cell: str, key: str) -> bool:
    """A name may start with #, so a row with a rate or a quantity is never taken for a comment."""
    return is_number(cell) or bool(key in RATES and re.match(r"\W*\d", cell))


def _check_quotes(record: _Record, delimiter: str, rates_at: list[int]) -> None:
    """Two stray quotes make one cell of all the rows between them."""
    if len(record.text) == 1:
        return
    first = min(rates_at)
    like_rows = sum(any(map(is_number, line.split(delimiter)[first:])) for line in record.text)
    if like_rows > any(map(is_number, record.cells[first:])):
        raise InputError(
            f"line {record.line}: a quote opens, and takes in rows up to line"
            f" {record.line + len(record.text) - 1}; close it, or put the cell on one line"
        )


def _check_width(
    record: _Record, header: _Record, width: int, delimiter: str, rates_at: list[int]
) -> None:
    cells = record.cells
    # An unquoted 1,200 pushes its 200 into the next column, which may be one that is not used.
    split_number = (
        delimiter == ","
        and len(cells) > len(header.cells)
        and any(re.fullmatch(r"\d+,\d+", ",".join(cells[at : at + 2])) for at in rates_at)
        and not any(column(title) for at in rates_at for title in header.cells[at + 1 : at + 2])
    )
    if (any(cells[width:]) or split_number) and not is_called_a_total(cells[0]):
        raise InputError(
            f"line {record.line}: more cells than titles; quote any cell that holds {delimiter!r}"
        )
