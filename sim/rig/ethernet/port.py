"""The network's end of one channel's cable. See `phy` in network.sv."""

import logging
import warnings
from collections.abc import Callable
from typing import Any

import cocotb
from cocotb.queue import Queue

from hdl.link.ethernet.mac import CLOCK_HZ
from hdl.link.ethernet.packet import PACKET_BYTES, PREAMBLE
from sim.engine.clock import period_ps, wait

BYTE_NS = 80

_PPM = {"a": 50, "b": -50}  # of each module's oscillator: all that RMII allows
_INPUTS = ("offered", "offer", "flood", "mii_listens", "mii_talks", "mii_rx_dv", "mii_rxd")


class Port:
    """Packets here are of the least size, and run from the destination to the FCS.

    `on_packet` is called with each that the channel has sent, as it ends.
    """

    def __init__(self, dut: Any, side: str, on_packet: Callable[[bytes], None]) -> None:
        self._dut, self._side = dut, side
        self._queue: Queue[bytes] = Queue()
        for name in _INPUTS:
            self._pin(name).value = 0
        self.set_backlog(2)
        self.run_clock(True)
        cocotb.start_soon(self._record(on_packet))
        cocotb.start_soon(self._play())

    def deliver(self, packet: bytes) -> None:
        """To the channel, after any that are waiting."""
        self._queue.put_nowait(packet)

    def flood(self, packet: bytes | None) -> None:
        """Repeat a packet at line rate whenever no other is waiting, or stop doing so."""
        self._pin("flood").value = _on_the_line(packet) if packet else 0

    def run_clock(self, running: bool) -> None:
        """Start or stop the PHY's clock."""
        hertz = CLOCK_HZ * (1 + _PPM[self._side] / 1e6) if running else 0
        self._dut[f"clk_phy_{self._side}_ps"].value = period_ps(hertz)

    def set_backlog(self, nibbles: int) -> None:
        """For how long CRS_DV toggles at the end of a packet: 0 to 3 nibbles."""
        self._pin("backlog").value = nibbles

    def mii(self) -> "MiiEnd":
        return MiiEnd(self._pin)

    def _pin(self, name: str) -> Any:
        return self._dut[f"{name}_{self._side}"]

    async def _record(self, on_packet: Callable[[bytes], None]) -> None:
        await wait(1)  # for the toggle to have its first value
        while True:
            await self._pin("sent_one").value_change
            line = self._pin("sent").value.to_unsigned()
            on_packet(line.to_bytes(len(PREAMBLE) + PACKET_BYTES, "little")[len(PREAMBLE) :])

    async def _play(self) -> None:
        offer = 0
        while True:
            self._pin("offered").value = _on_the_line(await self._queue.get())
            self._pin("offer").value = offer = 1 - offer
            await self._pin("taken").value_change


class MiiEnd:
    """cocotbext-eth on a port, for packets of any size and shape. It takes Python for each nibble.

    What it sends collides with what the port delivers.

    Attributes
    ----------
    sink:
        A `MiiSink` that hears the channel.
    """

    def __init__(self, pin: Callable[[str], Any]) -> None:
        from cocotbext.eth import MiiSink, MiiSource  # slow to import, and seldom needed

        self._talks, clock = pin("mii_talks"), pin("mii_clk")
        for data in ("mii_rxd", "mii_txd"):
            logging.getLogger(f"cocotb.{pin(data)._path}").setLevel(logging.WARNING)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self._source = MiiSource(pin("mii_rxd"), None, pin("mii_rx_dv"), clock)
            self.sink = MiiSink(pin("mii_txd"), None, pin("mii_tx_en"), clock)
        pin("mii_listens").value = 1

    async def send(self, *frames: Any, gap_bytes: int = 12) -> None:
        """Send each `GmiiFrame` in turn, and return after the last."""
        self._source.ifg = 2 * gap_bytes  # it counts clocks
        self._talks.value = 1
        for frame in frames:
            self._source.send_nowait(frame)
        await self._source.wait()
        self._talks.value = 0


def _on_the_line(packet: bytes) -> int:
    if len(packet) != PACKET_BYTES:
        raise ValueError(f"a port takes {PACKET_BYTES} bytes; for {len(packet)}, use its mii()")
    return int.from_bytes(PREAMBLE + packet, "little")
