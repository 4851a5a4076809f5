"""The stage on its bench: the FPGA's pins, a supply, a cable and a relay's coil."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np

from boards.stage.netlist import MODELS, PORTS, Failure, subcircuit
from sim.circuit.gateware import DRIVEN, Levels, level_at
from sim.circuit.ngspice import Waves, transient
from sim.rig.relays import RelayType
from sim.rig.stage import SIDES

COIL = "i(vcoil)"
SUPPLIES = (18, 24, 30)
LONGEST_STEP = 100e-6
LOGIC_LOW, LOGIC_HIGH = 0.8, 2.0

# Sharp edges cost time steps. Those of `alive` are most of them, and their shape is of no account.
_EDGE = {"out": 50e-9, "con": 50e-9, "alive": 5e-6}
_FILLED_RAIL = -1.8


class Undriven(Enum):
    """A pin of an FPGA that is not configured, as the ohms from it to 3.3 V."""

    FLOATING = 1e9
    PULLED_UP = 25e3  # ASSUMED: the strongest that an iCE40's weak pull-up gets


@dataclass(frozen=True)
class Load:
    relay: RelayType
    cable: float = 1e-9
    """Farads between the two cores."""
    screen: float = 100e-12
    """Farads from each core to 0 V."""

    @property
    def turning_amps(self) -> float:
        """ASSUMED: the armature moves at a current midway between the maker's two limits."""
        return (self.relay.pick_up_amps + self.relay.drop_out_amps) / 2


@dataclass(frozen=True, kw_only=True)
class Bench:
    """One run, from `start` to `end` of the pins' own time. It starts from a steady state."""

    load: Load
    volts: float
    pins: Mapping[str, Levels | Undriven]
    start: float
    end: float
    armature_up: bool = False
    pumps_filled: bool = True
    sag: float = 0
    """Volts that earlier dark pulses have, on average, withheld from the coil."""
    logic_volts: float = 3.3
    failure: Failure | None = None
    longest_step: float = LONGEST_STEP

    def run(self) -> Waves:
        waves = transient(self.deck())
        return Waves(waves.time + self.start, waves.vectors)

    def deck(self) -> str:
        relay = self.load.relay
        henries = relay.henries_closed if self.armature_up else relay.henries_open
        lines = [
            f"* The output stage at {self.volts:g} V, with the {relay.name}",
            MODELS.read_text(encoding="utf-8"),
            subcircuit(self.failure),
            f"Xstage {' '.join(PORTS)} stage",
            "* ASSUMED 0.5 ohm in each supply. All share a ground, since SPICE needs a path.",
            f"Vsupply source 0 {self.volts:g}",
            "Rsupply source supply 0.5",
            "Vv0 v0 0 0",
            f"Ccable coil_p coil_n {self.load.cable:g}",
            f"Cscreen_p coil_p 0 {self.load.screen:g}",
            f"Cscreen_n coil_n 0 {self.load.screen:g}",
            "* ASSUMED iron losses of 100 times the winding's resistance.",
            f"Rcoil coil_p winding {relay.ohms:g}",
            f"Riron winding coil_n {100 * relay.ohms:g}",
            f"Lcoil winding meter {henries:g}",
            f"Vcoil meter coil_n PWL(0 {self.sag:g} 1u 0)",
        ]
        for side in SIDES:
            lines += self._fpga(side)
        lines += [
            ".options method=gear reltol=3e-3 abstol=1u vntol=1m chgtol=100p itl1=500",
            f".tran 1u {self.end - self.start:.9f} 0 {self.longest_step:g}",
        ]
        return "\n".join([*lines, ".end", ""])

    def _fpga(self, side: str) -> list[str]:
        lines = [
            "* ASSUMED 40 ohms in each output; 30 pF and a pull-up of 100k at the input.",
            f"V{side}_logic {side}_logic 0 {self.logic_volts:g}",
            f"R{side}_3v3 {side}_logic {side}_3v3 0.5",
            f"V{side}_gnd {side}_gnd 0 0",
            f"C{side}_readback {side}_readback 0 30p",
            f"R{side}_readback {side}_readback {side}_3v3 100k",
        ]
        for pin in (pin for pin in DRIVEN if pin.startswith(side)):
            levels = self.pins[pin]
            if isinstance(levels, Undriven):
                lines.append(f"R{pin} {side}_3v3 {pin} {levels.value:g}")
            else:
                lines.append(f"V{pin} {pin}_pad 0 PWL({self._points(pin, levels)})")
                lines.append(f"R{pin} {pin}_pad {pin} 40")
        if self.pumps_filled:
            alive = self.pins[f"{side}_alive"]
            high = not isinstance(alive, Undriven) and level_at(alive, self.start)
            lines.append(f".ic v(xstage.{side}_rail)={_FILLED_RAIL}")
            lines.append(f".ic v(xstage.{side}_flying)={0.3 if high else _FILLED_RAIL - 0.3:g}")
        return lines

    def _points(self, pin: str, levels: Levels) -> str:
        edge = _EDGE[pin.partition("_")[2]]
        present = level_at(levels, self.start)
        points = [f"0 {present * self.logic_volts:g}"]
        for time, level in levels:
            if self.start < time < self.end and level != present:
                since = time - self.start
                before, after = present * self.logic_volts, level * self.logic_volts
                points.append(f"{since:.9f} {before:g} {since + edge:.9f} {after:g}")
                present = level
        return "\n+ ".join(points)


def readback_of(waves: Waves, side: str) -> Levels:
    """The read-back as the channel sees it: 1 while the pin is low."""
    above = waves[f"{side}_readback"] - (LOGIC_LOW + LOGIC_HIGH) / 2
    levels = [(float(waves.time[0]), int(above[0] < 0))]
    for index in np.flatnonzero(np.diff(above < 0)):
        share = above[index] / (above[index] - above[index + 1])
        time = waves.time[index] + share * (waves.time[index + 1] - waves.time[index])
        levels.append((float(time), int(above[index + 1] < 0)))
    return levels
