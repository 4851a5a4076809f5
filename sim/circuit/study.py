"""One load under one configuration: every measurement, beside its limit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from boards.stage.circuit import CONTACT
from boards.stage.tables import Table
from hdl.config import Config
from hdl.config.quantities import format_us
from hdl.states import Cause
from sim.circuit.bench import SUPPLIES, Bench, Load, readback_of
from sim.circuit.contacts import WETTING_AMPS, Contacts, following_time, measure_contacts
from sim.circuit.gateware import Recording, trips
from sim.circuit.pulses import GATE_LIMIT, Pulses, allowed_sense, measure_pulses
from sim.circuit.pump import Pump, allowed_fill, measure_pump
from sim.circuit.units import show_amps, show_time


@dataclass(frozen=True)
class Line:
    what: str
    values: list[str]
    """At each of `SUPPLIES`."""
    beside: str
    passed: bool | None
    """None for a figure that has no limit."""

    def row(self) -> list[str]:
        verdict = {True: "pass", False: "FAIL", None: ""}[self.passed]
        return [self.what, *self.values, self.beside, verdict]


@dataclass(frozen=True)
class Study:
    config: Config
    load: Load
    pulses: dict[int, Pulses]
    """By supply voltage."""
    pump: Pump
    latch: Cause | None
    """What the gateware makes of the stage's read-back at the highest supply."""
    contacts: dict[int, Contacts] = field(default_factory=dict)
    """By supply voltage, with `contact_time`."""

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
            what: str, figure: str, beside: str = "", holds: Callable[[float], bool] | None = None
        ) -> Line:
            sources = [self.pump if hasattr(self.pump, figure) else p for p in self.pulses.values()]
            show = show_amps if figure.endswith("amps") else show_time
            return _line(what, [getattr(each, figure) for each in sources], show, beside, holds)

        return [
            line("sense delay", "sense", settle, lambda t: t <= sense),
            line("con to read-back", "gate", gate, lambda t: t <= GATE_LIMIT),
            line("coil, on", "steady_amps", pick_up),
            line("coil, dark pulse", "dark_amps", dark, lambda i: i >= turning),
            line(shorted, "light_amps", light, lambda i: i <= turning),
            line("coil falls to drop-out in", "release"),
            line("pump fills in", "fill", f"3 periods, {show_time(fill)}", lambda t: t <= fill),
            line("pump dies in", "hold", "", np.isfinite),
            *self._train_lines(),
            *self._contact_lines(),
        ]

    def _train_lines(self) -> Iterator[Line]:
        config, turning = self.config, self.load.turning_amps
        trains = [pulses.trains for pulses in self.pulses.values() if pulses.trains]
        if trains:
            what = f"coil, {1 + config.repeats + config.cutoff} dark pulses in a row"
            amps, limit = [each.dark_amps for each in trains], f"at least {show_amps(turning)}"
            yield _line(what, amps, show_amps, limit, lambda i: i >= turning)
        if config.repeats:
            what = f"coil, {1 + config.repeats} light pulses, other switch shorted"
            amps, limit = [each.light_amps for each in trains], f"at most {show_amps(turning)}"
            yield _line(what, amps, show_amps, limit, lambda i: i <= turning)
        if config.cutoff:
            what = "latch, both switches shorted: drop-out in"
            yield _line(what, [each.latch for each in trains], show_time, "", np.isfinite)

    def _contact_lines(self) -> Iterator[Line]:
        if not self.contacts:
            return
        right = [each.reads_right for each in self.contacts.values()]
        words = ["right" if each else "wrong" for each in right]
        yield Line("contact inputs, released and up", words, "", all(right))
        amps = [each.wetting_amps for each in self.contacts.values()]
        limit = f"at least {show_amps(WETTING_AMPS)}"
        yield _line(
            "contact's wetting current", amps, show_amps, limit, lambda i: i >= WETTING_AMPS
        )
        allowed, relay = self.config.contact_time_us * 1e-6, self.load.relay
        times = [following_time(relay, pulses.release) for pulses in self.pulses.values()]
        limit = f"contact_time {format_us(self.config.contact_time_us)}"
        yield _line("contact follows in", times, show_time, limit, lambda t: t <= allowed)

    def table(self) -> Table:
        rows = [line.row() for line in self.lines()]
        return [["supply", *(f"{volts} V" for volts in self.pulses), "beside", ""], *rows]


def _line(
    what: str,
    values: list[float],
    show: Callable[[float], str],
    beside: str,
    holds: Callable[[float], bool] | None,
) -> Line:
    return Line(what, [*map(show, values)], beside, holds and all(map(holds, values)))


def whole_story(recording: Recording, load: Load, volts: float = max(SUPPLIES)) -> Bench:
    """Off, on and off again, with every pulse in it."""
    start = recording.off - recording.period / 4
    bench = Bench(load=load, volts=volts, pins=recording.pins, start=start, end=recording.end)
    return replace(bench, options=recording.options)


def judged_by_gateware(recording: Recording, load: Load) -> Cause | None:
    waves = whole_story(recording, load).run()
    return trips(recording, {switch: readback_of(waves, switch) for switch in recording.switches})


def study(recording: Recording, load: Load) -> Study:
    pulses = {volts: measure_pulses(recording, load, volts) for volts in SUPPLIES}
    pump, latch = measure_pump(recording, load), judged_by_gateware(recording, load)
    supplies = SUPPLIES if CONTACT in recording.options else ()
    contacts = {volts: measure_contacts(recording, load, volts) for volts in supplies}
    return Study(recording.config, load, pulses, pump, latch, contacts)
