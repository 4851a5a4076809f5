"""The rules that the crossing's warning must obey, and the ports that its keys call for."""

import math
from dataclasses import dataclass
from fractions import Fraction

from hdl.apps.application import Input, Logic, sensor_inputs
from hdl.apps.crossing.crossing import Crossing, Shared, point_prefixes
from hdl.apps.crossing.keys import CrossingKeys
from hdl.apps.crossing.sequence import MARGIN
from hdl.apps.keys import format_length, format_speed
from hdl.config.quantities import format_time
from hdl.states import Side
from hdl.support.errors import InputError

LATENCY = Fraction("0.001")
"""The longest from a wheel's first touch to a low `cmd`."""
REACTION = Fraction("0.5")
"""An assumption: from there, through the unit and its relays, to lit lamps."""
DOWN_BEFORE_THE_TRAIN = 5


@dataclass(frozen=True, kw_only=True)
class CrossingSettings(CrossingKeys):
    name = "crossing"
    shared_bits = Shared.as_shape().size

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, (least, most) in self.rules.limits.items():
            if not least <= (time := getattr(self, name)) <= most:
                raise InputError(
                    f"{name}: {format_time(time)} breaks the {self.timings.upper()} timings:"
                    f" it must be {least} s to {most} s"
                )
        if self.clearance < self.overhang:
            raise InputError(
                f"clearance: a tail that overhangs by {format_length(self.overhang)} is still on"
                f" the road when its last axle is {format_length(self.clearance)} past it;"
                f" that takes {format_length(self.overhang)}"
            )
        if self.approach <= self.clearance:
            raise InputError(
                f"approach: {format_length(self.approach)} must be more than the clearance,"
                f" {format_length(self.clearance)}: points 1 and 4 lie outside points 2 and 3"
            )
        self._check_warning()
        self._check_time_limits()

    def _check_warning(self) -> None:
        if self.warning >= self.least_warning:
            return
        rule = f"the {self.timings.upper()} timings need {format_time(self.least_warning)}"
        if self.least_warning > self.rules.least_warning:
            rule += f" to have the barriers down {DOWN_BEFORE_THE_TRAIN} s before the train"
        running_time = self.least_warning + LATENCY + REACTION
        distance = math.ceil(running_time * self.line_speed + self.overhang)
        km_h = math.floor((self.approach - self.overhang) / running_time * Fraction("3.6"))
        raise InputError(
            f"approach: {format_length(self.approach)} at {format_speed(self.line_speed)} gives"
            f" {_tenths(max(self.warning, Fraction(0)))} of warning, after"
            f" {format_length(self.overhang)} of overhang and {format_time(LATENCY + REACTION)}"
            f" to react, and {rule}; that takes {format_length(distance)}"
            + (f", or a line_speed of {km_h} km/h" if km_h >= 1 else "")
        )

    def _check_time_limits(self) -> None:
        running_time = self.approach / self.line_speed
        for name, least, what in (
            ("departure_time", running_time, "reach the far switching point from the road"),
            ("alarm_time", running_time + self.rise_time, "arrive, and the barriers to rise"),
        ):
            if (time := getattr(self, name)) <= least:
                raise InputError(
                    f"{name}: {format_time(time)} is too short for a train at"
                    f" {format_speed(self.line_speed)} to {what}; that takes"
                    f" {math.floor(least) + 1} s"
                )

    @property
    def warning(self) -> Fraction:
        """From lit lamps until the nose of a train at line speed reaches the road."""
        return (self.approach - self.overhang) / self.line_speed - LATENCY - REACTION

    @property
    def least_warning(self) -> Fraction:
        lowering = self.rules.amber_time + self.red_time + 2 * MARGIN + self.descent_time
        return max(Fraction(self.rules.least_warning), lowering + DOWN_BEFORE_THE_TRAIN)

    @property
    def latency(self) -> Fraction:
        return LATENCY

    @property
    def patience(self) -> Fraction:
        # The longest timer that is not shared is 30 s, so this allows clocks 0.3 % apart.
        return Fraction("0.1")

    @property
    def relays(self) -> list[str]:
        return ["road_open", "barriers_up", "no_alarm", *["no_red"] * bool(self.rules.amber_time)]

    @property
    def inputs(self) -> list[Input]:
        prefixes = [each for n in range(1, self.tracks + 1) for each in point_prefixes(n)]
        return [Input("reset"), *(wire for each in prefixes for wire in sensor_inputs(each))]

    @property
    def outputs(self) -> list[str]:
        lamps = [f"track{n + 1}_{x}" for n in range(self.tracks) for x in ("demand", "leaving")]
        return ["disturbed", "overdue", "resettable", *lamps]

    def logic(self, side: Side, clock_hz: int) -> Logic:
        return Crossing(self)

    def summary(self) -> list[str]:
        return [
            f"{self.layout}, {self.tracks} track{'s' * (self.tracks > 1)},"
            f" {self.timings.upper()} timings. It starts closed, until a reset.",
            f"A train at {format_speed(self.line_speed)} gives {_tenths(self.warning)} of warning,"
            f" and {format_time(self.least_warning)} are needed.",
        ]


def _tenths(seconds: Fraction) -> str:
    """Rounded down, so that too little never reads as enough."""
    return f"{math.floor(seconds * 10) / 10:g} s"
