"""Plays a scenario on the rig."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from operator import itemgetter
from pathlib import Path

from hdl.support.cli import progress
from sim.engine.trace import MS, US, Trace
from sim.rig.bench import run_story
from sim.rig.pair.bench import run_pair_story
from sim.rig.pair.rig import PairRig, PairSetup
from sim.rig.unit import START_PERIODS, Rig, Setup
from sim.scenario.changeover import PairRun
from sim.scenario.deadlines import owes_latch
from sim.scenario.model import Command, Event, Injection, Scenario
from sim.scenario.outcome import EARLIEST_COMMAND, Run

_STRIDE = 5 * MS
_SECONDS_BETWEEN_REPORTS = 5

_Step = tuple[int, Callable[[], None]]


def play(scenario: Scenario, *, all_signals_in: Path | None = None) -> Run:
    """Power the unit up, wait until it runs, and follow the scenario. See `run_story`."""
    if scenario.redundancy:
        pair = PairSetup(scenario.redundancy, scenario.config, scenario.parts)
        return run_pair_story(perform, pair, all_signals_in=all_signals_in, scenario=scenario)
    setup = Setup(scenario.config, scenario.parts)
    return run_story(perform, setup, all_signals_in=all_signals_in, scenario=scenario)


async def perform(rig: Rig | PairRig, scenario: Scenario) -> Run:
    """The story. On a rig that is already running, the scenario's time starts now."""
    reported = time.monotonic()
    units: Mapping[int, Rig] = rig.units if isinstance(rig, PairRig) else {1: rig}
    steps = [
        step
        for event in scenario.events
        for number, unit in units.items()
        if number in event.units
        for step in _steps(unit, event)
    ]

    async def advance(until: int, stop: Callable[[], object] = lambda: False) -> None:
        nonlocal reported
        while rig.now < until and not await rig.until(stop, min(until - rig.now, _STRIDE)):
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                reported = time.monotonic()
                where = "start-up" if zero is None else f"{scenario.duration / MS:g} ms"
                progress(f"simulated {(rig.now - (zero or 0)) // MS} ms of {where}")

    def running() -> bool:
        return all(unit["running_a"] and unit["running_b"] for unit in units.values())

    zero = None
    await advance(START_PERIODS * rig.period, running)
    if running():
        zero = rig.now
        for at, step in sorted(steps, key=itemgetter(0)):
            if at < scenario.duration:
                await advance(zero + at)
                step()
        await advance(zero + scenario.duration)
    if scenario.redundancy:
        return PairRun(scenario, rig.trace, zero, rig.now)
    _record_active_faults(rig.trace, scenario, zero or 0, rig.now)
    return Run(scenario, rig.trace, zero, rig.now)


def _steps(rig: Rig, event: Event) -> Iterator[_Step]:
    if isinstance(event, Command):
        yield max(event.at, EARLIEST_COMMAND), partial(rig.command, event.outputs, event.sides)
    elif isinstance(event, Injection):
        yield event.at, partial(rig.inject, event.fault.name, event.output, event.duration)
    else:
        yield event.at, partial(rig.set_pin, event.pin, 1, event.sides)
        yield event.at + event.duration, partial(rig.set_pin, event.pin, 0, event.sides)


def _record_active_faults(trace: Trace, scenario: Scenario, zero: int, end: int) -> None:
    """Record `fault_active`: when a fault is present that the unit can know for one.

    It takes a faulty `cmd` or `ack` at its word, and feels a stuck `alive` through the pump.
    A switch that closes now and then is wrong only while its output is off.
    """
    steps = Counter({0: 0})
    for event in scenario.events:
        if not isinstance(event, Injection):
            continue
        start = zero + event.at
        stop = start + event.duration if event.duration else end + 1
        spells = event.fault.spells(scenario.config.period_us * US)
        if spells and not spells.every:
            stop = min(stop, start + spells.length)  # too brief to owe a latch, but it moves pulses
        elif not owes_latch(event.fault):
            continue
        if event.fault.part == "alive":
            pump = f"pump_{event.fault.sides}"
            if trace.at(pump, stop):
                continue
            start = max([start, *(time for time in trace.edges(pump, 0) if time <= stop)])
            stop += scenario.parts.pump_fill
        if event.fault.kind == "blinking":
            cmd = f"cmd_{event.fault.sides}"
            if trace.at(cmd, stop) >> event.output & 1:
                continue
            falls = trace.edges(cmd, 0, start, event.output)
            start = max([start, *(time for time in falls if time <= stop)])
        steps.update({start: 1, stop: -1})
    present = 0
    for moment in sorted(moment for moment in steps if moment <= end):
        present += steps[moment]
        trace.record("fault_active", moment, int(present > 0))
