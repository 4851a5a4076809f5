"""The keys of an application's settings: how each is read from a file, and written back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from hdl.config import parse_truth, parse_whole_number
from hdl.config.files import known_name
from hdl.config.quantities import format_time, parse_quantity, parse_time
from hdl.support.errors import InputError

METRES_PER_UNIT = {
    "mm": Fraction(1, 1000),
    "cm": Fraction(1, 100),
    "m": Fraction(1),
    "km": Fraction(1000),
    "ft": Fraction("0.3048"),
    "yd": Fraction("0.9144"),
}
METRES_A_SECOND_PER_UNIT = {
    "km/h": Fraction(1000, 3600),
    "kmh": Fraction(1000, 3600),
    "kph": Fraction(1000, 3600),
    "m/s": Fraction(1),
    "mph": Fraction("0.44704"),
}


def parse_length(value: object, name: str) -> Fraction:
    return parse_quantity(value, name, METRES_PER_UNIT, 'a length, such as "800 m" or "60 mm"')


def parse_speed(value: object, name: str) -> Fraction:
    wanted = 'a speed, such as "120 km/h" or "60 mph"'
    return parse_quantity(value, name, METRES_A_SECOND_PER_UNIT, wanted)


def format_length(metres: Fraction | float) -> str:
    return f"{float(metres):.6g} m" if abs(float(metres)) >= 1 else f"{float(metres) * 1000:.6g} mm"


def format_speed(metres_a_second: Fraction | float) -> str:
    return f"{float(metres_a_second) * 3.6:.6g} km/h"


@dataclass(frozen=True)
class Kind:
    """Values are held in metres and seconds."""

    parse: Callable[[object, str], Any]
    show: Callable[[Any], str | int | bool] = lambda value: value


LENGTH = Kind(parse_length, format_length)
SPEED = Kind(parse_speed, format_speed)
TIME = Kind(parse_time, format_time)
NUMBER = Kind(parse_whole_number)
TRUTH = Kind(parse_truth)


def choice(*names: str) -> Kind:
    return Kind(lambda value, name: known_name(value, names, name))


def key(kind: Kind, default: object, least: object = None, most: object = None) -> Any:
    """A field of `Settings`. The default and the limits are written as in a file."""
    limits = [None if limit is None else kind.parse(limit, "limit") for limit in (least, most)]
    return field(default=kind.parse(default, "default"), metadata={"kind": kind, "limits": limits})


def check_limits(name: str, value: Any, metadata: Mapping[str, Any]) -> None:
    show, (least, most) = metadata["kind"].show, metadata["limits"]
    if least is not None and not least <= value <= most:
        raise InputError(
            f"{name}: {show(value)} is out of range: it must be {show(least)} to {show(most)}"
        )
