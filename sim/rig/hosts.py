"""The serial lines to the processing units, and a model of those that gives the rig's commands."""

import logging
import warnings
from itertools import count
from typing import Any

import cocotb
from cocotbext.uart import UartSink, UartSource

from firmware.framing import Decoder, encode
from hdl.host.messages import BAUD, Address, Kind, Reply, Request, Result
from sim.engine.clock import now, wait
from sim.rig.stage import SIDES
from sim.rig.unit import Part, Unit

_EXCHANGE = (Request.characters() + Reply.characters() + 2) * 10e9 / BAUD


class SerialLine:
    """A processing unit's UART. The bench must have `tx` in its `probe`."""

    def __init__(self, rx: Any, tx: Any, baud: float = BAUD) -> None:
        for wire in (rx, tx):
            logging.getLogger(f"cocotb.{wire._path}").setLevel(logging.WARNING)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.source, self.sink = UartSource(rx, baud), UartSink(tx, baud)

    def write(self, characters: bytes) -> None:
        if characters:
            self.source.write_nowait(characters)

    def read(self) -> bytes:
        return bytes(self.sink.read_nowait())


class Hosts(Part):
    """`lines` has a `SerialLine` for `"a"` and `"b"`; or, on the USB UART, one for `"ab"`.

    With serial commands, the first command or acknowledge on the rig starts a host on each line.
    It fetches a token, commands every output off as the channel demands, and from then on repeats
    what is asked, which the trace has as `asked_a`. Until then the lines are the procedure's own.
    """

    pin, module = "host_rx", "serial_line"

    def __init__(self, unit: Unit) -> None:
        super().__init__(unit)
        shared = unit.setup.design.uart == "usb"
        for pin, level in (("rx", 1), ("shared", int(shared)), ("build", unit.setup.build_id)):
            unit.set_pin(pin, level)
        self.lines = {
            name: SerialLine(unit.ports[f"rx_{name[0]}"], unit.ports[f"tx_{name[0]}"])
            for name in (("ab",) if shared else SIDES)
        }
        self._started, self._held, self._to_acknowledge = False, set[str](), set[str]()

    def refresh(self) -> None:
        unit = self._unit
        if unit.setup.design.commands != "serial":
            return
        for side in SIDES:
            unit.trace.record(f"asked_{side}", now(), unit.asked["cmd", side])
        held = {side for side in SIDES if unit.asked["ack", side]}
        self._to_acknowledge |= held - self._held
        self._held = held
        if not self._started and (held or any(unit.asked["cmd", side] for side in SIDES)):
            self._started = True
            for sides, line in self.lines.items():
                cocotb.start_soon(self._host(sides, line))

    async def _host(self, sides: str, line: SerialLine) -> None:
        address, tokens = self._unit.setup.design.address, dict.fromkeys(sides, 0)
        for turn in count():
            for side in sides:
                kind = Kind.ACKNOWLEDGE if side in self._to_acknowledge else Kind.COMMAND
                outputs = self._unit.asked["cmd", side] if kind is Kind.COMMAND and turn > 1 else 0
                channel, kind = Address[side.upper()], kind if turn else Kind.STATUS
                request = Request(address, channel, kind, turn % 256, tokens[side], outputs)
                line.write(encode(request.pack()))
                await wait(_EXCHANGE)
                for reply in map(Reply.unpack, Decoder(Reply).feed(line.read())):
                    tokens[side] = reply.token
                    if kind is Kind.ACKNOWLEDGE and reply.result is Result.DONE:
                        self._to_acknowledge.remove(side)
