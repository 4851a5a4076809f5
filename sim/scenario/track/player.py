"""Plays a track scenario on the track rig."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from operator import itemgetter
from pathlib import Path

from hdl.config import config_from_table
from hdl.config.files import located
from hdl.support.cli import progress
from sim.engine.trace import MS, Trace
from sim.rig.pair.gaps import Span, spans
from sim.rig.relays import find_relay
from sim.rig.stage import SIDES, Parts
from sim.rig.track.bench import run_track_story
from sim.rig.track.rig import TrackRig, TrackSetup
from sim.rig.track.trains import merged
from sim.rig.unit import Setup
from sim.scenario.reader import unit_settings
from sim.scenario.track.model import ACKNOWLEDGE, LINE, Event, S, TrackScenario, lamps
from sim.scenario.track.outcome import UNIT_PINS, TrackRun

_CPU_SECONDS_WITH_A_UNIT = 15
"""For each second of track time."""
_STRIDE = 100 * MS
_SECONDS_BETWEEN_REPORTS = 10


def play(scenario: TrackScenario, unit: Setup | None = None) -> TrackRun:
    """On the slow clock; or through a real `unit` at end 1, with an output for each relay."""
    return run_track_story(perform, TrackSetup(scenario.site, unit), scenario=scenario)


def real_unit(
    scenario: TrackScenario,
    config_file: Path | None = None,
    *,
    relay: str | None = None,
    **overrides: object,
) -> Setup:
    """Configured like `load_scenario`'s, but that the application sets the number of outputs."""
    overrides["outputs"] = len(scenario.settings.relays)
    config = config_from_table(unit_settings(config_file, overrides))
    with located("--relay"):
        return Setup(config, Parts() if relay is None else find_relay(relay).fitted_to(Parts()))


def waiting_text(scenario: TrackScenario) -> str:
    wait = _format_wait(scenario.duration / S * _CPU_SECONDS_WITH_A_UNIT)
    return f"{scenario.duration / S:g} s through the real unit take about {wait}, once compiled"


async def perform(rig: TrackRig, scenario: TrackScenario) -> TrackRun:
    """The story, for a rig that has only just been powered up."""
    began = reported = time.monotonic()

    async def advance(until: int) -> None:
        nonlocal reported
        while rig.now < until:
            await rig.wait(min(until - rig.now, _STRIDE))
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                reported = time.monotonic()
                left = (reported - began) * (scenario.duration / rig.now - 1)
                done = f"{rig.now / S:.1f} s of {scenario.duration / S:g} s"
                progress(f"simulated {done}; about {_format_wait(left)} to go")

    for end in scenario.ends:
        rig.trace.record(f"{ACKNOWLEDGE}_{end}", 0, 0)
    steps: list[tuple[int, Callable[[], None]]] = [
        (journey.at, partial(rig.start, journey.movement)) for journey in scenario.journeys
    ]
    for event in scenario.events:
        moments = [event.at, event.at + event.duration] if event.duration else [event.at]
        rivals = [other for other in scenario.events if other.wire == event.wire]
        steps += [(moment, partial(_rewire, rig, event, rivals)) for moment in moments]
    for at, step in sorted(steps, key=itemgetter(0)):
        if at < scenario.duration:
            await advance(at)
            step()
    await advance(scenario.duration)
    return TrackRun(scenario, _completed(rig, scenario), rig.setup.unit)


def _format_wait(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def _rewire(rig: TrackRig, event: Event, rivals: list[Event]) -> None:
    """Bring the event's wire into line with all the events that now last on it. The latest wins."""
    for end in event.ends:
        lasting = [each for each in rivals if end in each.ends and each.lasts_at(rig.now)]
        if event.wire == LINE:
            rig.set_line(lasting[-1].state if lasting else "healthy", end)
        elif event.wire == ACKNOWLEDGE:
            rig.trace.record(f"{ACKNOWLEDGE}_{end}", rig.now, int(bool(lasting)))
            if rig.unit and end == 1:
                rig.unit.set_pin("ack", int(bool(lasting)))
            elif lasting == [event] and rig[f"latched_{end}"]:
                rig.acknowledge(end)
        elif event.state == "set":
            rig.set(event.wire, int(any(each.state == "set" for each in lasting)), end)
        else:
            for side in SIDES:
                stuck = [e.state for e in lasting if e.state != "set" and side in e.sides]
                rig.stick(event.wire, int(stuck[-1] == "stuck-on") if stuck else None, end, side)


def _completed(rig: TrackRig, scenario: TrackScenario) -> Trace:
    """The rig's trace, and what it lacks: each end's lamps and faults, and the axles inside."""
    trace, settings = Trace(), scenario.settings
    for name, changes in rig.trace.changes.items():
        trace.changes[name.replace("latched_", "failsafe_")] = changes
    for end in scenario.ends:
        for lamp in lamps(settings):
            copies = [f"{lamp}_{end}{side}" for side in SIDES]
            lit = spans(trace, copies, lambda a, b: a or b, rig.now + 1)
            _record_count(trace, f"{lamp}_{end}", lit, rig.now)
        faults = [e.span(rig.now + 1) for e in scenario.events if e.is_a_fault and end in e.ends]
        _record_count(trace, f"injected_{end}", merged(faults), rig.now)
    guarded = scenario.site.guarded
    inside = (stay for each in scenario.journeys for stay in each.stays(*guarded, rig.now + 1))
    _record_count(trace, "axles", inside, rig.now)
    if rig.unit:
        trace.changes |= {name: rig.unit.trace.changes[name] for name in UNIT_PINS}
    return trace


def _record_count(trace: Trace, name: str, lasting: Iterable[Span], end: int) -> None:
    """Of the spans that last at each time."""
    steps, count = Counter({0: 0}), 0
    for start, stop in lasting:
        steps[start] += 1
        steps[stop] -= 1
    for moment in sorted(moment for moment in steps if moment <= end):
        count += steps[moment]
        trace.record(name, moment, count)
