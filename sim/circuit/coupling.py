"""Two outputs in one cable: what output 0's edges do to the read-back and the coil of output 1."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise, product

import numpy as np

from hdl.config import Config
from hdl.states import Cause
from sim.circuit.bench import NEXT_COIL, Bench, Load, Neighbour, is_not, readback_of, shorted_switch
from sim.circuit.gateware import Recording, level_at, trips
from sim.circuit.ngspice import Flags, Waves
from sim.circuit.pulses import PEER, allowed_sense
from sim.circuit.study import whole_story
from sim.circuit.sweep import STEPS, search
from sim.rig.stage import SIDES

_EACH_PAIR = tuple(product("pn", "pn"))
LAYS = (*((pair,) for pair in _EACH_PAIR), _EACH_PAIR)
"""How the cores may lie: one of each output beside one of the other, or each beside each."""

_LEAD_IN = 20e-6
_RELEASE = 5e-3
_FIRST_GUESS = 1.2e-9


@dataclass(frozen=True)
class Crosstalk:
    """At the highest supply, with the worst lay of the cores."""

    sense: float
    """From an edge of a test pulse until the optocouplers of both outputs are right for good."""
    lay: tuple[tuple[str, str], ...]
    """The worst for that."""
    idle_amps: float
    """The most in the coil of output 1, which is off."""
    shorted_amps: float
    """The same, if one of its switches is shorted."""


def with_two_outputs(config: Config) -> Config:
    """What follows needs a recording of this."""
    return replace(config, outputs=max(config.outputs, 2))


def measure_crosstalk(recording: Recording, load: Load, farads: float) -> Crosstalk:
    delays = {lay: _sense(recording, load, Neighbour(farads, lay)) for lay in LAYS}

    def amps(neighbour: Neighbour) -> float:
        """In the last dark pulses and in the release. Its own light pulses are left out."""
        story = _story(recording, load, neighbour)
        pins = {**story.pins, **{f"{side}_next_out": [(0.0, 0)] for side in SIDES}}
        start, end = recording.drop - 0.75 * recording.period, recording.drop + _RELEASE
        waves = replace(story, pins=pins, start=start, end=end, armature_up=True).run()
        return float(np.abs(waves[NEXT_COIL]).max())

    worst = max(delays, key=lambda lay: delays[lay])
    shorted = (Neighbour(farads, lay, shorted_switch(side)) for lay in LAYS for side in SIDES)
    idle = max(amps(Neighbour(farads, lay)) for lay in LAYS)
    return Crosstalk(delays[worst], worst, idle, max(map(amps, shorted)))


def largest_coupling(recording: Recording, load: Load) -> float:
    """The last step of the E12 series at which every optocoupler is right in time."""

    @cache
    def usage_at(step: int) -> float:
        allowed, worst = allowed_sense(recording.config), 0.0
        for lay in reversed(LAYS):
            worst = max(worst, _sense(recording, load, Neighbour(STEPS[step], lay)) / allowed)
            if worst > 1:
                break
        return worst

    step = search(usage_at, _FIRST_GUESS)
    return STEPS[step] if step >= 0 else 0


def judged_beside(recording: Recording, load: Load, neighbour: Neighbour) -> Cause | None:
    waves = _story(recording, load, neighbour).run()
    switches = (*recording.switches, *(f"{side}_next" for side in SIDES))
    return trips(recording, {switch: readback_of(waves, switch) for switch in switches})


def _story(recording: Recording, load: Load, neighbour: Neighbour) -> Bench:
    pins = {**recording.pins, **recording.next_pins}
    return replace(whole_story(recording, load), pins=pins, neighbour=neighbour)


def _sense(recording: Recording, load: Load, neighbour: Neighbour) -> float:
    """Over each channel's slots, with output 0 off and with it on."""
    story, config, delays = _story(recording, load, neighbour), recording.config, []
    pins = {**recording.pins, **recording.next_pins}
    length = (config.slot_starts_us[-1] + config.repeat_us) * 1e-6
    for side, on in product(SIDES, (False, True)):
        start, _ = recording.pulse(side, dark=on)
        step = allowed_sense(config) / 20
        run = replace(story, start=start - _LEAD_IN, end=start + length, longest_step=step)
        waves = replace(run, armature_up=on).run()
        outs = (levels for pin, levels in pins.items() if pin.endswith("_out"))
        edges = sorted({time for levels in outs for time, _ in levels if start <= time < run.end})
        for edge, following in pairwise([*edges, run.end - 2 * step]):
            closed = {pin: level_at(levels, edge) for pin, levels in pins.items()}
            delays.append(waves.until_last(_misread(waves, closed), edge, following))
    return max(delays)


def _misread(waves: Waves, levels: dict[str, int]) -> Flags:
    wrong = np.zeros(len(waves.time), bool)
    for side, (stage, pin) in product(SIDES, (("xstage", "out"), ("xnext", "next_out"))):
        closed = levels[f"{side}_{pin}"] & levels.get(f"{side}_feed_out", 1)
        wrong |= is_not(waves[f"{stage}.{PEER[side]}_sensed"], closed)
    return wrong
