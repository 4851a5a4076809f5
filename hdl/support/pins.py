"""How a part says which of its members leave it, and how they are to be wired."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from amaranth.lib.wiring import In, Member


@dataclass(frozen=True)
class Wiring:
    """A part has one in its `wirings` for each member that may be a pin."""

    direction: Literal["in", "out"]
    pull: Literal["up", "down"] | None = None
    active_low: bool = False
    external: str = ""  # what the user must add
    _: KW_ONLY
    clock_hz: int = 0  # if it is a clock
    from_peer: str = ""  # the member that drives it, in the unit's other channel
    from_partner: str = ""  # or in the same channel of the other unit
    shared_by: Literal["channel", "unit", "chip"] = "channel"
    silenced: bool = False  # at its initial value while the watchdog is tripped
    numbered: bool = False  # its pins are, even if there is only one
    unprefixed: bool = False  # its pins do not name their channel, if that is alone on the chip
    spare: bool = True  # any free pin will do, if its own is taken
    optional: bool = False  # it is left out, if it finds none


# Pins are weakly pulled up during configuration.
SWITCH = Wiring("out", external="pull-down", silenced=True, spare=False)
CONTACT = Wiring("in", "up", active_low=True)  # unplugged, it reads 0
SENSE = Wiring("in", "up", active_low=True, external="pull-up")  # the chip's own is too slow
FROM_PEER = Wiring("in", "up")
BUTTON = Wiring("in", "down", spare=False)
INDICATION = Wiring("out")
OPTIONAL = Wiring("out", optional=True, spare=False)


def carried(outer: Any, inner: Any, members: Mapping[str, Member]) -> list[Any]:
    """The assignments that make these members of a part those of the component around it."""
    ends = ((getattr(outer, name), getattr(inner, name), members[name]) for name in members)
    return [own.eq(pin) if member.flow is In else pin.eq(own) for pin, own, member in ends]
