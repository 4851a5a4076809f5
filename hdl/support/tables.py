"""Rows of text laid out in columns, for a terminal or a page of Markdown."""

from collections.abc import Mapping, Sequence

Rows = Sequence[Sequence[str]]


def columns(rows: Rows) -> str:
    return "\n".join("  ".join(row).rstrip() for row in _padded(rows))


def markdown(rows: Rows) -> str:
    """The first row is the heading. It reads well on a terminal too."""
    heading, *body = _padded(rows)
    rule = ["-" * len(title) for title in heading]
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, rule, *body))


def markdown_table(entries: Sequence[Mapping[str, str]]) -> str:
    """A row for each entry, under the keys of the first."""
    heading = [key.replace("fpga_", "FPGA ") for key in entries[0]]
    return markdown([heading, *(list(entry.values()) for entry in entries)])


def _padded(rows: Rows) -> Rows:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [list(map(str.ljust, row, widths)) for row in rows]
