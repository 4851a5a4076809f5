"""What `cutoff` and `retest` do to the coil: pulses in a row, and a latch that contains shorts."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hdl.config import Config
from sim.circuit.bench import COIL, LONGEST_STEP, Bench, Load, shorted_switch
from sim.circuit.gateware import Levels, Recording
from sim.circuit.ngspice import Waves
from sim.rig.stage import SIDES

_CLAMP_VOLTS = 41
_LEAD_IN = 20e-6


@dataclass(frozen=True)
class Trains:
    """The worse of the two channels, if both give all the pulses that they may, in every period."""

    dark_amps: float
    """The least current, after an output's pulse, its repeats and the cut-off's pulse."""
    light_amps: float
    """The most in a light pulse and its repeats, while the other switch is shorted."""
    latch: float
    """With both switches shorted, from a latch until the current is below drop-out for good."""
    waves: dict[str, Waves]
    """Channel A's: dark, and with their options light and latch."""


def sag_of(config: Config, load: Load, volts: float, pulses: int) -> float:
    """What endless rows of fully clamped dark pulses leave missing as the next row starts."""
    decay = load.relay.henries_closed / load.relay.ohms
    pulse, half = config.pulse_us * 1e-6, config.period_us * 1e-6 / 2
    bite = (volts + _CLAMP_VOLTS) * -math.expm1(-pulse / decay)
    ends = (pulse + index * config.repeat_us * 1e-6 for index in range(pulses))
    return bite * sum(math.exp((end - half) / decay) for end in ends) / -math.expm1(-half / decay)


def measure_trains(
    recording: Recording, load: Load, volts: float, longest_step: float = LONGEST_STEP
) -> Trains | None:
    """The pulses come `repeat_us` apart, which is as close as the gateware ever puts them."""
    config, relay = recording.config, load.relay
    if not (config.cutoff or config.repeats):
        return None
    pulse, pitch = config.pulse_us * 1e-6, config.repeat_us * 1e-6
    starts = [index * pitch for index in range(1 + config.repeats + config.cutoff)]
    of_output, of_cutoff = starts[: 1 + config.repeats], starts[1 + config.repeats :]
    swing = math.pi / 2 * math.sqrt(relay.henries_closed * load.cable)

    def pulsed(level: int, times: list[float]) -> Levels:
        edges = (edge for time in times for edge in ((time, 1 - level), (time + pulse, level)))
        return [(-_LEAD_IN, level), *edges]

    def run(on: bool, pins: dict[str, Levels], end: float, **state: Any) -> Waves:
        bench = held(recording, load, volts, on=on, end=end)
        state |= {"pins": {**bench.pins, **pins}, "longest_step": longest_step}
        return replace(bench, start=-_LEAD_IN, **state).run()

    runs: dict[str, list[Waves]] = {"dark": [], "light": [], "latch": []}
    for side, peer in (SIDES, SIDES[::-1]):
        pins = {f"{side}_out": pulsed(1, of_output)}
        pins |= {f"{side}_feed_out": pulsed(1, of_cutoff)} if config.cutoff else {}
        sag = sag_of(config, load, volts, len(starts))
        runs["dark"].append(run(True, pins, starts[-1] + pitch, sag=sag))
        if config.repeats:
            # The current of a slow coil outlasts a period, and the next row adds to it.
            rows = 3 if 3 * relay.henries_open / relay.ohms > recording.period else 1
            times = [row * recording.period + time for row in range(rows) for time in of_output]
            pins, end = {f"{side}_out": pulsed(0, times)}, times[-1] + pitch + swing
            runs["light"].append(run(False, pins, end, failure=shorted_switch(peer)))
    latch = math.inf
    if config.cutoff:
        latched: dict[str, Levels] = {pin: [(-_LEAD_IN, 1), (0, 0)] for pin in recording.pins}
        latched = {pin: levels for pin, levels in latched.items() if pin.endswith("out")}
        latched |= {f"{side}_alive": [(0, 0)] for side in SIDES}
        end = 1.5 * relay.henries_closed / relay.ohms + 10 * swing
        waves = run(True, latched, end, shorts=[shorted_switch(side) for side in SIDES])
        runs["latch"].append(waves)
        if not waves.until_last(np.abs(waves[COIL]) > relay.drop_out_amps, 0, end) > end:
            latch = waves.falls_to(COIL, relay.drop_out_amps)
    return Trains(
        dark_amps=min(float(waves[COIL].min()) for waves in runs["dark"]),
        light_amps=max((float(np.abs(waves[COIL]).max()) for waves in runs["light"]), default=0),
        latch=latch,
        waves={kind: each[0] for kind, each in runs.items() if each},
    )


def held(recording: Recording, load: Load, volts: float, *, on: bool, end: float) -> Bench:
    """A running unit that gives no pulses."""
    pins: dict[str, Levels] = {pin: [(0, int(pin.endswith("feed_out")))] for pin in recording.pins}
    for side in SIDES:
        pins |= {f"{side}_out": [(0, int(on))], f"{side}_alive": recording.pins[f"{side}_alive"]}
    bench = Bench(load=load, volts=volts, pins=pins, start=0, end=end, armature_up=on)
    return replace(bench, options=recording.options)
