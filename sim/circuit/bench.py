"""The stage on its bench: the FPGA's pins, a supply, a cable and a relay's coil."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from boards.stage.circuit import CONTACT, PARTS, Options, in_channel
from boards.stage.netlist import MODELS, Failure, ports, subcircuit
from sim.circuit.gateware import Levels, level_at
from sim.circuit.ngspice import Flags, Samples, Waves, transient
from sim.rig.relays import RelayType
from sim.rig.stage import SIDES

COIL = "i(vcoil)"
SUPPLIES = (18, 24, 30)
LONGEST_STEP = 100e-6
LOGIC_LOW, LOGIC_HIGH = 0.8, 2.0
NEXT_COIL = "i(vnext_coil)"
WELDED = Failure("J2", "contact welded")
"""The relay stays up whatever its coil does, so its forcibly guided break contacts stay open."""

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


@dataclass(frozen=True)
class Induced:
    """A sine voltage in the cable, between the stage and the relay."""

    volts: float
    """Root mean square."""
    hertz: float
    longitudinal: bool = False
    """All of it in each core, and so none round the loop. Otherwise half in each, adding up."""
    earthed: str = ""
    """A fault: this core, `p` or `n`, touches 0 V at the relay."""
    growth: float = 0
    """Its level is `volts` * exp(`growth` * time)."""


@dataclass(frozen=True)
class Neighbour:
    """A second stage and relay like the first, on output 1, with cores in the same cable."""

    farads: float
    pairs: Sequence[tuple[str, str]]
    """A core of the first and one of the second, `p` or `n`, with `farads` between them."""
    failure: Failure | None = None


def shorted_switch(side: str) -> Failure:
    mosfet = PARTS[in_channel(side, "Q3")]
    return Failure(mosfet.ref, "short D-S", shorted=(mosfet.nets["D"], mosfet.nets["S"]))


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
    tolerance: float = 3e-3
    options: Options = ()
    shorts: Sequence[Failure] = ()
    """Beside `failure`."""
    induced: Induced | None = None
    neighbour: Neighbour | None = None

    def run(self) -> Waves:
        waves = transient(self.deck())
        return Waves(waves.time + self.start, waves.vectors)

    def deck(self) -> str:
        relay = self.load.relay
        lines = [
            f"* The output stage at {self.volts:g} V, with the {relay.name}",
            MODELS.read_text(encoding="utf-8"),
            subcircuit(self.failure, self.options, self.shorts),
            f"Xstage {' '.join(ports(self.options))} stage",
            "* ASSUMED 0.5 ohm in each supply. All share a ground, since SPICE needs a path.",
            f"Vsupply source 0 {self.volts:g}",
            "Rsupply source supply 0.5",
            "Vv0 v0 0 0",
            *self._relay("", "far" if self.induced else "coil", self.armature_up, self.sag),
            *self._contacts(),
            *self._induction(),
            *self._next_stage(),
        ]
        for side in SIDES:
            lines += self._fpga(side)
        lines += [
            f".options method=gear reltol={self.tolerance:g} abstol=1u vntol=1m",
            "+ chgtol=100p itl1=500",
            f".tran 1u {self.end - self.start:.9f} 0 {self.longest_step:g}",
        ]
        return "\n".join([*lines, ".end", ""])

    def _relay(self, prefix: str, at: str, up: bool = False, sag: float = 0) -> list[str]:
        """Each capacitance is at the end of the cable where an induced voltage does the most."""
        relay, plus, minus = self.load.relay, f"{at}_p", f"{at}_n"
        return [
            f"C{prefix}cable {prefix}coil_p {prefix}coil_n {self.load.cable:g}",
            f"C{prefix}screen_p {plus} 0 {self.load.screen:g}",
            f"C{prefix}screen_n {minus} 0 {self.load.screen:g}",
            "* ASSUMED iron losses of 100 times the winding's resistance.",
            f"R{prefix}coil {plus} {prefix}winding {relay.ohms:g}",
            f"R{prefix}iron {prefix}winding {minus} {100 * relay.ohms:g}",
            f"L{prefix}coil {prefix}winding {prefix}meter "
            f"{relay.henries_closed if up else relay.henries_open:g}",
            f"V{prefix}coil {prefix}meter {minus} PWL(0 {sag:g} 1u 0)",
        ]

    def _contacts(self) -> list[str]:
        if CONTACT not in self.options:
            return []
        amps = self.load.turning_amps
        released = "1G" if self.failure == WELDED else "0.1"
        return [
            "* ASSUMED the break contacts open at once, at the current that moves the armature.",
            f".model break_contact CSW(it={amps:g} ih={amps / 50:g} ron=1G roff={released})",
            *(f"Wcontact_{side} wet_{side} back_{side} Vcoil break_contact" for side in SIDES),
        ]

    def _induction(self) -> list[str]:
        if not (induced := self.induced):
            return []
        shares = (1, 1) if induced.longitudinal else (0.5, -0.5)
        lines = [
            f"Vinduced_{core} far_{core} coil_{core} SIN(0 {share * math.sqrt(2) * induced.volts:g}"
            f" {induced.hertz:g} 0 {-induced.growth:g})"
            for core, share in zip("pn", shares, strict=True)
        ]
        return lines + [f"Rearth far_{core} 0 0.05" for core in induced.earthed]

    def _next_stage(self) -> list[str]:
        """It has its own cut-offs, which move with the first stage's, and no contact inputs."""
        if not (neighbour := self.neighbour):
            return []
        options = [option for option in self.options if option != CONTACT]
        own = {f"coil_{core}": f"next_coil_{core}" for core in "pn"}
        for pin in ("out", "con", "readback", "feed_readback"):
            own |= {f"{side}_{pin}": f"{side}_next_{pin}" for side in SIDES}
        return [
            subcircuit(neighbour.failure, options, name="next_stage"),
            f"Xnext {' '.join(own.get(port, port) for port in ports(options))} next_stage",
            *self._relay("next_", "next_coil"),
            *(
                f"Ccoupling_{first}{second} coil_{first} next_coil_{second} {neighbour.farads:g}"
                for first, second in neighbour.pairs
            ),
        ]

    def _fpga(self, side: str) -> list[str]:
        lines = [
            "* ASSUMED 40 ohms in each output; 30 pF and a pull-up of 100k at each input.",
            f"V{side}_logic {side}_logic 0 {self.logic_volts:g}",
            f"R{side}_3v3 {side}_logic {side}_3v3 0.5",
            f"V{side}_gnd {side}_gnd 0 0",
        ]
        own = {pin: levels for pin, levels in self.pins.items() if pin.startswith(side)}
        inputs = [pin.replace("_con", "_readback") for pin in own if pin.endswith("_con")]
        for pin in inputs + [f"{side}_contact"] * (CONTACT in self.options):
            lines += [f"C{pin} {pin} 0 30p", f"R{pin} {pin} {side}_3v3 100k"]
        for pin, levels in own.items():
            if isinstance(levels, Undriven):
                lines.append(f"R{pin} {side}_3v3 {pin} {levels.value:g}")
            else:
                lines.append(f"V{pin} {pin}_pad 0 PWL({self._points(pin, levels)})")
                lines.append(f"R{pin} {pin}_pad {pin} 40")
        if self.pumps_filled:
            alive = self.pins[f"{side}_alive"]
            high = not isinstance(alive, Undriven) and level_at(alive, self.start)
            flying = 0.3 if high else _FILLED_RAIL - 0.3
            for stage in ("xstage", "xnext") if self.neighbour else ("xstage",):
                lines.append(f".ic v({stage}.{side}_rail)={_FILLED_RAIL}")
                lines.append(f".ic v({stage}.{side}_flying)={flying:g}")
        return lines

    def _points(self, pin: str, levels: Levels) -> str:
        edge = _EDGE[pin.rpartition("_")[2]]
        present = level_at(levels, self.start)
        points = [f"0 {present * self.logic_volts:g}"]
        for time, level in levels:
            if self.start < time < self.end and level != present:
                since = time - self.start
                before, after = present * self.logic_volts, level * self.logic_volts
                points.append(f"{since:.9f} {before:g} {since + edge:.9f} {after:g}")
                present = level
        return "\n+ ".join(points)


def is_not(volts: Samples, active: int) -> Flags:
    """Where an active-low signal is anything but a valid level of that meaning."""
    return volts > LOGIC_LOW if active else volts < LOGIC_HIGH


def readback_of(waves: Waves, side: str) -> Levels:
    """As the channel sees it: 1 while the pin is low. `side` is a key of a `Readback`."""
    above = waves[f"{side}_readback"] - (LOGIC_LOW + LOGIC_HIGH) / 2
    levels = [(float(waves.time[0]), int(above[0] < 0))]
    for index in np.flatnonzero(np.diff(above < 0)):
        share = above[index] / (above[index] - above[index + 1])
        time = waves.time[index] + share * (waves.time[index + 1] - waves.time[index])
        levels.append((float(time), int(above[index + 1] < 0)))
    return levels
