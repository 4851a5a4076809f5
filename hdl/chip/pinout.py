"""Which signal goes to which pin: the one source of the constraints and of every pin table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from amaranth import Const, Value

from boards.base import Board, Pin
from hdl.support.errors import InputError
from hdl.support.pins import INDICATION, Wiring
from hdl.support.tables import markdown_table

_MOST_NAMED = 4


class PinsRunOutError(InputError):
    """The board has too few for the design."""


@dataclass(frozen=True, kw_only=True)
class WiredBoard(Board):
    """A user's. Each pin is wired to its signal, used or not, and has the polarity it is given."""

    file: str
    wirings: Mapping[str, Wiring]  # of the signals that it lists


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
    unused: bool = False  # an output of another design

    @property
    def active_low(self) -> bool:
        return self.wiring.active_low or self.pin.inverted

    @property
    def warning(self) -> str:
        if self.unused:
            return "not in this design, so held inactive"
        if self.pin.open_drain and not (self.wiring.optional and self.active_low):
            return "the pin is an LED driver, which only pulls low and has no pull-up; use another"
        if self.wiring.silenced and self.wiring.external and self.active_low:
            return "active low, so an FPGA with no supply can turn it on; give its driver the same"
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

    listed = {pad: board.places(pad.signal) or board.places(pad.place) for pad in pads}
    needed = [pad for pad in pads if not pad.wiring.optional]
    listed_balls = {pin.ball for pad in pads for pin in listed[pad]}
    for pad in sorted(needed, key=lambda pad: pad.wiring.spare):
        take(pad, listed[pad])
    spare = sorted(board.spare, key=lambda pin: pin.ball in listed_balls)
    choices = {"out": [*board.spare_outputs, *spare], "in": [*spare, *board.spare_inputs]}

    def take_spares(takers: Sequence[Pad]) -> None:
        for direction, others in choices.items():
            for pad in takers:
                take(pad, others if pad.wiring.spare and pad.wiring.direction == direction else ())

    take_spares(needed)
    for pad in pads:
        take(pad, listed[pad])
    take_spares(pads)

    if left := [pad.signal for pad in needed if pad not in pins]:
        more = f" and {len(left) - _MOST_NAMED} more" * (len(left) > _MOST_NAMED)
        names = f"{', '.join(left[:_MOST_NAMED])}{more}"
        if isinstance(board, WiredBoard):
            raise InputError(
                f"{board.file}: pins: this design also needs {names}; add a line like"
                f' {left[0]} = "PIN" for each. --print-board lists all that a design needs'
            )
        raise PinsRunOutError(f"the {board.title}'s pins run out: it has none for {names}")
    connections = {
        pad: Connection(pad.signal, pins[pad], pad.wiring) for pad in pads if pad in pins
    }
    if isinstance(board, WiredBoard):
        connections |= _unused_outputs(board, {pin.ball for pin in pins.values()})
        connections = {pad: _as_wired(board, each) for pad, each in connections.items()}
    for signal, pin in board.held_high.items():
        connections[Pad(signal, INDICATION, Const(1))] = Connection(signal, pin, INDICATION)
    return connections


def _unused_outputs(board: WiredBoard, taken: set[str]) -> dict[Pad, Connection]:
    """Left alone, such a pin would be pulled up or float, and it may be wired to a switch."""
    held = {}
    for signal, wiring in board.wirings.items():
        (pin,) = board.places(signal)
        if wiring.direction == "out" and pin.ball not in taken:
            is_serial_line = signal.endswith("_tx") and not wiring.external
            pad = Pad(signal, wiring, Const(is_serial_line, 1))
            held[pad] = Connection(signal, pin, wiring, unused=True)
    return held


def _as_wired(board: WiredBoard, connection: Connection) -> Connection:
    """With the pin's own polarity, and the pulls that keep it inactive when nothing drives it."""
    signal, usual, active_low = connection.signal, connection.wiring, connection.pin.inverted
    wiring, key = replace(usual, active_low=active_low), f"{board.file}: pins.{signal}"
    rest: Literal["up", "down"] = "up" if active_low else "down"
    if usual.clock_hz and active_low:
        raise InputError(f'{key}: a clock has no polarity; leave out the "!"')
    if usual.pull == ("up" if usual.active_low else "down") and not usual.clock_hz:
        wiring = replace(wiring, pull=rest)
        if not board.family.pull_attributes[rest]:
            if usual.active_low:
                raise InputError(
                    f"{key}: unplugged, this input would read active, since the {board.title} has"
                    f' only pull-ups; wire it active low, and write "!{connection.pin.label}"'
                )
            wiring = replace(wiring, external=f"pull-{rest}")
    if active_low != usual.active_low and (usual.direction == "out" or usual.active_low):
        wiring = replace(wiring, external=_opposite(usual.external))
    return replace(connection, wiring=wiring)


def _opposite(external: str) -> str:
    pulls = {"pull-up": "pull-down", "pull-down": "pull-up"}
    return pulls.get(external, external.replace("to ground", "to the supply"))


def pin_table(connections: Sequence[Connection]) -> str:
    return markdown_table([connection.as_table() for connection in connections])


def pin_warnings(connections: Sequence[Connection]) -> list[str]:
    """What the user must do to the board before these pins work."""
    signals: dict[str, list[str]] = {}
    for connection in connections:
        if connection.warning:
            signals.setdefault(connection.warning, []).append(connection.signal)
    return [f"For {', '.join(names)}: {warning}." for warning, names in signals.items()]
