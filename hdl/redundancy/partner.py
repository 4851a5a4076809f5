"""The link to the partner: the channels' own safety frame, with another identity and content."""

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.link import frame
from hdl.link.receiver import FrameReceiver
from hdl.link.sender import FrameSender
from hdl.link.wire import WireTransceiver
from hdl.redundancy.modes import Redundancy
from hdl.states import Side, State

# Far shorter than the peer's timeout: a partner wrongly given up only makes both units drive.
SILENT_FRAMES = 5
# A recording that plays round and round passes for fresh now and then, but only for one round.
TRUSTED_FRAMES = 64

# Apart from the channels' own, so that the units of a pair can be upgraded one at a time.
_VERSION = 1
# Added to the fingerprint, so that no wire between two other channels can pass for this one.
_SALTS = {
    (Redundancy.STANDBY, Side.A): 0x1D35,
    (Redundancy.STANDBY, Side.B): 0x2B6C,
    (Redundancy.PARALLEL, Side.A): 0x4E93,
    (Redundancy.PARALLEL, Side.B): 0x78CA,
}


class Account(data.StructLayout):
    """What a channel tells its partner, in the place of a `frame.Status`.

    Attributes
    ----------
    running, on_duty:
        As on its pins.
    offered:
        A bit for each output: both channels of its unit are armed, and neither withholds it.
    driven:
        Likewise: both have voted it on.
    """

    def __init__(self, outputs: int) -> None:
        super().__init__({"running": 1, "on_duty": 1, "offered": outputs, "driven": outputs})


class _Sender(FrameSender):
    def __init__(self, config: Config, identity: Value) -> None:
        super().__init__(config, Side.A)
        self._identity = identity


class _Receiver(FrameReceiver):
    def __init__(self, config: Config, identity: Value) -> None:
        super().__init__(config, Side.A)
        self._identity = identity


class PartnerLink(wiring.Component):
    """Exchanges accounts. A wire lost one way silences both ways, since no echo comes back.

    Attributes
    ----------
    rx, second:
        Filtered. `second` is 0 in unit 1 and 1 in unit 2, and a frame must come from the other.
    partner:
        Its last account, or all zeros after `SILENT_FRAMES` without one.
    updated:
        The first clock of each new account.
    trusted:
        `TRUSTED_FRAMES` accounts have come since the last such silence.
    sent:
        One clock at the end of each of this channel's frames.
    """

    def __init__(self, config: Config, side: Side, mode: Redundancy) -> None:
        self._config = config
        identity = frame.identity(config, side, version=_VERSION)
        self._fingerprint = identity.fingerprint ^ _SALTS[mode, side]
        super().__init__(
            {
                "tick": In(1),
                "second": In(1),
                "rx": In(1),
                "tx": Out(1, init=1),
                "own": In(Account(config.outputs)),
                "partner": Out(Account(config.outputs)),
                "updated": Out(1),
                "trusted": Out(1),
                "sent": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fingerprint = Const(self._fingerprint, frame.Identity.as_shape()["fingerprint"].width)
        m.submodules.sender = sender = _Sender(self._config, Cat(self.second, fingerprint))
        m.submodules.receiver = receiver = _Receiver(self._config, Cat(~self.second, fingerprint))
        m.submodules.carrier = carrier = WireTransceiver()
        wiring.connect(m, sender.symbols, carrier.sent)
        wiring.connect(m, carrier.received, receiver.symbols)

        # The safety layer reads `state` itself, so the account goes after it, and it stays 0.
        state_bits = Const(State.WAITING).shape().width
        m.d.comb += [
            sender.status.as_value()[state_bits:].eq(self.own),
            sender.echo.eq(receiver.echo),
            receiver.sequence.eq(sender.sequence),
            receiver.sent.eq(sender.sent),
            carrier.tick.eq(self.tick),
            carrier.link_rx.eq(self.rx),
            self.tx.eq(carrier.link_tx),
            self.sent.eq(sender.sent),
        ]

        silent = Signal(range(SILENT_FRAMES + 1))
        heard = Signal(range(TRUSTED_FRAMES + 1))
        m.d.comb += self.trusted.eq(heard == TRUSTED_FRAMES)
        m.d.sync += self.updated.eq(receiver.peer.updated)
        with m.If(receiver.peer.updated):
            m.d.sync += [
                self.partner.eq(receiver.peer.status.as_value()[state_bits:]),
                silent.eq(0),
                heard.eq(heard + ~self.trusted),
            ]
        with m.Elif(silent >= SILENT_FRAMES):
            m.d.sync += [self.partner.eq(0), heard.eq(0)]
        with m.Elif(sender.sent):
            m.d.sync += silent.eq(silent + 1)
        return m
