"""One unit on the rig: both exported channels, wired to the stage, with a fault at every wire."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import cocotb
from cocotb.task import Task

from hdl.config import Config
from hdl.support.errors import InputError
from sim.engine.clock import US, after, now, period_ps, wait
from sim.rig.faults import DRIFT, FAULTS, OF_THE_CUTOFF, Fault, Spells, find_fault, find_pair_fault
from sim.rig.observer import Levels, LiveTrace, Observer, check_conditions, follow
from sim.rig.setup import REFERENCE_CLOCK_HZ, Setup
from sim.rig.stage import SIDES, RelayFaults, Stage
from sim.rig.wiring import Wiring, option_layout, probe_layout

_TO_THE_STAGE = ("out_a", "out_b", "alive_a", "alive_b", "feed_out_a", "feed_out_b")
_TO_THE_GATES = ("con_a", "con_b", "feed_con_a", "feed_con_b")
_COMMAND_PINS = ("cmd", "ack")
_CLOCK_A_PPM = {1: 0, 2: -70}


class Part:
    """A model that is plugged into each unit whose channels have its `pin`.

    What is too fast for Python is in `module`, of which each channel gets one. `sim.rig.netlist`
    says how that is wired.
    """

    pin: ClassVar[str]
    module: ClassVar[str]
    source = Path(__file__).with_name("rig.sv")
    recorded: ClassVar[Mapping[str, str]] = {}
    """The one-bit nets that go in the trace, by their name there."""
    traffic: Sequence[Any] = ()
    """The packets that it has carried."""

    def __init__(self, unit: "Unit") -> None:
        self._unit = unit

    def refresh(self) -> None:
        """The unit's faults have changed, or what is asked of it."""


class WireLink(Part):
    """`set_pin("link_tapped", 1)` records `link_tx`. That slows the simulation severalfold."""

    pin, module = "link_rx", "wire_link"
    recorded: ClassVar = {"link_tx": "link_tap"}

    def __init__(self, unit: "Unit") -> None:
        unit.set_pin("link_tapped", 0)


def recorded_fields(
    config: Config, pins: Collection[str], parts: Sequence[type[Part]]
) -> dict[str, tuple[str, int]]:
    """The net and the width of each signal in a unit's `recorded` port, from bit 0 up."""
    outputs = config.outputs
    fields = {name: (name, width) for name, width in probe_layout(outputs) + option_layout(config)}
    for side, pulses in (("a", ("s1", "s2")), ("b", ("s4", "s3"))):
        fields |= {name: (f"{side}.channel.{name}", outputs) for name in pulses}
        for pin, width in zip(_COMMAND_PINS, (outputs, 1), strict=True):
            if pin not in pins:
                fields[f"{pin}_{side}"] = f"{side}.channel.{pin}", width
        for part in parts:
            fields |= {f"{to}_{side}": (f"{net}_{side}", 1) for to, net in part.recorded.items()}
    return fields


@dataclass(eq=False)
class _Injected:
    fault: Fault
    output: int
    acting: bool = True


class Unit(Observer):
    """`ports` are its share of the bench's, and `pins` the names of a channel's."""

    def __init__(
        self,
        ports: Any,
        setup: Setup,
        pins: Collection[str],
        parts: Sequence[type[Part]],
        number: int,
    ) -> None:
        self.ports, self.setup, self.pins, self.number = ports, setup, pins, number
        self.period, self.trace = setup.config.period_us * US, LiveTrace()
        self.asked = {(pin, side): 0 for pin in (*_COMMAND_PINS, "reset") for side in SIDES}
        outputs, cutoff = setup.config.outputs, setup.config.cutoff
        fields = recorded_fields(setup.config, pins, parts)
        self._stage = Stage(outputs, setup.parts, self.trace, self._drive_gates, cutoff=cutoff)
        self._relays_up = 0
        if setup.config.contact_time_us and not setup.design.redundancy:
            self.trace.listeners["relay"].append(lambda: self.move_contacts(self["relay"]))
        self._injected: list[_Injected] = []
        self._wiring = {side: Wiring(outputs) for side in SIDES}
        self._wrong_references: dict[str, Task[None]] = {}
        self._wrong_levels: dict[str, int] = {}
        self._inputs: dict[str, dict[str, int]] = {}
        self._driven: dict[str, int] = {}
        for name in fields:
            self.trace.record(name, 0, 0)
        self.parts = [part(self) for part in parts]
        reference = ports["clk_reference_ps"]
        reference.value, running = 0, period_ps(REFERENCE_CLOCK_HZ / (1 + setup.reference_error))
        after((number - 1) * setup.partner_lag * self.period, lambda: reference.set(running))
        self._rewire()
        widths = {name: width for name, (_, width) in fields.items()}
        cocotb.start_soon(follow(ports["recorded"], widths, self._record))

    def set_pin(self, pin: str, value: int, sides: str = "ab") -> None:
        for side in sides:
            if (pin, side) in self.asked:
                self.asked[pin, side] = value
            else:
                self.ports[f"{pin}_{side}"].value = value
        if (pin, "a") in self.asked:
            self._refresh()

    def inject(self, name: str, output: int, duration: float | None) -> None:
        find = find_pair_fault if self.setup.design.redundancy else find_fault
        fault = find(name, output, self.setup.config.outputs)
        if fault.part in _COMMAND_PINS and fault.part not in self.pins:
            raise InputError(f"{fault.name} is of a pin that this design does not have")
        fault.check_possible(self.setup.config)
        if fault.part in OF_THE_CUTOFF:
            fault, output = (
                replace(fault, part=OF_THE_CUTOFF[fault.part]),
                self.setup.config.outputs,
            )
        injected = _Injected(fault, output)
        self._injected.append(injected)
        if spells := fault.spells(self.period):
            injected.fault = replace(fault, kind=spells.acts_as)
            cocotb.start_soon(self._come_and_go(injected, spells))
        self._rewire()
        if duration is not None:
            after(duration, lambda: self._remove(injected))

    def repair(self) -> None:
        self._remove(*self._injected)

    def faults_of(self, part: str, side: str) -> set[str]:
        """The kinds that now act there."""
        return {f.kind for f, _ in self._faults if f.part == part and side in f.sides}

    @property
    def relay_faults(self) -> RelayFaults:
        return self._stage.relay_faults

    def move_contacts(self, up: int) -> None:
        """The relays with a bit in `up` are."""
        self._relays_up = up
        released = ~up & (1 << self.setup.config.outputs) - 1
        for side in SIDES if self.setup.config.contact_time_us else ():
            self.ports[f"contact_{side}"].value = self._wiring[side].forced["contact"](released)

    @property
    def _faults(self) -> list[tuple[Fault, int]]:
        faults = [(each.fault, each.output) for each in self._injected if each.acting]
        # The reference is on A's supply.
        unpowered = any(fault.part == "power" and "a" in fault.sides for fault, _ in faults)
        return faults + [(FAULTS["sref.stuck-low"], 0)] * unpowered

    def _with_cutoff(self, pin: str, side: str) -> int:
        config, bits = self.setup.config, self[f"{pin}_{side}"]
        return bits | self[f"feed_{pin}_{side}"] << config.outputs if config.cutoff else bits

    async def _come_and_go(self, injected: _Injected, spells: Spells) -> None:
        await wait(spells.length)
        while spells.every and injected in self._injected:
            injected.acting = not injected.acting
            self._rewire()
            await wait(spells.length if injected.acting else spells.every - spells.length)
        self._remove(injected)

    def _remove(self, *mended: _Injected) -> None:
        self._injected = [fault for fault in self._injected if fault not in mended]
        self._rewire()

    def _rewire(self) -> None:
        self.trace.record("fault", now(), int(bool(self._injected)))
        setup = self.setup
        clock_a_hz = setup.clock_a_hz * (1 + _CLOCK_A_PPM[self.number] / 1e6)
        clocks = {"a": clock_a_hz, "b": setup.clock_b_hz * (1 + setup.clock_b_ppm / 1e6)}
        for side in SIDES:
            faults = [(fault, output) for fault, output in self._faults if side in fault.sides]
            wiring, before = Wiring(setup.config.outputs, faults), self._wiring[side]
            self._wiring[side] = wiring
            self._stage.faults[side] = wiring.switch_faults()
            self.ports[f"clk_{side}_ps"].value = period_ps(clocks[side] * wiring.clock_factor)
            if wiring.sref_rate != before.sref_rate:
                self._replace_reference(side, wiring.sref_rate)
        self._stage.relay_faults = self._wiring["a"].relay_faults()
        self._stage.refresh()
        self.move_contacts(self._relays_up)
        self._refresh()

    def _refresh(self) -> None:
        for part in self.parts:
            part.refresh()
        self._drive()

    def _replace_reference(self, side: str, rate: str | None) -> None:
        async def oscillate(half: float) -> None:
            self._wrong_levels[side] = self["sref"]
            await wait(self.trace.changes["sref"][-1][0] + half - now())
            while True:
                self._wrong_levels[side] ^= 1
                self._drive()
                await wait(half)

        if side in self._wrong_references:
            self._wrong_references.pop(side).cancel()
            self._wrong_levels.pop(side, None)
        if rate is not None:
            half = self.period / 2 * (1 - DRIFT if rate == "fast" else 1 + DRIFT)
            self._wrong_references[side] = cocotb.start_soon(oscillate(half))

    def _record(self, changed: Levels) -> None:
        time = now()
        for name, value in changed.items():
            self.trace.record(name, time, value)
        if "sref" in changed:
            self._drive()
        if not changed.keys().isdisjoint(_TO_THE_STAGE):
            self._drive_stage()
        if not changed.keys().isdisjoint(_TO_THE_GATES):
            self._drive_gates()
        check_conditions()

    def _drive_stage(self) -> None:
        for side, peer in zip(SIDES, reversed(SIDES), strict=True):
            wiring = self._wiring[side]
            out = wiring.out(self._with_cutoff("out", side), self._with_cutoff("out", peer))
            self._stage.drive(side, out, wiring.forced["alive"](self[f"alive_{side}"]))

    def _drive(self) -> None:
        """Carry every signal along its wire."""
        self._drive_stage()
        link_delay = round(self.setup.link_delay * REFERENCE_CLOCK_HZ / 1e9)
        for side in SIDES:
            forced = self._wiring[side].forced
            pins = {pin: forced[pin](self.asked[pin, side]) for pin in ("cmd", "ack", "reset")}
            pins["reset"] |= forced["power"].high
            pins["sref"] = forced["sref"](self._wrong_levels.get(side, self["sref"]))
            for pin, value in pins.items():
                if pin in self.pins or pin == "reset":
                    self.trace.record(f"{pin}_{side}", now(), value)
            self._inputs[side] = pins | {"link_delay": link_delay}
        self._drive_gates()

    def _drive_gates(self) -> None:
        """Those of the readback, which move far more often than the rest."""
        sensed = self._stage.sensed
        for side, peer in zip(SIDES, reversed(SIDES), strict=True):
            wiring = self._wiring[side]
            con, peer_con = self._with_cutoff("con", side), self._with_cutoff("con", peer)
            gates = wiring.gates(con, peer_con, sensed[peer], sensed[side])
            drive = wiring.drive(**self._inputs[side], gates=gates)
            if self._driven.get(side) != drive:
                self.ports[f"drive_{side}"].value = self._driven[side] = drive
