"""One channel's end of the link: the safety layer on its carrier."""

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.link.carrier import Carrier
from hdl.link.frame import Options, Status
from hdl.link.receiver import FrameReceiver, PeerReport
from hdl.link.sender import FrameSender
from hdl.states import Finding, Side
from hdl.support.pins import carried


class SafetyLink(wiring.Component):
    """Tells the peer this channel's `status`, and reports the peer's, on the carrier's `pins`."""

    def __init__(self, config: Config, side: Side, carrier: Carrier) -> None:
        self.sender = FrameSender(config, side, carrier.address)
        self.receiver = FrameReceiver(config, side, carrier.address)
        self._transceiver, self._pins = carrier.transceiver(config, side), carrier.pins
        super().__init__(
            {
                "tick": In(1),
                **carrier.pins,
                "status": In(Status(config.outputs)),
                "options": In(Options(config)),
                "first_cause": In(Finding),
                "peer": Out(PeerReport(config.outputs)),
                "peer_options": Out(Options(config)),
                "peer_cause": Out(Finding),
                "frame_lost": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sender = sender = self.sender
        m.submodules.receiver = receiver = self.receiver
        m.submodules.carrier = carrier = self._transceiver
        wiring.connect(m, sender.symbols, carrier.sent)
        wiring.connect(m, carrier.received, receiver.symbols)
        wiring.connect(m, receiver.peer, wiring.flipped(self.peer))
        m.d.comb += carried(self, carrier, self._pins)
        m.d.comb += [
            carrier.tick.eq(self.tick),
            sender.status.eq(self.status),
            sender.options.eq(self.options),
            self.peer_options.eq(receiver.peer_options),
            sender.first_cause.eq(self.first_cause),
            self.peer_cause.eq(receiver.peer_cause),
            self.frame_lost.eq(receiver.frame_lost),
            sender.echo.eq(receiver.echo),
            receiver.sequence.eq(sender.sequence),
            receiver.sent.eq(sender.sent),
        ]
        return m
