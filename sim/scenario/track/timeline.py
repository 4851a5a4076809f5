"""What happened along the track and when, in a railway's words."""

import re
from collections.abc import Iterator
from operator import itemgetter

from hdl.apps.crossing.settings import CrossingSettings
from hdl.apps.keys import format_length, format_speed
from hdl.config.quantities import format_time
from sim.engine.trace import MS
from sim.scenario.track.model import Event, Journey, S, format_seconds
from sim.scenario.track.outcome import TrackRun, format_warning, warnings

MOST_LINES = 60

# What it means when each rises, and when it falls. A number in a name is kept.
WORDS = {
    "running": ("unit running", ""),
    "failsafe": ("unit latches", ""),
    "link_up": ("link up", "link lost"),
    "failed": ("system failure", "failure released"),
    "disturbed": ("disturbed", "no longer disturbed"),
    "awaiting_sweep": ("waits for a sweeping train", "no longer waits for a sweep"),
    "restricted": ("reset restricted", "no longer restricted"),
    "clear": ("section CLEAR", "section OCCUPIED"),
    "block#": ("block relay # up", "block relay # down"),
    "track#_demand": ("track # demands the warning", "track # demands it no longer"),
    "overdue": ("closed for too long", ""),
    "no_alarm": ("no alarm", "ALARM"),
    "road_open": ("road OPEN, lights off", "road CLOSED, lights on"),
    "no_red": ("red off", "red on"),
    "barriers_up": ("barriers rise", "barriers descend"),
}
_TOGETHER = 5 * MS

Entry = tuple[int, str, str]
"""A time, whom it concerns, and what happened."""


def words_for(signal: str) -> tuple[str, str] | None:
    """None for a signal that is not worth a line."""
    number = "".join(re.findall(r"\d", signal))
    if (words := WORDS.get(re.sub(r"\d+", "#", signal))) is None:
        return None
    return words[0].replace("#", number), words[1].replace("#", number)


def timeline(run: TrackRun) -> list[Entry]:
    """What happens to one party at almost the same time is one entry."""
    scenario = run.scenario
    entries = [entry for journey in scenario.journeys for entry in _of_a_train(run, journey)]
    entries += [entry for event in scenario.events for entry in _of_an_event(run, event)]
    entries += [entry for end in scenario.ends for entry in _of_an_end(run, end)]
    joined: list[Entry] = []
    latest: dict[str, int] = {}
    for time, whom, what in sorted(entries, key=itemgetter(0)):
        if whom in latest and time - joined[latest[whom]][0] <= _TOGETHER:
            first, _, before = joined[latest[whom]]
            joined[latest[whom]] = (first, whom, f"{before}; {what}")
        elif time < run.end:
            latest[whom] = len(joined)
            joined.append((time, whom, what))
    return joined


def timeline_text(run: TrackRun) -> str:
    entries = timeline(run)
    width = max((len(whom) for _, whom, _ in entries), default=0)
    lines = [f"{format_seconds(time):>11}  {whom:{width}}  {what}" for time, whom, what in entries]
    if (excess := len(lines) - MOST_LINES) > 1:
        half = MOST_LINES // 2
        lines[half:-half] = [f"{'':13}({excess} more)"]
    return "\n".join(lines)


def remarks_text(run: TrackRun) -> str:
    lines, settings = [], run.scenario.settings
    if isinstance(settings, CrossingSettings):
        lines = [
            f"{journey.name.capitalize()} reaches the road after {format_warning(span)};"
            f" the timings need {format_time(settings.least_warning)}."
            for journey, span in warnings(run)
        ]
    return "\n".join([*lines, *run.remarks()])


def heading(run: TrackRun) -> str:
    scenario = run.scenario
    places = ", ".join(f"{name} at {format_place(at)}" for name, at in scenario.site.marks)
    how = "on the slow clock, with a model of the unit"
    if run.unit:
        how = f"through the real unit{scenario.at_ends((1,))}"
        how += f", whose relays open in {format_time(run.unit.parts.relay_release / S)}"
    return f"{scenario.title}\n{places}; {how}"


def format_place(metres: float) -> str:
    return f"{round(metres, 1) + 0:g} m"


def _party(run: TrackRun, ends: tuple[int, ...]) -> str:
    return run.scenario.at_ends(ends).removeprefix(" at ") or run.scenario.settings.name


def _of_a_train(run: TrackRun, journey: Journey) -> Iterator[Entry]:
    movement, name, site = journey.movement, journey.name, run.scenario.site
    train, (_, speed) = movement.train, movement.profile[0]
    kind = f"{journey.kind}, " * bool(journey.kind)
    track = f" on track {movement.track}" * (len({zone.track for zone in site.zones}) > 1)
    size = f"{train.axles} axle{'s' * (train.axles > 1)}"
    size += f" over {format_length(train.length)}" * (train.axles > 1)
    start = f"at {format_place(movement.front)}{track}"
    yield journey.at, name, f"{kind}{size}, {start}, {format_speed(speed)}"

    for mark, place in site.marks:
        for came, left in journey.covers(place, place, run.end):
            yield came, name, f"reaches {mark}"
            yield left, name, f"is off {mark}"

    for time, direction in movement.changes_of_direction():
        where = format_place(movement.front_at(time))
        what = {0: f"stops at {where}", 1: "moves forward", -1: "sets back"}[direction]
        yield journey.at + round(time * S), name, what


def _of_an_event(run: TrackRun, event: Event) -> Iterator[Entry]:
    whom = _party(run, event.ends)
    if event.action == "press":
        in_vain = (
            event.name == "reset"
            and "resettable_1" in run.trace.changes
            and not run.trace.at("resettable_1", event.span(run.end)[1])
        )
        yield event.at, whom, f"{event.name} pressed{', while not resettable' * in_vain}"
        return
    begins, ends = ("fault {}", "{} mended") if event.is_a_fault else ("{} set", "{} cleared")
    yield event.at, whom, begins.format(event.name)
    if event.duration:
        yield event.at + event.duration, whom, ends.format(event.name)


def _of_an_end(run: TrackRun, end: int) -> Iterator[Entry]:
    settings = run.scenario.settings
    for signal in ("running", "failsafe", *settings.outputs, *settings.relays):
        for level, what in zip((1, 0), words_for(signal) or (), strict=False):
            if what:
                for time in run.trace.edges(f"{signal}_{end}", level):
                    yield time, _party(run, (end,)), what
