"""Frames on the line: a request comes in and is checked, and then its reply goes out."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.host.messages import CRC, EXTENDED_KIND, Address, ExtendedReply, Reply, Request
from hdl.host.uart import UartReceiver, UartTransmitter
from hdl.support.enums import Enum


class _Phase(Enum, shape=2):
    IDLE = 0
    RECEIVING = 1
    PREPARING = 2
    REPLYING = 3


class Framer(wiring.Component):
    """Half duplex: from the end of a request to the end of its reply it hears nothing.

    Attributes
    ----------
    rx, tx:
        The line. `rx` has been through a `SpikeFilter`.
    received:
        High for one clock after an intact request to this address.
    busy, request:
        High from then until the reply has gone; and for that time, the request.
    extended:
        For that time too: the reply is an extended one. Only if it `extends`, and `request` is
        then without `EXTENDED_KIND`.
    damaged:
        High for one clock after a frame that was cut short, or failed its CRC.
    preparing, prepared:
        The reply waits for `prepared`.
    index, byte:
        Which byte of the reply is wanted, and that byte, within a microsecond.
    """

    rx: In(1)
    tx: Out(1, init=1)
    received: Out(1)
    busy: Out(1)
    request: Out(Request.layout())
    extended: Out(1)
    damaged: Out(1)
    preparing: Out(1)
    prepared: In(1)
    index: Out(range(ExtendedReply.frame_bits() // 8))
    byte: In(8)

    def __init__(self, unit: int, channel: Address, clock_hz: float, extends: bool = False) -> None:
        self._extends = extends
        self._unit, self._channel, self._clock_hz = unit, channel, clock_hz
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = UartReceiver(self._clock_hz)
        m.submodules.transmitter = transmitter = UartTransmitter(self._clock_hz)
        m.submodules.crc = crc = CRC(data_width=1).create()
        phase = Signal(_Phase)
        position = Signal(range(ExtendedReply.frame_bits()))
        receiving, replying = phase == _Phase.RECEIVING, phase == _Phase.REPLYING
        sent = transmitter.bits

        heard, in_body = self.request, self.index < Reply.size()
        all_sent = position == Reply.frame_bits()
        if self._extends:
            heard = Signal.like(self.request, name="heard")
            m.d.comb += [
                self.request.eq(heard),
                self.request.kind.eq(heard.kind & ~EXTENDED_KIND),
                self.extended.eq((heard.kind & EXTENDED_KIND).any()),
            ]
            in_body = Mux(self.extended, self.index < ExtendedReply.size(), in_body)
            all_sent = Mux(self.extended, position == ExtendedReply.frame_bits(), all_sent)

        # Fed the complement of its own next bit, the CRC only shifts, and so hands itself out.
        m.d.sync += sent.payload.eq(Mux(in_body, self.byte.bit_select(position[:3], 1), crc.crc[0]))
        m.d.comb += [
            receiver.line.eq(self.rx),
            self.tx.eq(transmitter.line),
            self.index.eq(position[3:]),
            self.preparing.eq(phase == _Phase.PREPARING),
            self.busy.eq(self.preparing | replying),
            sent.valid.eq(replying),
            crc.start.eq(self.preparing | receiver.marked & ~replying),
            crc.valid.eq(receiving & receiver.valid | replying & sent.ready),
            crc.data.eq(Mux(replying, sent.payload ^ ~in_body, receiver.bit)),
        ]
        with m.If(crc.start):
            m.d.sync += position.eq(0)
        with m.Elif(crc.valid):
            m.d.sync += position.eq(position + 1)

        for index in range(Request.size()):
            byte = heard.as_value().word_select(index, 8)
            with m.If(receiving & receiver.valid & (self.index == index)):
                m.d.sync += byte.eq(Cat(byte[1:], receiver.bit))

        complete = receiver.stopped & (position == Request.frame_bits())
        addressed = (self.request.unit == self._unit) & (self.request.channel == self._channel)
        m.d.sync += [self.received.eq(0), self.damaged.eq(0)]
        with m.Switch(phase):
            with m.Case(_Phase.IDLE):
                with m.If(receiver.marked):
                    m.d.sync += phase.eq(_Phase.RECEIVING)
            with m.Case(_Phase.RECEIVING):
                with m.If(receiver.marked):
                    m.d.sync += self.damaged.eq(1)
                with m.Elif(receiver.broken | complete & ~crc.match_detected):
                    m.d.sync += [phase.eq(_Phase.IDLE), self.damaged.eq(1)]
                with m.Elif(complete & addressed):
                    m.d.sync += [phase.eq(_Phase.PREPARING), self.received.eq(1)]
                with m.Elif(complete):
                    m.d.sync += phase.eq(_Phase.IDLE)
            with m.Case(_Phase.PREPARING):
                with m.If(self.prepared):
                    m.d.sync += phase.eq(_Phase.REPLYING)
            with m.Case(_Phase.REPLYING):
                with m.If(all_sent):
                    m.d.sync += phase.eq(_Phase.IDLE)
        return m
