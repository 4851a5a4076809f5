"""Finds the table in a CSV file: its delimiter, its first row and its columns' names."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from hdl.config.quantities import fold_unit
from hdl.support.errors import InputError
from sim.capture.csv_cells import RADIXES, is_level, is_value, is_word, unit_in

MAX_HEADER_LINES = 200

_TITLES_FOLLOW_WITHIN = 20
_DELIMITERS = ",;\t| "
_COMMENT = re.compile(r"""[\s"']*(#|//|%|;\s+[^\W\d]|META |FRAME-)""")
_SPREADSHEET_ERROR = re.compile(r"""[\s"']*#([A-Z/0]+[!?]|N/A|NV|#+)"?[,;\t]""")
_TIME_UNIT = re.compile(r"[(\[]?([munp]?s|sec(onds?)?)[)\]]?")
_UNIT_CELL = re.compile(rf"{_TIME_UNIT.pattern}|[(\[]?([mk]?v|volts?|value|a|amp\w*|bit|-|)[)\]]?")
_CHANNELS = re.compile(r"Channels\W+\d+/\d+\W*[:\uff1a](.*)", re.IGNORECASE)
_TIME_TITLE = re.compile(
    r"(time(s|stamp)?|t|zeit|temps|samples?|(milli|micro|nano|pico|femto)?seconds?|[munp]?s"
    r"|x-axis)([^a-z0-9].*)?"
)
# What oscilloscopes list above the table, often with a value for each channel.
_SETTING = re.compile(r"(vertical|horizontal) [a-z ]+|labels?|.*:")
_SETTING_OR_TITLE = re.compile(
    r"(probe|record|firmware|software|serial|waveform|trigger|threshold|max|min) [a-z ]+"
    r"|sample (rate|interval)|model( number)?|gating|[xy](disp)?(inc|org|units|range)"
    r"|revision|type|start|points|count|frame|date|data"
)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    first_row: int
    """The index of the first line of data."""
    names: list[str]
    time_column: int | None
    header: str = ""
    """The text above the table and beside it, where the settings are."""
    units: dict[int, str] = field(default_factory=dict)
    """From a row of units or of radixes, by column."""
    labels: dict[int, str] = field(default_factory=dict)
    margin: frozenset[int] = frozenset()
    """The columns that hold settings, beside the first rows."""
    unread: tuple[int, ...] = ()
    """The indices of the lines above the table that look like part of it."""


def rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line)) and not _SPREADSHEET_ERROR.match(line)


def _is_digits(cell: str) -> bool:
    return is_value(cell) or bool(re.fullmatch("[0-9a-fA-FxX]+", cell))


def is_time_title(name: str) -> bool:
    return bool(_TIME_TITLE.fullmatch(fold_unit(name)))


def find_layout(lines: Sequence[str]) -> Layout:
    """The layout of a file that starts with these lines."""
    lines = lines[:MAX_HEADER_LINES]
    heads = [_Head(lines, delimiter) for delimiter in _DELIMITERS]
    labelled = None
    for index, line in enumerate(lines):
        if not is_comment(line) and (head := next((h for h in heads if h.is_data(index)), None)):
            if _is_digits(next(filter(None, head.cells(index)))):
                return head.layout(index)
            # A setting such as "Offset,0,0,0", unless every row starts with a word.
            labelled = labelled or partial(head.layout, index)
    if labelled:
        return labelled()
    raise InputError(
        f"neither VCD nor CSV of levels or volts: no row of 0s and 1s, or of numbers, in its first"
        f" {len(lines)} lines"
    )


class _Head:
    """The first lines of a file, as the cells that one delimiter makes of them."""

    def __init__(self, lines: Sequence[str], delimiter: str) -> None:
        self.lines, self._delimiter = lines, delimiter
        listed = next((match[1] for match in map(_CHANNELS.search, lines) if match), "")
        channels = (cell.strip('" ') for cell in re.split("[,;\t|]", listed))
        self._channels = list(filter(None, channels))
        self._margin = self._find_margin()

    def _find_margin(self) -> frozenset[int]:
        """Older Tektronix and Siglent models keep three columns for settings, left of a channel."""
        cells = _split(next(filter(str.strip, self.lines), ""), self._delimiter)
        starts = [
            column
            for column, cell in enumerate(cells[:-4])
            if cell.casefold() == "record length" and cells[column + 2].casefold() in ("", "points")
            if cells[column + 3].casefold() not in ("", "record length")
        ]
        return frozenset(start + offset for start in starts for offset in range(3))

    def cells(self, index: int, uncommented: bool = False) -> list[str]:
        line = self.lines[index].lstrip("#% ") if uncommented else self.lines[index]
        cells = enumerate(_split(line, self._delimiter))
        return _trimmed(["" if column in self._margin else cell for column, cell in cells])

    def is_data(self, index: int) -> bool:
        cells = self.cells(index)
        filled = [cell for cell in cells if cell]
        if not filled or filled == self._channels or _is_timed(filled) or _is_setting(filled):
            return False
        # Channels may be named by their numbers.
        if _counts_up(filled) and not _is_timed(self._titles(index, 3)[1]):
            return False
        values = sum(map(is_value, filled))
        if len(filled) > 1 and sum(map(is_level, filled)) >= 2 and 2 * values > len(filled):
            return True
        has_another_delimiter = self._delimiter == "," and re.search("[;\t]", self.lines[index])
        if has_another_delimiter or not _is_digits(filled[0]):
            return False
        # Numbers may be a date above the titles, and bare hexadecimal digits may be words.
        titles = self._titles(index, len(cells))[1]
        if 2 * values > len(filled) > 2 and is_value(filled[0]):
            below = range(index + 1, min(index + _TITLES_FOLLOW_WITHIN, len(self.lines)))
            return bool(titles) or not any(_is_timed(self.cells(i)) for i in below)
        if not all(map(_is_digits, filled)):
            return False
        packed = any(map(is_word, filled)) or any(re.search(r"\d[]>)]$", t) for t in titles)
        return (packed and len(titles) == len(cells)) or (len(filled) > 1 and _is_timed(titles))

    def _titles(self, below: int, columns: int) -> tuple[int, list[str], list[str]]:
        """The index of the last row of titles, its cells, and those of a row of units below it."""
        units: list[str] = []
        doubtful = None
        for index in reversed(range(below)):
            cells = self.cells(index, uncommented=True)
            if not cells or _is_setting(cells):
                continue
            if _is_units(cells):
                units = cells
            elif len(cells) >= columns and sum(map(bool, cells)) >= min(2, columns):
                if is_comment(self.lines[index]) and _time_column(cells) != 0:
                    continue
                values = [cell for cell in cells if is_value(cell)]
                if len(values) < 2 or _counts_up(cells) or _is_timed(cells):
                    return index, cells, units
                # A damaged row; or else titles that are mostly the channels' numbers.
                if not is_value(cells[0]):
                    doubtful = doubtful or (index, cells, units)
        return doubtful or (below, [], units)

    def layout(self, first_row: int) -> Layout:
        data = self.cells(first_row)
        title_row, titles, units = self._titles(first_row, len(data))
        settings = self._settings(first_row)
        if units and "increment" in map(str.casefold, titles):  # Rigol
            units += [""] * (len(titles) - len(units))
            for column, title in enumerate(titles):
                if title.casefold() in ("start", "increment"):
                    settings.append([f"{title}=", units[column]])
                    titles[column] = units[column] = ""
                elif title.casefold() == "x" and not unit_in(units[column]):
                    units[column] = "sequence"
        for column, unit in enumerate(units[: len(titles)]):
            if unit.casefold() == "sequence":
                titles[column], units[column] = "Sample", ""
        titles = _trimmed(["" if "=" in title else title for title in titles])
        names = self._names(titles, units, data, settings)
        units_read = [fold_unit(unit) for unit in units]
        timed = next((i for i, unit in enumerate(units_read) if _TIME_UNIT.fullmatch(unit)), None)
        if timed is not None and timed < len(names):
            title = names[timed] if is_time_title(names[timed]) else "Time"
            names[timed] = f"{title} {units[timed]}"
        elif not _is_timed(names) and _is_abscissa(names, data[0]):
            names[0] = "Time" + names[0][1:]
        labels = next((row for row in settings if re.fullmatch("(?i)labels?", row[0])), [])
        unread = (i for i in range(first_row) if i != title_row and self._may_be_data(i, title_row))
        return Layout(
            self._delimiter,
            first_row,
            names,
            _time_column(names),
            "\n".join([*self.lines[:first_row], *map("\t".join, settings)]),
            {column: unit.removeprefix("radix - ") for column, unit in enumerate(units_read)},
            {column: label for column, label in enumerate(labels) if column and label},
            self._margin,
            tuple(unread),
        )

    def _settings(self, first_row: int) -> list[list[str]]:
        """Each a name and its values, from above the table and from its margins."""
        above = (self.cells(index) for index in range(first_row))
        starts = sorted(self._margin)[::3]
        split = [_split(line, self._delimiter) for line in self.lines] if starts else []
        beside = [_trimmed(cells[start : start + 2]) for start in starts for cells in split]
        return [*filter(_is_setting, above), *filter(None, beside)]

    def _may_be_data(self, index: int, title_row: int) -> bool:
        cells = self.cells(index, uncommented=True)
        if not cells or _is_units(cells) or _is_setting(cells):
            return False
        values = sum(map(is_value, cells))
        below_titles = index > title_row and not is_comment(self.lines[index])
        return below_titles or 2 * values > len(cells) > 1

    def _names(
        self, titles: list[str], units: list[str], data: list[str], settings: list[list[str]]
    ) -> list[str]:
        """From the row of titles; failing that from the header's list of channels, or by place."""
        if titles and "logic" not in map(str.casefold, titles):
            return titles
        used = [index for index, cell in enumerate(titles or data) if cell]
        channels = self._channels
        if titles:
            timed = _is_timed(titles)
        elif channels:
            timed = len(used) > len(channels)
        else:
            timed = not re.fullmatch("[01]", data[used[0]]) and (used[0] == 0 or len(used) > 1)
        names = titles or [""] * len(data)
        volts = not all(is_level(cell) for cell in data[used[0] + 1 :] if cell)
        if not (titles or channels) and (settings or units or volts):  # an oscilloscope's
            text = "\n".join(" ".join(row) for row in settings)
            channels = list(dict.fromkeys(re.findall(r"\b(?:CH?|Ch)\d\b", text)))
            channels = channels or [f"CH{number}" for number in range(1, len(used) + 1)]
        # Where settings stand between the channels, each has its own times.
        for column in [column for column in used if column - 1 not in used][: len(used) * timed]:
            if column == used[0] or (settings and not titles):
                names[column] = names[column] or ("Time [s]" if settings else "Time")
        for position, column in enumerate(c for c in used if not is_time_title(names[c])):
            names[column] = channels[position] if position < len(channels) else f"D{position}"
        return names


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(rows([line], delimiter), [])]


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _counts_up(cells: list[str]) -> bool:
    return cells[:3] == ["0", "1", "2"]


def _is_abscissa(names: list[str], first_cell: str) -> bool:
    """Rigol titles its times X, or not at all."""
    if names[0].casefold() in ("x", "x(s)"):
        return not is_level(first_cell) or "".join(names[1:2]).casefold().startswith("ch")
    return not names[0] and bool(re.search(r"\d[.,]\d", first_cell))


def _is_setting(cells: list[str]) -> bool:
    name, values = "".join(cells[:1]).casefold(), set(cells[1:]) - {""}
    if _SETTING_OR_TITLE.fullmatch(name):
        return len(values) < 2 or any(map(is_value, values))
    return bool(_SETTING.fullmatch(name))


def _is_units(cells: list[str]) -> bool:
    folded = [fold_unit(cell) for cell in cells]
    if "sequence" in folded or folded[0].startswith("radix"):
        return True
    if "volt" in folded[:-2] and all(map(is_value, folded[-2:])):
        del folded[-2:]  # Rigol's start and increment
    return all(cell in RADIXES or _UNIT_CELL.fullmatch(cell) for cell in folded)


def _is_timed(names: Sequence[str]) -> bool:
    return any(map(is_time_title, names))


def _time_column(names: Sequence[str]) -> int | None:
    """The column of times, or failing that of sample numbers."""
    found = [index for index, name in enumerate(names) if is_time_title(name)]
    return min(found, key=lambda index: fold_unit(names[index]).startswith("sample"), default=None)
