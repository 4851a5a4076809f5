"""Reads a track scenario from TOML. An `InputError` names the file, the place and the cause."""

from collections.abc import Mapping
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

from hdl.apps.application import Settings
from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.crossing.settings import CrossingSettings
from hdl.apps.source import Application
from hdl.config import config_from_table
from hdl.config.files import known_keys, known_name, located
from hdl.design import Design
from hdl.support.errors import InputError
from sim.engine.trace import MS
from sim.rig.relays import find_relay
from sim.rig.setup import Parts, Setup
from sim.rig.site import Site, counter_site, crossing_site
from sim.scenario.reader import DESIGN_KEYS, unit_settings
from sim.scenario.source import ScenarioFile
from sim.scenario.track.journeys import read_journeys
from sim.scenario.track.model import (
    ACKNOWLEDGE,
    LINE,
    Event,
    Expectation,
    TrackScenario,
    ends_of,
    format_seconds,
    lamps,
)
from sim.scenario.values import (
    FARTHEST,
    MAX_EVENTS,
    check_version,
    numbered_tables,
    read_action,
    read_event_tables,
    read_length,
    read_line,
    read_name,
    read_table,
    read_track_time,
    read_truth,
)

_APPS: dict[str, type[CounterSettings | CrossingSettings]] = {
    each.name: each for each in (CounterSettings, CrossingSettings)
}
_TOP = ("duration", "description", "version", *_APPS, "section", "train", "event", "expect")
_OF_THE_UNIT = ("unit", "stage", "redundancy", "link", "commands")
_PRESS = 200 * MS
_BUTTONS = ("reset", "release")
_ACTIONS = dict.fromkeys(("press", "set", "fault"), ("end", "for"))
_EVENT = ("at", *_ACTIONS, "end", "for")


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


def real_unit(
    scenario: TrackScenario,
    config_file: Path | None = None,
    *,
    relay: str | None = None,
    **overrides: object,
) -> Setup:
    """With the application at end 1. It takes `load_scenario`'s arguments, but for `outputs`."""
    chosen: dict[str, Any] = {key: overrides.pop(key) for key in DESIGN_KEYS if key in overrides}
    overrides["outputs"] = len(scenario.settings.relays)
    config = config_from_table(unit_settings(config_file, overrides))
    with located("--relay"):
        parts = Parts() if relay is None else find_relay(relay).fitted_to(Parts())
    design = Design(config, commands=Application(scenario.settings), **chosen)
    return Setup(design, parts, site=scenario.site)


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


def track_faults(settings: Settings) -> dict[str, tuple[str, str, str]]:
    """By name: the wire, what becomes of it, and in which channels."""
    inputs = [each.name for each in settings.inputs]
    faults = {
        f"{name.removesuffix('fault')}sensor.faulty": (name, "set", "ab")
        for name in inputs
        if name.endswith("fault")
    }
    if settings.has_line:
        faults |= {f"{LINE}.{state}": (LINE, state, "ab") for state in ("cut", "looped-back")}
    return faults | {
        f"{prefix}{name}.{state}": (name, state, sides)
        for name in inputs
        for prefix, sides in (("", "ab"), ("a.", "a"), ("b.", "b"))
        for state in ("stuck-on", "stuck-off")
    }


def read_events(tables: object, site: Site, duration: int) -> tuple[Event, ...]:
    return read_event_tables(tables, _EVENT, duration, partial(_read_event, site=site))


def _read_event(table: dict[str, Any], site: Site) -> Event:
    action, settings = read_action(table, _ACTIONS), site.ends[0]
    at = read_track_time(table["at"], "at")
    lasts = read_track_time(table["for"], "for", may_be_zero=False) if "for" in table else None
    if action == "fault":
        faults = track_faults(settings)
        name = known_name(table[action], faults, "fault")
        ends = _read_ends(table, site, "both" if faults[name][0] == LINE else "1")
        return Event(at, lasts, ends, action, name, *faults[name])

    inputs = [each.name for each in settings.inputs]
    if action == "press":
        buttons = [*(name for name in inputs if name in _BUTTONS), ACKNOWLEDGE]
        name, lasts = known_name(table[action], buttons, "button"), lasts or _PRESS
    else:
        inhibit_is_off = settings.as_table().get("inhibit") is False
        if inhibit_is_off and str(table[action]).casefold() == "inhibit":
            raise InputError(f"set: that input needs inhibit = true under [{settings.name}]")
        name = known_name(table[action], inputs, "input")
        driven = {zone.input for zone in site.zones}
        if name in driven or name.endswith("fault") or name.startswith("peer_"):
            raise InputError(
                f'set: {name} is not yours to set; to force it, write fault = "{name}.stuck-on"'
            )
    return Event(at, lasts, _read_ends(table, site, "1"), action, name, name)


def _read_ends(table: dict[str, Any], site: Site, default: str) -> tuple[int, ...]:
    ends = ends_of(site)
    if "end" in table and len(ends) == 1:
        raise InputError(f"end: a {site.ends[0].name} has only one unit")
    choices = {str(end): (end,) for end in ends} | {"both": ends}
    return choices[known_name(str(table.get("end", default)), choices, "end")]


def read_expectations(tables: object, site: Site, duration: int) -> tuple[Expectation, ...]:
    signals = (*site.ends[0].relays, *lamps(site.ends[0]), "failsafe")
    expectations = []
    listed = [tables] if isinstance(tables, dict) else tables
    for place, given in numbered_tables(listed, "expect", MAX_EVENTS):
        with located(place):
            table = read_table(given, ("at", "for", "end", *signals))
            if "for" in table and "at" not in table:
                raise InputError('for needs a time to start from; write at = "10 s"')
            at = read_track_time(table["at"], "at") if "at" in table else duration
            lasts = read_track_time(table.get("for", "0 s"), "for")
            if at + lasts > duration:
                reach, end = map(format_seconds, (at + lasts, duration))
                raise InputError(f"it reaches {reach}, and the run ends at {end}")
            ends = _read_ends(table, site, "both")
            levels = {name: read_truth(table[name], name) for name in table if name in signals}
            if not levels:
                raise InputError(f"it expects nothing; write, say, {signals[0]} = true")
        expectations += [Expectation(at, lasts, ends, *level) for level in levels.items()]
    return tuple(sorted(expectations, key=attrgetter("at")))
