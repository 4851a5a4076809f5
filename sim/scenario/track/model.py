"""A track scenario, once read. Times are nanoseconds from power-up, and places metres."""

from dataclasses import dataclass
from typing import cast

from hdl.apps.application import Settings
from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.crossing.settings import CrossingSettings
from sim.engine.trace import MS
from sim.rig.pair.gaps import Span
from sim.rig.site import Site
from sim.rig.track.trains import Movement

S = 1000 * MS
ACKNOWLEDGE = "acknowledge"
"""The one button that is the unit's, and not the application's."""
LINE = "line"


@dataclass(frozen=True)
class Journey:
    name: str
    """Such as `train 1`."""
    kind: str
    """One of `TRAINS`, or nothing."""
    at: int
    """When it is put on the track, which is time 0 of its movement."""
    movement: Movement

    def extent_at(self, time: float) -> tuple[float, float]:
        return self.movement.extent_at((time - self.at) / S)

    def stays(self, start: float, stop: float, until: int) -> list[Span]:
        """Each time, before `until`, that one of its axles is between two places."""
        return self._on_the_runs_clock(self.movement.stays(start, stop), until)

    def covers(self, start: float, stop: float, until: int) -> list[Span]:
        """The same, for any part of the train."""
        return self._on_the_runs_clock(self.movement.covers(start, stop), until)

    def _on_the_runs_clock(self, spans: list[tuple[float, float]], until: int) -> list[Span]:
        return [
            (round(self.at + came * S), round(min(self.at + left * S, until)))
            for came, left in spans
            if self.at + came * S < until
        ]


@dataclass(frozen=True)
class Event:
    at: int
    duration: int | None
    """None for good."""
    ends: tuple[int, ...]
    action: str
    """`press`, `set` or `fault`."""
    name: str
    """As the file has it."""
    wire: str
    """An input, `ACKNOWLEDGE` or `LINE`."""
    state: str = "set"
    """Or `stuck-on`, `stuck-off`, `cut` or `looped-back`."""
    sides: str = "ab"

    @property
    def is_a_fault(self) -> bool:
        return self.action == "fault"

    def span(self, until: int) -> Span:
        return self.at, min(self.at + (self.duration or until), until)

    def lasts_at(self, time: int) -> bool:
        return self.at <= time and (self.duration is None or time < self.at + self.duration)


@dataclass(frozen=True)
class Expectation:
    at: int
    duration: int
    """For which it must go on holding."""
    ends: tuple[int, ...]
    name: str
    level: int


@dataclass(frozen=True, kw_only=True)
class TrackScenario:
    name: str
    description: str = ""
    duration: int
    site: Site
    journeys: tuple[Journey, ...] = ()
    events: tuple[Event, ...] = ()
    """In order of time."""
    expectations: tuple[Expectation, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.name}: {self.description}" if self.description else self.name

    @property
    def settings(self) -> CounterSettings | CrossingSettings:
        return cast(CounterSettings | CrossingSettings, self.site.ends[0])

    @property
    def latency(self) -> int:
        """The application's stated limit, from an axle in the guarded stretch to a low command."""
        return round(self.settings.latency * S)

    @property
    def ends(self) -> tuple[int, ...]:
        return ends_of(self.site)

    def at_ends(self, ends: tuple[int, ...]) -> str:
        """Words to follow a signal's name. A site with one unit needs none."""
        if len(self.ends) == 1:
            return ""
        return " at both ends" if len(ends) > 1 else f" at end {ends[0]}"


def ends_of(site: Site) -> tuple[int, ...]:
    return tuple(range(1, len(site.ends) + 1))


def lamps(settings: Settings) -> list[str]:
    """The outputs that are not safe, less the test pulses."""
    return [name for name in settings.outputs if not name.startswith("test")]


def format_seconds(time: float) -> str:
    return f"{time / S:.3f} s"
