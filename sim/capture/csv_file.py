"""CSV with a row for each sample or for each change, from instruments and spreadsheets."""

import csv
import re
from array import array
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice, pairwise
from operator import sub
from statistics import median_low

from hdl.support.errors import InputError
from sim.capture import csv_cells, sampling
from sim.capture.csv_cells import Clock, plain_numbers, unit_in
from sim.capture.csv_columns import Column
from sim.capture.csv_layout import MAX_HEADER_LINES, Layout, find_layout, is_comment, rows
from sim.capture.csv_rows import Batch, Rows
from sim.capture.source import MAX_TIME_NS, Change
from sim.capture.volts import Digitiser, Times
from sim.engine.trace import MS
from sim.measure import limits
from sim.measure.report import format_ns

_NO_TIME = "{} is not a time, or is earlier than the last"
_FEWEST_EVEN_ROWS = 100


class CsvFile:
    """Reads the header at once, and the changes on demand. See `Source`."""

    def __init__(
        self,
        blocks: Iterable[str],
        rate: Fraction | None,
        unit: Fraction | None,
        digitiser: Digitiser | None = None,
    ) -> None:
        self.notes: list[str] = []
        self.end_ns = self.resolution_ns = 0
        self._digitiser = digitiser or Digitiser()
        examined = self._read_head(iter(blocks))
        layout = self._layout
        self._timed = _time_columns(layout)
        self._width = min(len(layout.names), median_low(map(_filled_width, examined)))
        self._columns = []
        for index, name in enumerate(layout.names):
            cells = {row[index].strip() for row in examined if index < len(row)} - {""}
            if (name or cells) and index not in (*layout.margin, *self._timed):
                self._columns.append(Column(layout, index, cells))
        self.wires = [column.wire for column in self._columns]

        self._rate_is_given = bool(rate)
        self._rate = rate or sampling.stated_rate(layout.header)
        self._origin = 0
        self._scale: float | None = None
        """Nanoseconds for each unit of a bare number."""
        self._every_sample, self._step = True, 0.0
        self._longest_step = (0, 0)
        """Its length, and the line that it leads to."""
        self._clock = self._choose_clock(examined, unit) if self._timed else None
        if self._clock is None:
            self.resolution_ns = sampling.sample_ns(self._required_rate("it has no usable times"))
            self._origin = sampling.stated_origin_ns(layout.header)
        if abs(self._origin) >= MAX_TIME_NS // 2:
            raise InputError("its header gives a start that is decades away")

    def _read_head(self, blocks: Iterator[str]) -> list[list[str]]:
        """Find the layout, and give the first rows."""
        wanted, head = MAX_HEADER_LINES + sampling.TIMES_EXAMINED, ""
        for block in blocks:
            head += block
            if head.count("\n") > wanted or len(head) > 1000 * wanted:
                break
        lines = head.removesuffix("\n").split("\n", wanted)[:wanted]
        try:
            self._layout = layout = find_layout(lines)
            data = [line for line in lines[layout.first_row :] if not is_comment(line)]
            examined = [next(rows([line], layout.delimiter), []) for line in data]
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}") from None
        whole, end, last = head.split("\n", layout.first_row)[-1].rpartition("\n")
        self._blocks = filter(None, chain([whole + end, last], blocks))
        return [row for row in examined if _filled_width(row)]

    def _required_rate(self, reason: str) -> Fraction:
        if not self._rate:
            raise InputError(f"{reason} and names no sample rate: give one, as --sample-rate 1MHz")
        return self._rate

    def _choose_clock(self, examined: list[list[str]], unit: Fraction | None) -> Clock | None:
        """How to read the time column; None if rows are to be counted instead."""
        column, header = self._timed[0], self._layout.header
        table = [row for row in examined if len(row) > column and row[column].strip()]
        cells = [row[column] for row in table]
        levels = [row[:column] + row[column + 1 :] for row in table]
        repeats = 2 * sum(this == that for this, that in pairwise(levels)) > len(levels)
        if not cells or (len(cells) > 1 and {cell.strip() for cell in cells} == {"0"}):
            # sigrok-cli 0.7 writes only zeros when it converts from anything but a session file.
            if not repeats:
                raise InputError("its times never advance: export it without time=true and dedup")
            return None

        unit = unit or self._unit(self._layout.names[column], header, cells[0])
        if self._rate and "libsigrok 0.5" in header and (step := 1 // (unit * self._rate)):
            unit = 1 / (step * self._rate)  # it adds up a truncated period: 41 ns at 24 MHz
        try:
            clock = csv_cells.make_clock(cells, unit)
        except InputError:
            raise
        except ValueError:
            line = self._layout.first_row + 1
            raise InputError(f"line {line}: {cells[0]!r} is no time") from None
        if not csv_cells.is_self_describing(cells[0]):
            self._scale = float(unit * 10**9)
        times = []
        for cell in cells:
            with suppress(ValueError, OverflowError):  # reported, with its line, when it is reached
                times.append(clock(cell))
        self._set_resolution([time for time in times if abs(time) < MAX_TIME_NS], repeats)
        return clock

    def _unit(self, title: str, header: str, first_cell: str) -> Fraction:
        if unit := unit_in(title):
            return unit
        if title.casefold().startswith("sample"):
            self._origin = sampling.stated_origin_ns(header)
            return 1 / self._required_rate("it counts samples")
        if self._rate and "libsigrok" in header:
            return csv_cells.sigrok_unit(self._rate)
        stated = re.search(r"(?i)(?:horizontal |x)units\W+(\w+)", header)
        if stated and (unit := unit_in(stated[1])):
            return unit
        if not csv_cells.is_self_describing(first_cell):
            if re.search(r"[(\[]\s*[^\s)\]]", title):
                raise InputError(f"the unit of {title!r} is unknown: give it, as --time-unit us")
            self.notes.append(f"{title!r} names no unit, and is read as seconds (see --time-unit).")
        return Fraction(1)

    def _set_resolution(self, times: list[int], repeats: bool) -> None:
        grid = sampling.grid_ns(times)
        if len(times) >= _FEWEST_EVEN_ROWS:
            step = (times[-1] - times[0]) / (len(times) - 1)
            # Rows of changes are even too while only sref moves, but far apart.
            if step < MS and all(abs(b - a - step) <= step / 2 for a, b in pairwise(times)):
                self._step = step
                grid = max(grid, round(step))  # single-precision times lie on no grid
        self._every_sample = repeats or bool(self._step)
        stated = sampling.sample_ns(self._rate) if self._rate else 0
        # Rows that were thinned out, or times that were rounded, belie the rate in the header.
        belied = self._every_sample or len(set(times)) < len(times)
        self.resolution_ns = max(stated, grid) if belied or not stated else stated
        if not (stated or belied) and grid > limits.COARSEST_RESOLUTION:
            self.notes.append(sampling.grid_note(grid))

    def changes(self, keys: Collection[str]) -> Iterator[Change]:
        among_volts = any(column.is_noisy for column in self._columns if column.wire.key in keys)
        used = [
            (column, column.reader(wire, self._digitiser, among_volts))
            for column in self._columns
            for wire in (column.wire, column.wire.as_bus)
            if wire and wire.key in keys
        ]
        self.notes += [column.note for column, _ in used if column.note]
        indices = [column.index for column, _ in used]
        twins = [index for index in self._timed[1:] if index < max(indices)]
        table = Rows(self._layout, sorted({*indices, *self._timed[:1], *twins}), self._width)
        first, last, count = None, -MAX_TIME_NS, 0
        for batch in table.batches(self._blocks):
            times: Times
            if self._clock:
                _check_twins(batch, self._timed[0], twins)
                times = self._times(batch, self._clock, last)
            else:
                times = sampling.EvenTimes(count, 1e9 / float(self._rate or 1), self._origin)
            first = times[0] if first is None else first
            last, count = times[len(batch.lines) - 1], count + len(batch.lines)
            if last >= MAX_TIME_NS:
                raise InputError(f"line {batch.lines[-1]}: its time is a century away")
            for _, reader in used:
                yield from reader.changes(batch, times)
        if first is None:
            raise InputError("no row has a value for every signal")
        yield from self._digitiser.changes()

        analogue = any(reader.scale for _, reader in used)
        if not (analogue or self._every_sample):
            last = max(last, self._time_of_cut_row(table.cut_row))
        self.end_ns, notes = sampling.stated_end(
            self._layout.header, self._rate, (first, last), self._every_sample or analogue
        )
        self.notes += [*table.skipped.notes(), *notes]
        gap, line = self._longest_step
        if self._step and gap > max(2.5 * self._step, 1.5 * self.resolution_ns):
            self.notes.append(f"Rows are missing for {format_ns(gap)} before line {line}.")
        coarsest = self._digitiser.coarsest_edge_ns
        if coarsest > 1.5 * self.resolution_ns and not self._rate_is_given:
            self.resolution_ns = coarsest

    def _times(self, batch: Batch, clock: Clock, last: int) -> Times:
        column = self._timed[0]
        cells = batch.columns[column]
        try:
            if self._scale is None:
                raise ValueError
            times = list(map(round, map(self._scale.__mul__, plain_numbers(cells))))
        except (ValueError, OverflowError):
            times = batch.parsed(column, clock, _NO_TIME)
        if self._origin:
            times = list(map(self._origin.__add__, times))
        steps = [0 if last == -MAX_TIME_NS else times[0] - last]
        steps += map(sub, islice(times, 1, None), times)
        if min(steps) < 0 or not -MAX_TIME_NS < times[0] <= times[-1] < MAX_TIME_NS:
            index = next(i for i, t in enumerate(times) if steps[i] < 0 or abs(t) >= MAX_TIME_NS)
            said = _NO_TIME.format(repr(cells[index].strip()[:40]))
            raise InputError(f"line {batch.lines[index]}: {said}")
        widest = max(steps)
        # Times with a fixed number of digits grow coarser, long after the rows that were examined.
        rounding = round(csv_cells.last_digit(cells) * (self._scale or 0))
        if self._step and 0 in steps[1:]:
            rounding = widest
        self.resolution_ns = max(self.resolution_ns, min(rounding, widest))
        self._longest_step = max(self._longest_step, (widest, batch.lines[steps.index(widest)]))
        return array("q", times)

    def _time_of_cut_row(self, row: list[str]) -> int:
        """Nothing changed until then, if the time at least is whole."""
        with suppress(ValueError, OverflowError):
            if self._clock and (column := self._timed[0]) < len(row) - 1:
                return min(self._clock(row[column]) + self._origin, MAX_TIME_NS)
        return -MAX_TIME_NS


def _check_twins(batch: Batch, column: int, twins: list[int]) -> None:
    cells = batch.columns[column]
    for twin in (twin for twin in twins if batch.columns[twin] != cells):
        for line, one, other in zip(batch.lines, cells, batch.columns[twin], strict=True):
            if one.strip() != other.strip():
                raise InputError(
                    f"line {line}: the times in columns {column + 1} and {twin + 1} differ:"
                    " save one acquisition, with every channel at the same rate"
                )


def _time_columns(layout: Layout) -> list[int]:
    """The one that is read, and those that must agree with it."""
    if (first := layout.time_column) is None:
        return []
    twins = (layout.names[first].casefold(), "sample in window")
    return [i for i, name in enumerate(layout.names) if i >= first and name.casefold() in twins]


def _filled_width(row: list[str]) -> int:
    return max((index for index, cell in enumerate(row, 1) if cell.strip()), default=0)
