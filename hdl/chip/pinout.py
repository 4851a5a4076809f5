"""Which signal goes to which pin: the one source of the constraints and of every pin table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from boards.board import Board, Pin
from hdl.chip.demo import PROBES
from hdl.chip.target import Target, output_pins
from hdl.states import Side


@dataclass(frozen=True)
class Wiring:
    """The electrical side of a signal."""

    direction: Literal["in", "out"]
    pull: Literal["up", "down"] | None = None
    active_low: bool = False
    external: str = ""  # what the user must add


SWITCH = Wiring("out", external="pull-down")  # pins are weakly pulled up during configuration
CONTACT = Wiring("in", "up", active_low=True)  # unplugged, it reads 0
SENSE = Wiring("in", "up", active_low=True, external="pull-up")  # the chip's own is too slow
FROM_PEER = Wiring("in", "up")
BUTTON = Wiring("in", "down")
INDICATION = Wiring("out")
PHY_CLOCK = Wiring("in", "down")  # some other build has a switch on this pin
PHY_STRAP = Wiring("in", "up", external="pull-up")  # the PHY reads its mode here as it powers up


@dataclass(frozen=True)
class Connection:
    """A signal on a pin. A channel's signals are named like `a_alive` and `b_out0`."""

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


@dataclass(frozen=True)
class Request:
    """For the first of these pins that is free."""

    signal: str
    wiring: Wiring
    choices: Sequence[Pin]
    optional: bool = False


def allocate(target: Target) -> list[Connection]:
    """Give each signal the first of its pins that is free."""
    taken: dict[str, Connection] = {}
    for request in _pair_requests(target) if target.redundancy else _requests(target):
        free = [pin for pin in request.choices if pin.ball not in taken]
        if free:
            taken[free[0].ball] = Connection(request.signal, free[0], request.wiring)
        elif not request.optional:
            raise ValueError(f"the {target.board.title} leaves no pin for {request.signal}")
    return [*taken.values(), *held_high(target.board)]


def held_high(board: Board) -> list[Connection]:
    """What the board needs of every design."""
    return [Connection(signal, pin, INDICATION) for signal, pin in board.held_high.items()]


def _requests(target: Target) -> Iterator[Request]:
    board = target.board
    if target.application:
        yield from target.application.pin_requests(board)
    if target.demo:
        yield from _demo_requests(target)
    else:
        for side in target.sides:
            yield from _channel_requests(target, side)
        yield Request("sref", FROM_PEER if target.channel is Side.B else INDICATION, [board.sref])
    if target.channel and target.ethernet:
        for name, pin in board.rmii[target.channel].items():
            incoming = PHY_CLOCK if name == "ref_clk" else PHY_STRAP
            yield Request(f"rmii_{name}", INDICATION if "tx" in name else incoming, [pin])
    elif target.channel:
        yield Request(f"{target.channel}_link_tx", INDICATION, [board.link_tx])
        yield Request(f"{target.channel}_link_rx", FROM_PEER, [board.link_rx])
    if not target.own_uarts:
        yield Request("usb_rx", FROM_PEER, [board.usb_rx])
        yield Request("usb_tx", INDICATION, [board.usb_tx])
    yield Request("running_led", INDICATION, [board.running_led])
    yield Request("latched_led", INDICATION, [board.latched_led])
    for side in target.sides:
        yield Request(f"{side}_cause_led", INDICATION, board.channels[side].cause_led)


def _pair_requests(target: Target) -> Iterator[Request]:
    board = target.board
    for number, unit in enumerate(board.pair, 1):
        alone = replace(target, board=replace(board, channels=unit.channels), redundancy=None)
        requests = []
        for side in Side:
            requests += [each for each in _channel_requests(alone, side) if not each.optional]
            requests += [
                Request(f"{side}_partner_ready", INDICATION, [unit.partner_ready[side]]),
                Request(f"{side}_cause_led", INDICATION, unit.channels[side].cause_led),
            ]
        for name in ("sref", "running_led", "on_duty_led"):
            requests.append(Request(name, INDICATION, [getattr(unit, name)]))
        yield from (replace(each, signal=f"u{number}_{each.signal}") for each in requests)
    yield Request("usb_rx", FROM_PEER, [board.usb_rx])
    yield Request("usb_tx", INDICATION, [board.usb_tx])


def _channel_requests(target: Target, side: Side) -> Iterator[Request]:
    outputs = output_pins(target.board, side, alone=bool(target.channel))
    for number, pins in enumerate(outputs[: target.config.outputs]):
        yield Request(f"{side}_out{number}", SWITCH, [pins.out])
        yield Request(f"{side}_con{number}", SWITCH, [pins.con])
        yield Request(f"{side}_readback{number}", SENSE, [pins.readback])
        if not (target.port.serial or target.application):
            yield Request(f"{side}_cmd{number}", CONTACT, [pins.cmd])
    connector = target.board.channels[side]
    yield Request(f"{side}_alive", SWITCH, [connector.alive])
    if not target.port.serial:
        yield Request(f"{side}_ack", CONTACT, connector.ack)
    elif target.own_uarts:
        # This way round, a processor never drives a pin that another build takes for `cmd`.
        yield Request(f"{side}_host_rx", FROM_PEER, connector.ack)
        yield Request(f"{side}_host_tx", INDICATION, [outputs[0].cmd])
    yield Request(f"{side}_running", INDICATION, [connector.running], optional=True)
    yield Request(f"{side}_failsafe", INDICATION, [connector.failsafe], optional=True)


def _demo_requests(target: Target) -> Iterator[Request]:
    pins = target.board.demo
    for button in ("fault",) if target.port.serial else ("cmd", "fault", "ack"):
        yield Request(f"{button}_button", BUTTON, [getattr(pins, f"{button}_button")])
    for probe in PROBES:
        yield Request(f"probe_{probe}", INDICATION, pins.probes)
    yield Request("relay_led", INDICATION, [pins.relay_led])


def pin_table(connections: Sequence[Connection]) -> str:
    return markdown_table([connection.as_table() for connection in connections])


def markdown_table(entries: Sequence[dict[str, str]]) -> str:
    """It reads well on a terminal too."""
    heading = [key.replace("fpga_", "FPGA ") for key in entries[0]]
    rows = [heading, *(list(entry.values()) for entry in entries)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)


def pin_warnings(connections: Sequence[Connection]) -> list[str]:
    """What the user must do to the board before these pins work."""
    signals: dict[str, list[str]] = {}
    for connection in connections:
        if connection.warning:
            signals.setdefault(connection.warning, []).append(connection.signal)
    return [f"For {', '.join(names)}: {warning}." for warning, names in signals.items()]
