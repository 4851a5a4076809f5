"""The `settle`, `pulse` and `contact_time` that a load needs, when it fails with those given."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, replace

from hdl.config import PROFILES, Config
from hdl.config.timing import MIN_DYNAMIC_BIT_US, MIN_STATIC_BIT_PULSES, SKEW_US, Timing
from hdl.support.cli import flag
from hdl.support.errors import InputError
from sim.circuit.bench import Load
from sim.circuit.contacts import following_time
from sim.circuit.pulses import Pulses, allowed_sense

_MARGIN = 1.1
_LONGEST_US = 999
_LONGER_PERIODS_US = (PROFILES["standard"].period_us, 32_000)


def better_config(config: Config, load: Load, pulses: Mapping[int, Pulses]) -> Config | None:
    """The nearest configuration that should suit the load. It is an estimate, to be run again."""
    sense = max(each.sense for each in pulses.values())
    if math.isinf(sense):
        return None
    settle = config.settle_us
    if sense > allowed_sense(config):
        settle = math.ceil(sense * 1e6 * _MARGIN) + SKEW_US
    longest = min(_longest_pulse_us(config, load, volts, each) for volts, each in pulses.items())
    contact = config.contact_time_us
    follows = max(following_time(load.relay, each.release) for each in pulses.values())
    if 0 < contact * 1e-6 < follows < math.inf:
        contact = math.ceil(follows * 1e3 * _MARGIN) * 1000
    needed = replace(Timing(**asdict(config)), settle_us=settle, contact_time_us=contact)
    for timing in _roomier(needed):
        shortest = timing.code_start_us + timing.code_length * MIN_DYNAMIC_BIT_US + SKEW_US
        pulse = max(min(config.pulse_us, longest), shortest)
        if pulse <= longest and timing.static_bit_us >= MIN_STATIC_BIT_PULSES * pulse:
            response = max(config.relay_response_us, 2 * pulse)
            with suppress(InputError):
                return Config(**asdict(replace(timing, pulse_us=pulse, relay_response_us=response)))
    return None


def flags_between(config: Config, better: Config) -> list[str]:
    """What to add to a command line."""
    present, flags = config.as_table(), []
    for key, value in better.as_table().items():
        if value != present[key]:
            flags += ["--no-crc"] if key == "crc" else [flag(key), str(value).replace(" ", "")]
    return flags


def _roomier(timing: Timing) -> Iterator[Timing]:
    """As it is; then with the shortest code; then with longer periods too."""
    yield timing
    yield (timing := replace(timing, code_bits=8, crc=False))
    for period in _LONGER_PERIODS_US:
        if period > timing.period_us:
            yield replace(timing, period_us=period)


def _longest_pulse_us(config: Config, load: Load, volts: float, pulses: Pulses) -> int:
    """The current changes about in proportion to the pulse. A cable's charge comes on top."""
    pulse, turning = config.pulse_us, load.turning_amps
    bite = max(pulses.steady_amps - pulses.least_amps, 1e-9)
    in_the_dark = pulse * (pulses.steady_amps - turning) / bite
    in_the_light = pulse + (turning - pulses.most_amps) * load.relay.henries_open / volts * 1e6
    longest = min(in_the_dark, in_the_light)
    # The present pulse needs no margin: it has been measured.
    with_margin = max(longest / _MARGIN, pulse if longest >= pulse else 0)
    return min(math.floor(with_margin), _LONGEST_US)
