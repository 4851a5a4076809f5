"""Reads the `[[event]]` and `[[expect]]` tables."""

from operator import attrgetter
from typing import Any

from hdl.apps.application import Settings
from hdl.config.files import known_name, located
from hdl.support.errors import InputError
from sim.engine.trace import MS
from sim.rig.site import Site
from sim.scenario.track.model import (
    ACKNOWLEDGE,
    LINE,
    Event,
    Expectation,
    ends_of,
    format_seconds,
    lamps,
)
from sim.scenario.track.values import read_track_time
from sim.scenario.values import (
    MAX_EVENTS,
    check_before_the_end,
    numbered_tables,
    read_action,
    read_table,
    read_truth,
)

_PRESS = 200 * MS
_BUTTONS = ("reset", "release")
_ACTIONS = dict.fromkeys(("press", "set", "fault"), ("end", "for"))
_EVENT = ("at", *_ACTIONS, "end", "for")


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
    events = []
    for place, table in numbered_tables(tables, "event", MAX_EVENTS):
        with located(place):
            events.append(_read_event(read_table(table, _EVENT), site))
            check_before_the_end(events[-1].at, duration)
    return tuple(sorted(events, key=attrgetter("at")))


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
        if (
            str(table[action]).casefold() == "inhibit"
            and settings.as_table().get("inhibit") is False
        ):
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
