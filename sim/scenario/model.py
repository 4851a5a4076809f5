"""A scenario, once read. Times are nanoseconds from the moment the unit is running."""

from dataclasses import dataclass, field

from hdl.config import Config
from hdl.design import Design
from hdl.redundancy.modes import UNITS, Redundancy
from hdl.states import Cause
from sim.rig.faults import Fault
from sim.rig.relays import RelayType
from sim.rig.setup import Parts


@dataclass(frozen=True)
class _Event:
    at: int
    units: tuple[int, ...] = field(default=UNITS, kw_only=True)
    """Which of two units it happens to. With one, it means nothing."""


@dataclass(frozen=True)
class Command(_Event):
    sides: str
    outputs: int
    """A bit for each output."""


@dataclass(frozen=True)
class Press(_Event):
    sides: str
    pin: str
    """`ack` or `reset`."""
    duration: int


@dataclass(frozen=True)
class Injection(_Event):
    fault: Fault
    output: int
    duration: int | None
    """None for good."""

    def span(self, zero: int, end: int) -> tuple[int, int]:
        """From power-up, in a run that has these bounds."""
        return zero + self.at, zero + self.at + self.duration if self.duration else end + 1


@dataclass(frozen=True)
class Glitches(_Event):
    """`cmd` or `ack` is inverted briefly: by noise, or by the test pulses of what drives it."""

    sides: str
    pin: str
    outputs: int
    """A bit for each output."""
    duration: int
    starts: range


Event = Command | Press | Injection | Glitches


@dataclass(frozen=True)
class Expectations:
    """None expects nothing. `running`, `relay`, `isolated` and `on_duty` are for the end."""

    failsafe: bool | None = None
    failsafe_within: int | None = None
    cause: Cause | None = None
    running: bool | None = None
    relay: int | None = None
    on_duty: tuple[int, ...] | None = None
    gap_within: int | None = None
    isolated: int | None = None
    isolated_within: int | None = None
    relay_drops: int | None = None


@dataclass(frozen=True, kw_only=True)
class Scenario:
    name: str
    description: str = ""
    duration: int
    config: Config
    parts: Parts
    relay: RelayType | None = None
    """The real relay that `parts` has its times from."""
    events: tuple[Event, ...] = ()
    """In order of time."""
    expect: Expectations = Expectations()
    redundancy: Redundancy | None = None
    """How two units share the relay; None for one unit."""
    link: str = "wire"
    commands: str = "pins"

    @property
    def design(self) -> Design:
        return Design(
            self.config, link=self.link, commands=self.commands, redundancy=self.redundancy
        )

    @property
    def injections(self) -> list[Injection]:
        return [event for event in self.events if isinstance(event, Injection)]

    @property
    def title(self) -> str:
        return f"{self.name}: {self.description}" if self.description else self.name


def spelled_units(units: tuple[int, ...]) -> str:
    return {(): "neither unit", UNITS: "both units"}.get(units) or f"unit {units[0]}"


def as_list(bits: int, outputs: int) -> list[int]:
    """As scenarios write a value with a bit for each output."""
    return [bits >> output & 1 for output in range(outputs)]
