"""The rules that a configuration must obey, and the nearest values that obey them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hdl.config.quantities import format_us
from hdl.config.timing import (
    MIN_DYNAMIC_BIT_US,
    MIN_STATIC_BIT_PULSES,
    ON_FAULT,
    REFERENCE_TOLERANCE,
    RESTART,
    SKEW_US,
    Timing,
)
from hdl.support.errors import InputError

MAINS_HZ = (16.7, 50, 60)
MAINS_MARGIN = 0.02

_RANGES: dict[str, Sequence[Any]] = {
    "period_us": range(5000, 100_001),
    "pulse_us": range(1, 1000),
    "settle_us": range(SKEW_US, 1000),
    "code_bits": (8, 16, 32),
    "crc": (False, True),
    "strikes": range(1, 8),
    "outputs": range(1, 17),
    "relay_response_us": range(1, 1_000_001),
    "input_filter_us": range(1, 5001),
    "contact_time_us": range(2_000_001),
    "cutoff": (False, True),
    "on_fault": ON_FAULT,
    "restart": RESTART,
    "retest": (False, True),
}
# News of the peer's vote takes up to a frame and a half, and the contact is judged by it.
_LEAST_CONTACT_US = 2000


@dataclass(frozen=True)
class _Rule:
    holds: Callable[[Timing], bool]
    complaint: Callable[[Timing], str]
    remedies: tuple[str, ...]
    """The fields whose change can mend it."""


def _within_range(field: str, allowed: str) -> _Rule:
    kind = str if isinstance(_RANGES[field][0], str) else int
    return _Rule(
        lambda t: isinstance(getattr(t, field), kind) and getattr(t, field) in _RANGES[field],
        lambda t: f"{_setting(field, getattr(t, field))} is out of range: it must be {allowed}",
        (field,),
    )


def _mains_near(t: Timing) -> list[float]:
    return [hz for hz in MAINS_HZ if abs(10**6 / t.period_us - hz) <= hz * MAINS_MARGIN]


def _slots_us(t: Timing) -> int:
    """The slots, and time for the link to confirm what the last of them showed."""
    last_slot = max(t.slot_us, t.pulse_us + t.confirmation_us)
    return t.slot_starts_us[-1] + last_slot


def _slots(t: Timing) -> str:
    return f"{t.outputs} slots of {format_us(t.slot_us)}" + ", the cut-off's" * t.cutoff


_RULES = (
    _within_range("period_us", "5 ms to 100 ms (10 to 200 Hz)"),
    _within_range("pulse_us", "above 0 and below 1 ms"),
    _within_range("settle_us", f"at least {SKEW_US} us and below 1 ms"),
    _within_range("code_bits", "8, 16 or 32"),
    _within_range("crc", "true or false"),
    _within_range("strikes", "1 to 7"),
    _within_range("outputs", "1 to 16"),
    _within_range("relay_response_us", "above 0 and at most 1 s"),
    _within_range("input_filter_us", "1 us to 5 ms"),
    _within_range("contact_time_us", 'at most 2 s, or "none"'),
    _within_range("cutoff", "true or false"),
    _within_range("on_fault", " or ".join(ON_FAULT)),
    _within_range("restart", " or ".join(RESTART)),
    _within_range("retest", "true or false"),
    _Rule(
        lambda t: not 0 < t.contact_time_us < max(t.relay_response_us, _LEAST_CONTACT_US),
        lambda t: (
            f"contact_time must give the relay time to move: {format_us(t.contact_time_us)} is less"
            f" than {format_us(_LEAST_CONTACT_US)}, or than the relay_response of"
            f" {format_us(t.relay_response_us)}"
        ),
        ("contact_time_us",),
    ),
    _Rule(
        lambda t: t.cutoff or not t.isolates,
        lambda _: (
            'on_fault = "output" needs cutoff,'
            " since an isolated output may have a switch that nobody can see"
        ),
        ("cutoff", "on_fault"),
    ),
    _Rule(
        lambda t: not _mains_near(t),
        lambda t: (
            f"the reference must not be within {MAINS_MARGIN * 100:g} % of a mains frequency:"
            f" a period of {format_us(t.period_us)} is {10**6 / t.period_us:.4g} Hz,"
            f" too near {_mains_near(t)[0]} Hz"
        ),
        ("period_us",),
    ),
    _Rule(
        lambda t: 2 * t.pulse_us <= t.relay_response_us,
        lambda t: (
            f"pulse must be at most half of relay_response: {format_us(t.pulse_us)}"
            f" is more than half of {format_us(t.relay_response_us)}"
        ),
        ("pulse_us",),  # not relay_response, which is a fact about the relay
    ),
    _Rule(
        lambda t: t.dynamic_bit_us >= MIN_DYNAMIC_BIT_US,
        lambda t: (
            f"the code must fit in the pulse after settle: {format_us(t.settle_us)} of settle,"
            f" {t.code_length} bits of {MIN_DYNAMIC_BIT_US} us and {2 * SKEW_US} us of margin take"
            f" {format_us(t.settle_us + t.code_length * MIN_DYNAMIC_BIT_US + 2 * SKEW_US)},"
            f" and pulse is {format_us(t.pulse_us)}"
        ),
        ("settle_us", "pulse_us", "code_bits", "crc"),
    ),
    _Rule(
        lambda t: t.static_bit_us >= MIN_STATIC_BIT_PULSES * t.pulse_us,
        lambda t: (
            f"the static code must fit in one period: {t.code_length} bits, each"
            f" {MIN_STATIC_BIT_PULSES} pulses of {format_us(t.pulse_us)} long, take"
            f" {format_us(t.code_length * MIN_STATIC_BIT_PULSES * t.pulse_us)},"
            f" and period is {format_us(t.period_us)}"
        ),
        ("pulse_us", "period_us", "code_bits", "crc"),
    ),
    _Rule(
        lambda t: (
            _slots_us(t) <= t.period_us / 2 * (1 - REFERENCE_TOLERANCE)
            and t.outputs * t.slot_us <= t.shortest_half_us
        ),
        lambda t: (
            f"the slots must fit in half a period: {_slots(t)}"
            f" and the link's answer to the last take {format_us(_slots_us(t))}, and half a period"
            f" is {format_us(t.period_us / 2)}, less the reference's tolerance"
        ),
        ("outputs", "pulse_us", "period_us"),
    ),
    _Rule(
        lambda t: not (t.cutoff or t.repeats) or t.last_pulse_us + t.repeat_us < t.shortest_half_us,
        lambda t: (
            f"the pulses must fit in half a period: {_slots(t)}{', the repeats' * t.retest} and"
            f" the coil's rest after the last take {format_us(t.last_pulse_us + t.repeat_us)},"
            f" and the shortest half is {format_us(t.shortest_half_us)}"
        ),
        ("outputs", "pulse_us", "period_us", "strikes"),
    ),
)


def enforce(timing: Timing) -> None:
    """Raise `InputError` with the first rule that is broken, its numbers and a way out."""
    for index, rule in enumerate(_RULES):
        if rule.holds(timing):
            continue
        complaint = rule.complaint(timing)
        if cures := list(_remedies(timing, rule, _RULES)):
            raise InputError(f"{complaint}. The nearest that works: {', or '.join(cures)}")
        if steps := list(_remedies(timing, rule, _RULES[: index + 1])):
            raise InputError(
                f"{complaint}. No single change meets every rule;"
                f" the nearest that meets this one: {', or '.join(steps)}"
            )
        raise InputError(f"{complaint}. No single change mends this")


def _remedies(timing: Timing, broken: _Rule, rules: Sequence[_Rule]) -> Iterator[str]:
    for field in broken.remedies:
        for value in _nearest_first(field, getattr(timing, field)):
            change: dict[str, Any] = {field: value}
            candidate = replace(timing, **change)
            if all(rule.holds(candidate) for rule in rules):
                yield _setting(field, value)
                break


def _nearest_first(field: str, present: Any) -> Sequence[Any]:
    if isinstance(_RANGES[field][0], str):
        return _RANGES[field]
    # Switching a safety measure off is no remedy.
    values = _RANGES[field][1:] if field == "contact_time_us" else _RANGES[field]
    return sorted(values, key=lambda value: abs(value - present))


def _setting(field: str, value: Any) -> str:
    if isinstance(value, str):
        return f'{field} = "{value}"'
    if field.endswith("_us"):
        return f'{field.removesuffix("_us")} = "{format_us(value)}"'
    return f"{field} = {str(value).lower()}"
