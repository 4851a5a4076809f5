"""The receiving half of the safety layer. It trusts nothing that the carrier delivers."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.config.link_timing import TIMEOUT_US, frame_bytes, status_bytes
from hdl.link import frame
from hdl.states import Finding, Side, State

# A fresh frame echoes one of this many of our own latest. The round trip takes three at most.
FRESH_FRAMES = 4
# More frames than can go missing before the link times out.
LONGEST_SKIP = 32


class PeerReport(wiring.Signature):
    """What is known of the peer.

    Attributes
    ----------
    status:
        From the last frame that passed every check; `outputs` stand still while the peer is
        latched. A frame that is merely late may still set `state` to LATCHED: that is believed on
        less evidence than anything that energises.
    updated:
        The first clock of each new `status`.
    up:
        Such a frame arrived within the timeout.
    mismatch:
        The last intact frame came from a peer with another configuration or address.
    """

    def __init__(self, outputs: int) -> None:
        super().__init__(
            {
                "status": Out(frame.Status(outputs)),
                "updated": Out(1),
                "up": Out(1),
                "mismatch": Out(1),
            }
        )


class FrameReceiver(wiring.Component):
    """Accepts a frame only if it is intact, from the peer, newer than the last, and fresh.

    ============================== =======================================
    corruption                     the CRC and the length
    masquerade, loop-back          the identity, and the echo
    repetition, reordering         the sequence number must move forwards
    delay, insertion, replay       the echo must be one of our own latest
    deletion                       the timeout
    ============================== =======================================

    This guards against faults, not against an attacker. A recording passes for fresh if it is
    replayed a whole number of sequence cycles (4096 frames) later, to within about two frames.

    Attributes
    ----------
    symbols:
        From the carrier, at most one every third clock.
    sequence, sent:
        From this channel's `FrameSender`, whose frames also time the timeout.
    echo:
        To the sender.
    peer_options:
        They come with `peer.status`, and stand still while the peer is latched.
    peer_cause:
        What the peer says that it latched for; NONE while it is not latched.
    frame_lost:
        One clock: frames went missing before this one, too few for the link to time out.
    """

    def __init__(self, config: Config, side: Side, address: int | None = None) -> None:
        self._config = config
        self._identity = frame.identity(config, side.peer, address).as_value()
        super().__init__(
            {
                "symbols": In(frame.RECEIVED),
                "sequence": In(frame.SEQUENCE_BITS),
                "sent": In(1),
                "echo": Out(frame.SEQUENCE_BITS),
                "peer": Out(PeerReport(config.outputs)),
                "peer_options": Out(frame.Options(config)),
                "peer_cause": Out(Finding),
                "frame_lost": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fields, complete = self._collect(m)
        peer, stamp, status = self.peer, fields.stamp, fields.body.unlatched.status

        skip = (stamp.sequence + ~self.echo)[: frame.SEQUENCE_BITS]
        age = (self.sequence - stamp.echo)[: frame.SEQUENCE_BITS]
        newer = Signal()
        fresh = Signal()
        m.d.sync += [newer.eq(skip // LONGEST_SKIP == 0), fresh.eq(age // FRESH_FRAMES == 0)]

        timeout_frames = TIMEOUT_US // self._config.frame_us
        unanswered = Signal(range(timeout_frames + 1))
        with m.If(self.sent & peer.up):
            m.d.sync += unanswered.eq(unanswered + 1)
        with m.If(unanswered == timeout_frames):
            m.d.sync += peer.up.eq(0)

        m.d.sync += [peer.updated.eq(0), self.frame_lost.eq(0)]
        # While the link is down any number will do: the peer may have been switched off and on.
        with m.If(complete & (newer | ~peer.up)):
            m.d.sync += [
                self.echo.eq(stamp.sequence),
                peer.updated.eq(fresh),
                self.frame_lost.eq(peer.up & (skip % LONGEST_SKIP != 0)),
            ]
            with m.If(fresh):
                m.d.sync += [peer.status.eq(status), self.peer_cause.eq(0)]
                m.d.sync += self.peer_options.eq(fields.body.unlatched.options)
            with m.If(status.state == State.LATCHED):
                m.d.sync += [
                    peer.status.state.eq(State.LATCHED),
                    peer.status.outputs.eq(peer.status.outputs),
                    self.peer_options.eq(self.peer_options),
                    self.peer_cause.eq(fields.body.latched.first_cause),
                ]
        with m.If(peer.updated):
            m.d.sync += [peer.up.eq(1), unanswered.eq(0)]
        return m

    def _collect(self, m: Module) -> tuple[data.View, Signal]:
        """The frame's fields, and a strobe for a frame that is intact and from the peer."""
        m.submodules.crc = crc = frame.CRC(data_width=1).create()
        symbol = self.symbols.payload
        bit_arrives = self.symbols.valid & ~symbol.end
        frame_ends = self.symbols.valid & symbol.end
        m.d.comb += [crc.start.eq(frame_ends), crc.valid.eq(bit_arrives), crc.data.eq(symbol.bit)]

        size = (self._config.outputs, self._config.option_bits)
        length = 8 * frame_bytes(*size)
        position = Signal(range(length + 1))
        byte = position[3:]
        shift = Signal(frame.Stamp.as_shape().size + 8 * status_bytes(*size))
        expected_bit = Signal()
        in_fields = Signal()
        full = Signal()
        m.d.sync += [
            expected_bit.eq(self._identity.bit_select(position[:4], 1)),
            in_fields.eq(byte < frame.crc_byte(*size)),
            full.eq(position == length),
        ]

        wrong_sender = Signal()
        wrong_fingerprint = Signal()
        too_long = Signal()
        with m.If(bit_arrives):
            with m.If(full):
                m.d.sync += too_long.eq(1)
            with m.Else():
                m.d.sync += position.eq(position + 1)
            with m.If(in_fields):
                m.d.sync += shift.eq(Cat(shift[1:], symbol.bit))
            with m.If((byte < frame.STAMP_BYTE) & (symbol.bit != expected_bit)):
                with m.If(position == 0):
                    m.d.sync += wrong_sender.eq(1)
                with m.Else():
                    m.d.sync += wrong_fingerprint.eq(1)

        intact = Signal()
        complete = Signal()
        m.d.sync += [intact.eq(crc.match_detected & ~wrong_sender), complete.eq(0)]
        with m.If(frame_ends):
            m.d.sync += Cat(position, wrong_sender, wrong_fingerprint, too_long).eq(0)
            with m.If(intact):
                m.d.sync += self.peer.mismatch.eq(wrong_fingerprint)
                m.d.sync += complete.eq(~wrong_fingerprint & full & ~too_long)

        unlatched = {"status": self.peer.status.shape(), "options": self.peer_options.shape()}
        body = {"unlatched": data.StructLayout(unlatched), "latched": frame.LATCHED_STATUS}
        layout = data.StructLayout({"stamp": frame.Stamp, "body": data.UnionLayout(body)})
        return data.View(layout, shift[: layout.size]), complete
