"""What the axle counter and the crossing have in common: settings, and the logic's ports."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import ClassVar, Self

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.keys import LENGTH, SPEED, check_limits, format_length, format_speed, key
from hdl.apps.ticker import SAMPLE_HZ
from hdl.config.files import known_keys
from hdl.states import Side
from hdl.support.errors import InputError

# Between two edges of a sensor. The filter needs two, a spike can cost one, and one is margin.
LEAST_SAMPLES = 4


@dataclass(frozen=True)
class Input:
    name: str
    inverted: bool = False
    """It reads 1 when no current flows in its wire, since that is its safe value."""


def sensor_inputs(prefix: str = "") -> list[Input]:
    """The three wires of a `Sensor`. A broken one reads as damped, or as faulty."""
    return [Input(prefix + name, inverted=True) for name in ("sys1", "sys2", "fault")]


@dataclass(frozen=True, kw_only=True)
class Settings(ABC):
    """Settings that obey every rule; the constructor raises `InputError` otherwise."""

    name: ClassVar[str]
    has_line: ClassVar[bool] = False
    """It talks to another unit over a serial line."""
    shared_bits: ClassVar[int] = 0
    """What each copy's logic tells the other's."""

    line_speed: Fraction = key(SPEED, "450 km/h", "1 km/h", "450 km/h")
    # No figure is published for either.
    system_spacing: Fraction = key(LENGTH, "60 mm", "1 mm", "150 mm")
    system_overlap: Fraction = key(LENGTH, "60 mm", "1 mm", "150 mm")

    def __post_init__(self) -> None:
        for each in fields(self):
            check_limits(each.name, getattr(self, each.name), each.metadata)
        least = self.line_speed * LEAST_SAMPLES / SAMPLE_HZ
        for name in ("system_spacing", "system_overlap"):
            if (length := getattr(self, name)) < least:
                raise InputError(
                    f"{name}: at {format_speed(self.line_speed)} a wheel crosses"
                    f" {format_length(length)} in fewer than {LEAST_SAMPLES} samples; that takes"
                    f" {format_length(least)}, or a line_speed of"
                    f" {format_speed(length * SAMPLE_HZ / LEAST_SAMPLES)}"
                )

    @classmethod
    def from_table(cls, table: Mapping[str, object]) -> Self:
        kinds = {each.name: each.metadata["kind"] for each in fields(cls)}
        given = known_keys(table, kinds)
        return cls(**{name: kinds[name].parse(value, name) for name, value in given.items()})

    def as_table(self) -> dict[str, str | int | bool]:
        """The keys and values of a file that gives these settings."""
        return {
            each.name: each.metadata["kind"].show(getattr(self, each.name)) for each in fields(self)
        }

    @property
    def label(self) -> str:
        """In the name of a build."""
        return self.name

    @property
    def least_clock_hz(self) -> int:
        return SAMPLE_HZ

    @property
    @abstractmethod
    def relays(self) -> list[str]:
        """The unit's outputs, from 0 up. Each is named for what it means when energised."""

    @property
    @abstractmethod
    def inputs(self) -> list[Input]: ...

    @property
    @abstractmethod
    def outputs(self) -> list[str]:
        """Those that are not safe: lamps, and the like."""

    @property
    @abstractmethod
    def patience(self) -> Fraction:
        """The longest time for which two healthy copies can wish for different things."""

    @abstractmethod
    def logic(self, side: Side, clock_hz: int) -> "Logic": ...

    @abstractmethod
    def summary(self) -> list[str]:
        """What a build prints of them."""


def milliseconds(seconds: Fraction) -> int:
    return math.ceil(seconds * 1000)


def bits_named(names: list[str]) -> data.StructLayout:
    return data.StructLayout(dict.fromkeys(names, 1))


class Logic(wiring.Component):
    """One channel's share of an application. It is held in reset until the unit first runs.

    Attributes
    ----------
    sample, millisecond:
        Strobes, at `SAMPLE_HZ` and at 1 kHz.
    running:
        The unit is. If this falls, it has latched and dropped every relay.
    inputs:
        Filtered.
    wishes:
        A bit for each relay: 1 to energise it, if the other copy wishes so too.
    to_peer, from_peer, line_tx, line_rx:
        From registers, and asynchronous. Only with `has_line` are the last two wired.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(
            {
                "sample": In(1),
                "millisecond": In(1),
                "running": In(1),
                "inputs": In(bits_named([each.name for each in settings.inputs])),
                "wishes": Out(bits_named(settings.relays)),
                "outputs": Out(bits_named(settings.outputs)),
                "to_peer": Out(settings.shared_bits),
                "from_peer": In(settings.shared_bits),
                "line_tx": Out(1, init=1),
                "line_rx": In(1),
            }
        )
