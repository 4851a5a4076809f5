"""Plays a scenario on the rig: of one unit, of two, or with trains."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

from hdl.support.cli import progress
from sim.engine.trace import MS, Trace
from sim.rig.bench import run_procedure
from sim.rig.pair.gaps import record_count, spans
from sim.rig.rig import START_PERIODS, Rig
from sim.rig.setup import Setup
from sim.rig.stage import SIDES
from sim.rig.track.trains import merged
from sim.scenario.changeover import PairRun
from sim.scenario.marking import record_active_faults
from sim.scenario.model import Command, Event, Glitches, Injection, Scenario
from sim.scenario.outcome import EARLIEST_COMMAND, Run
from sim.scenario.reader import acknowledge_time
from sim.scenario.track.model import ACKNOWLEDGE, LINE, S, TrackScenario, lamps
from sim.scenario.track.model import Event as TrackEvent
from sim.scenario.track.outcome import UNIT_PINS, TrackRun

_STRIDE = 5 * MS
_STRIDE_ON_SLOW_CLOCKS = 100 * MS
_HOSTS_ACKNOWLEDGE = 50 * MS
_SECONDS_BETWEEN_REPORTS = 10
_CPU_SECONDS_WITH_A_UNIT = 15
"""For each second of track time."""

Step = tuple[int, Callable[[], None]]


def play(
    scenario: Scenario | TrackScenario,
    setup: Setup | None = None,
    *,
    all_signals_in: Path | None = None,
) -> Any:
    """A `Run`, or a `TrackRun`. Without a `setup`, trains run past models of the units."""
    if isinstance(scenario, TrackScenario):
        setup = setup or Setup(site=scenario.site)
    else:
        setup = setup or Setup(scenario.design, scenario.parts)
    return run_procedure(perform, setup, all_signals_in=all_signals_in, scenario=scenario)


async def perform(rig: Rig, scenario: Scenario | TrackScenario) -> Any:
    """The procedure. A scenario's time starts once the rig is running; with trains, at power-up."""
    began = reported = time.monotonic()
    stride = _STRIDE if rig.units else _STRIDE_ON_SLOW_CLOCKS

    def report(seconds: float) -> str:
        if zero is None:
            return f"simulated {rig.now // MS} ms of start-up"
        left = _format_wait(seconds * ((zero + scenario.duration) / rig.now - 1))
        done = f"{(rig.now - zero) // MS:,} ms of {scenario.duration // MS:,} ms"
        return f"simulated {done}; about {left} to go"

    async def advance(until: int, stop: Callable[[], object] | None = None) -> None:
        nonlocal reported
        while rig.now < until and not (stop and stop()):
            step = min(until - rig.now, stride)
            await (rig.until(stop, step) if stop else rig.wait(step))
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                reported = time.monotonic()
                progress(report(reported - began))

    zero, free = None, 0
    if isinstance(scenario, TrackScenario):
        zero, steps = 0, _track_steps(rig, scenario)
    if rig.units and rig.config.starts_latched and not rig.running:
        await _acknowledge_power_up(rig)
        free = rig.now
    if isinstance(scenario, Scenario):
        pins = {number: _Pins(unit) for number, unit in rig.units.items()}
        whom = [(e, pins[n]) for e in scenario.events for n in e.units if n in pins]
        steps = [step for event, unit in whom for step in unit.steps(event)]
        await advance(free + START_PERIODS * rig.period, lambda: rig.running)
        zero = rig.now if rig.running else None
    if zero is not None:
        for at, step in sorted(steps, key=itemgetter(0)):
            if at < scenario.duration:
                await advance(zero + at)
                step()
        await advance(zero + scenario.duration)

    if isinstance(scenario, TrackScenario):
        return _track_run(rig, scenario)
    _date_back_to_power_up(rig.trace)
    if scenario.redundancy:
        return PairRun(scenario, rig.trace, zero, rig.now, rig.traffic)
    record_active_faults(rig.trace, scenario, zero or 0, rig.now)
    return Run(scenario, rig.trace, zero, rig.now, rig.traffic)


def waiting_text(scenario: TrackScenario) -> str:
    wait = _format_wait(scenario.duration / S * _CPU_SECONDS_WITH_A_UNIT)
    return f"{scenario.duration / S:g} s through the real unit take about {wait}, once compiled"


def _format_wait(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


class _Pins:
    """What the events ask of one unit's inputs, and which bits a glitch inverts meanwhile."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._levels: Counter[tuple[str, str]] = Counter()
        self._inverted: Counter[tuple[str, str]] = Counter()

    def steps(self, event: Event) -> Iterator[Step]:
        if isinstance(event, Command):
            at = max(event.at, EARLIEST_COMMAND)
            yield at, partial(self._set, "cmd", event.sides, event.outputs)
        elif isinstance(event, Injection):
            fault = event.fault.name
            yield event.at, partial(self._rig.inject, fault, event.output, event.duration)
        elif isinstance(event, Glitches):
            for start in event.starts:
                for at in (start, start + event.duration):
                    yield at, partial(self._invert, event.pin, event.sides, event.outputs)
        else:
            yield event.at, partial(self._set, event.pin, event.sides, 1)
            yield event.at + event.duration, partial(self._set, event.pin, event.sides, 0)

    def _set(self, pin: str, sides: str, value: int) -> None:
        for side in sides:
            self._levels[pin, side] = value
        self._invert(pin, sides, 0)

    def _invert(self, pin: str, sides: str, bits: int) -> None:
        for side in sides:
            self._inverted[pin, side] ^= bits
            self._rig.set_pin(pin, self._levels[pin, side] ^ self._inverted[pin, side], side)


async def _acknowledge_power_up(rig: Rig) -> None:
    """As an operator would, once `ack` has counted as low. A host takes its time to pass it on."""
    await rig.wait(2 * acknowledge_time(rig.config))
    await rig.acknowledge()
    latches = [(unit, f"failsafe_{side}") for unit in rig.units.values() for side in SIDES]
    await rig.until(lambda: not any(unit[name] for unit, name in latches), _HOSTS_ACKNOWLEDGE)


def _date_back_to_power_up(trace: Trace) -> None:
    """The rig first reads the pins after a nanosecond. What is high then has not just risen."""
    for name, changes in trace.changes.items():
        if ("failsafe" in name or "contact_" in name) and len(changes) > 1 and changes[1][0] <= 1:
            changes[:2] = [(0, changes[1][1])]


def _track_steps(rig: Rig, scenario: TrackScenario) -> list[Step]:
    for end in scenario.ends:
        rig.track.trace.record(f"{ACKNOWLEDGE}_{end}", 0, 0)
    steps: list[Step] = [(j.at, partial(rig.track.start, j.movement)) for j in scenario.journeys]
    for event in scenario.events:
        moments = [event.at, event.at + event.duration] if event.duration else [event.at]
        rivals = [other for other in scenario.events if other.wire == event.wire]
        steps += [(moment, partial(_rewire, rig, event, rivals)) for moment in moments]
    return steps


def _rewire(rig: Rig, event: TrackEvent, rivals: list[TrackEvent]) -> None:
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


def _track_run(rig: Rig, scenario: TrackScenario) -> TrackRun:
    """The track's trace, and what it lacks: each end's lamps and faults, and the axles inside."""
    trace, settings = Trace(), scenario.settings
    for name, changes in rig.track.trace.changes.items():
        trace.changes[name.replace("latched_", "failsafe_")] = changes
    _date_back_to_power_up(trace)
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
