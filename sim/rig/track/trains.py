"""Where a train's axles are. Lengths are metres, and times seconds."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, cycle, islice, pairwise
from operator import attrgetter
from typing import TypeVar

Time = TypeVar("Time", int, float)


@dataclass(frozen=True)
class Train:
    gaps: tuple[float, ...]
    """From each axle to the next, repeated for as long as the train is."""
    axles: int
    insulated: bool = False
    """No track circuit sees it."""

    def __post_init__(self) -> None:
        if self.axles < 1 or (self.axles > 1 and min(self.gaps, default=0) <= 0):
            raise ValueError("a train needs an axle, and a gap above 0 to each further one")

    @property
    def offsets(self) -> list[float]:
        """Of each axle, behind the first."""
        return list(accumulate(islice(cycle(self.gaps), self.axles - 1), initial=0.0))

    @cached_property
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

    def __post_init__(self) -> None:
        times = [time for time, _ in self.profile]
        if times[:1] != [0] or times != sorted(times):
            raise ValueError(f"a profile's times must run from 0 up, unlike {times}")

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
        return cls(train, front, (*profile, (profile[-1][0] if legs else 0, 0)), facing, track)

    def front_at(self, time: float) -> float:
        stretch = self._stretches[bisect_left(self._stretches, time, key=attrgetter("end"))]
        return stretch.place_at(max(time, 0))

    def extent_at(self, time: float) -> tuple[float, float]:
        """The places of its outer axles, the lower first."""
        front = self.front_at(time)
        rear = front - self.facing * self.train.length
        return min(front, rear), max(front, rear)

    def stays(self, start: float, stop: float) -> list[tuple[float, float]]:
        """Each time that an axle is between two places: from when, until when or `math.inf`."""
        shifts = (self.facing * offset for offset in self.train.offsets)
        return [stay for by in shifts for stay in self._front_between(start + by, stop + by)]

    def covers(self, start: float, stop: float) -> list[tuple[float, float]]:
        """Like `stays`, for any part of the train from its first axle to its last."""
        reach = self.facing * self.train.length
        return self._front_between(start + min(reach, 0), stop + max(reach, 0))

    def changes_of_direction(self) -> list[tuple[float, int]]:
        """When it stops (0), and when it starts to move forward (1) or back (-1)."""
        ways = [(each.start, self.facing * each.direction) for each in self._stretches]
        changes = []
        for (_, before), (time, after) in pairwise(ways):
            if before != after:
                changes += [(time, 0)] * bool(before) + [(time, after)] * bool(after)
        return changes

    def meets(self, other: "Movement", delay: float, until: float) -> float | None:
        """When it first runs into a train that starts `delay` after it, if by `until`."""
        if other.track != self.track or delay > until:
            return None
        ahead = other.front > self.front_at(delay)

        def room(time: float) -> float:
            own, others = self.extent_at(time), other.extent_at(time - delay)
            return others[0] - own[1] if ahead else own[0] - others[1]

        knots = {time for time, _ in self.profile} | {time + delay for time, _ in other.profile}
        times = sorted(time for time in knots | {until} if delay <= time <= until)
        if room(delay) <= 0:
            return delay
        for start, end in pairwise(times):
            # The room is a parabola here, so it is least at its vertex or at the end.
            first, middle, last = map(room, (start, (start + end) / 2, end))
            bend = first - 2 * middle + last
            share = min(max(0.5 + (first - last) / (4 * bend), 0), 1) if bend > 0 else 1
            hit = next((t for t in (start + share * (end - start), end) if room(t) <= 0), None)
            if hit is not None:
                while hit - start > 1e-6:
                    half = (start + hit) / 2
                    start, hit = (start, half) if room(half) <= 0 else (half, hit)
                return hit
        return None

    def _front_between(self, low: float, high: float) -> list[tuple[float, float]]:
        return merged([span for each in self._stretches if (span := each.between(low, high))])

    @cached_property
    def _stretches(self) -> list["_Stretch"]:
        place, stretches = self.front, []
        points = [(time, self.facing * speed) for time, speed in self.profile]
        for (start, first), (end, last) in pairwise([*points, (math.inf, points[-1][1])]):
            if end == start:
                continue
            acceleration = (last - first) / (end - start)
            turns = [(start - first / acceleration, 0.0)] if first * last < 0 else []
            for (since, speed), (until, _) in pairwise([(start, first), *turns, (end, last)]):
                stretches.append(_Stretch(since, until, place, speed, acceleration))
                place = stretches[-1].place_at(until)
        return stretches


def merged(spans: list[tuple[Time, Time]]) -> list[tuple[Time, Time]]:
    """The same times, in spans that neither touch nor overlap."""
    result: list[tuple[Time, Time]] = []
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

    @property
    def direction(self) -> int:
        tendency = self.speed or self.acceleration
        return (tendency > 0) - (tendency < 0)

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
