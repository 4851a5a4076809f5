"""Every relay over the range of the supply, and the longest cable that each can have."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from boards.stage.tables import Table
from sim.circuit.bench import SUPPLIES, Load
from sim.circuit.gateware import Recording
from sim.circuit.pulses import Pulses, allowed_sense, expected_delay, measure_pulses
from sim.circuit.units import show_amps, show_farads, show_time
from sim.engine.progress import progress_bar
from sim.rig.relays import RELAYS, RelayType

_E12 = (10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82)
STEPS = tuple(float(f"{digits}e{power}") for power in range(-11, -6) for digits in _E12)
# The coil rings with some screens and not with larger ones, so that search climbs from below.
_HIGHEST_START = {"cable": STEPS[-1], "screen": 6.8e-9}
_OWN_DELAY = 2e-6


@dataclass(frozen=True)
class Swept:
    relay: RelayType
    pulses: Sequence[Pulses]
    """At each of `SUPPLIES`, with a short cable."""
    passed: bool
    cable: float
    screen: float
    """The largest that pass, each with the other at its default. Zero if none does."""


def usage(recording: Recording, load: Load, pulses: Pulses) -> float:
    """The greatest share of a limit. Above 1, a check fails."""
    return max(
        pulses.sense / allowed_sense(recording.config) if recording.config.settle_us > 2 else 2,
        pulses.most_amps / load.turning_amps,
        load.turning_amps / max(pulses.least_amps, 1e-9),
    )


def sweep(recording: Recording) -> list[Swept]:
    results = []
    with progress_bar(len(RELAYS), "relays") as bar:
        for relay in RELAYS.values():
            load = Load(relay)
            pulses = [measure_pulses(recording, load, volts) for volts in SUPPLIES]
            passed = all(usage(recording, load, each) <= 1 for each in pulses)
            limits = [largest(recording, load, field) if passed else 0 for field in _HIGHEST_START]
            results.append(Swept(relay, pulses, passed, *limits))
            bar.update()
    return results


def largest(recording: Recording, load: Load, field: str) -> float:
    """The last step of the E12 series that passes at both ends of the supply."""

    @cache
    def usage_at(step: int, volts: int = max(SUPPLIES)) -> float:
        tried = replace(load, **{field: STEPS[step]})  # type: ignore[arg-type]
        return usage(recording, tried, measure_pulses(recording, tried, volts))

    one_farad = Load(load.relay, cable=field == "cable", screen=field == "screen")
    room = allowed_sense(recording.config) - _OWN_DELAY
    guess = room / expected_delay(recording, one_farad, max(SUPPLIES))
    step = search(usage_at, min(guess, _HIGHEST_START[field]))
    while step >= 0 and usage_at(step, min(SUPPLIES)) > 1:
        step -= 1
    return STEPS[step] if step >= 0 else 0


def search(usage_at: Callable[[int], float], guess: float) -> int:
    """The last of `STEPS` that passes. Usage grows about in proportion to the capacitance."""
    passing, failing = -1, len(STEPS)
    while failing - passing > 1:
        step = min(max(bisect_right(STEPS, guess) - 1, passing + 1), failing - 1)
        share = usage_at(step)
        passing, failing = (step, failing) if share <= 1 else (passing, step)
        guess = STEPS[step] / min(max(share, 0.6), 1.6)
    return passing


def sweep_table(results: Sequence[Swept]) -> Table:
    """Each figure is the worst over the range of the supply."""
    heading = ["relay", "sense", "dark", "light", "midway", "to drop-out", "cable", "screen"]
    rows = [
        [
            result.relay.name,
            show_time(max(each.sense for each in result.pulses)),
            show_amps(min(each.least_amps for each in result.pulses)),
            show_amps(max(each.most_amps for each in result.pulses)),
            show_amps(Load(result.relay).turning_amps),
            show_time(max(each.release for each in result.pulses)),
            *(show_farads(most) if most else "FAIL" for most in (result.cable, result.screen)),
        ]
        for result in results
    ]
    return [heading, *rows]
