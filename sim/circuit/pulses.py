"""What the test pulses do to one load, at one supply voltage."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from hdl.config import Config
from hdl.config.timing import SKEW_US
from hdl.support.errors import CheckError
from sim.circuit.bench import COIL, LONGEST_STEP, Bench, Load, is_not, shorted_switch
from sim.circuit.gateware import Recording, level_at
from sim.circuit.ngspice import Waves
from sim.circuit.trains import Trains, measure_trains, sag_of
from sim.rig.stage import SIDES

PEER = dict(zip(SIDES, reversed(SIDES), strict=True))
GATE_LIMIT = 1e-6
"""From `con` to the read-back: a bit of 3 us must leave 2 us for the spike filter."""

_LEAD_IN = 20e-6
_LONGEST_DELAY = 990e-6  # `settle` is below 1 ms
_RINGING_AMPS = 0.4e-3  # well below what lights a sensor
_STAGE_DROP = 0.6


@dataclass(frozen=True)
class Pulses:
    """The worse of the two channels. A time is infinite if what it waits for never came."""

    closing: float
    opening: float
    """From an edge of `out` until all optocouplers are right for good."""
    gate: float
    dark_amps: float
    """The least current in a dark pulse."""
    light_amps: float
    """The most in a light pulse, while the other switch is shorted."""
    steady_amps: float
    release: float
    """From the fall of `out` until the current is down to drop-out."""
    waves: dict[str, Waves]
    """Channel A's: light, shorted, dark and release."""
    trains: Trains | None = None
    """With `cutoff` or `retest`."""

    @property
    def least_amps(self) -> float:
        """In any dark pulse, alone or in a row."""
        return min(self.dark_amps, self.trains.dark_amps) if self.trains else self.dark_amps

    @property
    def most_amps(self) -> float:
        return max(self.light_amps, self.trains.light_amps) if self.trains else self.light_amps

    @property
    def sense(self) -> float:
        return max(self.closing, self.opening)


def allowed_sense(config: Config) -> float:
    return (config.settle_us - SKEW_US) * 1e-6


def expected_delay(recording: Recording, load: Load, volts: float) -> float:
    """A rule of thumb for what the cable adds. It only chooses time steps and first guesses."""
    amps = (volts - _unrisen(recording, load, volts)) / load.relay.ohms + volts / 12e3
    return load.cable * 0.35 * volts / amps + load.screen * 5e3


def measure_pulses(
    recording: Recording, load: Load, volts: float, longest_step: float = LONGEST_STEP
) -> Pulses:
    """Each pulse has a short run of its own."""
    relay, pulse = load.relay, recording.config.pulse_us * 1e-6
    swing = math.pi / 2 * math.sqrt(relay.henries_closed * load.cable)
    # The solver strides over a slow crossing, so runs that time one get short steps.
    expected = expected_delay(recording, load, volts)
    timing_step = min(max(expected, 10e-6) / 30, longest_step)
    aftermath = min(max(pulse / 2, 3 * expected), _LONGEST_DELAY)

    def run(
        start: float,
        end: float,
        step: float = longest_step,
        story: Recording = recording,
        **state: Any,
    ) -> Waves:
        pins = story.pins if start > story.on else story.pins_staying_off()
        bench = Bench(load=load, volts=volts, pins=pins, start=start - _LEAD_IN, end=end, **state)
        waves = replace(bench, longest_step=step, options=recording.options).run()
        least_volts = (volts - bench.sag) * 0.8 - _STAGE_DROP
        if bench.armature_up and waves[COIL][0] * relay.ohms < least_volts:
            raise CheckError(f"at {volts:g} V the stage does not switch the coil on")
        return waves

    unrisen = _unrisen(recording, load, volts)

    def unhurried() -> float:
        """For a dark pulse that ends unseen: how long the fall for good takes to show."""
        start, end = recording.drop, recording.drop + aftermath
        waves = run(start, end, timing_step, armature_up=True, sag=unrisen)
        return max(_sense_delay(recording, waves, start, end), pulse)

    decay = relay.henries_closed / relay.ohms
    release = run(recording.drop, recording.drop + 0.7 * decay + swing + 1e-3, armature_up=True)
    # The current of a slow coil outlasts a period, and the next light pulse adds to it.
    repeats = 2 * recording.period if 3 * relay.henries_open / relay.ohms > recording.period else 0
    sag = sag_of(recording.config, load, volts, pulses=1 + recording.config.cutoff)
    runs: dict[tuple[str, str], Waves] = {}
    closing, opening, gate = [], [], []
    for side in SIDES:
        start, end = recording.pulse(side, dark=False)
        light = runs["light", side] = run(start, end + aftermath, timing_step)
        closing.append(_sense_delay(recording, light, start, end))
        opening.append(_sense_delay(recording, light, end, end + aftermath))
        if volts * math.sqrt(load.screen / relay.henries_open) > _RINGING_AMPS:
            # The coil rings with the screen, and may light a sensor again long after the pulse.
            rung = start + recording.period / 2 - _LEAD_IN
            if recording.config.cutoff:  # whose own pulse has its own runs
                quiet = {**recording.pins, f"{side}_feed_out": [(0.0, 1)]}
                ringing = run(start, rung, story=replace(recording, pins=quiet))
            else:
                ringing = run(start, rung)
            late = _sense_delay(recording, ringing, end, rung - 2 * longest_step)
            opening.append(late if late > aftermath else 0)
        gate.append(_gate_delay(recording, light, PEER[side], start, end))
        short = shorted_switch(PEER[side])
        runs["shorted", side] = run(start, end + aftermath + repeats + swing, failure=short)

        start, end = recording.pulse(side, dark=True)
        runs["dark", side] = run(start, end + pulse / 2, armature_up=True, sag=sag)
        dark = run(start, end + aftermath, timing_step, armature_up=True, sag=max(sag, unrisen))
        seen = _sense_delay(recording, dark, start, end)
        opening.append(seen if seen < math.inf else unhurried())
        closing.append(_sense_delay(recording, dark, end, end + aftermath))

        for on in (False, True) if recording.config.cutoff else ():
            start, end = recording.cutoff_pulse(side, on=on)
            state: Any = {"armature_up": True, "sag": max(sag, unrisen)} if on else {}
            cut = run(start, end + aftermath, timing_step, **state)
            seen = _sense_delay(recording, cut, start, end)
            opening.append(seen if seen < math.inf or not on else unhurried())
            closing.append(_sense_delay(recording, cut, end, end + aftermath))

    return Pulses(
        closing=max(closing),
        opening=max(opening),
        gate=max(gate),
        dark_amps=min(float(runs["dark", side][COIL].min()) for side in SIDES),
        light_amps=max(float(np.abs(runs["shorted", side][COIL]).max()) for side in SIDES),
        steady_amps=float(release[COIL][0]),
        release=release.falls_to(COIL, relay.drop_out_amps) - recording.drop,
        waves={kind: runs[kind, "a"] for kind in ("light", "shorted", "dark")}
        | {"release": release},
        trains=measure_trains(recording, load, volts, longest_step),
    )


def _unrisen(recording: Recording, load: Load, volts: float) -> float:
    """What is still missing at the first dark pulse, half a period after switching on.

    It is the coil's current that discharges the cable, so that pulse is the slowest to be seen.
    """
    elapsed = recording.period / 2 - recording.config.pulse_us * 1e-6
    return (volts - _STAGE_DROP) * math.exp(-elapsed * load.relay.ohms / load.relay.henries_closed)


def _sense_delay(recording: Recording, waves: Waves, start: float, end: float) -> float:
    wrong = np.zeros(len(waves.time), bool)
    for side in SIDES:
        fed = 1
        if recording.config.cutoff:
            fed = level_at(recording.pins[f"{side}_feed_out"], start)
            wrong |= is_not(waves.in_stage(f"{PEER[side]}_feed_sensed"), fed)
        closed = fed & level_at(recording.pins[f"{side}_out"], start)
        wrong |= is_not(waves.in_stage(f"{PEER[side]}_sensed"), closed)
    return waves.until_last(wrong, start, end)


def _gate_delay(recording: Recording, waves: Waves, side: str, start: float, end: float) -> float:
    """From each edge of the code until the read-back echoes it, once the switch is sensed."""
    sensed = ~is_not(waves.in_stage(f"{side}_sensed"), 1)
    delays = [
        waves.until_last(is_not(waves[f"{side}_readback"], level) & sensed, time, following)
        for (time, level), (following, _) in pairwise(recording.pins[f"{side}_con"])
        if start + recording.config.settle_us * 1e-6 < time < end - SKEW_US * 1e-6 / 2
    ]
    return max(delays)
