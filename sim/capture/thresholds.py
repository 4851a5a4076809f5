"""Finds the two levels of an analogue channel, and the threshold between them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

# A level is what the median of a window holds: a spike of up to 6 us is never one.
_WINDOW = 7
_STRIDE_NS = 2000
_VALUES_KEPT = 5000
_RANGE = 1e6  # instruments write infinity, or 9.9e37, for what is off the screen

# For logic of 3.3 to 24 V. They are scaled to a capture whose pulses are smaller or far larger.
_SMALLEST_SWING = 0.2
_SURE_SWING = 1.0
_SURELY_LOW = 0.8
_SURELY_HIGH = 2.0
_LOWEST_SUPPLY = 2.5
_MOST_NOISE = 8.0
_LOGIC_SWINGS = (3.3, 100.0)


@dataclass(frozen=True)
class Threshold:
    volts: float
    margin: float
    """To the nearer level."""
    account: str
    """What the channel was found to do."""
    doubt: str = ""


class Survey:
    """How long a channel dwells at each voltage, and how noisy it is."""

    def __init__(self) -> None:
        self._dwell: Counter[float] = Counter()
        self._exact: Counter[float] = Counter()
        """Not yet rounded into `_dwell`: a converter gives few values, over and over."""
        self._spreads: Counter[float] = Counter()
        self._rest: list[float] = []

    def add(self, volts: Sequence[float], step_ns: float) -> None:
        taken = [*self._rest, *volts[:: max(1, round(_STRIDE_NS / max(step_ns, 1e-3)))]]
        windows = list(map(sorted, zip(*[iter(taken)] * _WINDOW, strict=False)))
        self._rest = taken[len(windows) * _WINDOW :]
        self._exact.update(map(itemgetter(_WINDOW // 2), windows))
        if len(self._exact) > _VALUES_KEPT:
            self._round()
        for window in windows[::64]:
            # The narrower half, since the other may hold an edge.
            least, middle, most = map(_rounded, window[:: _WINDOW // 2])
            self._spreads[_rounded(min(middle - least, most - middle))] += 1

    def _round(self) -> None:
        for value, count in self._exact.items():
            self._dwell[_rounded(value)] += count
        self._exact.clear()

    @property
    def _noise(self) -> float:
        """About six standard deviations."""
        return 6 * _median(self._spreads) if self._spreads else 0.0

    def _between(self, least: float = -_RANGE, below: float = 2 * _RANGE) -> Counter[float]:
        self._round()
        dwell = self._dwell or Counter(map(_rounded, self._rest))
        return Counter({value: count for value, count in dwell.items() if least <= value < below})

    def levels(self, floor: float = 0.0) -> tuple[float, float] | None:
        """The low and the high level, if it has two. Whatever is below `floor` counts as that.

        The high level is the usual one among all that are clearly above the bottom. So it does
        not matter how rare it is, nor how far a flyback rises above it.
        """
        values = self._between()
        bottom, top = max(floor, min(values)), max(values)
        clear = bottom + max(min((top - bottom) / 3, _LOWEST_SUPPLY), self._noise)
        if not bottom < clear <= top:
            return None
        high = _median(self._between(clear))
        low = _median(self._between(below=(bottom + high) / 2))
        if low < floor - high / 8 and self._share(floor - high / 8, floor + high / 8) > 0.01:
            low = floor  # it rests there after a negative flyback
        return low, high

    def _share(self, least: float, below: float) -> float:
        return self._between(least, below).total() / self._between().total()

    def threshold(self, pulsed: bool, scale: float) -> Threshold:
        """Any two levels will do for a `pulsed` signal, since its timing shows whether they are.

        Another may well never move, and then ripple or pick-up must not pass for its levels.
        """
        for floor in (0.0, -_RANGE) if pulsed else (0.0,):
            low, high = self.levels(floor) or (0.0, 0.0)
            swing = high - low
            if swing < _SMALLEST_SWING * scale:
                continue
            grounded = low <= high / 2 and low < 2 * _LOWEST_SUPPLY * scale
            sure = pulsed or (grounded and swing >= _SURE_SWING * scale)
            ripple = low > 0.8 * high
            hum = grounded and self._share(low + swing / 3, high - swing / 3) > 0.1
            if sure or not (ripple or hum):
                found = f"has levels of {format_volts(low)} and {format_volts(high)}"
                doubt = "" if sure else "which may as well be interference on a steady one"
                return Threshold((low + high) / 2, swing / 2, found, doubt)
        return self._for_one_level(scale)

    def _for_one_level(self, scale: float) -> Threshold:
        """Still a threshold, so that an excursion too brief to be a level is seen."""
        level = _median(self._between())
        found = f"rests at {format_volts(level)}"
        if level >= max(_SURELY_HIGH * scale, self._noise):
            return Threshold(level / 2, level / 2, f"{found}, taken as high")
        margin = max((_SURELY_LOW + _SURELY_HIGH) / 2 * scale, self._noise)
        sure = abs(level) <= max(_SURELY_LOW * scale, self._noise / 3)
        doubt = "" if sure and margin < _MOST_NOISE * scale else "but may as well be high"
        return Threshold(max(level, 0) + margin, margin, f"{found}, taken as low", doubt)


def scale_of(pulsed: Sequence[Survey]) -> float:
    """1, unless the probes divide or the file counts something other than volts."""
    found = (survey.levels(-_RANGE) for survey in pulsed)
    swing = max((levels[1] - levels[0] for levels in found if levels), default=0)
    least, most = _LOGIC_SWINGS
    if swing < _SMALLEST_SWING / 2:
        return 1.0
    return min(swing / least, 1.0) if swing <= most else swing / most


def format_volts(volts: float) -> str:
    return f"{round(volts, 3) + 0:.4g} V" if abs(volts) < 1 else f"{volts:.3g} V"


def _rounded(volts: float) -> float:
    return float(f"{min(max(volts, -_RANGE), _RANGE):.3g}")


def _median(counts: Counter[float]) -> float:
    left = counts.total() / 2
    for value in sorted(counts):
        if (left := left - counts[value]) <= 0:
            return value
    raise ValueError("no values")
