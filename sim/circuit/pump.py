"""How long the charge pumps take to fill, and to die."""

from dataclasses import dataclass, replace

import numpy as np

from boards.stage.circuit import Options, in_channel, twin
from boards.stage.netlist import node
from hdl.channel.latch import FILL_PERIODS
from hdl.config import Config
from sim.circuit.bench import Bench, Load
from sim.circuit.gateware import Levels, Recording
from sim.circuit.ngspice import Samples, Waves

_LOGIC_TOLERANCE = 0.05
_TOGGLING, _STOPPED = 15e-3, 10e-3
# At the gate: the voltage at which both MOSFETs are specified, and the lowest threshold.
_CLOSED_VOLTS, _OPEN_VOLTS = 4.5, 1.0


@dataclass(frozen=True)
class Pump:
    """The worst of all switches, with the logic supply 5 % low and 5 % high."""

    fill: float
    """From the first edge of `alive` until the switch is closed for good."""
    hold: float
    """From the last edge, to either level, until it is open for good."""
    waves: Waves


def allowed_fill(config: Config) -> float:
    return FILL_PERIODS * config.period_us * 1e-6


def gate_volts(waves: Waves, side: str, options: Options = ()) -> Samples:
    """Of one of a recording's `switches`."""
    ref = in_channel(side[0], twin("Q3") if side.endswith("feed") else "Q3")
    gate, source = (waves.in_stage(node(ref, pin, None, options)) for pin in "GS")
    return np.abs(gate - source)


def measure_pump(recording: Recording, load: Load) -> Pump:
    """With `out` held high, `alive` runs as from power-up, stops low, runs again and stops high."""
    cycle = _TOGGLING + _STOPPED
    bursts = [_burst(recording.pins["a_alive"], level * cycle, level) for level in (0, 1)]
    alive = [(0.0, 0), *bursts[0], *bursts[1]]
    pins = {pin: alive if pin.endswith("alive") else [(0.0, 1)] for pin in recording.pins}
    bench = Bench(load=load, volts=24, pins=pins, start=0, end=2 * cycle, pumps_filled=False)
    bench = replace(bench, options=recording.options)
    fills, holds = [], []
    for logic_volts in (3.3 * (1 + _LOGIC_TOLERANCE), 3.3 * (1 - _LOGIC_TOLERANCE)):
        waves = replace(bench, logic_volts=logic_volts).run()
        for switch in recording.switches:
            gate = gate_volts(waves, switch, recording.options)
            for (first, _), *_, (last, _) in bursts:
                fills.append(waves.until_last(gate < _CLOSED_VOLTS, first, last))
                holds.append(waves.until_last(gate > _OPEN_VOLTS, last, last + _STOPPED))
    return Pump(max(fills), max(holds), waves)


def _burst(alive: Levels, start: float, last_level: int) -> Levels:
    edges = [(time, level) for time, level in alive if start < time < start + _TOGGLING]
    # It starts from low, and the first edge that counts is a rising one.
    edges = edges[edges[0][1] == 0 :]
    return edges if edges[-1][1] == last_level else edges[:-1]
