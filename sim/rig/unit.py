"""The rig: both exported channels, wired to the output stage, with a fault at every wire.

A story is an `async` function that is given a `Rig`. `sim.rig.bench.run_story` runs it.
Times are nanoseconds; `US` and `MS` are in `sim.engine.trace`.
"""

import os
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import cocotb
from cocotb.task import Task
from cocotb.triggers import Event, First, Timer

from hdl.config import Config
from hdl.support.errors import CheckError
from sim.engine.clock import US, after, now, period_ps, wait
from sim.engine.stories import StoryName, pack_outcome, unpack_outcome
from sim.engine.trace import Trace
from sim.rig.faults import DRIFT, Fault, Spells, find_fault
from sim.rig.stage import SIDES, Parts, Stage
from sim.rig.wiring import Wiring, probe_layout

REFERENCE_CLOCK_HZ = 12e6
START_PERIODS = 12

_TO_THE_STAGE = ("out", "alive")
_WIRED = ("sref", "con")

Result = TypeVar("Result")


@dataclass(frozen=True)
class Setup:
    """What is built, and the healthy differences between one real unit and the next."""

    config: Config = field(default_factory=Config)
    parts: Parts = field(default_factory=Parts)
    clock_a_hz: float = 12e6
    clock_b_hz: float = 12e6
    clock_b_ppm: float = 100
    """How fast B's crystal runs, so that the two channels pass through every relative phase."""
    reference_error: float = 0
    """How much longer than nominal the reference's period is, as a fraction."""
    link_delay: int = 0


@dataclass(eq=False)
class _Injected:
    fault: Fault
    output: int
    acting: bool = True


class Rig:
    """Powered up, with every command low. `rig["out_a"]` is a signal's present value."""

    def __init__(self, dut: Any, setup: Setup, trace: Trace | None = None) -> None:
        self.setup, self.config = setup, setup.config
        self.period = setup.config.period_us * US
        self.trace = trace or Trace()
        outputs = setup.config.outputs
        self._dut, self._layout = dut, probe_layout(outputs)
        self._stage = Stage(outputs, setup.parts, self.trace, self._drive)
        self._injected: list[_Injected] = []
        self._wiring = {side: Wiring(outputs) for side in SIDES}
        self._asked = {(pin, side): 0 for pin in ("cmd", "ack", "reset") for side in SIDES}
        self._wrong_references: dict[str, Task[None]] = {}
        self._wrong_levels: dict[str, int] = {}
        self._driven: dict[str, int] = {}
        self._awaited: dict[Event, Callable[[], object]] = {}
        for name, _ in self._layout:
            self.trace.record(name, 0, 0)
        dut.link_tapped.value = 0
        dut.clk_reference_ps.value = period_ps(REFERENCE_CLOCK_HZ / (1 + setup.reference_error))
        self._rewire()
        cocotb.start_soon(self._follow_probe())

    def __getitem__(self, name: str) -> int:
        return self.trace.latest(name)

    @property
    def now(self) -> int:
        return now()

    async def wait(self, duration: float) -> None:
        await wait(duration)

    async def until(self, condition: Callable[[], object], within: float) -> bool:
        """Wait for a condition on the channels' output pins, and say whether it came in time."""
        if not condition() and round(within) > 0:
            met = Event()
            self._awaited[met] = condition
            await First(met.wait(), Timer(round(within), "ns"))
            del self._awaited[met]
        return bool(condition())

    async def until_running(self) -> None:
        limit = START_PERIODS * self.period * (1 + self.setup.reference_error)
        if not await self.until(lambda: self["running_a"] and self["running_b"], limit):
            raise CheckError(f"the unit was not running within {START_PERIODS} periods")

    async def next_period(self, offset: float = 0) -> None:
        """Wait until `offset` after the next rising edge of the reference generator's output."""
        await self.until(lambda: not self["sref"], 2 * self.period)
        await self.until(lambda: self["sref"], 2 * self.period)
        await wait(offset)

    def command(self, outputs: int, sides: str = "ab") -> None:
        """Set `cmd`, which has a bit for each output."""
        self.set_pin("cmd", outputs, sides)

    def set_pin(self, pin: str, value: int, sides: str = "ab") -> None:
        """Set `cmd`, `ack` or `reset`."""
        for side in sides:
            self._asked[pin, side] = value
        self._drive()

    async def acknowledge(self, sides: str = "ab") -> None:
        await self._press("ack", sides)

    async def reset(self, sides: str = "ab") -> None:
        await self._press("reset", sides)

    def inject(self, name: str, output: int = 0, duration: float | None = None) -> None:
        """Bring in a fault of `sim.rig.faults.FAULTS`, for good or for a `duration`."""
        injected = _Injected(self._find_fault(name, output), output)
        self._injected.append(injected)
        if spells := injected.fault.spells(self.period):
            injected.fault = replace(injected.fault, kind=spells.acts_as)
            cocotb.start_soon(self._come_and_go(injected, spells))
        self._rewire()
        if duration is not None:
            after(duration, lambda: self._remove(lambda fault: fault is injected))

    def repair(self) -> None:
        """Take every fault away."""
        self._remove(lambda fault: True)

    def tap_link(self) -> None:
        """Record `link_tx_a` and `link_tx_b` from now on. It slows the simulation severalfold."""
        self._dut.link_tapped.value = 1

    async def what_if(self, story: Callable[..., Awaitable[Result]], *arguments: Any) -> Result:
        """Run `story(rig, *arguments)` in a copy of the whole simulation, and leave this one be."""
        from_copy, to_original = os.pipe()
        if (copy := os.fork()) == 0:
            try:
                with os.fdopen(to_original, "wb") as pipe:
                    pipe.write(await pack_outcome(story(self, *arguments)))
            finally:
                os._exit(0)
        os.close(to_original)
        with os.fdopen(from_copy, "rb") as pipe:
            outcome = pipe.read()
        os.waitpid(copy, 0)
        return unpack_outcome(outcome)

    @property
    def _faults(self) -> list[tuple[Fault, int]]:
        return [(each.fault, each.output) for each in self._injected if each.acting]

    async def _come_and_go(self, injected: _Injected, spells: Spells) -> None:
        await wait(spells.length)
        while spells.every and injected in self._injected:
            injected.acting = not injected.acting
            self._rewire()
            await wait(spells.length if injected.acting else spells.every - spells.length)
        self._remove(lambda fault: fault is injected)

    def _find_fault(self, name: str, output: int) -> Fault:
        return find_fault(name, output, self.config.outputs)

    async def _press(self, pin: str, sides: str) -> None:
        self.set_pin(pin, 1, sides)
        await wait(10 * US)
        self.set_pin(pin, 0, sides)

    def _remove(self, which: Callable[[_Injected], bool]) -> None:
        self._injected = [fault for fault in self._injected if not which(fault)]
        self._rewire()

    def _rewire(self) -> None:
        self.trace.record("fault", now(), int(bool(self._injected)))
        setup = self.setup
        clocks = {"a": setup.clock_a_hz, "b": setup.clock_b_hz * (1 + setup.clock_b_ppm / 1e6)}
        for side in SIDES:
            faults = [(fault, output) for fault, output in self._faults if side in fault.sides]
            wiring, before = Wiring(self.config.outputs, faults), self._wiring[side]
            self._wiring[side] = wiring
            self._stage.faults[side] = wiring.switch_faults()
            self._dut[f"clk_{side}_ps"].value = period_ps(clocks[side] * wiring.clock_factor)
            if wiring.sref_rate != before.sref_rate:
                self._replace_reference(side, wiring.sref_rate)
        self._stage.refresh()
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

    async def _follow_probe(self) -> None:
        probe, previous = self._dut.probe, 0
        await wait(1)  # for the inputs to have their first values
        while True:
            # An X or a Z on any output pin stops the simulation here.
            value, time = probe.value.to_unsigned(), now()
            changed, previous = value ^ previous, value
            changed_names = []
            for name, width in self._layout:
                if changed & (mask := (1 << width) - 1):
                    self.trace.record(name, time, value & mask)
                    changed_names.append(name)
                if not (changed := changed >> width):
                    break
                value >>= width
            if any(name.startswith(_WIRED) for name in changed_names):
                self._drive()
            elif any(name.startswith(_TO_THE_STAGE) for name in changed_names):
                self._drive_stage()
            for met, condition in self._awaited.items():
                if condition():
                    met.set()
            await probe.value_change

    def _drive_stage(self) -> None:
        for side, peer in zip(SIDES, reversed(SIDES), strict=True):
            wiring = self._wiring[side]
            out = wiring.out(self[f"out_{side}"], self[f"out_{peer}"])
            self._stage.drive(side, out, wiring.forced["alive"](self[f"alive_{side}"]))

    def _drive(self) -> None:
        """Carry every signal along its wire."""
        self._drive_stage()
        sensed, time = self._stage.sensed, now()
        link_delay = round(self.setup.link_delay * REFERENCE_CLOCK_HZ / 1e9)
        for side, peer in zip(SIDES, reversed(SIDES), strict=True):
            wiring = self._wiring[side]
            forced = wiring.forced
            pins = {pin: forced[pin](self._asked[pin, side]) for pin in ("cmd", "ack", "reset")}
            pins["sref"] = forced["sref"](self._wrong_levels.get(side, self["sref"]))
            for pin, value in pins.items():
                self.trace.record(f"{pin}_{side}", time, value)
            con, peer_con = self[f"con_{side}"], self[f"con_{peer}"]
            gates = wiring.gates(con, peer_con, sensed[peer], sensed[side])
            drive = wiring.drive(**pins, gates=gates, link_delay=link_delay)
            if self._driven.get(side) != drive:
                self._dut[f"drive_{side}"].value = self._driven[side] = drive


async def told_on_a_rig(dut: Any, setup: Setup, story: StoryName, arguments: dict[str, Any]) -> Any:
    return await story.load()(Rig(dut, setup), **arguments)
