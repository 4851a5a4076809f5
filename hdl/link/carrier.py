"""What the safety layer needs of whatever carries its frames. It trusts none of it."""

from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.link import frame
from hdl.states import Side
from hdl.support.pins import Wiring

# What a transceiver has besides its pins. `tick` is a strobe, once a microsecond.
FRAMES = {"tick": In(1), "sent": In(frame.SENT), "received": Out(frame.RECEIVED)}


class Carrier(Protocol):
    """A frozen value. To add one, list it in `hdl.design.CARRIERS`."""

    pins: ClassVar[Mapping[str, wiring.Member]]
    wirings: ClassVar[Mapping[str, Wiring]]
    meanings: ClassVar[dict[str, str]]
    """The comment on each of its pins in an export."""
    filtered: ClassVar[tuple[str, ...]]
    """The inputs that the channel passes through a spike filter."""

    @property
    def address(self) -> int | None:
        """Goes into the fingerprint, if like units may share the carrier."""

    def transceiver(self, config: Config, side: Side) -> wiring.Component:
        """One channel's end, with the members of `FRAMES` and of `pins`."""

    def as_table(self, side: Side) -> dict[str, str | int]:
        """For a report, and the header of the Verilog."""

    def notes(self, report: Mapping[str, Any]) -> list[str]:
        """What a build prints of it."""
