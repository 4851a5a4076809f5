"""Which fault is injected where, in which state of the outputs, and when."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase

from hdl.config import Config
from hdl.support.commands import to_type
from hdl.support.errors import InputError
from sim.campaign.shorts import SHORTS, Shorts
from sim.engine.trace import MS, US
from sim.rig.faults import FAULTS, FIELD_FAULTS, LATE, OF_THE_CUTOFF, Fault

COMMANDED_AT = 1 * MS
"""Like every time here, counted from the moment the unit is running: the start of a period."""
SETTLING_PERIODS = 2
"""The vote takes effect at the start of the next period, and the relays have that one to rise."""

_WATCHING_THE_PEER = ("con", "readback", "feed_con", "feed_readback")
_APART_FROM_PULSES = ("contact", "relay", "coil", "power")
_KNOWN = FAULTS | FIELD_FAULTS | SHORTS


@dataclass(frozen=True)
class OutputState:
    """What the output with the fault, and all the others, are commanded to."""

    name: str
    on: bool
    others_on: bool


_ONE_OUTPUT = (OutputState("off", False, False), OutputState("on", True, True))
_SEVERAL_OUTPUTS = (
    OutputState("all-off", False, False),
    OutputState("off-others-on", False, True),
    OutputState("on-others-off", True, False),
    OutputState("all-on", True, True),
)


@dataclass(frozen=True)
class Injection:
    fault: Fault
    state: OutputState
    output: int
    commands: int
    """A bit for each output, given to both channels."""
    moment: str
    offset: int
    """Nanoseconds from the start of a period; negative just before it."""

    @property
    def name(self) -> str:
        return f"{self.fault.name}.{self.state.name}.{self.moment}"

    def time(self, config: Config) -> int:
        heard_at_us = COMMANDED_AT // US + config.input_filter_us + config.news_us
        periods = SETTLING_PERIODS + heard_at_us // config.period_us
        return periods * config.period_us * US + self.offset

    def switch(self, config: Config) -> int:
        """The number of the output with the fault, or the cut-off's."""
        return _switch(self.fault, self.output, config)


def _switch(fault: Fault, output: int, config: Config) -> int:
    first = fault.first if isinstance(fault, Shorts) else fault
    return config.outputs if first.part in OF_THE_CUTOFF else output


def faults_of(config: Config) -> list[Fault]:
    """Those of every unit, and those that its options are meant to deal with."""
    return [fault for fault in _KNOWN.values() if fault.option in (None, *config.options)]


def output_states(config: Config) -> tuple[OutputState, ...]:
    return _ONE_OUTPUT if config.outputs == 1 else _SEVERAL_OUTPUTS


def choose_faults(patterns: Sequence[str], config: Config) -> list[Fault]:
    """The faults whose names match any of these shell patterns; with no pattern, all of them."""
    chosen: set[Fault] = set()
    planned = faults_of(config)
    for pattern in patterns or ["*"]:
        known = [f for name, f in _KNOWN.items() if fnmatchcase(name, pattern.strip().casefold())]
        if not known:
            near = get_close_matches(pattern, [fault.name for fault in planned], n=1)
            listing = f"see {to_type('sim.run')} --list-faults"
            hint = f"did you mean {near[0]!r}?" if near else listing
            raise InputError(f"no fault matches {pattern!r}; {hint}")
        faults = [fault for fault in known if fault in planned]
        if not faults:
            raise InputError(f"{known[0].name} needs a unit with the option {known[0].option}")
        if all(fault.min_outputs > config.outputs for fault in faults):
            raise InputError(f"{faults[0].name} needs a unit with two outputs or more")
        chosen.update(faults)
    return [fault for fault in planned if fault in chosen]


def plan(config: Config, faults: Sequence[Fault]) -> list[Injection]:
    """Every injection of those faults that the unit has enough outputs for."""
    return [
        injection
        for fault in faults
        if fault.min_outputs <= config.outputs
        for turn in range(len(output_states(config)))
        for injection in _injections(config, fault, turn)
        if _is_telling(injection, config)
    ]


def _is_telling(injection: Injection, config: Config) -> bool:
    if injection.fault.part in _APART_FROM_PULSES:
        return not injection.moment.endswith("pulse")
    match injection.fault.kind:
        case "blinking":  # a switch that is on is closed anyway
            return not injection.state.on
        case "opens-late":  # a `settle` so long allows it
            return config.settle_us * US < LATE
        case "intermittent":  # it takes 50 times as long as the others
            return injection.moment == "after-pulse"
        case "after-latch":  # the first short has its own injections
            return injection.moment == "after-pulse"
        case "spike":  # it may cost a strike when an edge is due
            return config.strikes > 1 or injection.moment != "before-pulse"
    return True


def _injections(config: Config, fault: Fault, turn: int) -> Iterator[Injection]:
    states = output_states(config)
    state, period, pulse = states[turn], config.period_us, config.pulse_us
    around_the_pulse = {"before-pulse": -10, "in-pulse": pulse // 2, "after-pulse": pulse + 5}
    steps = 2
    if fault.part in ("switch", "cutoff") and fault.kind.startswith("stuck"):
        # The headline figure: look harder for its worst case, which just misses the code.
        around_the_pulse["end-of-pulse"] = pulse - 5
        steps = 8
    # Each state takes other points, so that together they cover the period evenly.
    times = [round(period * (step + (turn + 0.5) / len(states)) / steps) for step in range(steps)]
    across = {f"at-{time}us": time for time in times}
    # The sides whose pulses the fault bears on take turns.
    sides = "ab".replace(fault.sides, "") if fault.part in _WATCHING_THE_PEER else fault.sides
    pulsing = sides[turn % len(sides)]

    for index, (moment, offset) in enumerate((around_the_pulse | across).items()):
        # The first and the last output take turns: their slots are the furthest apart.
        output = (config.outputs - 1) * ((index + turn) % 2) if fault.per_output else 0
        if moment in around_the_pulse:
            offset += (pulsing == "b") * period // 2
            offset += config.slot_starts_us[_switch(fault, output, config)]
        others = (1 << config.outputs) - 1 - (1 << output)
        commands = state.on << output | others * state.others_on
        yield Injection(fault, state, output, commands, moment, offset * US)
