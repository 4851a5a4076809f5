"""The released way to describe a board, with its pins in groups. The project does not use it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from itertools import count, takewhile
from typing import Any

from boards import base
from boards.base import Pin, Places, Programmer, numbered, prefixed

__all__ = ["Pin", "Programmer"]

_SHARED = ("sref", "usb_rx", "usb_tx", "running_led", "latched_led")
_LINES = ("link_tx", "link_rx")
_OF_AN_OUTPUT = ("out", "con", "readback", "cmd")


@dataclass(frozen=True)
class OutputPins:
    """The four pins that one channel needs for one output."""

    out: Pin
    con: Pin
    readback: Pin
    cmd: Pin


@dataclass(frozen=True, kw_only=True)
class ChannelPins:
    outputs: tuple[OutputPins, ...]
    alive: Pin
    ack: tuple[Pin, ...]
    cause_led: tuple[Pin, ...]
    running: Pin  # left out when an output needs the pin
    failsafe: Pin  # likewise


@dataclass(frozen=True, kw_only=True)
class UnitPins:
    """One of two units on the board. Its channels' `running` and `failsafe` are not used."""

    channels: Mapping[str, ChannelPins]  # by "a" and "b", as is the next
    partner_ready: Mapping[str, Pin]
    sref: Pin
    running_led: Pin
    on_duty_led: Pin


@dataclass(frozen=True, kw_only=True)
class ApplicationPins:
    """For a build whose commands come from inside the chip. Nothing outside drives a `cmd` pin."""

    cards: Mapping[str, Mapping[str, Pin]]  # by "a" and "b", then "clock", "load", "out" and "in"
    line_tx: Pin
    line_rx: Pin


@dataclass(frozen=True, kw_only=True)
class NodePins:
    """For the light barriers' LocoNet node, which has no unit."""

    barriers: tuple[Pin, Pin]
    loconet_rx: Pin
    loconet_tx: Pin
    barrier_leds: tuple[Pin, Pin]
    wheel_led: Pin
    flash: Mapping[str, Pin]  # the configuration flash, by amaranth-boards' names


@dataclass(frozen=True, kw_only=True)
class DemoPins:
    cmd_button: Pin
    fault_button: Pin
    ack_button: Pin
    relay_led: Pin
    probes: tuple[Pin, ...]


@dataclass(frozen=True, kw_only=True)
class Board(base.Board):
    pins: Places = field(init=False)
    channels: Mapping[str, ChannelPins]
    sref: Pin
    link_tx: Pin
    link_rx: Pin
    usb_rx: Pin
    usb_tx: Pin
    running_led: Pin
    latched_led: Pin
    demo: DemoPins
    rmii: Mapping[str, Mapping[str, Pin]] = field(default_factory=dict)
    pair: tuple[UnitPins, ...] = ()
    application: ApplicationPins | None = None
    node: NodePins | None = None

    def __post_init__(self) -> None:
        pins = {name: getattr(self, name) for name in _SHARED} | vars(self.demo)
        pins["probe"] = self.demo.probes
        for side, peer in ("ab", "ba"):
            own = _listed(self.channels[side], self.channels[peer].outputs)
            own |= {name: getattr(self, name) for name in _LINES}
            own |= {name: getattr(self.channels[side], name) for name in ("running", "failsafe")}
            own |= prefixed("rmii_", self.rmii.get(side, {}))
            own |= prefixed("card_", self.application.cards[side] if self.application else {})
            pins |= prefixed(f"{side}_", own)
            for number, unit in enumerate(self.pair, 1):
                own = _listed(unit.channels[side]) | {"partner_ready": unit.partner_ready[side]}
                pins |= prefixed(f"u{number}_", vars(unit) | prefixed(f"{side}_", own))
        if self.application:
            pins |= {"b_line_tx": self.application.line_tx, "line_rx": self.application.line_rx}
        if node := self.node:
            pins |= vars(node) | prefixed("flash_", node.flash)
            pins |= {"online_led": self.running_led, "fault_led": self.latched_led}
            for number in (1, 2):
                pins[f"barrier{number}"] = node.barriers[number - 1]
                pins[f"barrier{number}_led"] = node.barrier_leds[number - 1]
        object.__setattr__(self, "pins", pins)


def _listed(channel: ChannelPins, borrowed: tuple[OutputPins, ...] = ()) -> dict[str, Any]:
    pins = numbered(map(vars, channel.outputs + borrowed))
    pins |= {name: getattr(channel, name) for name in ("alive", "ack", "cause_led")}
    return pins | {"host_rx": channel.ack, "host_tx": channel.outputs[0].cmd}


def grouped(board: base.Board) -> Board:
    """The same board, as it was released."""

    def pin(name: str) -> Pin:
        return board.places(name)[0]

    def starting(prefix: str) -> dict[str, Pin]:
        return {key.removeprefix(prefix): pin(key) for key in board.pins if key.startswith(prefix)}

    def channel(unit: str, side: str) -> ChannelPins:
        own = f"{unit}{side}_"
        numbers = list(takewhile(lambda number: board.places(f"{own}out{number}"), count()))
        numbers = numbers if unit else numbers[: len(numbers) // 2]  # the rest are its peer's
        return ChannelPins(
            outputs=tuple(
                OutputPins(*(pin(f"{own}{p}{n}") for p in _OF_AN_OUTPUT)) for n in numbers
            ),
            alive=pin(f"{own}alive"),
            ack=board.places(f"{own}ack"),
            cause_led=board.places(f"{own}cause_led"),
            running=pin(f"{side}_running"),
            failsafe=pin(f"{side}_failsafe"),
        )

    keys: dict[str, Any] = {each.name: getattr(board, each.name) for each in fields(base.Board)}
    del keys["pins"]
    keys |= {name: pin(name) for name in _SHARED} | {name: pin(f"a_{name}") for name in _LINES}
    keys["channels"] = {side: channel("", side) for side in "ab"}
    lone = {name: pin(name) for name in ("cmd_button", "fault_button", "ack_button", "relay_led")}
    keys["demo"] = DemoPins(**lone, probes=board.places("probe"))
    keys["rmii"] = {side: pins for side in "ab" if (pins := starting(f"{side}_rmii_"))}
    keys["pair"] = tuple(
        UnitPins(
            channels={side: channel(unit, side) for side in "ab"},
            partner_ready={side: pin(f"{unit}{side}_partner_ready") for side in "ab"},
            **{name: pin(unit + name) for name in ("sref", "running_led", "on_duty_led")},
        )
        for unit in ("u1_", "u2_")
        if starting(unit)
    )
    if board.places("line_rx"):
        cards = {side: starting(f"{side}_card_") for side in "ab"}
        keys["application"] = ApplicationPins(
            cards=cards, line_tx=pin("b_line_tx"), line_rx=pin("line_rx")
        )
    if board.places("loconet_tx"):
        keys["node"] = NodePins(
            barriers=(pin("barrier1"), pin("barrier2")),
            barrier_leds=(pin("barrier1_led"), pin("barrier2_led")),
            flash=starting("flash_"),
            **{name: pin(name) for name in ("loconet_rx", "loconet_tx", "wheel_led")},
        )
    return Board(**keys)


def released_field(board: base.Board, name: str) -> Any:
    if name in base.Board.__dataclass_fields__ or name not in Board.__dataclass_fields__:
        raise AttributeError(f"a board has no attribute {name!r}")
    return getattr(grouped(board), name)
