"""One load under one configuration: every measurement, beside its limit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from boards.stage.tables import Table
from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.states import Cause
from sim.circuit.bench import SUPPLIES, Bench, Load, readback_of
from sim.circuit.gateware import Recording, replay
from sim.circuit.pulses import GATE_LIMIT, Pulses, allowed_sense, measure_pulses
from sim.circuit.pump import Pump, allowed_fill, measure_pump
from sim.circuit.units import show_amps, show_time
from sim.rig.stage import SIDES


@dataclass(frozen=True)
class Line:
    what: str
    values: list[str]
    """At each of `SUPPLIES`."""
    beside: str
    passed: bool | None
    """None for a figure that has no limit."""


@dataclass(frozen=True)
class Study:
    config: Config
    load: Load
    pulses: dict[int, Pulses]
    """By supply voltage."""
    pump: Pump
    latch: Cause | None
    """What the gateware makes of the stage's read-back at the highest supply."""

    @property
    def passed(self) -> bool:
        return self.latch is None and all(line.passed is not False for line in self.lines())

    @property
    def least_supply(self) -> float:
        """The volts from which every sample of the relay picks up."""
        amps = [pulses.steady_amps for pulses in self.pulses.values()]
        line = np.polynomial.Polynomial.fit(amps, list(self.pulses), 1)
        return float(line(self.load.relay.pick_up_amps))

    def lines(self) -> list[Line]:
        relay, turning = self.load.relay, self.load.turning_amps
        sense, fill = allowed_sense(self.config), allowed_fill(self.config)
        pick_up = f"pick-up {show_amps(relay.pick_up_amps)}"
        settle = f"settle {format_us(self.config.settle_us)}; at most {show_time(sense)}"
        dark = f"drop-out {show_amps(relay.drop_out_amps)}; at least {show_amps(turning)}"
        light = f"{pick_up}; at most {show_amps(turning)}"
        gate = f"at most {show_time(GATE_LIMIT)}"
        shorted = "coil, light pulse, other switch shorted"

        def line(
            what: str, field: str, beside: str = "", holds: Callable[[float], bool] | None = None
        ) -> Line:
            sources = [self.pump if hasattr(self.pump, field) else p for p in self.pulses.values()]
            values = [getattr(source, field) for source in sources]
            show = show_amps if field.endswith("amps") else show_time
            return Line(what, [*map(show, values)], beside, holds and all(map(holds, values)))

        return [
            line("sense delay", "sense", settle, lambda t: t <= sense),
            line("con to read-back", "gate", gate, lambda t: t <= GATE_LIMIT),
            line("coil, on", "steady_amps", pick_up),
            line("coil, dark pulse", "dark_amps", dark, lambda i: i >= turning),
            line(shorted, "light_amps", light, lambda i: i <= turning),
            line("coil falls to drop-out in", "release"),
            line("pump fills in", "fill", f"3 periods, {show_time(fill)}", lambda t: t <= fill),
            line("pump dies in", "hold", "", np.isfinite),
        ]

    def table(self) -> Table:
        verdicts = {True: "pass", False: "FAIL", None: ""}
        rows = [[at.what, *at.values, at.beside, verdicts[at.passed]] for at in self.lines()]
        return [["supply", *(f"{volts} V" for volts in self.pulses), "beside", ""], *rows]


def whole_story(recording: Recording, load: Load, volts: float = max(SUPPLIES)) -> Bench:
    """Off, on and off again, with every pulse in it."""
    start = recording.off - recording.period / 4
    return Bench(load=load, volts=volts, pins=recording.pins, start=start, end=recording.end)


def judged_by_gateware(recording: Recording, load: Load) -> Cause | None:
    waves = whole_story(recording, load).run()
    readback = {side: readback_of(waves, side) for side in SIDES}
    return replay(recording, [readback], recording.off, recording.end)[0]


def study(recording: Recording, load: Load) -> Study:
    pulses = {volts: measure_pulses(recording, load, volts) for volts in SUPPLIES}
    pump = measure_pump(recording, load)
    return Study(recording.config, load, pulses, pump, judged_by_gateware(recording, load))
