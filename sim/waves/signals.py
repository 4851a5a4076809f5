"""Which signals the waveforms hold, in which scopes, and what their values are called."""

from dataclasses import dataclass

from hdl.config import Config
from hdl.redundancy.modes import UNITS
from hdl.states import Cause, State, spelled
from sim.rig.pair import DUTY_PINS, of_unit
from sim.rig.wiring import option_layout, probe_layout
from sim.scenario.outcome import Run
from sim.scenario.track.model import lamps
from sim.scenario.track.outcome import UNIT_PINS, TrackRun

TOP = "unit"

VALUE_NAMES = {
    "state": {state.value: state.name.lower() for state in State},
    "cause": {cause.value: spelled(cause) for cause in Cause},
}

_PINS = ("cmd", "out", "con", "readback", "alive", "ack", "reset")
_CHANNEL = (*_PINS, "state", "strikes", "cause", "cause_output", "running", "failsafe")
_SCOPES = {
    "reference": ("sref", "s1", "s2", "s3", "s4"),
    "channel_a": tuple(f"{pin}_a" for pin in _CHANNEL),
    "channel_b": tuple(f"{pin}_b" for pin in _CHANNEL),
    "stage": ("fault", "fault_active", "pump_a", "pump_b", "switch_a", "switch_b", "coil", "relay"),
}
_GROUPS = {
    "Reference": "sref s1 s2 s3 s4",
    "Switch A": "cmd_a out_a switch_a con_b readback_b",
    "Switch B": "cmd_b out_b switch_b con_a readback_a",
    "Latch": "fault state_a state_b strikes_a strikes_b cause_a cause_b failsafe_a failsafe_b",
    "Relay": "coil relay",
}
_GROUPS_OF_OPTIONS = {
    "Cut-off A": "feed_out_a cutoff_a feed_con_b feed_readback_b",
    "Cut-off B": "feed_out_b cutoff_b feed_con_a feed_readback_a",
    "Isolation": "isolated_a isolated_b",
    "Contacts": "contact_a contact_b",
}
_OPTIONS_OF_EACH_UNIT = "feed_out_a feed_out_b isolated_a isolated_b contact_a contact_b"
_GROUP_OF_EACH_UNIT = (
    "sref cmd_a cmd_b out_a out_b fault state_a state_b strikes_a cause_a cause_b"
    " on_duty_a on_duty_b partner_ready_a partner_ready_b coil"
)
_NOT_OF_EACH_UNIT = ("fault_active", "relay")
_AXLE_BITS = 20
_PER_OUTPUT = ("cmd", "switch", "coil", "relay")  # beside those of the probe


@dataclass(frozen=True)
class Signal:
    scope: str
    name: str
    width: int
    unit: int | None = None  # of two
    top: str = TOP

    @property
    def kind(self) -> str:
        """The name without its channel or unit."""
        name = self.name.removeprefix(of_unit(self.unit, "")) if self.unit else self.name
        return name.removesuffix("_a").removesuffix("_b")

    @property
    def path(self) -> str:
        return f"{self.top}.{self.scope}.{self.name}"


def signals(outputs: int) -> dict[str, Signal]:
    """By name, which no two share."""
    widths = dict(probe_layout(outputs))
    widths |= {kind + side: outputs for kind in _PER_OUTPUT for side in ("", "_a", "_b")}
    return {
        name: Signal(scope, name, widths.get(name, 1))
        for scope, names in _SCOPES.items()
        for name in names
    }


def _of_the_options(config: Config) -> dict[str, Signal]:
    pins = [Signal(f"channel_{name[-1]}", name, width) for name, width in option_layout(config)]
    pins += [Signal("stage", f"cutoff_{side}", 1) for side in "ab" if config.cutoff]
    return {signal.name: signal for signal in pins}


def signals_of(run: Run | TrackRun) -> dict[str, Signal]:
    """Those of one unit, or those of two, with a scope for each; or those beside a track."""
    if isinstance(run, TrackRun):
        return _beside_the_track(run)
    single = signals(run.scenario.config.outputs) | _of_the_options(run.scenario.config)
    if not run.scenario.redundancy:
        return single
    widths = {name: s.width for name, s in single.items() if name not in _NOT_OF_EACH_UNIT}
    return {
        of_unit(unit, name): Signal(f"unit_{unit}", of_unit(unit, name), width, unit)
        for unit in UNITS
        for name, width in (widths | dict.fromkeys(DUTY_PINS, 1)).items()
    } | {name: single[name] for name in ("fault", "coil", "relay")}


def _beside_the_track(run: TrackRun) -> dict[str, Signal]:
    settings = run.scenario.settings
    inputs = [each.name for each in settings.inputs if not each.name.startswith("peer_")]
    of_an_end = ["injected", *inputs, *lamps(settings), "running", "failsafe", *settings.relays]
    of_a_copy = [*lamps(settings), *(f"cmd_{relay}" for relay in settings.relays)]
    places = [("section", "axles", _AXLE_BITS)]
    for end in run.scenario.ends:
        places += [(f"end_{end}", f"{name}_{end}", 1) for name in of_an_end]
        places += [(f"copy_{end}{s}", f"{name}_{end}{s}", 1) for s in "ab" for name in of_a_copy]
    if run.unit:
        places += [("unit", name, len(settings.relays)) for name in UNIT_PINS]
    return {name: Signal(scope, name, width, top="track") for scope, name, width in places}


def groups(run: Run | TrackRun) -> dict[str, list[Signal]]:
    """As a viewer shows them: each switch beside the code that tests it; or unit by unit."""
    by_name, titled = signals_of(run), {title: names.split() for title, names in _GROUPS.items()}
    titled |= {title: names.split() for title, names in _GROUPS_OF_OPTIONS.items()}
    if isinstance(run, TrackRun):
        titled = {}
        for name, signal in by_name.items():
            if not signal.scope.startswith("copy"):
                titled.setdefault(signal.scope.replace("_", " ").capitalize(), []).append(name)
    elif run.scenario.redundancy:
        each = f"{_GROUP_OF_EACH_UNIT} {_OPTIONS_OF_EACH_UNIT}".split()
        units = {f"Unit {unit}": [of_unit(unit, name) for name in each] for unit in UNITS}
        titled = units | {"Relay": titled["Relay"]}
    found = {title: [by_name[n] for n in names if n in by_name] for title, names in titled.items()}
    return {title: members for title, members in found.items() if members}


def markers(run: Run | TrackRun) -> dict[str, int]:
    running = None if isinstance(run, TrackRun) else run.zero
    times = {"running": running, "fault": run.fault_at, "trip": run.latched_at}
    if isinstance(run, Run) and run.isolation:
        times["isolation"] = run.isolation.at
    return {name: time for name, time in times.items() if time is not None}
