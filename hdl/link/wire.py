"""The carrier: one wire each way at 250 kbaud, 8N1, which any logic analyser can decode.

The bytes of a frame follow each other with no pause, and an idle byte time ends it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.config.link_timing import BIT_US, BITS_PER_BYTE_ON_WIRE
from hdl.link import frame
from hdl.link.carrier import FRAMES
from hdl.states import Side
from hdl.support.pins import FROM_PEER, INDICATION, Wiring

_START, _STOP = 0, BITS_PER_BYTE_ON_WIRE - 1


class WireTransmitter(wiring.Component):
    tick: In(1)
    symbols: In(frame.SENT)
    line: Out(1, init=1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        elapsed = Signal(range(BIT_US))
        place = Signal(range(BITS_PER_BYTE_ON_WIRE))
        in_gap = Signal()
        symbol = self.symbols.payload

        m.d.sync += self.symbols.ready.eq(0)
        with m.If(self.tick):
            m.d.sync += elapsed.eq(Mux(elapsed == BIT_US - 1, 0, elapsed + 1))
        with m.If(self.tick & (elapsed == 0)):
            m.d.sync += place.eq(place + 1)
            with m.If(place == _START):
                m.d.sync += [self.line.eq(symbol.end), in_gap.eq(symbol.end)]
            with m.Elif(place == _STOP):
                m.d.sync += [self.line.eq(1), self.symbols.ready.eq(in_gap), place.eq(_START)]
            with m.Elif(~in_gap):
                m.d.sync += [self.line.eq(symbol.bit), self.symbols.ready.eq(1)]
        return m


class WireReceiver(wiring.Component):
    """`line` has been through a `SpikeFilter`. Damage is left for the safety layer to find.

    A spike can move an edge by a quarter of a bit either way, which leaves no margin for a second
    one. So the bit clock is a flywheel: it follows only three edges in a row that agree.
    """

    tick: In(1)
    line: In(1)
    symbols: Out(frame.RECEIVED)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # After the stop bit the count runs on: two bit times with no start bit end the frame.
        ending, idle = _STOP + 2, _STOP + 3
        place = Signal(range(idle + 1), init=idle)
        symbol = self.symbols.payload

        m.d.sync += [
            self.symbols.valid.eq(0),
            symbol.bit.eq(self.line),
            symbol.end.eq(place == ending),
        ]
        with m.If(self._mid_bit(m)):
            with m.If((place > _STOP) & ~self.line):
                m.d.sync += place.eq(_START + 1)
            with m.Elif(place != idle):
                m.d.sync += place.eq(place + 1)
                m.d.sync += self.symbols.valid.eq(~place.matches(_STOP, _STOP + 1))
        return m

    def _mid_bit(self, m: Module) -> Value:
        elapsed, at_last_edge = (Signal(range(BIT_US), name=n) for n in ("elapsed", "at_last_edge"))
        level = Signal(init=1)
        repeated = Signal()
        edge = self.line != level
        bit_starts = edge & repeated & (elapsed == at_last_edge)

        with m.If(self.tick):
            m.d.sync += [level.eq(self.line), elapsed.eq(Mux(bit_starts, 1, elapsed + 1))]
            with m.If(edge):
                m.d.sync += at_last_edge.eq(elapsed)
                m.d.sync += repeated.eq(~repeated & (elapsed == at_last_edge))
        # An edge is seen up to a microsecond late, so the next tick is near mid-bit.
        return self.tick & (elapsed == 1) & ~bit_starts


class WireTransceiver(wiring.Component):
    def __init__(self) -> None:
        super().__init__({**FRAMES, **Wire.pins})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.wire_out = wire_out = WireTransmitter()
        m.submodules.wire_in = wire_in = WireReceiver()
        wiring.connect(m, wiring.flipped(self.sent), wire_out.symbols)
        wiring.connect(m, wire_in.symbols, wiring.flipped(self.received))
        m.d.comb += [
            wire_out.tick.eq(self.tick),
            wire_in.tick.eq(self.tick),
            wire_in.line.eq(self.link_rx),
            self.link_tx.eq(wire_out.line),
        ]
        return m


@dataclass(frozen=True)
class Wire:
    """A `Carrier`."""

    pins: ClassVar[Mapping[str, wiring.Member]] = {"link_rx": In(1), "link_tx": Out(1, init=1)}
    wirings: ClassVar[Mapping[str, Wiring]] = {
        "link_tx": INDICATION,
        "link_rx": replace(FROM_PEER, from_peer="link_tx"),
    }
    meanings: ClassVar[dict[str, str]] = {
        "link_rx": "from the other channel's link_tx",
        "link_tx": "250 kbaud, idle high",
    }
    filtered: ClassVar[tuple[str, ...]] = ("link_rx",)
    address: int | None = None

    def transceiver(self, config: Config, side: Side) -> wiring.Component:
        return WireTransceiver()

    def as_table(self, side: Side) -> dict[str, str | int]:
        return {"link": "wire"}

    def notes(self, report: Mapping[str, Any]) -> list[str]:
        return []


WIRE = Wire()
