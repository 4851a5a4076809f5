"""Quantities as people write them, and figures as the reports show them."""

import math
from fractions import Fraction

from hdl.config.quantities import HERTZ_PER_UNIT, parse_quantity
from hdl.support.errors import InputError

_FARADS_PER_UNIT = {
    prefix + unit: Fraction(1, 10**power)
    for prefix, power in (("u", 6), ("n", 9), ("p", 12))
    for unit in ("f", "")
}
_MOST_FARADS = Fraction(10, 10**6)
_VOLTS_PER_UNIT = {"mv": Fraction(1, 1000)} | dict.fromkeys(("v", "vrms", "vac"), Fraction(1))
MOST_VOLTS = 500
_LEAST_HERTZ, _MOST_HERTZ = 10, 100


def parse_capacitance(value: str, name: str) -> float:
    farads = parse_quantity(value, name, _FARADS_PER_UNIT, 'a capacitance, such as "100 nF"')
    if farads > _MOST_FARADS:
        raise InputError(f"{name}: {value!r} is above the limit of {show_farads(_MOST_FARADS)}")
    return float(farads)


def parse_volts(value: str, name: str) -> float:
    volts = parse_quantity(value, name, _VOLTS_PER_UNIT, 'a voltage, such as "5 V"')
    if volts > MOST_VOLTS:
        raise InputError(f"{name}: {value!r} is above the limit of {MOST_VOLTS} V")
    return float(volts)


def parse_mains(value: str, name: str) -> float:
    hertz = parse_quantity(value, name, HERTZ_PER_UNIT, 'a frequency, such as "16.7 Hz"')
    if not _LEAST_HERTZ <= hertz <= _MOST_HERTZ:
        raise InputError(f"{name}: {value!r} is not from {_LEAST_HERTZ} to {_MOST_HERTZ} Hz")
    return float(hertz)


def show_volts(volts: float) -> str:
    """A limit, and so rounded down."""
    return f"over {MOST_VOLTS} V" if math.isinf(volts) else f"{math.floor(volts * 10) / 10:.1f} V"


def show_farads(farads: float | Fraction) -> str:
    unit = next((unit for unit in "un" if farads >= float(_FARADS_PER_UNIT[unit]) * 0.9995), "p")
    return f"{float(farads / _FARADS_PER_UNIT[unit]):.3g} {unit}F"


def show_time(seconds: float) -> str:
    if math.isinf(seconds):
        return "not seen"
    return f"{seconds * 1e3:.1f} ms" if seconds >= 500e-6 else f"{seconds * 1e6:.1f} us"


def show_amps(amps: float) -> str:
    return f"{amps * 1e3:.1f} mA"
