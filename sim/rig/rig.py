"""The rig. A procedure is an `async` function that is given one; `sim.rig.bench` runs it."""

from collections.abc import Collection
from copy import copy
from typing import Any, Self, TypeVar

from hdl.support.errors import CheckError
from sim.engine.clock import US, wait
from sim.rig.ethernet.network import Network
from sim.rig.ethernet.pcap import Sent
from sim.rig.hosts import Hosts
from sim.rig.observer import LiveTrace, Observer
from sim.rig.pair import of_unit
from sim.rig.pair.partner import Partner, join_windings
from sim.rig.setup import Setup
from sim.rig.track.track import Track
from sim.rig.unit import Part, Unit, WireLink

PARTS = (WireLink, Network, Hosts, Partner)
START_PERIODS = 12

Kind = TypeVar("Kind", bound=Part)


def parts_for(pins: Collection[str]) -> list[type[Part]]:
    return [part for part in PARTS if part.pin in pins]


def prefixes(setup: Setup) -> dict[int, str]:
    """Of each unit's names, on the bench and in the trace."""
    return {n: of_unit(n, "") if setup.design.redundancy else "" for n in setup.units}


class _Ports:
    def __init__(self, dut: Any, prefix: str) -> None:
        self._dut, self._prefix = dut, prefix

    def __getitem__(self, name: str) -> Any:
        return self._dut[self._prefix + name]


class Rig(Observer):
    """Powered up, with every command low. `rig["out_a"]` is a signal's present value.

    With redundancy, what is done to the rig is done to both units. Their signals are then named
    like `u1_out_a`, and `coil` is live while either winding is.

    Attributes
    ----------
    units:
        By number, the rig narrowed to that unit, and with the names that a single unit has.
    track:
        The `Track`, if the setup has a site.
    """

    def __init__(self, dut: Any, setup: Setup, pins: Collection[str]) -> None:
        self.dut, self.setup, self.config = dut, setup, setup.config
        self.period = setup.config.period_us * US
        self._units = [
            Unit(_Ports(dut, prefix), setup.units[number], pins, parts_for(pins), number)
            for number, prefix in prefixes(setup).items()
        ]
        self.trace = self._units[0].trace if len(self._units) == 1 else LiveTrace()
        if len(self._units) > 1:
            join_windings(self._units, self.trace)
        if setup.site:
            self.track = Track(dut, setup, self._units, self.trace)
        self.units = {unit.number: self._narrowed_to(unit) for unit in self._units}

    def _narrowed_to(self, unit: Unit) -> Self:
        narrowed = copy(self)
        narrowed._units, narrowed.trace = [unit], unit.trace
        return narrowed

    def part(self, kind: type[Kind]) -> Kind:
        """The one of `PARTS` that is plugged into the first unit."""
        return {type(part): part for part in self._units[0].parts}[kind]  # type: ignore[return-value]

    @property
    def running(self) -> bool:
        return all(unit["running_a"] and unit["running_b"] for unit in self._units)

    @property
    def on_duty(self) -> tuple[int, ...]:
        return tuple(u.number for u in self._units if u["on_duty_a"] and u["on_duty_b"])

    @property
    def traffic(self) -> list[Sent]:
        """Every packet that a channel has sent, in order of time."""
        return sorted(sent for unit in self._units for part in unit.parts for sent in part.traffic)

    async def until_running(self) -> None:
        limit = START_PERIODS * self.period * (1 + self.setup.reference_error)
        if not await self.until(lambda: self.running, limit):
            raise CheckError(f"the unit was not running within {START_PERIODS} periods")

    async def next_period(self, offset: float = 0) -> None:
        """Wait until `offset` after the next rising edge of the first unit's reference."""
        await self.until(lambda: not self._units[0]["sref"], 2 * self.period)
        await self.until(lambda: self._units[0]["sref"], 2 * self.period)
        await wait(offset)

    def command(self, outputs: int, sides: str = "ab") -> None:
        """Ask for the outputs whose bits are set: on the pins, or through the hosts."""
        self.set_pin("cmd", outputs, sides)

    def set_pin(self, pin: str, value: int, sides: str = "ab") -> None:
        """Set `cmd`, `ack` or `reset`; or an input that a part brings, such as `second`."""
        for unit in self._units:
            unit.set_pin(pin, value, sides)

    async def acknowledge(self, sides: str = "ab") -> None:
        """For just long enough to pass the input filter."""
        await self._press("ack", sides, self.config.input_filter_us + 9)

    async def reset(self, sides: str = "ab") -> None:
        await self._press("reset", sides, 10)

    def inject(self, name: str, output: int = 0, duration: float | None = None) -> None:
        """Bring in a fault of `sim.run --list-faults`, for good or for a `duration`."""
        for unit in self._units:
            unit.inject(name, output, duration)

    def repair(self) -> None:
        """Take every fault away."""
        for unit in self._units:
            unit.repair()

    async def _press(self, pin: str, sides: str, microseconds: int) -> None:
        self.set_pin(pin, 1, sides)
        await wait(microseconds * US)
        self.set_pin(pin, 0, sides)
