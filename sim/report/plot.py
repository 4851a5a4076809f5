"""Where the marks of a plot of reaction time against the moment of injection go."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, log10

from hdl.config import Config
from sim.engine.records import Json
from sim.engine.trace import MS, US

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 12, 24, 38
# Room for the moments just before the period, and for a latch that comes late.
_BEFORE, _HEADROOM = 0.02, 1.12


@dataclass(frozen=True)
class Plot:
    """In the units of an SVG's view box."""

    width: int
    height: int
    left: int
    right: int
    top: int
    bottom: int
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    pulses: list[tuple[float, float, str]]
    """Where each channel's slots start, how wide they are, and whose."""
    limit: float
    points: list[tuple[float, float, Json]]
    """An injection after which nothing latched lies on the top edge."""


def reaction_plot(rows: Sequence[Json], config: Config, width: int, height: int) -> Plot:
    period, limit = config.period_us * US, max(row["reaction_limit_ns"] for row in rows)
    highest = _HEADROOM * max(limit, *(row["reaction_ns"] or 0 for row in rows))
    right, bottom = width - _RIGHT, height - _BOTTOM

    def x(time: float) -> float:
        return round(_LEFT + (right - _LEFT) * (time / period + _BEFORE) / (1 + _BEFORE), 1)

    def y(time: float | None) -> float:
        return _TOP if time is None else round(bottom - (bottom - _TOP) * time / highest, 1)

    slots = round(x((config.slot_starts_us[-1] + config.slot_us) * US) - x(0), 1)
    return Plot(
        *(width, height, _LEFT, right, _TOP, bottom),
        x_ticks=[(x(time), f"{time / MS:g}") for time in _ticks(period, width // 60)],
        y_ticks=[(y(time), f"{time / MS:g}") for time in _ticks(highest, height // 35)],
        pulses=[(x(0), slots, "A"), (x(period / 2), slots, "B")],
        limit=y(limit),
        points=[(x(row["offset_ns"]), y(row["reaction_ns"]), row) for row in rows],
    )


def _ticks(highest: float, most: int) -> range:
    decade = 10 ** floor(log10(highest / most))
    step = next(decade * factor for factor in (1, 2, 5, 10) if highest / (decade * factor) <= most)
    return range(0, int(highest) + 1, step)
