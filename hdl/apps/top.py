"""A chip with an application's two copies beside the unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.build import Platform

from boards import BOARDS
from boards.board import Board
from hdl.apps.application import Settings
from hdl.apps.card import Scanner, card_table
from hdl.apps.copy import Copy
from hdl.chip.pinout import FROM_PEER, INDICATION, Request, Wiring, markdown_table
from hdl.chip.target import Target, find_board, most_outputs
from hdl.chip.top import TOP, Top
from hdl.chip.unit import Unit
from hdl.flow.netlist import Boundary
from hdl.states import Side
from hdl.support.errors import InputError

_LOAD = Wiring("out", active_low=True)
_CARD_PINS = {"clock": INDICATION, "load": _LOAD, "out": INDICATION, "in": FROM_PEER}


@dataclass(frozen=True)
class OnChip:
    """An `hdl.chip.target.Application`."""

    settings: Settings

    @property
    def label(self) -> str:
        return self.settings.label

    def check(self, target: Target) -> None:
        name, relays = self.settings.name, self.settings.relays
        if not target.board.application:
            boards = " or ".join(each for each in BOARDS if find_board(each).application)
            room = most_outputs(target.board, None)
            reason = (
                f"it has {len(relays)} relays, and the pins have room for {room}"
                if len(relays) > room
                else "two copies of it and the unit take more logic cells than the FPGA has"
            )
            raise InputError(
                f"--app {name} does not fit the {target.board.title}: {reason}."
                f" Use --board {boards}."
            )
        flags = {
            "--link ethernet": target.ethernet,
            "--channel": target.channel,
            "--demo": target.demo,
            "--redundancy": target.redundancy,
            "--commands serial": target.port.serial,
        }
        for flag in filter(flags.get, flags):
            raise InputError(
                f"--app {name} commands one whole unit from inside its chip; leave out {flag}"
            )
        if target.config.outputs != len(relays):
            raise InputError(
                f"--app {name} has {len(relays)} outputs ({', '.join(relays)}),"
                f" not {target.config.outputs}; leave out `outputs`"
            )

    def pin_requests(self, board: Board) -> Iterator[Request]:
        pins = board.application
        assert pins
        for side in Side:
            for name, wiring in _CARD_PINS.items():
                yield Request(f"{side}_card_{name}", wiring, [pins.cards[side][name]])
        if self.settings.has_line:
            yield Request("b_line_tx", INDICATION, [pins.line_tx])
            yield Request("line_rx", FROM_PEER, [pins.line_rx])

    def top(self, target: Target) -> Top:
        return AppTop(target, self.settings)

    def as_table(self) -> dict[str, Any]:
        settings = self.settings
        return {
            "name": settings.name,
            "settings": settings.as_table(),
            "relays": settings.relays,
            "card": card_table(settings),
        }

    def summary(self) -> list[str]:
        settings = self.settings
        relays = ", ".join(f"{number} {name}" for number, name in enumerate(settings.relays))
        first, *more = settings.summary()
        return [
            f"App        {settings.name}: {first}",
            *(f"           {line}" for line in more),
            f"Relays     {relays}",
            "",
            "Each channel's I/O card:",
            markdown_table(card_table(settings)),
        ]


class AppTop(Top):
    """Each copy and its scanner count as part of their channel, in the check of independence."""

    def __init__(self, target: Target, settings: Settings) -> None:
        super().__init__(target)
        clock_hz = target.board.clock_hz
        self._copies = {side: Copy(settings, side, clock_hz) for side in Side}
        self._scanners = {side: Scanner(settings, clock_hz) for side in Side}
        self._line_rx = Signal(name="line_rx", init=1)

    @property
    def channel_modules(self) -> list[str]:
        own = [f"{TOP}.{side}_{part}" for side in Side for part in ("app", "card")]
        return super().channel_modules + own

    def boundary(self, side: str) -> Boundary:
        channel = super().boundary(side)
        return Boundary(
            [*channel.outputs, f"{side}_to_peer"], [*channel.common_inputs, f"{side}_app_common"]
        )

    def elaborate(self, platform: Platform) -> Module:
        m = super().elaborate(platform)
        for side, channel in self._unit.channels.items():
            m.submodules[f"{side}_app"] = copy = self._copies[side]
            m.submodules[f"{side}_card"] = scanner = self._scanners[side]
            m.d.comb += [
                channel.cmd.eq(copy.cmd),
                copy.running.eq(channel.running),
                copy.from_peer.eq(self._copies[side.peer].to_peer),
                copy.line_rx.eq(self._line_rx),
                copy.inputs.eq(scanner.inputs),
                scanner.start.eq(copy.sample),
                scanner.outputs.eq(copy.outputs),
            ]
            common = Cat(copy.from_peer, copy.line_rx)
            self._mark(m, side, to_peer=copy.to_peer, app_common=common)
        return m

    def _unit_signals(self, unit: Unit) -> dict[str, Value]:
        signals = {"b_line_tx": self._copies[Side.B].line_tx, "line_rx": self._line_rx}
        for side, scanner in self._scanners.items():
            signals |= {f"{side}_card_{pin}": getattr(scanner, f"card_{pin}") for pin in _CARD_PINS}
        return super()._unit_signals(unit) | signals
