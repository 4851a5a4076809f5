"""How finely and how long a capture was sampled: as its header says, or as its times betray."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from hdl.config.quantities import SECONDS_PER_UNIT, fold_unit
from hdl.support.errors import InputError
from sim.capture.source import MAX_TIME_NS
from sim.measure.report import format_instant, format_ns

TIMES_EXAMINED = 2000

_FEWEST_TIMES = 10  # any fewer lie on some coarse grid by chance
_ROUNDING_NS = 1.5
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)\W*(?:([kmg]?)hz\W*)?|channels at )"
    r"(\d{1,3}(?:,\d{3}){2,3}|\d{1,12}(?:[.,]\d{1,9})?(?:e\+?\d{1,2})?)\s*([kmg]?)",
    re.IGNORECASE,
)
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_DECIMAL = r"[-+]?\d{1,15}(?:\.\d{0,20})?(?:e[-+]?\d{1,2})?"
_TIME = rf"[^\w\n+-]*(?:ch\d:\s*)?({_DECIMAL}) ?(?:([munp]?s)(?:ec\w*)?\b)?"
_INTERVAL = re.compile(rf"\b(?:sampl(?:e|ing)[ _]?(?:interval|period)|[tx]inc|increment){_TIME}")
_ORIGIN = re.compile(rf"\b(?:t0 ?=|xorg|start ?=){_TIME}")
# At the start of a phrase only: the duration of a fault is not that of the capture.
_PHRASE = r"(?:^|[,;#(]|capture|acquisition)[^\w\n]*"
_DURATION = re.compile(
    rf"(?m)(?:{_PHRASE}(?:duration|length)|(?:capture|record|total)[ _](?:duration|length|time))"
    + _TIME
)
_AMOUNT = rf"(\d{{1,3}}(?:[, ']\d{{3}})+(?![\d.])|{_DECIMAL}) ?(?:([kmg])(?:sa\w*|pts)?\b)?"
_COUNTS = (
    re.compile(
        r"(?m)(?:sampl(?:e|ing)[ _]?(?:count|depth|size)|(?:total|number of|num)[ _]?samples"
        rf"|record length|{_PHRASE}(?:samples|points)(?= ?[:=,]))[^\w\n]*(?:analog:)?{_AMOUNT}"
    ),
    re.compile(rf"(?m){_PHRASE}{_AMOUNT} ?samples\b(?! ?/| per)"),
)


@dataclass(frozen=True)
class EvenTimes:
    """The times of samples that are counted from `first` on."""

    first: int
    period_ns: float
    origin_ns: int = 0

    def __getitem__(self, index: int) -> int:
        return self.origin_ns + round((self.first + index) * self.period_ns)


def stated_rate(text: str) -> Fraction | None:
    """The sample rate in hertz that a header names, if it names one."""
    if not (match := _RATE.search(text)):
        interval = _stated_time(_INTERVAL, text)
        # Oscilloscopes write 1 us as 9.99999997e-07.
        return 1 / Fraction(f"{float(interval):.7g}") if interval > 0 else None
    number, prefix = match[2], (match[1] or match[3]).lower()
    if re.fullmatch(r"\d+,\d{3}", number):
        raise InputError(f"the sample rate {number} is ambiguous: give it with --sample-rate")
    number = number.replace(",", "." if number.count(",") == 1 else "")
    return Fraction(number) * _PREFIXES[prefix] or None


def _folded(header: str) -> str:
    """In lower case, and with a point for each comma that can only be a decimal one."""
    text = re.sub(r"[^\w\n]{20,}", " ", fold_unit(header))  # or the search for a phrase is slow
    text = re.sub(r"(?<=[;\t])(-?\d+),(?=\d)", r"\1.", text)
    return re.sub(r"(?<=\d),(?=\d{1,2} ?([kmg]|[munp]?s)\b)", ".", text)


def _stated_time(pattern: re.Pattern[str], text: str) -> Fraction:
    match = pattern.search(_folded(text))
    return Fraction(match[1]) * SECONDS_PER_UNIT[match[2] or "s"] if match else Fraction(0)


def stated_origin_ns(text: str) -> int:
    """The time of sample 0."""
    return round(_stated_time(_ORIGIN, text) * 10**9)


def stated_end(
    header: str, rate: Fraction | None, span: tuple[int, int], every_sample: bool
) -> tuple[int, list[str]]:
    """When a capture ended whose data cover `span`, and a note if its header knows better.

    A file of changes says nothing once every signal has frozen, which is the worst that can
    happen to the unit.
    """
    first, last = span
    text, period = _folded(header), 1 / rate if rate else Fraction(0)
    if (timed := _DURATION.search(text)) and timed[2]:
        length = _stated_time(_DURATION, text)
    elif counted := _COUNTS[0].search(text) or _COUNTS[1].search(text):
        count = Fraction(re.sub("[, ']", "", counted[1])) * _PREFIXES[counted[2] or ""]
        if not (rate or every_sample):
            raise InputError(
                "its header counts samples, which says how long it ran only with their rate:"
                " give that, as --sample-rate 1MHz"
            )
        length = count * period
    else:
        return last, []
    # A file of changes that has no row for time 0 still began then.
    end = (first if every_sample else min(first, 0)) + round((length - period) * 10**9)
    if not every_sample and end < last:
        end += max(first, 0)
    if end <= last + 2 * period * 10**9:
        return last, []
    if end >= MAX_TIME_NS:
        raise InputError("its header gives a length of more than a century")
    said = f"Its header gives a length of {format_ns(float(length) * 1e9)}"
    if every_sample:
        return last, [f"{said}, but its samples end after {format_ns(last - first)}."]
    return end, [f"{said}, so the levels at {format_instant(last)} held until then."]


def sample_ns(rate: Fraction) -> int:
    if not 1e-3 <= rate <= 1e15:
        raise InputError(f"no instrument samples at {float(rate):g} Hz")
    return math.ceil(10**9 / rate)


def grid_ns(times: Sequence[int]) -> int:
    """The coarsest sample period that would have given these times; 0 if they are too few."""
    offsets = {time - times[0] for time in times}
    if len(offsets) < _FEWEST_TIMES:
        return 0
    # A rate such as 300 kHz has no whole period, so rounding hides it from the common divisor.
    for period in (1e6 / kilohertz for kilohertz in range(1, 1000)):
        if all(abs(math.remainder(offset, period)) < _ROUNDING_NS for offset in offsets):
            return max(math.gcd(*offsets), math.ceil(period))
    return math.gcd(*offsets)


def grid_note(grid: int) -> str:
    return (
        f"The file's times lie on a grid of {format_ns(grid)}, which is taken as its sample"
        " period. If it was sampled faster, say so with --sample-rate."
    )


def exact_note(grid: int) -> str:
    return (
        f"The file's times lie on a grid of {format_ns(grid)}, and are taken as a test bench's"
        " exact ones. If that was an analyser's sample period, it is too coarse to judge."
    )
