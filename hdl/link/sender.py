"""The sending half of the safety layer."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.config import Config
from hdl.config.link_timing import FOLLOWING_US, frame_bytes
from hdl.link import frame
from hdl.states import Finding, Side, State


class FrameSender(wiring.Component):
    """Sends one frame after another, in every state.

    Attributes
    ----------
    status, options, first_cause:
        Copied as late as can be, when their turn in the frame comes.
    echo:
        The number of the peer's frame that was last heard.
    sequence:
        The number of the frame being sent. It counts on through a reset, so that the peer can
        tell a restart from a replay.
    sent:
        One clock at the end of each frame.
    symbols:
        To the carrier, which may take one every third clock.
    """

    def __init__(self, config: Config, side: Side, address: int | None = None) -> None:
        self._config = config
        self._identity = frame.identity(config, side, address).as_value()
        super().__init__(
            {
                "status": In(frame.Status(config.outputs)),
                "options": In(frame.Options(config)),
                "first_cause": In(Finding),
                "echo": In(frame.SEQUENCE_BITS),
                "sequence": Out(frame.SEQUENCE_BITS),
                "sent": Out(1),
                "symbols": Out(frame.SENT),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = frame.CRC(data_width=1).create()
        symbol, taken = self.symbols.payload, self.symbols.ready
        size = (self._config.outputs, self._config.option_bits)
        status, latched = Cat(self.status, self.options), self.status.state == State.LATCHED

        sequence = Signal.like(self.sequence, reset_less=True)
        stamp = Signal(frame.Stamp)
        m.d.comb += [
            self.sequence.eq(sequence),
            stamp.sequence.eq(sequence),
            stamp.echo.eq(self.echo),
            self.sent.eq(taken & symbol.end),
            crc.start.eq(self.sent),
            crc.valid.eq(taken & ~symbol.end),
            crc.data.eq(symbol.bit),
        ]

        position = Signal(range(8 * frame_bytes(*size) + 1))
        byte = position[3:]
        with m.If(self.sent):
            m.d.sync += [position.eq(0), sequence.eq(sequence + 1)]
        with m.Elif(taken):
            m.d.sync += position.eq(position + 1)

        fields = Signal(max(len(stamp.as_value()), len(status)))
        stamp_next = Signal()
        status_next = Signal()
        m.d.sync += [
            stamp_next.eq(byte < frame.STAMP_BYTE),
            status_next.eq(position == 8 * frame.STATUS_BYTE - 1),
        ]
        with m.If(taken):
            with m.If(stamp_next):
                m.d.sync += fields.eq(stamp)
            with m.Elif(status_next):
                m.d.sync += fields.eq(status)
                with m.If(latched):
                    latched_status = frame.LATCHED_STATUS(fields[: frame.LATCHED_STATUS.size])
                    m.d.sync += latched_status.first_cause.eq(self.first_cause)
            with m.Else():
                m.d.sync += fields.eq(fields >> 1)

        if self._config.news_us > FOLLOWING_US:
            # So long a frame is cut short at a latch, which would otherwise be late at the peer.
            outdated = Signal()
            with m.If(self.sent | taken & status_next):
                m.d.sync += outdated.eq(~self.sent & ~latched)
            with m.If(outdated & latched & taken & position[:3].all()):
                m.d.sync += position.eq(8 * frame_bytes(*size))

        m.d.sync += symbol.end.eq(byte == frame_bytes(*size))
        with m.If(byte < frame.STAMP_BYTE):
            m.d.sync += symbol.bit.eq(self._identity.bit_select(position[:4], 1))
        with m.Elif(byte < frame.crc_byte(*size)):
            m.d.sync += symbol.bit.eq(fields[0])
        with m.Else():
            # Fed its own first bit, a CRC register shifts itself out.
            m.d.sync += symbol.bit.eq(crc.crc[0])
        return m
