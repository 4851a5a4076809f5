"""The rig whose channels talk through a switch that can lose, repeat and delay their packets."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from hdl.link.ethernet.packet import PACKET_BYTES
from hdl.link.ethernet.settings import EthernetSettings
from sim.engine.clock import after, now
from sim.engine.simulator import Bench, simulate
from sim.engine.stories import StoryName
from sim.engine.trace import US
from sim.rig.bench import rig_bench
from sim.rig.ethernet.port import BYTE_NS, Port
from sim.rig.stage import SIDES
from sim.rig.unit import Rig, Setup
from sim.scenario.model import Scenario
from sim.scenario.outcome import Run
from sim.scenario.player import perform

Result = TypeVar("Result")

_PEER = dict(zip(SIDES, reversed(SIDES), strict=True))
_REPLAYED = 5500 * US  # as `sim.rig.faults` says


@dataclass(frozen=True)
class EthernetSetup(Setup):
    """`link_delay` runs from a packet's last bit into the network to its first bit out."""

    ethernet: EthernetSettings = field(default_factory=EthernetSettings)


class Sent(NamedTuple):
    time: int
    side: str
    packet: bytes


class EthernetRig(Rig):
    """The link's faults of `sim.rig.faults` act on the packets into a channel.

    Attributes
    ----------
    ports:
        The `Port` of `"a"` and of `"b"`.
    traffic:
        All that the channels have sent.
    delays:
        For each side, a function that is called for each packet on its way there. It is delivered
        after each delay that the function returns: none loses it, and two repeat it.
    """

    def __init__(self, dut: Any, setup: EthernetSetup) -> None:
        super().__init__(dut, setup)
        self.traffic: list[Sent] = []
        self.ports = {side: Port(dut, side, partial(self._forward, side)) for side in SIDES}
        self.delays: dict[str, Callable[[], Iterable[float]]] = dict.fromkeys(
            SIDES, lambda: [setup.link_delay]
        )
        self._tapes: dict[str, list[bytes]] = {}

    def _forward(self, sender: str, packet: bytes) -> None:
        self.traffic.append(Sent(now() - PACKET_BYTES * BYTE_NS, sender, packet))
        if "looped-back" in self._link_faults(sender):
            self._deliver(sender, packet)
        side = _PEER[sender]
        faults = self._link_faults(side)
        if "replayed" in faults:
            packet = self._replay(side)
        else:
            self._tapes.pop(side, None)
        if "inverted" in faults:
            packet = bytes(byte ^ 0xFF for byte in packet)
        if not faults & {"cut", "stuck-low", "looped-back"}:
            self._deliver(side, packet)

    def _link_faults(self, side: str) -> set[str]:
        return {f.kind for f, _ in self._faults if f.part == "link" and side in f.sides}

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


def ethernet_bench(setup: EthernetSetup) -> Bench:
    wired = rig_bench(setup, ethernet=setup.ethernet)
    network = Path(__file__).with_name("network.sv").read_text()
    sources = {**wired.sources, "network.sv": network}
    return Bench("ethernet_rig", sources, (*wired.clocks, "clk_phy_a", "clk_phy_b"))


async def _told(dut: Any, setup: EthernetSetup, story: StoryName, arguments: dict[str, Any]) -> Any:
    return await story.load()(EthernetRig(dut, setup), **arguments)


def run_ethernet_story(
    story: Callable[..., Awaitable[Result]], setup: EthernetSetup, **arguments: Any
) -> Result:
    """Like `sim.rig.bench.run_story`, on an `EthernetRig`."""
    return simulate(ethernet_bench(setup), _told, setup, StoryName.of(story), arguments)


async def _perform(rig: EthernetRig, scenario: Scenario) -> tuple[Run, list[Sent]]:
    return await perform(rig, scenario), rig.traffic


def play_over_ethernet(scenario: Scenario, delay: int) -> tuple[Run, list[Sent]]:
    """Like `sim.scenario.player.play`, and returns the traffic too."""
    setup = EthernetSetup(scenario.config, scenario.parts, link_delay=delay)
    return run_ethernet_story(_perform, setup, scenario=scenario)
