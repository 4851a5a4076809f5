"""Timing diagrams in SVG: rows of signals over an axis of time. It knows nothing of the unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from xml.sax.saxutils import escape

WIDTH = 920
ROW = 25
_HIGH = 15
_CHARACTER = 6.6
"""Wide enough for one character of a label."""

# The picture brings its own background, so it reads on any page.
_STYLE = """
text { font: 12px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: currentColor }
path { fill: none; stroke: currentColor; stroke-width: 1.4 }
svg { color: #1f2328 } .card { fill: #fff; stroke: #d1d9e0 }
.title { font-size: 14px; font-weight: 600 } .heading { font-weight: 600 }
.name { font-family: ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace }
.small { font-size: 10px } .middle { text-anchor: middle } .end { text-anchor: end }
.fill { fill: currentColor; stroke: none; opacity: 0.13 }
.grid { stroke-width: 1; opacity: 0.2 } .marker { stroke-width: 1; stroke-dasharray: 4 3 }
.thin { stroke-width: 1 }
.quiet { color: #59636e } .a { color: #0969da } .b { color: #8250df }
.alarm { color: #cf222e } .load { color: #1a7f37 }
@media (prefers-color-scheme: dark) {
svg { color: #e6edf3 } .card { fill: #0d1117; stroke: #3d444d }
.quiet { color: #9198a1 } .a { color: #58a6ff } .b { color: #d2a8ff }
.alarm { color: #ff7b72 } .load { color: #56d364 }
}
"""

Changes = Sequence[tuple[int, int]]


def as_changes(spans: Sequence[tuple[int, int]]) -> Changes:
    """Of a wire that is high in these spans."""
    return [(0, 0), *(change for start, end in spans for change in ((start, 1), (end, 0)))]


class Drawing:
    def __init__(self) -> None:
        self._parts: list[str] = []

    def text(self, x: float, y: float, words: str, style: str) -> None:
        self._parts.append(f'<text x="{x:.1f}" y="{y:.1f}" class="{style}">{escape(words)}</text>')

    def path(self, steps: str, style: str) -> None:
        self._parts.append(f'<path d="{steps}" class="{style}"/>')

    def as_svg(self, title: str, height: float) -> str:
        size = f'width="{WIDTH}" height="{height:.0f}" viewBox="0 0 {WIDTH} {height:.0f}"'
        card = f'x="0.5" y="0.5" width="{WIDTH - 1}" height="{height - 1:.0f}" rx="6"'
        head = [f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img">']
        head += [f"<title>{escape(title)}</title>", f"<style>{_STYLE}</style>"]
        return "\n".join([*head, f'<rect {card} class="card"/>', *self._parts, "</svg>", ""])


@dataclass
class Panel:
    """The times from `start` to `end`, between `left` and `right`. Each row moves `bottom` down."""

    drawing: Drawing
    left: float
    right: float
    top: float
    start: int
    end: int

    def __post_init__(self) -> None:
        self.bottom = self.top

    def x(self, time: float) -> float:
        share = (min(max(time, self.start), self.end) - self.start) / (self.end - self.start)
        return round(self.left + share * (self.right - self.left), 1)

    def wire(self, name: str, changes: Changes, style: str) -> None:
        low = self._row(name, style)
        (_, level), *later = self._visible(changes)
        steps = [f"M{self.left:g} {low - _HIGH * level:g}"]
        drawn: list[float] = []
        for x, level in later:
            step = f"H{x:g}V{low - _HIGH * level:g}"
            if drawn[-3:] == [x] * 3:
                del steps[-1], drawn[-1]  # two edges already stand in this place
            steps.append(step)
            drawn.append(x)
        self._trace("".join([*steps, f"H{self.right:g}"]), low, style)

    def ramp(self, name: str, points: Sequence[tuple[float, float]], style: str) -> None:
        """Straight lines between times, each with a height from 0 to 1."""
        low = self._row(name, style)
        places = (f"{self.x(time):g} {round(low - _HIGH * height, 1):g}" for time, height in points)
        self._trace("M" + "L".join(places), low, style)

    def heading(self, x: float, words: str) -> None:
        self.bottom += 22
        self.drawing.text(x, self.bottom, words, "heading")

    def number(self, name: str, changes: Changes, style: str) -> None:
        """A box for each value but 0."""
        low = self._row(name, style)
        self.drawing.path(f"M{self.left:g} {low:g}H{self.right:g}", style)
        for (x, value), (until, _) in pairwise([*self._visible(changes), (self.right, 0)]):
            if value:
                self.drawing.path(f"M{x:g} {low:g}v-{_HIGH}H{until:g}v{_HIGH}", style)
                if until - x > _CHARACTER + 2:
                    self.drawing.text((x + until) / 2, low - 3, str(value), f"middle {style}")

    def span(self, start: int, end: int, words: str, style: str) -> None:
        """A row with a dimension line."""
        self.bottom += ROW - 5
        first, last, y = self.x(start), self.x(end), self.bottom - 3
        self.drawing.path(f"M{first:g} {y - 4:g}v8m0 -4H{last:g}m0 -4v8", f"thin {style}")
        half = len(words) * _CHARACTER / 2
        if last - first > 2 * half:
            self.drawing.text((first + last) / 2, y - 4, words, f"middle {style}")
        elif first - self.left > self.right - last:
            self.drawing.text(first - 5, y + 4, words, f"end {style}")
        else:
            self.drawing.text(last + 5, y + 4, words, style)

    def marker(self, time: int, style: str) -> None:
        self.drawing.path(f"M{self.x(time):g} {self.top + 4:g}V{self.bottom:g}", f"marker {style}")

    def axis(self, zero: int, unit: str, unit_ns: int) -> None:
        """Round times from `zero`, at least 45 pixels apart."""
        rough = max((self.end - self.start) * 45 / (self.right - self.left), 1)
        decade = 10 ** math.floor(math.log10(rough))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
        for count in range(math.ceil((self.start - zero) / step), (self.end - zero) // step + 1):
            x = self.x(zero + count * step)
            self.drawing.path(f"M{x:g} {self.top + 4:g}V{self.bottom + 6:g}", "grid quiet")
            self.drawing.text(x, self.bottom + 19, f"{count * step / unit_ns:g}", "middle quiet")
        self.drawing.text(self.left - 14, self.bottom + 19, unit, "end quiet")
        self.bottom += ROW

    def _row(self, name: str, style: str) -> float:
        self.bottom += ROW
        self.drawing.text(self.left - 8, self.bottom - 6, name, f"name end {style}")
        return self.bottom - 2

    def _trace(self, outline: str, low: float, style: str) -> None:
        self.drawing.path(f"{outline}V{low:g}H{self.left:g}Z", f"fill {style}")
        self.drawing.path(outline, style)

    def _visible(self, changes: Changes) -> list[tuple[float, int]]:
        """The place and the value of each change in view, from the value at the left edge on."""
        first = [value for time, value in changes if time <= self.start][-1:] or [0]
        visible = [(self.left, first[0])]
        for time, value in changes:
            if self.start < time <= self.end and value != visible[-1][1]:
                visible.append((self.x(time), value))
        return visible
