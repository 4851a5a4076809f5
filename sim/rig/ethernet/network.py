"""A switch between the channels, which can lose, repeat and delay their packets."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from hdl.link.ethernet.packet import PACKET_BYTES
from sim.engine.clock import US, after, now
from sim.rig.ethernet.pcap import Sent
from sim.rig.ethernet.port import BYTE_NS, Port
from sim.rig.stage import SIDES
from sim.rig.unit import Part, Unit

_PEER = dict(zip(SIDES, reversed(SIDES), strict=True))
_REPLAYED = 5500 * US  # as `sim.rig.faults` says


class Network(Part):
    """The link's faults of `sim.rig.faults` act on the packets into a channel.

    Attributes
    ----------
    ports:
        The `Port` of `"a"` and of `"b"`.
    delays:
        For each side, a function that is called for each packet on its way there. It is delivered
        after each delay that the function returns: none loses it, and two repeat it.
    """

    pin, module, source = "rmii_rxd", "phy", Path(__file__).with_name("network.sv")

    def __init__(self, unit: Unit) -> None:
        super().__init__(unit)
        self.traffic: list[Sent] = []
        self.ports = {side: Port(unit.ports, side, partial(self._forward, side)) for side in SIDES}
        self.delays: dict[str, Callable[[], Iterable[float]]] = dict.fromkeys(
            SIDES, lambda: [unit.setup.link_delay]
        )
        self._tapes: dict[str, list[bytes]] = {}

    def _forward(self, sender: str, packet: bytes) -> None:
        self.traffic.append(Sent(now() - PACKET_BYTES * BYTE_NS, sender, packet))
        if "looped-back" in self._unit.faults_of("link", sender):
            self._deliver(sender, packet)
        side = _PEER[sender]
        faults = self._unit.faults_of("link", side)
        if "replayed" in faults:
            packet = self._replay(side)
        else:
            self._tapes.pop(side, None)
        if "inverted" in faults:
            packet = bytes(byte ^ 0xFF for byte in packet)
        if not faults & {"cut", "stuck-low", "looped-back"}:
            self._deliver(side, packet)

    def _deliver(self, side: str, packet: bytes) -> None:
        for delay in self.delays[side]():
            after(delay, partial(self.ports[side].deliver, packet))

    def _replay(self, side: str) -> bytes:
        if side not in self._tapes:
            recent = (sent for sent in self.traffic if sent.time > now() - _REPLAYED)
            self._tapes[side] = [sent.packet for sent in recent if sent.side != side]
        tape = self._tapes[side]
        tape.append(tape.pop(0))
        return tape[-1]
