"""What a column of a CSV file holds, be it levels, a bus or volts, and its changes."""

import re
from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, compress, count, islice
from operator import ne

from hdl.config.quantities import fold_unit
from hdl.support.errors import InputError
from sim.capture import csv_cells
from sim.capture.csv_layout import Layout
from sim.capture.csv_rows import Batch
from sim.capture.source import Change, Partial, Value, Wire, bit_numbers
from sim.capture.volts import Digitiser, Times

_RANGE = re.compile(r"(.+?) ?[\[<(](-?\d{1,3}) ?(?::|\.\.|downto|to) ?(-?\d{1,3})[\]>)]")
_UNIT = re.compile(
    r"(.+?)(?: ?[(\[]([mk]?V|Volts?|Hex|Bin|Dec)[)\]]|(?<=\d)(m?V)|[_/ ](m?V))", re.IGNORECASE
)
_FRACTION = re.compile(r"[.,]\d*[1-9]")
_VOLTS_PER_UNIT = {"v": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3, "kv": 1e3}
_WIDEST_BUS = 64
_RADIX_NAMES = {2: "binary", 10: "decimal", 16: "hexadecimal"}


class Column:
    """`cells` are some of its first."""

    def __init__(self, layout: Layout, index: int, cells: set[str]) -> None:
        self.index, self.note = index, ""
        title, unit = layout.names[index], layout.units.get(index, "").strip("()[]")
        aliases = [layout.labels[index]] if index in layout.labels else []
        if with_unit := _UNIT.fullmatch(title):
            aliases.append(with_unit[1])
            unit = fold_unit("".join(filter(None, with_unit.groups()[1:])))
        self._scale = _VOLTS_PER_UNIT.get(unit)
        self._radix = csv_cells.RADIXES.get(unit)
        self._cells = cells
        self.wire = wire = Wire(str(index), title or f"column {index + 1}", aliases=tuple(aliases))
        if ranged := _RANGE.fullmatch(title):
            numbers = bit_numbers(ranged[2], ranged[3])
            self.wire = replace(wire, name=ranged[1], width=len(numbers), declared=numbers)
        elif not self._scale:
            bus = replace(wire, key=f"{index} as a bus", width=_WIDEST_BUS)
            self.wire = replace(wire, width=self._width_in_use(), as_bus=bus)

    def _width_in_use(self) -> int:
        used = 1
        for cell in self._cells if self._radix else filter(csv_cells.is_word, self._cells):
            with suppress(ValueError):  # reported, with its line, when it is reached
                value = csv_cells.parse_word(cell, self._radix or 10, _WIDEST_BUS) or 0
                used |= value.levels if isinstance(value, Partial) else value
        return used.bit_length()

    @property
    def is_noisy(self) -> bool:
        """Whether it starts as only a measured voltage does."""
        return sum(bool(_FRACTION.search(cell)) for cell in self._cells) > 1

    def reader(self, wire: Wire, digitiser: Digitiser, among_volts: bool) -> "Reader":
        """For `self.wire`, or for it as a bus."""
        names_radix = self._radix or any(map(csv_cells.is_word, self._cells))
        if not (wire.width > 1 or names_radix):
            # An oscilloscope writes its digital channels as bare 0s and 1s.
            measured = among_volts and any(re.search(r"\d[.,e]", cell) for cell in self._cells)
            measured = measured and "1" not in map(str.strip, self._cells)
            scale = self._scale or (1.0 if measured or wire.key in digitiser.own else None)
            return Reader(self.index, wire, csv_cells.parse_level, digitiser, scale, among_volts)
        radix = self._radix or csv_cells.guess_radix(self._cells, wire.width)
        if not names_radix:
            self.note = f"{wire.name} names no radix, and is read as {_RADIX_NAMES[radix]}."
        parse = partial(csv_cells.parse_word, radix=radix, width=wire.width)
        return Reader(self.index, wire, parse)


@dataclass
class Reader:
    """Gives a column's changes, or passes its volts to the digitiser.

    A column with no unit is one of levels, unless the first batch in which it moves has other
    numbers: a noiseless voltage may be 0 for any length of time.
    """

    index: int
    wire: Wire
    parse: Callable[[str], Value]
    digitiser: Digitiser | None = None
    scale: float | None = None
    """Volts for each unit, once it is known to be analogue."""
    among_volts: bool = False
    _last: str | None = None
    _steady: tuple[int, int] | None = None
    """The first and the last time, while all its cells are alike."""

    def changes(self, batch: Batch, times: Times) -> Iterator[Change]:
        cells = batch.columns[self.index]
        if not self.scale:
            distinct = set(cells)
            try:
                values = {cell: self.parse(cell) for cell in distinct}
            except ValueError:
                self._turn_analogue(batch, distinct)
            else:
                return self._logic(cells, values, times)
        self._add_volts(batch, times)
        return iter(())

    def _logic(self, cells: list[str], values: dict[str, Value], times: Times) -> Iterator[Change]:
        first = [0] if cells[0] != self._last else []
        still = len(values) == 1 and self._last in (None, cells[0])
        steady = (times[0],) if self._last is None else self._steady
        self._steady = (steady[0], times[len(cells) - 1]) if steady and still else None
        self._last, key = cells[-1], self.wire.key
        moves = compress(count(1), map(ne, cells, islice(cells, 1, None)))
        indices = chain(first, moves if len(values) > 1 else ())
        return ((times[index], key, values[cells[index]]) for index in indices)

    def _turn_analogue(self, batch: Batch, distinct: set[str]) -> None:
        """Or say which cell is bad: one odd number among levels is damage."""
        name, cells = self.wire.name, batch.columns[self.index]
        if not self.digitiser:
            problem = f"{name} is {{}}, which is no value of {self.wire.width} bits"
            batch.parsed(self.index, self.parse, problem)
            return
        odd = {cell for cell in distinct if not csv_cells.is_level(cell)}
        odd_cells = sum(map(odd.__contains__, cells))
        rare = odd_cells < 2 and cells[-1] not in odd
        # Read as volts, its 1s would be low.
        ones = {cell for cell in distinct - odd if self.parse(cell) == 1}
        was_high = self._last is not None and self.parse(self._last) == 1
        mostly_levels = was_high or sum(map(ones.__contains__, cells)) >= odd_cells
        small = r"\s*1?\d" if len(distinct) > 2 else r"\s*[012]"
        packed = all(re.fullmatch(small, cell) for cell in distinct)
        moved = self._last is not None and not self._steady
        if moved or mostly_levels or ((rare or packed) and not self.among_volts):
            hint = f"; title a bus {name}[1:0], or give --threshold {name}=1.5V for volts"
            batch.parsed(self.index, self.parse, f"{name} is {{}}, not 0 or 1{hint}")
        self.scale = 1.0
        if self._steady and self._last and self.parse(self._last) is not None:
            self.digitiser.add(self.wire, self._steady, array("f", [0, 0]))

    def _add_volts(self, batch: Batch, times: Times) -> None:
        assert self.digitiser and self.scale
        problem = f"{self.wire.name} is {{}}, neither a level nor a voltage"
        try:
            volts = csv_cells.plain_numbers(batch.columns[self.index])
        except ValueError:
            volts = batch.parsed(self.index, csv_cells.parse_volts, problem)
        scaled = array("f", volts if self.scale == 1 else map(self.scale.__mul__, volts))
        if (bad := self.digitiser.add(self.wire, times, scaled)) is not None:
            raise InputError(f"line {batch.lines[bad]}: {problem.replace('{}', 'NaN')}")
