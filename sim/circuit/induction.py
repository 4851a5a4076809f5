"""A voltage induced in the coil's cable: the levels at which it trips the unit or moves the relay.

In each run a sine grows slowly, and a level is the last at which nothing has happened yet.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from boards.stage.circuit import CONTACT, PARTS
from boards.stage.netlist import Failure
from hdl.states import Cause
from sim.circuit.bench import (
    COIL,
    SUPPLIES,
    Bench,
    Induced,
    Load,
    is_not,
    readback_of,
    shorted_switch,
)
from sim.circuit.gateware import Recording, trips
from sim.circuit.ngspice import Flags, Waves
from sim.circuit.study import whole_story
from sim.circuit.units import MOST_VOLTS
from sim.rig.stage import SIDES

LEAST_VOLTS = 0.5
_GROWTH_PER_CYCLE = 1.06
_STEPS_PER_CYCLE = 40
_MARGIN = 1.09  # one cycle's growth, and the solver's error
_ENDS = (min(SUPPLIES), max(SUPPLIES))
_CORES_SHORTED = Failure("J2", "short", shorted=(PARTS["J2"].nets["+"], PARTS["J2"].nets["-"]))


@dataclass(frozen=True)
class Moves:
    """Volts from which the current of a relay that should be down reaches drop-out, and midway."""

    holds: float
    lifts: float


@dataclass(frozen=True)
class Levels:
    """Root mean square, at the worse end of the supply. Infinite if above `MOST_VOLTS`."""

    trips: float
    """An open switch reads closed."""
    drops: float
    """The current of a relay that is up falls to midway, with a dark pulse at the worst time."""
    moves: dict[str, Moves]
    """By first fault, of which the first is none."""


def measure_levels(recording: Recording, load: Load, kind: Induced, dark_amps: float) -> Levels:
    """The voltage of `kind` is of no account. `dark_amps` is the least without any."""
    growth = kind.hertz * math.log(_GROWTH_PER_CYCLE)
    ramp = replace(kind, volts=LEAST_VOLTS, growth=growth)
    latched = Bench(
        load=load,
        volts=min(SUPPLIES),
        pins={pin: [(0, 0)] for pin in recording.pins},
        start=0,
        end=math.log(MOST_VOLTS / LEAST_VOLTS) / growth,
        pumps_filled=False,
        longest_step=1 / kind.hertz / _STEPS_PER_CYCLE,
        tolerance=1e-4,  # with such long steps, the usual one lets a diode conduct backwards
        options=[option for option in recording.options if option != CONTACT],
        induced=ramp,
    )

    def level(waves: Waves, happens: Flags) -> float:
        if not happens.any():
            return math.inf
        volts = LEAST_VOLTS * math.exp(growth * waves.time[happens][0])
        return volts / _MARGIN if volts > LEAST_VOLTS * _MARGIN else 0

    def moves(*benches: Bench) -> Moves:
        holds, lifts = [], []
        for waves in (replace(each, volts=volts).run() for each in benches for volts in _ENDS):
            # With + earthed a sensor's current flows backwards in the coil, whatever is induced.
            induced = np.abs(waves[COIL] - waves[COIL][0])
            holds.append(level(waves, induced >= load.relay.drop_out_amps))
            lifts.append(level(waves, np.abs(waves[COIL]) >= load.turning_amps))
        return Moves(min(holds), min(lifts))

    # A running unit's cut-offs are closed, as the links of a unit without them are.
    idle = replace(latched, options=()).run()
    misread = np.any([is_not(idle.in_stage(f"{side}_sensed"), 0) for side in SIDES], axis=0)
    shorts = [shorted_switch(side) for side in SIDES]
    up = replace(latched, options=(), shorts=shorts, armature_up=True).run()
    dropped = up[COIL][0] - up[COIL] >= dark_amps - load.turning_amps

    by_fault = {"none": moves(latched)}
    if kind.longitudinal:
        earthed = (replace(latched, induced=replace(ramp, earthed=core)) for core in "pn")
        by_fault["a core earthed at the relay"] = moves(*earthed)
    else:
        by_fault["a switch shorted"] = moves(*(replace(latched, failure=each) for each in shorts))
        by_fault["the cores or the clamp shorted"] = moves(replace(latched, failure=_CORES_SHORTED))
    return Levels(level(idle, misread), level(up, dropped), by_fault)


def judged_under(recording: Recording, load: Load, induced: Induced) -> Cause | None:
    """What the gateware makes of it, at the lowest supply. The story may be too short to latch."""
    waves = replace(whole_story(recording, load, min(SUPPLIES)), induced=induced).run()
    return trips(recording, {switch: readback_of(waves, switch) for switch in recording.switches})
