"""The rig of two units: a `Rig` for each, the wires between them, and a relay of two windings."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import cocotb

from hdl.config import Config
from hdl.redundancy.modes import UNITS, Redundancy
from hdl.support.errors import CheckError
from sim.engine.clock import after, now, period_ps, wait
from sim.engine.trace import US, Trace
from sim.rig.faults import Fault
from sim.rig.pair.faults import WIRE_FAULTS, find_pair_fault
from sim.rig.pair.names import DUTY_PINS, of_unit
from sim.rig.stage import SIDES, Parts, Relay
from sim.rig.unit import REFERENCE_CLOCK_HZ, START_PERIODS, Rig, Setup

_TOO_BUSY_TO_AWAIT = ("con", "readback", "alive")

Result = TypeVar("Result")


@dataclass(frozen=True)
class PairSetup:
    """What is built, and how unit 2 differs from unit 1. No two of their crystals agree."""

    mode: Redundancy
    config: Config = field(default_factory=Config)
    parts: Parts = field(default_factory=Parts)
    lag: float = 0.3
    """How many periods after unit 1's reference unit 2's starts."""
    reference_error: float = 50e-6
    """How much longer unit 2's period is, as a fraction."""

    def of_unit(self, unit: int) -> Setup:
        first = Setup(self.config, self.parts)
        second = replace(first, clock_a_hz=first.clock_a_hz * (1 - 70e-6), clock_b_ppm=30)
        return first if unit == 1 else replace(second, reference_error=self.reference_error)


class _Ports:
    """One unit's share of the bench's ports, by the names that a `Rig` knows."""

    def __init__(self, dut: Any, unit: int) -> None:
        self._dut, self._unit = dut, unit

    def __getitem__(self, name: str) -> Any:
        return self._dut[of_unit(self._unit, name)]

    __getattr__ = __getitem__


class _Overheard(Trace):
    def __init__(self, listener: Callable[[str, int, int], None]) -> None:
        super().__init__()
        self._listener = listener

    def record(self, name: str, time: int, value: int) -> None:
        if name not in self.changes or self.latest(name) != value:
            super().record(name, time, value)
            self._listener(name, time, value)


class UnitRig(Rig):
    """One of the two. Its `coil` is its winding, and its `relay` what that alone would do."""

    def __init__(self, dut: Any, setup: PairSetup, unit: int, trace: Trace) -> None:
        ports: Any = _Ports(dut, unit)
        super().__init__(ports, setup.of_unit(unit), trace)
        ports.second.value = unit == 2
        for name in DUTY_PINS:
            trace.record(name, 0, 0)
        if unit == 2 and setup.lag:
            ports.clk_reference_ps.value = 0
            period = period_ps(REFERENCE_CLOCK_HZ / (1 + setup.reference_error))
            after(setup.lag * self.period, partial(ports.clk_reference_ps.set, period))
        cocotb.start_soon(self._follow_duty())

    @property
    def running(self) -> bool:
        return bool(self["running_a"] and self["running_b"])

    @property
    def on_duty(self) -> bool:
        return bool(self["on_duty_a"] and self["on_duty_b"])

    def strap(self, unit: int) -> None:
        """Tie `second` as in that unit."""
        self._dut.second.value = unit == 2

    def check_conditions(self) -> None:
        for met, condition in self._awaited.items():
            if condition():
                met.set()

    def _find_fault(self, name: str, output: int) -> Fault:
        return find_pair_fault(name, output, self.config.outputs)

    def _rewire(self) -> None:
        for side in SIDES:
            kinds = {f.kind for f, _ in self._faults if f.part == "partner" and side in f.sides}
            bits = sum(1 << bit for bit, kind in enumerate(WIRE_FAULTS) if kind in kinds)
            self._dut[f"partner_{side}"].value = bits
        super()._rewire()

    async def _follow_duty(self) -> None:
        await wait(1)
        while True:
            pins = self._dut.duty.value.to_unsigned()
            for bit, name in enumerate(DUTY_PINS):
                self.trace.record(name, now(), pins >> bit & 1)
            await self._dut.duty.value_change


class PairRig:
    """Both units, powered up. `pair.units[2]` is a `Rig`, and `pair["relay"]` a present value.

    `coil` is live while either winding is, and moves the `relay`. The windings do not interact.
    """

    def __init__(self, dut: Any, setup: PairSetup) -> None:
        self.setup, self.config = setup, setup.config
        self.period = setup.config.period_us * US
        self.trace = Trace()
        for name in ("coil", "relay", "fault"):
            for owner in (name, *(of_unit(unit, name) for unit in UNITS)):
                self.trace.record(owner, 0, 0)
        self._relays = [Relay(setup.parts, self._relay_moved) for _ in range(self.config.outputs)]
        self.units: dict[int, UnitRig] = {}
        for unit in UNITS:
            self.units[unit] = UnitRig(dut, setup, unit, _Overheard(partial(self._heard, unit)))

    def __getitem__(self, name: str) -> int:
        return self.trace.latest(name)

    @property
    def now(self) -> int:
        return now()

    @property
    def running(self) -> bool:
        return all(unit.running for unit in self.units.values())

    @property
    def on_duty(self) -> tuple[int, ...]:
        return tuple(number for number, unit in self.units.items() if unit.on_duty)

    async def wait(self, duration: float) -> None:
        await wait(duration)

    async def until(self, condition: Callable[[], object], within: float) -> bool:
        """Wait for a condition on either unit, the coil or the relay; say whether it came."""
        return await self.units[1].until(condition, within)

    async def until_running(self) -> None:
        if not await self.until(lambda: self.running, START_PERIODS * self.period):
            raise CheckError(f"the units were not running within {START_PERIODS} periods")

    def command(self, outputs: int, units: Iterable[int] = UNITS) -> None:
        for unit in units:
            self.units[unit].command(outputs)

    async def what_if(self, story: Callable[..., Awaitable[Result]], *arguments: Any) -> Result:
        """Run `story(pair, *arguments)` in a copy of the whole simulation."""
        return await self.units[1].what_if(lambda _: story(self, *arguments))

    def _heard(self, unit: int, name: str, time: int, value: int) -> None:
        self.trace.record(of_unit(unit, name), time, value)
        if name in ("coil", "fault"):
            self.trace.record(name, time, self[of_unit(1, name)] | self[of_unit(2, name)])
        if name == "coil":
            for output, relay in enumerate(self._relays):
                relay.drive(bool(self["coil"] >> output & 1))
        if self.units and not name.startswith(_TOO_BUSY_TO_AWAIT):
            self.units[1].check_conditions()

    def _relay_moved(self) -> None:
        contacts = sum(relay.closed << output for output, relay in enumerate(self._relays))
        self.trace.record("relay", now(), contacts)
        self.units[1].check_conditions()
