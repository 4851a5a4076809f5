"""What playing a track scenario does to the rig, and what it keeps of it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from hdl.apps.source import Application
from hdl.config import config_from_table
from hdl.config.files import located
from hdl.design import Design
from sim.engine.trace import Trace
from sim.rig.pair.gaps import record_count, spans
from sim.rig.relays import find_relay
from sim.rig.rig import Rig
from sim.rig.setup import Setup
from sim.rig.stage import SIDES, Parts
from sim.rig.track.trains import merged
from sim.scenario.reader import DESIGN_KEYS, unit_settings
from sim.scenario.track.model import ACKNOWLEDGE, LINE, Event, S, TrackScenario, lamps
from sim.scenario.track.outcome import UNIT_PINS, TrackRun

_CPU_SECONDS_WITH_A_UNIT = 15
"""For each second of track time."""

Step = tuple[int, Callable[[], None]]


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
    return Setup(
        Design(config, commands=Application(scenario.settings), **chosen), parts, site=scenario.site
    )


def waiting_text(scenario: TrackScenario) -> str:
    wait = format_wait(scenario.duration / S * _CPU_SECONDS_WITH_A_UNIT)
    return f"{scenario.duration / S:g} s through the real unit take about {wait}, once compiled"


def steps(rig: Rig, scenario: TrackScenario) -> list[Step]:
    for end in scenario.ends:
        rig.track.trace.record(f"{ACKNOWLEDGE}_{end}", 0, 0)
    steps: list[Step] = [(j.at, partial(rig.track.start, j.movement)) for j in scenario.journeys]
    for event in scenario.events:
        moments = [event.at, event.at + event.duration] if event.duration else [event.at]
        rivals = [other for other in scenario.events if other.wire == event.wire]
        steps += [(moment, partial(_rewire, rig, event, rivals)) for moment in moments]
    return steps


def format_wait(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def _rewire(rig: Rig, event: Event, rivals: list[Event]) -> None:
    """Bring the event's wire into line with all the events that now last on it. The latest wins."""
    track = rig.track
    for end in event.ends:
        lasting = [each for each in rivals if end in each.ends and each.lasts_at(rig.now)]
        if event.wire == LINE:
            track.set_line(lasting[-1].state if lasting else "healthy", end)
        elif event.wire == ACKNOWLEDGE:
            track.trace.record(f"{ACKNOWLEDGE}_{end}", rig.now, int(bool(lasting)))
            if rig.units and end == 1:
                rig.set_pin("ack", int(bool(lasting)))
            elif lasting == [event] and track[f"latched_{end}"]:
                track.acknowledge(end)
        elif event.state == "set":
            track.set(event.wire, int(any(each.state == "set" for each in lasting)), end)
        else:
            for side in SIDES:
                stuck = [e.state for e in lasting if e.state != "set" and side in e.sides]
                track.stick(event.wire, int(stuck[-1] == "stuck-on") if stuck else None, end, side)


def outcome(rig: Rig, scenario: TrackScenario) -> TrackRun:
    """The track's trace, and what it lacks: each end's lamps and faults, and the axles inside."""
    trace, settings = Trace(), scenario.settings
    for name, changes in rig.track.trace.changes.items():
        trace.changes[name.replace("latched_", "failsafe_")] = changes
    for end in scenario.ends:
        for lamp in lamps(settings):
            copies = [f"{lamp}_{end}{side}" for side in SIDES]
            lit = spans(trace, copies, lambda a, b: a or b, rig.now + 1)
            record_count(trace, f"{lamp}_{end}", lit, rig.now)
        faults = [e.span(rig.now + 1) for e in scenario.events if e.is_a_fault and end in e.ends]
        record_count(trace, f"injected_{end}", merged(faults), rig.now)
    guarded = scenario.site.guarded
    inside = (stay for each in scenario.journeys for stay in each.stays(*guarded, rig.now + 1))
    record_count(trace, "axles", inside, rig.now)
    if rig.units:
        signals = rig.units[1].trace.changes | rig.trace.changes
        trace.changes |= {name: signals[name] for name in UNIT_PINS}
    return TrackRun(scenario, trace, rig.setup if rig.units else None, rig.traffic)
