"""A drawing that knows what it connects, so that a test can read the nets back from its lines."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import schemdraw
from schemdraw import elements
from schemdraw.segments import SegmentText

from boards.stage import devices
from boards.stage.circuit import PARTS
from boards.stage.devices import Kind

Point = tuple[float, float]
Pin = tuple[str, str]

STUB = 0.7
GREY = "#666666"

_SUPPLIES = {"v24": "+24 V", "a_3v3": "3V3 A", "b_3v3": "3V3 B"}
_GROUNDS = {"v0": "0 V", "a_gnd": "GND A", "b_gnd": "GND B"}
_SYMBOLS: dict[Kind, Any] = {
    Kind.RESISTOR: elements.ResistorIEC,
    Kind.LINK: elements.ResistorIEC,
    Kind.FUSE: elements.FuseIEC,
    Kind.CAPACITOR: elements.Capacitor,
    Kind.DIODE: elements.Diode,
    Kind.ZENER: elements.Zener,
    Kind.CLAMP: elements.DiodeTVS,
}
_INCHES_PER_UNIT = 0.4
_OUTWARDS = {"above": (0, 1), "below": (0, -1), "left": (-1, 0), "right": (1, 0)}


def _snap(point: Any) -> Point:
    return round(point[0], 3), round(point[1], 3)


def _moved(point: Point, side: str, distance: float) -> Point:
    x, y = _OUTWARDS[side]
    return _snap((point[0] + x * distance, point[1] + y * distance))


class Sheet:
    def __init__(self) -> None:
        self._drawing: Any = schemdraw.Drawing(canvas="svg", show=False)
        self._drawing.config(inches_per_unit=_INCHES_PER_UNIT, lw=1.3, bgcolor="white", margin=0.8)
        self._pins: dict[Pin, Point] = {}
        self._wires: list[tuple[Point, Point]] = []
        self._flags: list[tuple[str, Point]] = []

    def text(self, text: str, at: Point, side: str, size: int = 11, colour: str = "black") -> None:
        """Write on that side of a point."""
        # Each line is set on its own baseline, since SVG viewers disagree on any other alignment.
        lines, em = text.splitlines(), size / (72 * _INCHES_PER_UNIT)
        height = em * (0.73 + 1.2 * (len(lines) - 1))
        top = at[1] + height * (1 + _OUTWARDS[side][1]) / 2
        align = {"left": "right", "right": "left"}.get(side, "center")
        for row, line in enumerate(lines):
            label = elements.Element().at((at[0], top - em * (0.73 + 1.2 * row))).theta(0)
            style: Any = {"align": (align, "base"), "fontsize": size, "color": colour}
            label.segments.append(SegmentText((0, 0), line, **style))
            self._drawing.add(label)

    def line(self, *points: Point, **style: Any) -> None:
        """Ink that is no wire."""
        for start, end in pairwise(points):
            self._drawing.add(elements.Line(**style).endpoints(start, end))

    def symbol(self, symbol: Any, start: Point, end: Point) -> None:
        self._drawing.add(symbol.endpoints(start, end))

    def wire(self, *points: Point) -> None:
        self.line(*points)
        self._wires += pairwise(map(_snap, points))

    def flag(self, net: str, at: Point, side: str = "left") -> None:
        """Join a point to a net by name."""
        self._flags.append((net, _snap(at)))
        if net in _SUPPLIES and side == "left":
            self._drawing.add(elements.Vdd().at(at).theta(0))
            self.text(_SUPPLIES[net], _moved(at, "above", 0.55), "above", 9)
        elif net in _GROUNDS and side == "left":
            self._drawing.add(elements.Ground().at(at).theta(0))
            self.text(_GROUNDS[net], _moved(at, "below", 0.8), "below", 9)
        else:
            name = (_SUPPLIES | _GROUNDS).get(net, net)
            self.text(name, _moved(at, side, 0.22), side, colour="#0b57a4")

    def part(self, ref: str, first: Point, second: Point, side: str, joint: str = "\n") -> None:
        """A part with two pins, each at its point, and its name on that side."""
        device = PARTS[ref].device
        symbol = _SYMBOLS[device.kind]
        if device in (devices.SCHOTTKY, devices.RECTIFIER):
            symbol = elements.Schottky
        self.symbol(symbol(polar=True) if device is devices.BULK else symbol(), first, second)
        for pin, point in zip(device.pins, (first, second), strict=True):
            self._pins[ref, pin] = _snap(point)
        middle = ((first[0] + second[0]) / 2, (first[1] + second[1]) / 2)
        self.text(f"{ref}{joint}{device.value}", _moved(middle, side, 0.45), side)

    def transistor(self, ref: str, control: Point) -> dict[str, Point]:
        """Upright, with its base or gate at a point on its left. Returns its pins."""
        device = PARTS[ref].device
        symbol: Any
        if device.kind is Kind.PNP:
            symbol, names = elements.BjtPnp(), {"B": "base", "C": "collector", "E": "emitter"}
        else:
            symbol = (elements.NMos if device.kind is Kind.NMOS else elements.PMos)(diode=True)
            symbol.scale(1.8)
            names = {"G": "gate", "D": "drain", "S": "source"}
        placed = self._drawing.add(symbol.theta(0).anchor(next(iter(names.values()))).at(control))
        pins = {pin: _snap(placed.absanchors[anchor]) for pin, anchor in names.items()}
        self._pins |= {(ref, pin): point for pin, point in pins.items()}
        _, one, other = pins.values()
        clear = 0.2 if device.kind is Kind.PNP else 1.0
        self.text(f"{ref}\n{device.value}", (one[0] + clear, (one[1] + other[1]) / 2), "right")
        return pins

    def box(
        self, ref: str, centre: Point, size: Point, pins: Mapping[str, tuple[str, float]]
    ) -> dict[str, Point]:
        """A package. Each pin has a side and a distance from that side's middle. Returns them."""
        (x, y), (wide, high) = centre, (size[0] / 2, size[1] / 2)
        corners = [(x - wide, y - high), (x + wide, y - high), (x + wide, y + high)]
        self.line(*corners, (x - wide, y + high), corners[0])
        ends = {}
        for pin, (side, along) in pins.items():
            upright = side in ("above", "below")
            edge = _moved(
                (x + along, y) if upright else (x, y + along), side, high if upright else wide
            )
            ends[pin] = self._pins[ref, pin] = _moved(edge, side, STUB)
            self.line(edge, ends[pin])
            inwards = next(s for s in _OUTWARDS if _moved(ends[pin], s, STUB) == edge)
            self.text(pin, _moved(edge, inwards, 0.1), inwards, 8)
            beside = "right" if upright else "above"
            place = _moved(_moved(edge, side, STUB / 2), beside, 0.08)
            self.text(PARTS[ref].device.pins[pin].replace(" ", ""), place, beside, 8, GREY)
        return ends

    def svg(self) -> str:
        for point in self._junctions():
            self._drawing.add(elements.Dot(radius=0.09).at(point))
        return self._drawing.get_imagedata("svg").decode() + "\n"

    def nets(self) -> list[set[Pin | str]]:
        """The pins and the names that the drawing joins, read from its geometry alone."""
        links: list[set[Any]] = [{pin, point} for pin, point in self._pins.items()]
        links += [{net, point} for net, point in self._flags]
        links += [{p for p in self._ends() if _lies_on(p, *wire)} for wire in self._wires]
        groups: list[set[Any]] = []
        for link in links:
            touching = [group for group in groups if group & link]
            groups = [group for group in groups if not group & link] + [link.union(*touching)]
        return [group - set(self._ends()) for group in groups]

    def _ends(self) -> list[Point]:
        flags = [point for _, point in self._flags]
        return [*self._pins.values(), *flags, *(end for wire in self._wires for end in wire)]

    def _junctions(self) -> list[Point]:
        def passing(point: Point) -> int:
            return sum(_lies_on(point, *wire) and point not in wire for wire in self._wires)

        return [at for at, count in Counter(self._ends()).items() if count + 2 * passing(at) > 2]


def _lies_on(point: Point, start: Point, end: Point) -> bool:
    """Wires run along the axes, so it is enough to be within the box that a wire spans."""
    return all(min(a, b) <= p <= max(a, b) for p, a, b in zip(point, start, end, strict=True))
