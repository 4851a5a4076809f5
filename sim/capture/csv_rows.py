"""The rows of a CSV file's table, a batch at a time, with an account of each line that is none."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from hdl.support.errors import InputError
from sim.capture.csv_cells import is_value
from sim.capture.csv_layout import Layout, is_comment, rows
from sim.capture.source import Skipped

_T = TypeVar("_T")
_COMMENT_MARKS = ("#", "//", "%", "\n; ", "META ", "FRAME-")
_LONGEST_CELL = 100  # lines
_UNCLOSED = "line {}: a quote opens and does not close"
# An oscilloscope's channels may start and end a sample or two apart.
_RAGGED_ROWS = 4


@dataclass(frozen=True)
class Batch:
    lines: Sequence[int]
    columns: dict[int, list[str]]

    def parsed(self, column: int, parse: Callable[[str], _T], problem: str) -> list[_T]:
        """Each cell's value. `problem` says, with `{}` for the cell, what a bad one is."""
        values = []
        for line, cell in zip(self.lines, self.columns[column], strict=True):
            try:
                values.append(parse(cell))
            except (ValueError, OverflowError):
                said = problem.replace("{}", repr(cell.strip()[:40]))
                raise InputError(f"line {line}: {said}") from None
        return values


class Rows:
    """Gives the cells of some columns. `width` is how many cells a whole row has."""

    def __init__(self, layout: Layout, columns: Sequence[int], width: int) -> None:
        self.skipped = Skipped()
        self.cut_row: list[str] = []
        """The last row, if it is incomplete."""
        self._layout, self._columns, self._width = layout, columns, width
        self._values = [column for column in columns if column != layout.time_column]
        self._open: tuple[int, list[str]] | None = None
        """The line on which a quote opened that has not closed, and the lines since."""
        self._incomplete = ""
        """What the first line since a whole row lacks."""
        self._ragged = 0
        self._begun = False
        for index in layout.unread:
            self.skipped.add("above the table", index + 1)

    def batches(self, blocks: Iterable[str]) -> Iterator[Batch]:
        line = self._layout.first_row + 1
        for block in blocks:
            batch = self._plain(block, line) or self._line_by_line(block, line)
            line += block.count("\n")
            if batch.lines:
                self._begun = True
                yield batch
        if self._open:
            raise InputError(_UNCLOSED.format(self._open[0]))

    def _plain(self, block: str, line: int) -> Batch | None:
        """All at once, if every line is a whole row and nothing else."""
        names = self._layout.names
        if self._open or self._incomplete or not block.endswith("\n"):
            return None
        if is_comment(block[:200]) or any(mark in block for mark in _COMMENT_MARKS):
            return None
        table = _columns_of(block, self._layout.delimiter)
        if len(table) < max(self._width, max(self._columns) + 1):
            return None
        if any("".join(extra).strip() for extra in table[len(names) :]):
            return None
        for column in self._columns:
            title, cells = names[column], table[column]
            if not all(cells) or (" " in block and " " in cells):
                return None
            if not is_value(title) and title in block and title in map(str.strip, cells):
                return None
        columns = {column: table[column] for column in self._columns}
        return Batch(range(line, line + len(table[0])), columns)

    def _line_by_line(self, block: str, first: int) -> Batch:
        lines, table = [], []
        for number, line in enumerate(block.removesuffix("\n").split("\n"), first):
            try:
                start, cells = self._cells(number, line)
            except csv.Error as error:
                raise InputError(f"line {number}: not valid CSV: {error}") from None
            if cells and self._is_whole(start, cells):
                lines.append(start)
                table.append(cells)
        return Batch(lines, {column: [row[column] for row in table] for column in self._columns})

    def _cells(self, number: int, line: str) -> tuple[int, list[str]]:
        """The line on which a row starts, and its cells once it has ended."""
        delimiter = self._layout.delimiter
        if self._open:
            # Two stray quotes would make one cell of all the rows between them.
            pieces = line.replace('"', "").split(delimiter)
            if sum(map(is_value, pieces)) >= 2 or len(self._open[1]) > _LONGEST_CELL:
                raise InputError(_UNCLOSED.format(self._open[0]))
        elif is_comment(line):
            self.skipped.add("as comments", number)
            return number, []
        elif '"' not in line and delimiter != " ":
            return number, line.split(delimiter)
        start, lines = self._open or (number, [])
        lines.append(line)
        parsed = list(rows([*lines, ""], delimiter))  # an open quote takes the empty line too
        self._open = (start, lines) if len(parsed) == 1 else None
        return start, [] if self._open else parsed[0]

    def _is_whole(self, line: int, cells: list[str]) -> bool:
        names = self._layout.names
        cells[:] = map(str.strip, cells)
        lacking = [c for c in self._columns if c >= len(cells) or not cells[c]]
        if len(cells) < self._width:  # those that it has may have moved to the left
            lacking.append(len(cells))
        if lacking:
            if any(cell for column, cell in enumerate(cells) if column not in self._layout.margin):
                self._lacks(line, cells, names[lacking[0]] or "a column")
            return False
        titles = all(cells[column] == names[column] for column in self._values)
        if titles and not all(is_value(cells[column]) for column in self._columns):
            self.skipped.add("as repeated titles", line)
            return False
        if self._incomplete and self._begun:
            raise InputError(self._incomplete)
        self._incomplete, self._ragged, self._begun, self.cut_row = "", 0, True, []
        if any(extra := cells[len(names) :]):
            if sum(map(is_value, extra)) >= 2:
                raise InputError(f"line {line}: it has more values than the table has columns")
            self.skipped.add("the cells right of the table", line)
        return True

    def _lacks(self, line: int, cells: list[str], name: str) -> None:
        self._incomplete = self._incomplete or f"line {line}: no value for {name}"
        blank = all(column < len(cells) and not cells[column] for column in self._values)
        self._ragged += not blank
        if self._ragged > _RAGGED_ROWS:
            raise InputError(self._incomplete)
        self.cut_row = cells
        self.skipped.add("as incomplete", line)


def _columns_of(block: str, delimiter: str) -> list[list[str]]:
    """None at all, unless each line is one row, and all have as many cells."""
    count = block.count("\n")
    if '"' in block or delimiter == " ":
        try:
            *table, _ = rows(block.split("\n"), delimiter)
            return list(map(list, zip(*table, strict=True))) if len(table) == count else []
        except (csv.Error, ValueError):
            return []
    width = block.count(delimiter, 0, block.index("\n")) + 1
    cells = block.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    cells.pop()
    if len(cells) != count * (width + 1) or cells[width :: width + 1].count("\n") != count:
        return []
    return [cells[column :: width + 1] for column in range(width)]
