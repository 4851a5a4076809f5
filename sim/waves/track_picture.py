"""The picture of a track scenario: the trains by time and place, above the relays and lamps."""

from pathlib import Path

from hdl.apps.crossing.settings import CrossingSettings
from hdl.support.writing import write_text
from sim.rig.pair.gaps import Span
from sim.rig.track.trains import merged
from sim.scenario.track.model import Journey, S, format_seconds, lamps
from sim.scenario.track.outcome import TrackRun, barrier_heights, format_warning, warnings
from sim.scenario.track.timeline import format_place, words_for
from sim.waves.drawing import WIDTH, Drawing, Panel, as_changes
from sim.waves.picture import MARGIN, add_title

_NAMES, _LETTER = 140, 7.3
_TOP = 44
_DIAGRAM = 190
"""The height of the time-distance diagram."""
_BEYOND = 0.2
"""How much track is shown beyond the outer marks, as a share of that between them."""
_LINE, _LABEL = 13, 100
_STRAIGHT = 0.15  # pixels
_TRACK_STYLES = {1: "a", 2: "b"}
_LAMP_STYLES = dict.fromkeys(("failed", "failsafe", "disturbed", "overdue"), "alarm")

_Point = tuple[float, float]


def write_track_picture(run: TrackRun, path: Path) -> None:
    write_text(path, _Picture(run).draw())


class _Picture:
    def __init__(self, run: TrackRun) -> None:
        self._run, self._scenario, self._drawing = run, run.scenario, Drawing()
        names = max([_NAMES, *(round(_LETTER * len(event.name)) for event in run.scenario.events)])
        self._panel = Panel(self._drawing, MARGIN + names, WIDTH - MARGIN, _TOP - 4, 0, run.end)
        places = [place for _, place in run.scenario.site.marks]
        beyond = _BEYOND * (max(places) - min(places))
        self._low, self._high = min(places) - beyond, max(places) + beyond

    def draw(self) -> str:
        panel, scenario = self._panel, self._scenario
        add_title(self._drawing, scenario.title)
        self._places()
        for journey in scenario.journeys:
            self._train(journey)
        panel.bottom = _TOP + _DIAGRAM
        for end in scenario.ends:
            self._rows(end)
        if isinstance(scenario.settings, CrossingSettings):
            self._road(scenario.settings)
        panel.axis(0, "s", S)
        return self._drawing.as_svg(scenario.title, panel.bottom + 12)

    def _y(self, place: float) -> float:
        share = (self._high - place) / (self._high - self._low)
        return round(_TOP + _DIAGRAM * min(max(share, 0), 1), 1)

    def _places(self) -> None:
        drawing, left, right = self._drawing, self._panel.left, self._panel.right
        low, high = map(self._y, self._scenario.site.guarded)
        drawing.path(f"M{left:g} {low:g}H{right:g}V{high:g}H{left:g}Z", "fill quiet")
        drawing.path(f"M{left:g} {_TOP}H{right:g}v{_DIAGRAM}H{left:g}Z", "grid quiet")
        marks = sorted(self._scenario.site.marks, key=lambda mark: -mark[1])
        heights = [self._y(place) for _, place in marks]
        for (name, place), y, label in zip(marks, heights, _spread(heights), strict=True):
            crowded = sum(abs(y - other) < _LINE / 3 for other in heights) > 1
            drawing.path(f"M{left:g} {y:g}H{right:g}", "grid" if crowded else "marker quiet")
            drawing.text(left - 8, label + 4, f"{name}, {format_place(place)}", "end quiet")

    def _train(self, journey: Journey) -> None:
        """A band from its first axle to its last, for each time that it is in view."""
        panel, style = self._panel, _TRACK_STYLES[journey.movement.track]
        for number, (came, left) in enumerate(journey.covers(self._low, self._high, panel.end)):
            steps = max(round(panel.x(left) - panel.x(came)), 1)
            times = [came + (left - came) * step / steps for step in range(steps + 1)]
            lower, upper = (
                [(panel.x(time), self._y(journey.extent_at(time)[side])) for time in times]
                for side in (0, 1)
            )
            outline = _line(_corners(lower) + _corners(upper)[::-1]) + "Z"
            self._drawing.path(outline, f"fill {style}")
            self._drawing.path(outline, f"thin {style}")
            front = upper if journey.movement.facing > 0 else lower
            self._drawing.path(_line(_corners(front)), style)
            if not number:
                self._label(journey, lower, upper)

    def _label(self, journey: Journey, lower: list[_Point], upper: list[_Point]) -> None:
        """In the band if that is thick, or else on the side that it leaves; and off the lines."""
        words = f"{journey.name}: {journey.kind}" if journey.kind else journey.name
        spots = []
        for share in (0.33, 0.4, 0.25, 0.47, 0.55, 0.15):
            step = int(share * len(lower))
            (x, bottom), (_, top) = lower[step], upper[step]
            climbs = lower[min(step + _LABEL // 2, len(lower) - 1)][1] <= bottom
            if bottom - top > 3 * _LINE:
                y, anchor = (top + bottom) / 2, "middle"
            else:
                y, anchor = bottom + 9 if climbs else top - 9, "start"
            spots.append((x, min(max(y, _TOP + 9), _TOP + _DIAGRAM - 9), anchor))
        lines = [self._y(place) for _, place in self._scenario.site.marks]
        x, y, anchor = max(spots, key=lambda spot: min(9, *(abs(spot[1] - y) for y in lines)))
        x = min(max(x, self._panel.left + _LABEL / 2), self._panel.right - _LABEL)
        self._drawing.text(x, y + 4, words, f"{anchor} {_TRACK_STYLES[journey.movement.track]}")

    def _rows(self, end: int) -> None:
        """What was done to that end, the lamps that lit, and the relays."""
        run, panel, scenario = self._run, self._panel, self._scenario
        panel.heading(MARGIN, f"End {end}" if len(scenario.ends) > 1 else "Unit")
        done: dict[tuple[str, str], list[Span]] = {}
        for event in scenario.events:
            if end in event.ends:
                style = "alarm" if event.is_a_fault else "a"
                done.setdefault((event.name, style), []).append(event.span(run.end + 1))
        for (name, style), lasting in done.items():
            panel.wire(name, as_changes(merged(lasting)), style)

        relays = scenario.settings.relays
        for name in (*filter(words_for, lamps(scenario.settings)), "failsafe", *relays[::-1]):
            if name == relays[0] or run.up(f"{name}_{end}"):
                style = "load" if name in relays else _LAMP_STYLES.get(name, "quiet")
                panel.wire(name, run.trace.changes[f"{name}_{end}"], style)
        if late := run.wrongly_up(end):
            words = f"up for {format_seconds(late[1] - late[0])} with an axle inside"
            panel.span(*late, words, "quiet" if late[1] - late[0] <= run.allowed(end) else "alarm")

    def _road(self, settings: CrossingSettings) -> None:
        run, panel = self._run, self._panel
        panel.heading(MARGIN, "Road")
        lit = [(time, 1 - level) for time, level in run.trace.changes["road_open_1"]]
        panel.wire("lights", lit, "alarm")
        panel.ramp("barrier height", barrier_heights(run, settings), "quiet")
        first: dict[int, int] = {}
        for closed, came in sorted(span for _, span in warnings(run)):
            first.setdefault(closed, came)
        for span in first.items():
            panel.span(*span, format_warning(span), "quiet")


def _spread(heights: list[float]) -> list[float]:
    """For labels at these heights, in order: as near to them as leaves each a line."""
    spread = list(heights)
    for _ in range(10 * len(spread)):
        for upper in range(len(spread) - 1):
            push = max(_LINE - (spread[upper + 1] - spread[upper]), 0) / 2
            spread[upper] -= push
            spread[upper + 1] += push
    return spread


def _corners(points: list[_Point]) -> list[_Point]:
    """Those that a line needs to pass within `_STRAIGHT` of them all."""
    (x0, y0), (x1, y1) = points[0], points[-1]
    slope = (y1 - y0) / (x1 - x0) if x1 > x0 else 0
    errors = [abs(y0 + slope * (x - x0) - y) for x, y in points[1:-1]]
    if max(errors, default=0) <= _STRAIGHT * (1 + abs(slope)):
        return [points[0], points[-1]]
    worst = 1 + errors.index(max(errors))
    return _corners(points[: worst + 1])[:-1] + _corners(points[worst:])


def _line(points: list[_Point]) -> str:
    return "M" + "L".join(f"{x:g} {y:g}" for x, y in points)
