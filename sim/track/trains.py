"""Where a train's axles are. Lengths are metres, and times seconds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, cycle, islice, pairwise


@dataclass(frozen=True)
class Train:
    gaps: tuple[float, ...]
    """From each axle to the next, repeated for as long as the train is."""
    axles: int
    insulated: bool = False
    """No track circuit sees it."""

    @property
    def offsets(self) -> list[float]:
        """Of each axle, behind the first."""
        return list(accumulate(islice(cycle(self.gaps), self.axles - 1), initial=0.0))

    @property
    def length(self) -> float:
        return self.offsets[-1]


TRAINS = {
    "ice3": Train((2.5, 14.875, 2.5, 4.9), axles=32),
    "eurostar": Train((3.0, 15.7), axles=20),  # nine articulated trailers
    "falns": Train((1.8, 5.7, 1.8, 3.24), axles=256),  # 64 coal hoppers
    "trolley": Train((2.0,), axles=2, insulated=True),  # an assumption
}


@dataclass(frozen=True)
class Movement:
    """A train, and how it moves from time 0."""

    train: Train
    front: float
    """Where its first axle starts."""
    profile: tuple[tuple[float, float], ...]
    """Times from 0 up, each with a speed that is negative in reverse. The speed changes evenly
    from one to the next, or at once if they are at the same time; the last lasts for ever."""
    facing: int = 1
    """1 if it faces along the track, and -1 if against it."""
    track: int = 1

    @classmethod
    def in_legs(
        cls,
        train: Train,
        front: float,
        *legs: tuple[float, float],
        facing: int = 1,
        track: int = 1,
    ) -> "Movement":
        """Each leg is a time and a steady speed. Then it stands."""
        starts = accumulate((time for time, _ in legs), initial=0.0)
        profile = [
            (time, speed)
            for span, (_, speed) in zip(pairwise(starts), legs, strict=True)
            for time in span
        ]
        return cls(train, front, (*profile, (profile[-1][0], 0)), facing, track)

    def front_at(self, time: float) -> float:
        stretch = next(each for each in self._stretches() if time <= each.end)
        return stretch.place_at(max(time, 0))

    def stays(self, start: float, stop: float) -> list[tuple[float, float]]:
        """Each time that an axle is between two places: from when, until when or `math.inf`."""
        stretches = list(self._stretches())
        stays: list[tuple[float, float]] = []
        for offset in self.train.offsets:
            shift = self.facing * offset
            inside = [each.between(start + shift, stop + shift) for each in stretches]
            stays += merged([span for span in inside if span])
        return stays

    def _stretches(self) -> Iterator["_Stretch"]:
        place = self.front
        points = [(time, self.facing * speed) for time, speed in self.profile]
        for (start, first), (end, last) in pairwise([*points, (math.inf, points[-1][1])]):
            if end == start:
                continue
            acceleration = (last - first) / (end - start)
            turns = [(start - first / acceleration, 0.0)] if first * last < 0 else []
            for (since, speed), (until, _) in pairwise([(start, first), *turns, (end, last)]):
                stretch = _Stretch(since, until, place, speed, acceleration)
                yield stretch
                place = stretch.place_at(until)


def merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The same times, in spans that neither touch nor overlap."""
    result: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result


@dataclass(frozen=True)
class _Stretch:
    """Of time, in which the first axle accelerates evenly and does not turn round."""

    start: float
    end: float
    place: float
    speed: float
    acceleration: float

    def place_at(self, time: float) -> float:
        elapsed = time - self.start
        if not self.acceleration:
            return self.place + self.speed * elapsed if self.speed else self.place
        return self.place + (self.speed + self.acceleration * elapsed / 2) * elapsed

    def between(self, low: float, high: float) -> tuple[float, float] | None:
        first, last = self.place, self.place_at(self.end)
        if max(first, last) < low or min(first, last) > high:
            return None
        entered, left = (min(max(place, low), high) for place in (first, last))
        return (
            self.start if entered == first else self._time_at(entered),
            self.end if left == last else self._time_at(left),
        )

    def _time_at(self, place: float) -> float:
        distance = place - self.place
        if not distance:
            return self.start
        arriving = math.sqrt(max(self.speed**2 + 2 * self.acceleration * distance, 0))
        return self.start + 2 * abs(distance) / (abs(self.speed) + arriving)
