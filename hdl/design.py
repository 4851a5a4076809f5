"""What is built, exported, simulated or proved: one value, from which all of them start."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Protocol

from amaranth.lib import wiring

from hdl.config import Config
from hdl.config.address import DEFAULT_ADDRESS
from hdl.config.files import known_name
from hdl.host.settings import DEFAULT_WATCHDOG_MS, PortSettings
from hdl.link.carrier import Carrier
from hdl.link.ethernet.settings import EthernetSettings
from hdl.link.wire import WIRE
from hdl.redundancy.modes import Redundancy
from hdl.states import Side
from hdl.support.errors import InputError

# Each is made from the unit's address.
CARRIERS: dict[str, Callable[[int], Carrier]] = {
    "wire": lambda address: WIRE,
    "ethernet": EthernetSettings,
}
COMMANDS = ("pins", "serial")
UARTS = ("own", "usb")


class Source(Protocol):
    """What gives the commands from inside the chip, such as an application. A frozen value."""

    @property
    def label(self) -> str:
        """In the name of a build."""

    @property
    def relays(self) -> list[str]:
        """What each output means when it is energised."""

    def part(self, side: Side, clock_hz: float) -> wiring.Component:
        """One channel's share: it drives `cmd`, and perhaps `ack`. See `ChannelAssembly`."""

    def as_table(self) -> dict[str, Any]:
        """For a report."""

    def summary(self) -> list[str]:
        """What a build prints of it."""


@dataclass(frozen=True)
class Design:
    """The constructor raises `InputError` for what cannot work on any board.

    Attributes
    ----------
    channel:
        The only one on the chip. `None` is both, or with `redundancy` all four.
    commands:
        One of `COMMANDS`, or a `Source`.
    link:
        One of `CARRIERS`, or a `Carrier`.
    address:
        The unit's, on its ports and on a network. Of two units on a chip, the second has the next.
    watchdog_ms:
        How long a serial command lasts.
    uart:
        Each channel has a port, on pins of its `"own"` or on the board's `"usb"` line. With `None`,
        serial commands have their own; other designs have the USB line on a board, or else no port.
    demo:
        The chip also holds a model of the output stage, and buttons take the place of the pins.
    """

    config: Config = field(default_factory=Config)
    _: KW_ONLY
    channel: Side | None = None
    commands: str | Source = "pins"
    link: str | Carrier = "wire"
    redundancy: Redundancy | None = None
    address: int = DEFAULT_ADDRESS
    watchdog_ms: int = DEFAULT_WATCHDOG_MS
    uart: str | None = None
    demo: bool = False

    def __post_init__(self) -> None:
        self._spell("channel", {side: side for side in Side})
        self._spell("redundancy", {mode: mode for mode in Redundancy})
        for key, names in (("commands", COMMANDS), ("link", CARRIERS), ("uart", UARTS)):
            self._spell(key, {name: name for name in names})
        PortSettings(address=self.address, watchdog_ms=self.watchdog_ms)  # checks both

        outputs, source = self.config.outputs, self.source
        if self.units > 1 and self.address == 255:
            raise InputError("unit 2 takes the address after unit 1's, so --address ends at 254")
        if source and outputs != len(source.relays):
            raise InputError(
                f"--app {source.as_table()['name']} has {len(source.relays)} outputs"
                f" ({', '.join(source.relays)}), not {outputs}; leave out `outputs`"
            )
        if self.demo and source:
            raise InputError("the application and the demo would both command; leave out --demo")
        if self.demo and self.channel:
            raise InputError("the demo needs both channels on one chip; leave out --channel")
        if self.demo and outputs != 1:
            raise InputError(f"the demo models one output, not {outputs}; use --outputs 1")

    def _spell(self, key: str, choices: dict[Any, Any]) -> None:
        if isinstance(given := getattr(self, key), str):
            object.__setattr__(self, key, choices[known_name(given, choices, key)])

    @property
    def sides(self) -> tuple[Side, ...]:
        return (self.channel,) if self.channel else tuple(Side)

    @property
    def units(self) -> int:
        """How many have a channel on the chip."""
        return 2 if self.redundancy and not self.channel else 1

    @property
    def carrier(self) -> Carrier:
        return CARRIERS[self.link](self.address) if isinstance(self.link, str) else self.link

    @property
    def source(self) -> Source | None:
        return None if isinstance(self.commands, str) else self.commands

    @property
    def port(self) -> PortSettings | None:
        serial = self.commands == "serial"
        settings = PortSettings(serial=serial, address=self.address, watchdog_ms=self.watchdog_ms)
        return settings if serial or self.uart else None
