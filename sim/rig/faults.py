"""Every fault that the rig can inject, by name: `a.switch.stuck-on`, `sref.slow`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from hdl.config import Config
from hdl.config.files import known_name
from hdl.support.errors import InputError
from sim.engine.trace import MS, US

DRIFT = 0.10
"""How far off a `fast` or `slow` clock's frequency, or reference's period, is."""
LATE = 500 * US
"""By how much a switch that `opens-late` does."""

_LEVELS = {"stuck-high": "held high", "stuck-low": "held low", "inverted": "inverted"}
_RATES = {"fast": f"{DRIFT * 100:g} % fast", "slow": f"{DRIFT * 100:g} % slow"}

_Parts = Mapping[str, tuple[str, Mapping[str, str]]]
# For each part of a channel's wiring: what it is, and what can go wrong with it.
_CHANNEL_PARTS = {
    "switch": (
        "{0}'s switch",
        {
            "stuck-on": "stuck closed",
            "stuck-off": "stuck open",
            "bridged": "shorted to the next output's",
            "opens-late": f"opens {LATE / MS:g} ms late",
            "blinking": "closed for a ninth of every period",
            "intermittent": "stuck closed in two periods of every twenty",
        },
    ),
    "sensor": (
        "the optocoupler on {0}'s switch",
        {"stuck-on": "always reads closed", "stuck-off": "always reads open"},
    ),
    "out": ("{0}'s `out`", _LEVELS),
    "con": (
        "{0}'s `con`",
        _LEVELS
        | {"swapped": "swapped with the next output's", "crossed": "taken from {1}'s `con`"},
    ),
    "readback": (
        "{0}'s `readback`",
        _LEVELS
        | {"swapped": "swapped with the next output's", "crossed": "senses {0}'s own switch"},
    ),
    "cmd": ("{0}'s `cmd`", _LEVELS | {"hum": "high for 10 us in every 10 ms"}),
    "ack": ("{0}'s `ack`", _LEVELS),
    "alive": ("{0}'s `alive`", {"stuck-high": "held high", "stuck-low": "held low"}),
    "link": (
        "the link into {0}",
        {
            "cut": "cut, and pulled high",
            "stuck-low": "held low",
            "inverted": "inverted",
            "looped-back": "carries {0}'s own frames",
            "replayed": "repeats its last 5.5 ms",
            "flapping": "cut for nearly half of every period",
        },
    ),
    "sref": ("`sref` at {0} alone", _LEVELS | _RATES | {"spike": "inverted once, for 50 us"}),
    "clock": ("{0}'s clock", {"stopped": "stopped"} | _RATES),
    "reset": ("{0}'s reset", {"stuck-high": "held high"}),
}
_SHARED_PARTS = {
    "sref": ("`sref` at both channels", _CHANNEL_PARTS["sref"][1]),
    "out": (
        "A's and B's `out`",
        {"bridged-high": "bridged, and high wins", "bridged-low": "bridged, and low wins"},
    ),
}
# In the order of the bits of rig.sv's `partner_faults`.
WIRE_FAULTS = {
    "cut": "cut, and pulled high",
    "stuck-low": "held low",
    "inverted": "inverted",
    "looped-back": "carrying the receiver's own frames",
    "replayed": "repeating the last 5.5 ms",
}
_CHANNEL_PARTS_OF_A_PAIR = {"partner": ("the wire from the other unit into {0}", WIRE_FAULTS)}
_SHARED_PARTS_OF_A_PAIR = {
    "partner": ("both wires from the other unit", WIRE_FAULTS),
    "clock": ("both clocks of one of two units", {"stopped": "stopped"}),
}
_CHANNEL_PARTS_OF_THE_FIELD = {
    "contact": (
        "{0}'s `contact`",
        {"stuck-high": "always reads released", "stuck-low": "unplugged", "inverted": "inverted"},
    ),
    "cutoff": (
        "{0}'s cut-off",
        {"stuck-on": "stuck closed", "stuck-off": "stuck open"}
        | {"opens-late": f"opens {LATE / MS:g} ms late"},
    ),
    "cutoff-sensor": ("the optocoupler on {0}'s rail", _CHANNEL_PARTS["sensor"][1]),
    "feed": ("what feeds {0}'s switch", {"bypassed": "taken from before the cut-off"}),
    **{pin: (f"{{0}}'s `{pin}`", _LEVELS) for pin in ("feed_out", "feed_con", "feed_readback")},
    "power": ("the supply of {0}'s logic", {"lost": "off"}),
}
_SHARED_PARTS_OF_THE_FIELD = {
    "relay": (
        "the relay",
        {"welded": "never drops once it is up", "stuck-on": "up, whatever its coil does"},
    ),
    "coil": ("the relay's coil", {"open": "open"}),
    "power": ("the supply of both channels' logic", {"lost": "off"}),
}
# A cut-off and its wires fail as an output's do, and are the last bit of the same vectors.
OF_THE_CUTOFF = {"cutoff": "switch", "cutoff-sensor": "sensor"}
OF_THE_CUTOFF |= {f"feed_{pin}": pin for pin in ("out", "con", "readback")}
_OPTIONS = dict.fromkeys((*OF_THE_CUTOFF, "feed"), "cutoff") | {"power": "restart"}
_OPTIONS |= dict.fromkeys(("contact", "relay", "coil"), "contact_time")
_IN_EVERY_UNIT = ("relay", "coil", "power")
_PER_OUTPUT = {"switch", "sensor", "out", "con", "readback", "cmd"}
_PER_OUTPUT |= {"contact", "feed", "relay", "coil"}
_BETWEEN_OUTPUTS = ("bridged", "swapped")


class Spells(NamedTuple):
    """A fault that comes and goes, from its injection on. Times are nanoseconds."""

    acts_as: str
    length: int
    every: int | None


@dataclass(frozen=True)
class Fault:
    name: str
    description: str
    sides: str
    """`"a"`, `"b"`, or `"ab"` for a fault of what both share."""
    part: str
    kind: str

    @property
    def per_output(self) -> bool:
        return self.part in _PER_OUTPUT

    @property
    def min_outputs(self) -> int:
        return 2 if self.kind in _BETWEEN_OUTPUTS else 1

    @property
    def option(self) -> str | None:
        """The key of the option that is meant to deal with it."""
        return _OPTIONS.get(self.part)

    def check_possible(self, config: Config) -> None:
        """Raise `InputError` if it is of a part that only an option brings."""
        if self.option and self.option not in config.options and self.part not in _IN_EVERY_UNIT:
            raise InputError(f"{self.name} needs a unit with the option {self.option}")

    def spells(self, period: int) -> Spells | None:
        return {
            "blinking": Spells("stuck-on", period // 9, period),
            "intermittent": Spells("stuck-on", 2 * period, 20 * period),
            "hum": Spells("stuck-high", 10 * US, 10 * MS),
            # With half of 18 ms, the link would time out before its losses could hide anything.
            "flapping": Spells("cut", period * 7 // 15, period),
            "spike": Spells("inverted", 50 * US, None),
        }.get(self.kind)


def _catalogue(own: _Parts, shared: _Parts) -> dict[str, Fault]:
    places = (("a.", "a", "AB", own), ("b.", "b", "BA", own), ("", "ab", "", shared))
    faults = (
        Fault(f"{prefix}{part}.{kind}", f"{what}: {how}".format(*names), sides, part, kind)
        for prefix, sides, names, parts in places
        for part, (what, kinds) in parts.items()
        for kind, how in kinds.items()
    )
    return {fault.name: fault for fault in faults}


FAULTS = _catalogue(_CHANNEL_PARTS, _SHARED_PARTS)
FIELD_FAULTS = _catalogue(_CHANNEL_PARTS_OF_THE_FIELD, _SHARED_PARTS_OF_THE_FIELD)
"""Those that each have an `option`."""
PAIR_FAULTS = _catalogue(_CHANNEL_PARTS_OF_A_PAIR, _SHARED_PARTS_OF_A_PAIR)
"""Those that only a pair of units can have. Each is injected at one unit."""


def find_fault(name: str, output: int, outputs: int) -> Fault:
    """The fault of that name, if it can be injected at `output` of a unit with `outputs`."""
    known = FAULTS | FIELD_FAULTS
    fault = known[known_name(name, known, "fault")]
    if outputs < fault.min_outputs:
        raise InputError(f"{fault.name} needs a unit with two outputs or more")
    if not 0 <= output < outputs:
        present = f"outputs 0 to {outputs - 1}" if outputs > 1 else "only output 0"
        raise InputError(f"there is no output {output}: the unit has {present}")
    return fault


def find_pair_fault(name: str, output: int, outputs: int) -> Fault:
    """Like `find_fault`, and it knows `PAIR_FAULTS` too."""
    name = known_name(name, FAULTS | FIELD_FAULTS | PAIR_FAULTS, "fault")
    return PAIR_FAULTS.get(name) or find_fault(name, output, outputs)
