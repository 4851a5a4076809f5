"""Reads a scenario from TOML. An `InputError` names the file, the place and the cause."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from hdl.config import KEYS, Config, config_from_table, parse_whole_number
from hdl.config.files import known_keys, known_name, located, read_toml
from hdl.config.quantities import format_us
from hdl.design import CARRIERS, COMMANDS, Design
from hdl.redundancy.modes import UNITS, Redundancy
from hdl.states import Cause, spelled
from hdl.support.errors import InputError
from sim.engine.trace import MS, US
from sim.rig.faults import PAIR_FAULTS, find_fault, find_pair_fault
from sim.rig.relays import RelayType, find_relay
from sim.rig.setup import Parts
from sim.scenario.model import Command, Event, Expectations, Glitches, Injection, Press, Scenario
from sim.scenario.source import ScenarioFile
from sim.scenario.values import (
    MAX_EVENTS,
    Units,
    check_version,
    read_action,
    read_count,
    read_event_tables,
    read_levels,
    read_line,
    read_name,
    read_table,
    read_time,
    read_truth,
)

_PRESS = 10 * US
_GLITCH = 2 * US
_SLOWEST_RELAY = 1000 * MS  # that `relay_response` can stand for
DESIGN_KEYS = {"link": CARRIERS, "commands": COMMANDS, "redundancy": [*map(str, Redundancy)]}
_TOP = ("duration", "description", "version", *DESIGN_KEYS, "unit", "stage", "event", "expect")
_DELAYS = ("switch_on", "switch_off", "optocoupler", "pump_fill")
_LAGS = ("pump_hold", "relay_operate", "relay_release")  # which cannot be 0
_EXPECT = ("failsafe_within", "failsafe", "cause", "running", "relay", "relay_drops")
_EXPECT_OF_AN_ISOLATION = ("isolated", "isolated_within")
_EXPECT_OF_TWO = ("on_duty", "gap_within")
# What an event can do, and the keys that may go with that.
_ACTIONS = {
    "command": ("channel",),
    "fault": ("output", "for"),
    "acknowledge": ("channel", "for"),
    "reset": ("channel", "for"),
    "glitch": ("channel", "output", "for", "every", "count"),
}
_EVENT = ("at", *_ACTIONS, "channel", "output", "for", "every", "count", "unit")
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
    units["contact"] = -(-config.contact_time_us * US // period) * period
    duration = read_time(top["duration"], "duration", units, may_be_zero=False)
    chosen: dict[str, Any] = {
        key: known_name(top[key], names, key) for key, names in DESIGN_KEYS.items() if key in top
    }
    design = Design(config, **chosen)
    read = partial(_read_event, design=design, units=units, paired=paired, end=duration)
    events = read_event_tables(top.get("event", []), _EVENT, duration, read)
    if (glitches := sum(len(e.starts) for e in events if isinstance(e, Glitches))) > MAX_EVENTS:
        raise InputError(f"its {glitches:,} glitches are beyond the limit of {MAX_EVENTS:,}")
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
        **{key: getattr(design, key) for key in DESIGN_KEYS},
    )


def _read_stage(value: object, units: Units, chosen: str | None) -> tuple[Parts, RelayType | None]:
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
    parts = Parts(**times)
    return relay.fitted_to(parts) if relay else parts, relay


def _need_two_units(what: str) -> InputError:
    return InputError(
        f'{what} needs two units; write redundancy = "standby" above the first [table]'
    )


def _read_whom(event: dict[str, Any], design: Design, paired: bool) -> tuple[int, ...]:
    """Takes `unit` out of the event."""
    if not paired and "unit" in event:
        raise _need_two_units("unit")
    if not paired and (fault := str(event.get("fault")).casefold()) in PAIR_FAULTS:
        raise _need_two_units(fault)
    if paired and "fault" in event and "unit" not in event:
        raise InputError('say whose fault it is: unit = 1, 2 or "both"')
    if design.redundancy and not paired and "fault" in event:
        return (1,)  # it was written for one unit, and a flag has added the other
    return _UNITS[known_name(str(event.pop("unit", "both")), _UNITS, "unit")]


def _read_event(
    table: dict[str, Any], design: Design, units: Units, paired: bool, end: int
) -> Event:
    whom = _read_whom(table, design, paired)
    action, config = read_action(table, _ACTIONS), design.config
    at = read_time(table["at"], "at", units)
    lasts = read_time(table["for"], "for", units, may_be_zero=False) if "for" in table else None
    sides = _CHANNELS[known_name(table.get("channel", "both"), _CHANNELS, "channel")]
    if action == "command":
        return Command(at, sides, read_levels(table[action], action, config.outputs), units=whom)
    if action == "fault":
        output = _read_output(table)
        find = find_pair_fault if paired else find_fault
        fault = find(table[action], output, config.outputs)
        if design.commands == "serial" and fault.part in ("cmd", "ack"):
            raise InputError(f"{fault.name} is of a pin that serial commands do without")
        fault.check_possible(config)
        return Injection(at, fault, output, lasts, units=whom)
    if action == "glitch":
        pin, outputs = _read_glitched(table, design)
        starts = _read_starts(table, units, range(at, end), lasts := lasts or _GLITCH)
        return Glitches(at, sides, pin, outputs, lasts, starts, units=whom)
    if not read_truth(table[action], action):
        raise InputError(f"{action}: it can only be true; `for` says how long the pin is held")
    pin = "ack" if action == "acknowledge" else action
    usual = acknowledge_time(config) if pin == "ack" else _PRESS
    return Press(at, sides, pin, lasts or usual, units=whom)


def acknowledge_time(config: Config) -> int:
    """Just long enough to pass the input filter."""
    return _PRESS + (config.input_filter_us - 1) * US


def _read_output(table: dict[str, Any]) -> int:
    number = str(table.get("output", 0)).strip()
    if not (number.isdecimal() and len(number) < 10):
        raise InputError(f"output: {number!r} is not a whole number from 0 up")
    return int(number)


def _read_glitched(table: dict[str, Any], design: Design) -> tuple[str, int]:
    """The pin, and which of its bits."""
    pin, outputs = known_name(table["glitch"], ("cmd", "ack"), "pin"), design.config.outputs
    if design.commands == "serial":
        raise InputError(f"glitch: {pin} is a pin that serial commands do without")
    if "output" not in table:
        return pin, (1 << outputs) - 1 if pin == "cmd" else 1
    if pin == "ack":
        raise InputError("output does not go with ack, of which a channel has one")
    find_fault("a.cmd.inverted", output := _read_output(table), outputs)
    return pin, 1 << output


def _read_starts(table: dict[str, Any], units: Units, rest: range, lasts: int) -> range:
    """When each glitch begins, in what is left of the run."""
    if "every" not in table:
        if "count" in table:
            raise InputError('count needs the time between glitches; write every = "5 ms"')
        return rest[:1]
    every = read_time(table["every"], "every", units)
    if every <= lasts:
        raise InputError(f"every: it must be longer than one glitch, of {format_us(lasts / US)}")
    count = read_count(table["count"], "count", MAX_EVENTS) if "count" in table else None
    return rest[::every][:count]


def _read_expectations(value: object, config: Config, units: Units, paired: bool) -> Expectations:
    expected = read_table(value, _EXPECT + _EXPECT_OF_AN_ISOLATION + _EXPECT_OF_TWO)
    for key, given in expected.items():
        if key in _EXPECT_OF_TWO and not paired:
            raise _need_two_units(key)
        if key in _EXPECT_OF_AN_ISOLATION and not config.isolates:
            raise InputError(f'{key} needs a unit with the option on_fault = "output"')
        if key == "on_duty":
            choices = _UNITS | {"neither": ()}
            expected[key] = choices[known_name(str(given), choices, key)]
        elif key in ("failsafe_within", "gap_within", "isolated_within"):
            expected[key] = read_time(given, key, units)
        elif key == "cause":
            expected[key] = _CAUSES[known_name(given, _CAUSES, key)]
        elif key == "relay_drops":
            expected[key] = parse_whole_number(given, key)
            if expected[key] < 0:
                raise InputError(f"{key}: {given!r} is not a whole number from 0 up")
        elif key in ("relay", "isolated"):
            expected[key] = read_levels(given, key, config.outputs)
        else:
            expected[key] = read_truth(given, key)
    isolation = any(expected.get(key) for key in _EXPECT_OF_AN_ISOLATION)
    for key in ("failsafe_within", *["cause"] * (not isolation)):
        if key in expected and expected.get("failsafe") is False:
            raise InputError(f"{key} expects a latch, and failsafe = false expects none")
    return Expectations(**expected)
