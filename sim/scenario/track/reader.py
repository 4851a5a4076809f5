"""Reads a track scenario from TOML. An `InputError` names the file, the place and the cause."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.crossing.settings import CrossingSettings
from hdl.config.files import known_keys, located
from hdl.support.errors import InputError
from sim.rig.site import Site, counter_site
from sim.rig.track.crossing import crossing_site
from sim.scenario.source import ScenarioFile
from sim.scenario.track.events import read_events, read_expectations
from sim.scenario.track.journeys import read_journeys
from sim.scenario.track.model import TrackScenario
from sim.scenario.track.values import FARTHEST, read_length, read_track_time
from sim.scenario.values import check_version, read_line, read_name, read_table

_APPS: dict[str, type[CounterSettings | CrossingSettings]] = {
    each.name: each for each in (CounterSettings, CrossingSettings)
}
_TOP = ("duration", "description", "version", *_APPS, "section", "train", "event", "expect")
_OF_THE_UNIT = ("unit", "stage", "redundancy", "link", "commands")


def load_track_scenario(source: str | Path | ScenarioFile) -> TrackScenario:
    """A shipped scenario by name, or else a file."""
    file = ScenarioFile.read(source)
    with located(file.place):
        return track_scenario_from_table(file.table, file.name)


def track_scenario_from_table(table: Mapping[str, object], name: str = "scenario") -> TrackScenario:
    """The scenario that a file with these tables describes."""
    top = known_keys(table, (*_TOP, *_OF_THE_UNIT))
    check_version(top)
    for key in sorted(top.keys() & _OF_THE_UNIT):
        raise InputError(f"{key} is for a scenario of the unit alone, with no application or train")
    if "duration" not in top:
        raise InputError('it has no duration; write duration = "60 s" above the first [table]')
    duration = read_track_time(top["duration"], "duration", may_be_zero=False)
    site = _read_site(top)
    return TrackScenario(
        name=read_name(name),
        description=read_line(top.get("description", "")),
        duration=duration,
        site=site,
        journeys=read_journeys(top.get("train", []), site, duration),
        events=read_events(top.get("event", []), site, duration),
        expectations=read_expectations(top.get("expect", []), site, duration),
    )


def _read_site(top: dict[str, Any]) -> Site:
    chosen = [name for name in _APPS if name in top]
    if len(chosen) != 1:
        tables = " or ".join(f"[{name}]" for name in _APPS)
        raise InputError(f"it needs one application's table, which may be empty: {tables}")
    kind = _APPS[chosen[0]]
    with located(f"[{kind.name}]"):
        settings = kind.from_table(read_table(top[kind.name], tuple(kind().as_table())))
        if isinstance(settings, CounterSettings) and settings.sensor != "wheel":
            raise InputError(f"sensor: the trains damp wheel sensors, and not a {settings.sensor}")
    if isinstance(settings, CrossingSettings):
        if "section" in top:
            raise InputError("[section] is the axle counter's; a crossing's keys place its points")
        return crossing_site(settings)
    with located("[section]"):
        section = read_table(top.get("section", {}), ("length",))
        if "length" not in section:
            raise InputError('an axle counter needs this table, with length = "400 m" or the like')
        return counter_site(settings, read_length(section["length"], "length", 1, FARTHEST))
