"""Reads a scenario from TOML. An `InputError` names the file, the place and the cause."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hdl.config import KEYS, Config, config_from_table
from hdl.config.files import known_keys, known_name, located, read_toml
from hdl.config.quantities import format_us
from hdl.design import CARRIERS, COMMANDS, Design
from hdl.redundancy.modes import UNITS, Redundancy
from hdl.states import Cause, spelled
from hdl.support.errors import InputError
from sim.engine.trace import MS, US
from sim.rig.faults import find_fault
from sim.rig.pair.faults import PAIR_FAULTS, find_pair_fault
from sim.scenario.model import Command, Event, Expectations, Injection, Press, Scenario
from sim.scenario.source import SHIPPED, ScenarioFile
from sim.scenario.values import (
    MAX_EVENTS,
    VERSION,
    Units,
    check_before_the_end,
    check_version,
    numbered_tables,
    read_action,
    read_levels,
    read_line,
    read_name,
    read_table,
    read_time,
    read_truth,
)

if TYPE_CHECKING:
    from sim.rig.relays import RelayType
    from sim.rig.stage import Parts

__all__ = [
    "MAX_EVENTS",
    "SHIPPED",
    "VERSION",
    "load_scenario",
    "scenario_from_table",
    "unit_settings",
]

_PRESS = 10 * US
_SLOWEST_RELAY = 1000 * MS  # that `relay_response` can stand for
DESIGN_KEYS = {"link": CARRIERS, "commands": COMMANDS, "redundancy": [*map(str, Redundancy)]}
_TOP = ("duration", "description", "version", *DESIGN_KEYS, "unit", "stage", "event", "expect")
_DELAYS = ("switch_on", "switch_off", "optocoupler", "pump_fill")
_LAGS = ("pump_hold", "relay_operate", "relay_release")  # which cannot be 0
_EXPECT = ("failsafe_within", "failsafe", "cause", "running", "relay")
_EXPECT_OF_TWO = ("on_duty", "gap_within")
# What an event can do, and the keys that may go with that.
_ACTIONS = {
    "command": ("channel",),
    "fault": ("output", "for"),
    "acknowledge": ("channel", "for"),
    "reset": ("channel", "for"),
}
_EVENT = ("at", *_ACTIONS, "channel", "output", "for", "unit")
_UNITS = {"1": (1,), "2": (2,), "both": UNITS}
_CHANNELS = {"a": "a", "b": "b", "both": "ab"}
_CAUSES = {spelled(cause): cause for cause in Cause if cause is not Cause.NONE}


def load_scenario(
    source: str | Path | ScenarioFile,
    config_file: Path | None = None,
    *,
    relay: str | None = None,
    **overrides: object,
) -> Scenario:
    """A shipped scenario by name, or else a file.

    Its `[unit]` is changed by `config_file`, and then by `overrides`, written as in a file.
    `relay` names one that takes the place of the scenario's own, and so may `DESIGN_KEYS`.
    """
    file = ScenarioFile.read(source)
    if file.is_of_a_track:
        raise InputError(f"{file.place}: it has trains, so load_track_scenario reads it")
    overrides = unit_settings(config_file, overrides)
    with located(file.place):
        return scenario_from_table(file.table, file.name, relay=relay, **overrides)


def unit_settings(config_file: Path | None, overrides: dict[str, object]) -> dict[str, object]:
    """The keys of a configuration file, changed by `overrides`."""
    if config_file is None:
        return overrides
    settings = read_toml(config_file)
    with located(config_file):
        settings = known_keys(settings, KEYS)
        # So that its own faults bear its name.
        config_from_table(settings | {key: overrides[key] for key in KEYS if key in overrides})
    return settings | overrides


def scenario_from_table(
    table: Mapping[str, object],
    name: str = "scenario",
    *,
    relay: str | None = None,
    **overrides: object,
) -> Scenario:
    """The scenario that a file with these tables describes."""
    top = known_keys(table, _TOP)
    check_version(top)
    paired = "redundancy" in top
    top |= {key: overrides.pop(key) for key in DESIGN_KEYS if key in overrides}
    with located("[unit] and the flags" if overrides else "[unit]"):
        config = config_from_table(read_table(top.get("unit", {}), KEYS) | overrides)
    if "duration" not in top:
        raise InputError('it has no duration; write duration = "200 ms" above the first [table]')
    period = config.period_us * US
    units = {"period": period, "pulse": config.pulse_us * US}
    parts, relay_type = _read_stage(top.get("stage", {}), units, relay)
    # In whole periods, so that a slower relay moves no event to another place in its period.
    units["operate"] = -(-parts.relay_operate // period) * period
    units["release"] = -(-parts.relay_release // period) * period
    duration = read_time(top["duration"], "duration", units, may_be_zero=False)
    chosen: dict[str, Any] = {
        key: known_name(top[key], names, key) for key, names in DESIGN_KEYS.items() if key in top
    }
    design = Design(config, **chosen)
    events = _read_events(top.get("event", []), design, units, duration, paired)
    with located("[expect]"):
        expect = _read_expectations(top.get("expect", {}), config, units, paired)
    return Scenario(
        name=read_name(name),
        description=read_line(top.get("description", "")),
        duration=duration,
        config=config,
        parts=parts,
        relay=relay_type,
        events=events,
        expect=expect,
        redundancy=design.redundancy,
        link=chosen.get("link", "wire"),
        commands=chosen.get("commands", "pins"),
    )


def _read_stage(
    value: object, units: Units, chosen: str | None
) -> tuple["Parts", "RelayType | None"]:
    # These import cocotb, which listing the scenarios can do without.
    from sim.rig.relays import find_relay
    from sim.rig.stage import Parts

    with located("[stage]"):
        table = read_table(value, (*_DELAYS, *_LAGS, "relay"))
        relay = find_relay(table.pop("relay")) if "relay" in table else None
        times = {
            key: read_time(time, key, units, may_be_zero=key in _DELAYS)
            for key, time in table.items()
        }
        if times.get("relay_release", 0) > _SLOWEST_RELAY:
            raise InputError(f"relay_release: the limit is {format_us(_SLOWEST_RELAY / US)}")
        if relay and times.keys() & {"relay_operate", "relay_release"}:
            raise InputError("give either relay, or relay_operate and relay_release")
    if chosen is not None:
        with located("--relay"):
            relay = find_relay(chosen)
    parts = replace(Parts(), **times)
    return relay.fitted_to(parts) if relay else parts, relay


def _read_events(
    tables: object, design: Design, units: Units, duration: int, paired: bool
) -> tuple[Event, ...]:
    events = []
    for place, table in numbered_tables(tables, "event", MAX_EVENTS):
        with located(place):
            keys = read_table(table, _EVENT)
            whom = _read_whom(keys, paired)
            if design.redundancy and not paired and "fault" in keys:
                whom = (1,)  # it was written for one unit, and a flag has added the other
            event = replace(_read_event(keys, design, units, paired), units=whom)
            check_before_the_end(event.at, duration)
        events.append(event)
    return tuple(sorted(events, key=lambda event: event.at))


def _need_two_units(what: str) -> InputError:
    return InputError(
        f'{what} needs two units; write redundancy = "standby" above the first [table]'
    )


def _read_whom(event: dict[str, Any], paired: bool) -> tuple[int, ...]:
    """Takes `unit` out of the event."""
    if not paired and "unit" in event:
        raise _need_two_units("unit")
    if not paired and (fault := str(event.get("fault")).casefold()) in PAIR_FAULTS:
        raise _need_two_units(fault)
    if paired and "fault" in event and "unit" not in event:
        raise InputError('say whose fault it is: unit = 1, 2 or "both"')
    return _UNITS[known_name(str(event.pop("unit", "both")), _UNITS, "unit")]


def _read_event(table: dict[str, Any], design: Design, units: Units, paired: bool) -> Event:
    action, config = read_action(table, _ACTIONS), design.config
    at = read_time(table["at"], "at", units)
    lasts = read_time(table["for"], "for", units, may_be_zero=False) if "for" in table else None
    sides = _CHANNELS[known_name(table.get("channel", "both"), _CHANNELS, "channel")]
    if action == "command":
        return Command(at, sides, read_levels(table[action], action, config.outputs))
    if action == "fault":
        number = str(table.get("output", 0)).strip()
        if not (number.isdecimal() and len(number) < 10):
            raise InputError(f"output: {number!r} is not a whole number from 0 up")
        output = int(number)
        find = find_pair_fault if paired else find_fault
        fault = find(table[action], output, config.outputs)
        if design.commands == "serial" and fault.part in ("cmd", "ack"):
            raise InputError(f"{fault.name} is of a pin that serial commands do without")
        return Injection(at, fault, output, lasts)
    if not read_truth(table[action], action):
        raise InputError(f"{action}: it can only be true; `for` says how long the pin is held")
    return Press(at, sides, "ack" if action == "acknowledge" else action, lasts or _PRESS)


def _read_expectations(value: object, config: Config, units: Units, paired: bool) -> Expectations:
    expected = read_table(value, _EXPECT + _EXPECT_OF_TWO)
    for key, given in expected.items():
        if key in _EXPECT_OF_TWO and not paired:
            raise _need_two_units(key)
        if key == "on_duty":
            choices = _UNITS | {"neither": ()}
            expected[key] = choices[known_name(str(given), choices, key)]
        elif key in ("failsafe_within", "gap_within"):
            expected[key] = read_time(given, key, units)
        elif key == "cause":
            expected[key] = _CAUSES[known_name(given, _CAUSES, key)]
        elif key == "relay":
            expected[key] = read_levels(given, key, config.outputs)
        else:
            expected[key] = read_truth(given, key)
    for key in ("failsafe_within", "cause"):
        if key in expected and expected.get("failsafe") is False:
            raise InputError(f"{key} expects a latch, and failsafe = false expects none")
    return Expectations(**expected)
