"""An application as a design's source of commands: a copy and its card beside each channel."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from amaranth import Module
from amaranth.lib import wiring

from hdl.apps.application import Settings
from hdl.apps.card import Scanner, card_table
from hdl.apps.copy import Copy
from hdl.states import Side
from hdl.support.pins import CONTACT, FROM_PEER, INDICATION, Wiring, carried
from hdl.support.tables import markdown_table

_ACTIVE_LOW = Wiring("out", active_low=True)
_WIRINGS = {
    "card_clock": INDICATION,
    "card_load": _ACTIVE_LOW,
    "card_out": INDICATION,
    "card_in": FROM_PEER,
    # Between two boards, a broken wire reads 0.
    "to_peer": replace(_ACTIVE_LOW, numbered=True),
    "from_peer": replace(CONTACT, numbered=True, from_peer="to_peer"),
}
_MEANINGS = {
    "card_clock": "shifts the I/O card's chain",
    "card_load": "loads the chain; invert it for the card",
    "card_out": "to the first chip of the chain",
    "card_in": "from the last",
    "to_peer": "to the other channel's from_peer",
    "from_peer": "0 if its wire is broken",
    "line_rx": "from the modem, idle high",
    "line_tx": "to the modem",
}


@dataclass(frozen=True)
class Application:
    """A `hdl.design.Source`."""

    settings: Settings

    @property
    def label(self) -> str:
        return self.settings.label

    @property
    def relays(self) -> list[str]:
        return self.settings.relays

    def part(self, side: Side, clock_hz: float) -> wiring.Component:
        return CopyAndCard(self.settings, side, round(clock_hz))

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


class CopyAndCard(wiring.Component):
    """`running`, `cmd` and the pins of a `Copy` and its `Scanner`. Only B's has `line_tx`."""

    # Its relays depend on each other, so one that is isolated is as bad as a latch.
    aliases: ClassVar[dict[str, str]] = {"running": "intact"}

    def __init__(self, settings: Settings, side: Side, clock_hz: int) -> None:
        self.copy, self.scanner = Copy(settings, side, clock_hz), Scanner(settings, clock_hz)
        self.wirings, self.meanings = dict(_WIRINGS), {"Application": _MEANINGS}
        if settings.has_line:
            self.wirings["line_rx"] = replace(FROM_PEER, shared_by="unit")
            self.wirings |= {"line_tx": INDICATION} if side is Side.B else {}
        members = {**self.copy.signature.members, **self.scanner.signature.members}
        super().__init__({name: members[name] for name in ("running", "cmd", *self.wirings)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.copy = copy = self.copy
        m.submodules.scanner = scanner = self.scanner
        m.d.comb += [
            copy.inputs.eq(scanner.inputs),
            scanner.start.eq(copy.sample),
            scanner.outputs.eq(copy.outputs),
        ]
        for name, member in self.signature.members.items():
            m.d.comb += carried(self, scanner if name.startswith("card_") else copy, {name: member})
        return m
