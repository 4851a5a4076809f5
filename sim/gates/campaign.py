"""The run of start-up, off, on and off, and the class that it gives each fault."""

import hashlib
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from hdl.config import Config
from hdl.states import Side
from hdl.support.cli import progress
from hdl.support.errors import CheckError
from hdl.support.writing import replacing
from sim.engine.progress import progress_bar
from sim.engine.records import Json
from sim.gates import results
from sim.gates.circuit import synthesise
from sim.gates.engine import SOURCES, Bits, Engine, Units, compile_engine
from sim.gates.faults import HEALTHY, Fault, every_fault, reaches_a_pin, representatives
from sim.gates.layout import Layout, Stimulus
from sim.gates.results import Class, Verdict
from sim.gates.second_faults import Miss, misses, second_faults
from sim.measure import limits

PROGRESS_FILE = "netlist-progress.npz"

# In periods from power-up. The reference first rises at 0.5, so the commands change, and second
# faults strike, a quarter of the way into a period.
FIRST_LOOK, ON, OFF, END = 0.75, 12.75, 16.75, 20.75
PERIODS_TO_ENERGISE = 2
# Most upsets have left no trace after this long, and are dropped.
UPSET_LOOK_US = 1500
# An acknowledge that counts by now starts a manual unit when any other would start.
_ACKNOWLEDGED = 1.25
# Beyond `input_filter`, for each level of `ack`. The first covers the power-on reset too.
_ACK_MARGIN_US = 200


def acknowledge_clocks(layout: Layout) -> range:
    """When `ack` is high: once with a manual restart, and otherwise never."""
    config = layout.circuit.target.config
    if not config.starts_latched:
        return range(0)
    level_us = config.input_filter_us + _ACK_MARGIN_US
    rise_us = max(_ACKNOWLEDGED * config.period_us - level_us, level_us)
    return range(layout.clocks(rise_us), layout.clocks(rise_us + level_us))


def upset_instants(layout: Layout) -> list[int]:
    """In the start-up test, in B's light pulse, in A's dark pulse, and between pulses when off.

    Each falls on another clock of its microsecond.
    """
    config = layout.circuit.target.config
    period, mid_pulse = config.period_us, config.pulse_us / 2
    times = (6.2 * period, 11 * period + mid_pulse, 14.5 * period + mid_pulse, 17.9 * period)
    return [layout.clocks(us) + i * layout.clocks(1) // len(times) for i, us in enumerate(times)]


def run_campaign(config: Config, out: Path, jobs: int) -> Json:
    """Class every fault, write the results into `out`, and return what the JSON file holds.

    An interrupted campaign goes on from its last step, unless the netlist has changed.
    """
    layout = Layout(synthesise(config))
    faults = every_fault(layout.circuit, upset_instants(layout))
    verdicts = classify(compile_engine(layout, jobs), faults, out / PROGRESS_FILE)
    report = results.write(layout, verdicts, out)
    (out / PROGRESS_FILE).unlink()
    return report


def classify(engine: Engine, faults: Sequence[Fault], saved: Path) -> dict[Fault, Verdict]:
    circuit = engine.layout.circuit
    stand_ins = representatives(circuit, [f for f in faults if reaches_a_pin(circuit, f)])
    campaign = _Campaign(engine, list(dict.fromkeys([HEALTHY, *stand_ins.values()])))
    steps = campaign.steps()
    if done := campaign.load(saved):
        progress(f"Going on from step {done + 1} of {len(steps)}")
    with progress_bar(len(steps), "steps", done) as bar:
        for number, step in enumerate(steps[done:], done + 1):
            step()
            campaign.save(saved, number)
            bar.set_postfix_str(f"{len(campaign.units)} faults in play", refresh=False)
            bar.update()
    healthy = campaign.verdict(HEALTHY)
    if healthy != Verdict(Class.HARMLESS):
        raise CheckError(f"with no fault at all, the netlist is {healthy}")
    unreached = Verdict(Class.HARMLESS, simulated=False)
    return {f: campaign.verdict(stand_ins[f]) if f in stand_ins else unreached for f in faults}


class _Campaign:
    """All faults advance together, a step at a time, and each leaves as soon as it is classed."""

    def __init__(self, engine: Engine, faults: list[Fault]) -> None:
        self._engine, self._faults = engine, faults
        self._config = engine.layout.circuit.target.config
        self._ack = acknowledge_clocks(engine.layout)
        self._number = {fault: number for number, fault in enumerate(faults)}
        self._second_faults = second_faults(self._config)
        self._shown = np.full(len(faults), Class.HARMLESS, np.uint8)
        self._missed = np.zeros((len(faults), len(self._second_faults)), np.uint8)
        self.units = engine.powered_up([fault for fault in faults if fault.clock is None])

    def steps(self) -> list[Callable[[], None]]:
        look = self._engine.layout.clocks(UPSET_LOOK_US)
        upsets = {fault.clock for fault in self._faults if fault.clock is not None}
        stops = {self._at(FIRST_LOOK + period) for period in range(round(END - FIRST_LOOK) + 1)}
        stops |= {0, self._ack.start, self._ack.stop, *upsets, *(clock + look for clock in upsets)}
        steps: list[Callable[[], None]] = [partial(self._run, *s) for s in pairwise(sorted(stops))]
        seconds = list(enumerate(self._second_faults))
        steps += [partial(self._follow_with, i) for i, fault in seconds if not fault.commands]
        steps.append(self._energise)
        return steps + [partial(self._follow_with, i) for i, fault in seconds if fault.commands]

    def verdict(self, fault: Fault) -> Verdict:
        number = self._number[fault]
        outcomes = zip(self._second_faults, self._missed[number], strict=True)
        missed = tuple(f"{second}: {Miss(miss)!s}" for second, miss in outcomes if miss)
        return Verdict(Class.LATENT, missed) if missed else Verdict(Class(self._shown[number]))

    def _at(self, periods: float) -> int:
        return self._engine.layout.clocks(periods * self._config.period_us)

    def _run(self, start: int, end: int) -> None:
        engine = self._engine
        commanded = self._at(ON) <= start < self._at(OFF)
        stimulus = Stimulus.BOTH_COMMANDS if commanded else Stimulus.NONE
        if start in self._ack:
            stimulus |= Stimulus.ACKNOWLEDGE
        engine.clear(self.units, *(f"{side}_toggled" for side in Side))
        self.units = engine.run(self.units + self._upset_at(start), stimulus, start, end)

        if end == self._ack.start:
            # A channel that is at work by now has lost its manual restart.
            at_work = engine.both(self.units, "toggled") & ~engine.both(self.units, "failsafe")
            engine.bit(self.units, "let_go")[at_work.any(axis=0)] = True
        if end <= self._ack.stop:
            return  # a latch is no news yet
        self._drop(Class.DANGEROUS, engine.bit(self.units, "dangerous"))
        self._drop(Class.DETECTED, engine.stopped(self.units))
        if self._config.isolates:
            isolated = engine.both(self.units, "isolated").all(axis=0)
            self._drop(Class.DETECTED, isolated & ~engine.bit(self.units, "relay"))
        self._drop(Class.HARMLESS, self._rejoined())
        if end in (self._at(ON), self._at(END)):
            # Never started: neither channel by the time of the commands, or not both by the end.
            ran = engine.both(self.units, "ran")
            started = ran.any(axis=0) if end == self._at(ON) else ran.all(axis=0)
            self._drop(Class.DETECTED, ~started & ~engine.bit(self.units, "was_up"))
        if end == self._at(OFF) and not engine.bit(self.units, "relay")[0]:
            raise CheckError("with no fault at all, the netlist does not raise its relay")
        if end == self._at(END):
            # A `failsafe` pin that is merely stuck high is no latch: `alive` must have stopped.
            latched = engine.both(self.units, "failsafe") & ~engine.both(self.units, "toggled")
            self._drop(Class.DETECTED, latched.any(axis=0) & ~engine.bit(self.units, "relay"))

    def _upset_at(self, clock: int) -> Units:
        """Copies of the healthy unit, each with one flip-flop inverted."""
        faults = [fault for fault in self._faults if fault.clock == clock]
        state = np.repeat(self.units.state[:1], len(faults), axis=0)
        for lane, fault in enumerate(faults):
            state[lane, self._engine.layout.row[fault.net]] ^= True
        return Units(faults, state)

    def _rejoined(self) -> Bits:
        """Upsets that have left no trace: from here on they are the healthy unit."""
        upset = np.array([fault.clock is not None for fault in self.units.faults])
        return upset & (self.units.state == self.units.state[0]).all(axis=1)

    def _drop(self, shown: Class, chosen: Bits) -> None:
        if chosen[0]:
            raise CheckError("with no fault at all, the netlist does not get through the run")
        self._shown[[self._number[fault] for fault in self.units.where(chosen).faults]] = shown
        self.units = self.units.where(~chosen)

    def _energise(self) -> None:
        filtering = -(-(self._config.input_filter_us - 1) // self._config.period_us)
        end = self._at(PERIODS_TO_ENERGISE + filtering)
        self.units = self._engine.run(self.units, Stimulus.BOTH_COMMANDS, 0, end)

    def _follow_with(self, index: int) -> None:
        for fault, miss in misses(self._engine, self.units, self._second_faults[index]).items():
            self._missed[self._number[fault], index] = miss

    def _identity(self) -> str:
        digest = hashlib.sha256(repr((self._engine.layout.circuit.sha256, self._faults)).encode())
        digest.update(self._engine.layout.header().encode())
        for source in (*sorted(SOURCES.glob("*.*")), Path(limits.__file__)):
            digest.update(source.read_bytes())
        return digest.hexdigest()

    def save(self, path: Path, steps_done: int) -> None:
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez(
                file,
                identity=self._identity(),
                steps_done=steps_done,
                shown=self._shown,
                missed=self._missed,
                in_play=[self._number[fault] for fault in self.units.faults],
                state=self.units.state,
            )

    def load(self, path: Path) -> int:
        """The number of steps done: none, unless the file is whole and of this very campaign."""
        try:
            with np.load(path) as file:
                saved = dict(file)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return 0
        if saved.get("identity") != self._identity():
            return 0
        self._shown, self._missed = saved["shown"], saved["missed"]
        self.units = Units([self._faults[number] for number in saved["in_play"]], saved["state"])
        return int(saved["steps_done"])
