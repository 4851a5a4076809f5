"""The crossing's keys: all that its logic needs of the settings."""

from dataclasses import dataclass
from fractions import Fraction

from hdl.apps.application import Settings
from hdl.apps.crossing.track import LAYOUTS
from hdl.apps.keys import LENGTH, NUMBER, SPEED, TIME, choice, key


@dataclass(frozen=True)
class Rules:
    """Of one country, in seconds."""

    least_warning: int
    amber_time: int
    limits: dict[str, tuple[int, int]]


RULES = {
    "us": Rules(least_warning=20, amber_time=0, limits={}),
    "uk": Rules(
        least_warning=27, amber_time=3, limits={"red_time": (4, 6), "descent_time": (6, 10)}
    ),
}


@dataclass(frozen=True, kw_only=True)
class CrossingKeys(Settings):
    line_speed: Fraction = key(SPEED, "120 km/h", "1 km/h", "450 km/h")
    layout: str = key(choice(*LAYOUTS), "counting-section")
    tracks: int = key(NUMBER, 1, 1, 2)
    timings: str = key(choice(*RULES), "us")
    # From the nearer edge of the road: to points 1 and 4, and to points 2 and 3.
    approach: Fraction = key(LENGTH, "1000 m", "10 m", "10 km")
    clearance: Fraction = key(LENGTH, "10 m", "1 m", "100 m")
    overhang: Fraction = key(LENGTH, "5 m", "0 m", "20 m")
    red_time: Fraction = key(TIME, "4 s", "3 s", "30 s")
    descent_time: Fraction = key(TIME, "8 s", "1 s", "30 s")
    rise_time: Fraction = key(TIME, "8 s", "0 s", "30 s")
    departure_time: Fraction = key(TIME, "180 s", "1 s", "3600 s")
    alarm_time: Fraction = key(TIME, "300 s", "20 s", "3600 s")

    @property
    def rules(self) -> Rules:
        return RULES[self.timings]
