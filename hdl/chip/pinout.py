"""Which signal goes to which pin: the one source of the constraints and of every pin table."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Const, Value

from boards.base import Board, Pin
from hdl.support.errors import InputError
from hdl.support.pins import INDICATION, Wiring
from hdl.support.tables import markdown_table

_MOST_NAMED = 4


class PinsRunOutError(InputError):
    """The board has too few for the design."""


@dataclass(frozen=True, eq=False)
class Pad:
    """One bit that leaves the chip. A channel's are named like `a_alive` and `b_out0`."""

    signal: str
    wiring: Wiring
    value: Value
    place: str = ""
    """Its name among the board's pins, if that is not `signal`."""
    net: str = ""
    """The assembly's member that it is a bit of."""


@dataclass(frozen=True)
class Connection:
    """A signal on a pin."""

    signal: str
    pin: Pin
    wiring: Wiring

    @property
    def active_low(self) -> bool:
        return self.wiring.active_low or self.pin.inverted

    @property
    def warning(self) -> str:
        return self.pin.input_warning if self.wiring.active_low else ""

    def as_table(self) -> dict[str, str]:
        return {
            "signal": self.signal,
            "pin": self.pin.label,
            "fpga_pin": self.pin.ball,
            "direction": self.wiring.direction,
            "active": "low" if self.active_low else "high",
            "external": self.wiring.external,
        }


def allocate_pins(board: Board, pads: Sequence[Pad]) -> dict[Pad, Connection]:
    """Give each pad the first free pin that the board lists for it, or else a spare one."""
    pins: dict[Pad, Pin] = {}

    def take(pad: Pad, choices: Sequence[Pin]) -> None:
        taken = {pin.ball for pin in pins.values()}
        if pad not in pins and (free := [pin for pin in choices if pin.ball not in taken]):
            pins[pad] = free[0]

    listed = {pad: board.places(pad.place or pad.signal) for pad in pads}
    needed = [pad for pad in pads if not pad.wiring.optional]
    listed_balls = {pin.ball for pad in pads for pin in listed[pad]}
    for pad in sorted(needed, key=lambda pad: pad.wiring.spare):
        take(pad, listed[pad])
    spare = sorted(board.spare, key=lambda pin: pin.ball in listed_balls)
    choices = {"out": [*board.spare_outputs, *spare], "in": [*spare, *board.spare_inputs]}
    for direction, others in choices.items():
        for pad in needed:
            take(pad, others if pad.wiring.spare and pad.wiring.direction == direction else ())
    for pad in pads:
        take(pad, listed[pad])

    if left := [pad.signal for pad in needed if pad not in pins]:
        more = f" and {len(left) - _MOST_NAMED} more" * (len(left) > _MOST_NAMED)
        raise PinsRunOutError(
            f"the {board.title}'s pins run out: it has none for"
            f" {', '.join(left[:_MOST_NAMED])}{more}"
        )
    connections = {
        pad: Connection(pad.signal, pins[pad], pad.wiring) for pad in pads if pad in pins
    }
    for signal, pin in board.held_high.items():
        connections[Pad(signal, INDICATION, Const(1))] = Connection(signal, pin, INDICATION)
    return connections


def pin_table(connections: Sequence[Connection]) -> str:
    return markdown_table([connection.as_table() for connection in connections])


def pin_warnings(connections: Sequence[Connection]) -> list[str]:
    """What the user must do to the board before these pins work."""
    signals: dict[str, list[str]] = {}
    for connection in connections:
        if connection.warning:
            signals.setdefault(connection.warning, []).append(connection.signal)
    return [f"For {', '.join(names)}: {warning}." for warning, names in signals.items()]
