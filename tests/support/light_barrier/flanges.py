"""Flanges that move past two light barriers. Millimetres and seconds, at H0 scale.

Barrier 1 is at 0 and barrier 2 at `SPACING`. A flange blocks a beam along its `chord`.
"""

import math
from dataclasses import dataclass
from itertools import accumulate

SPACING = 3.5
SCALE = 87
CHORD = 2.5  # a 10.4 mm wheel with a flange of 0.64 mm, and a beam 0.5 mm below the rail's top
DEEP_CHORD = 5.8  # the same with a flange of 1.2 mm
HOPPER_GAPS = [1800 / SCALE, 5700 / SCALE, 1800 / SCALE, 3240 / SCALE]


def scale_speed(kilometres_an_hour):
    return kilometres_an_hour / 3.6 * 1000 / SCALE


@dataclass(frozen=True)
class Move:
    """To a place of the first axle, from rest to rest; then a pause."""

    to: float
    speed: float = scale_speed(40)
    acceleration: float = math.inf
    pause: float = 0.5

    def time(self, along, length):
        """How long it takes to get `along` a way of that `length`."""
        if self.acceleration == math.inf:
            return along / self.speed
        top = min(self.speed, math.sqrt(self.acceleration * length))
        ramp = top**2 / (2 * self.acceleration)
        if along <= ramp:
            return math.sqrt(2 * along / self.acceleration)
        if along <= length - ramp:
            return (along + ramp) / top
        return (length + 2 * ramp) / top - math.sqrt(2 * (length - along) / self.acceleration)


class Train:
    """Hoppers, whose axles trail behind the first on barrier 1's side."""

    def __init__(self, axles, chord=CHORD, gaps=HOPPER_GAPS):
        self.behind = list(accumulate((gaps[n % len(gaps)] for n in range(axles - 1)), initial=0))
        chords = chord if isinstance(chord, list) else [chord] * axles
        self.before, self.beyond = -10, self.behind[-1] + 15
        # The barrier, and the places of the first axle between which it is blocked.
        self._shadows = [
            (barrier, behind + beam - chord / 2, behind + beam + chord / 2)
            for behind, chord in zip(self.behind, chords, strict=True)
            for barrier, beam in enumerate((0, SPACING))
        ]

    def blocked(self, place):
        return sum({1 << barrier for barrier, low, high in self._shadows if low < place < high})

    def passed(self, place):
        return sum(place - behind > SPACING / 2 for behind in self.behind)

    def levels(self, place, moves):
        """What the barriers show, and for how long, from a start at that place."""
        edges = sorted(edge for _, *ends in self._shadows for edge in ends)
        for move in moves:
            length, sign = abs(move.to - place), math.copysign(1, move.to - place)
            ahead = sorted(way for edge in edges if 0 < (way := (edge - place) * sign) < length)
            for start, end in zip([0, *ahead], [*ahead, length], strict=True):
                lasts = move.time(end, length) - move.time(start, length)
                yield self.blocked(place + sign * (start + end) / 2), lasts
            place = move.to
            yield self.blocked(place), move.pause

    def forward(self, speed=Move.speed):
        return list(self.levels(self.before, [Move(self.beyond, speed, pause=0.05)]))

    def backward(self, speed=Move.speed):
        return list(self.levels(self.beyond, [Move(self.before, speed, pause=0.05)]))
