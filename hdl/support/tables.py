"""Rows of text laid out in columns, for a terminal, a page of Markdown or a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

Rows = Sequence[Sequence[str]]


def columns(rows: Rows) -> str:
    return "\n".join("  ".join(row).rstrip() for row in _padded(rows))


def markdown(rows: Rows, *, aligned: bool = True) -> str:
    """The first row is the heading. If `aligned`, it reads well on a terminal too."""
    heading, *body = _padded(rows) if aligned else rows
    rule = ["-" * len(title) if aligned else "---" for title in heading]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, rule, *body))


def markdown_table(entries: Sequence[Mapping[str, str]]) -> str:
    """A row for each entry, under the keys of the first."""
    heading = [key.replace("fpga_", "FPGA ") for key in entries[0]]
    return markdown([heading, *(list(entry.values()) for entry in entries)])


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    # The mark lets a spreadsheet read the ohm and micro signs.
    return "\N{BYTE ORDER MARK}" * (not text.getvalue().isascii()) + text.getvalue()


def _padded(rows: Rows) -> Rows:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [list(map(str.ljust, row, widths)) for row in rows]
