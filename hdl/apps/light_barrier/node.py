"""The sensor as a LocoNet node."""

from fractions import Fraction

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from hdl.apps.light_barrier.access import Access
from hdl.apps.light_barrier.detector import POLL_HZ, BarrierDetector
from hdl.apps.light_barrier.flash import SPI
from hdl.apps.light_barrier.messages import SV_FIELDS
from hdl.apps.light_barrier.programming import Product, Programming
from hdl.apps.light_barrier.receiver import BIT_US, TICKS_PER_BIT, Receiver
from hdl.apps.light_barrier.reports import Reports
from hdl.apps.light_barrier.transmitter import Transmitter
from hdl.apps.ticker import Ticker
from hdl.channel.spike_filter import SpikeFilter

WAITING_REQUESTS = 64  # more than the bus can carry during the slowest write


class Node(wiring.Component):
    """The ports are the board's pins, all active high, and the inputs asynchronous.

    Attributes
    ----------
    blocked:
        Barrier 1 in bit 0.
    loconet_rx, loconet_tx:
        The line is high; pull it low.
    online_led:
        The node may send.
    fault_led:
        The detector is faulty, or the last write to the flash failed.
    wheel_led, blocked_led:
        The detector is damped; and what it sees.
    """

    blocked: In(2)
    loconet_rx: In(1)
    loconet_tx: Out(1)
    flash: Out(SPI)
    online_led: Out(1)
    fault_led: Out(1)
    wheel_led: Out(1)
    blocked_led: Out(2)

    def __init__(self, clock_hz: int, first_address: int, product: Product | None = None) -> None:
        self._clock_hz = clock_hz
        self._first_address, self._product = first_address, product or Product()
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.poll = poll = Ticker(self._clock_hz, POLL_HZ)
        m.submodules.bit = bit = Ticker(self._clock_hz, Fraction(TICKS_PER_BIT * 10**6, BIT_US))
        m.submodules.detector = detector = BarrierDetector()
        m.submodules.filter = line = SpikeFilter(1, jitters=False)
        m.submodules.receiver = receiver = Receiver()
        m.submodules.requests = requests = SyncFIFOBuffered(
            width=SV_FIELDS.size, depth=WAITING_REQUESTS
        )
        m.submodules.programming = programming = Programming(self._first_address, self._product)
        m.submodules.reports = reports = Reports()
        m.submodules.access = access = Access()
        m.submodules.transmitter = transmitter = Transmitter()
        m.submodules.barriers = FFSynchronizer(self.blocked, detector.blocked)
        carrier = Signal()
        m.submodules.carrier = FFSynchronizer(self.loconet_rx, carrier)
        wiring.connect(m, wiring.flipped(self.flash), programming.spi)

        m.d.comb += [each.tick.eq(bit.tick) for each in (receiver, access, transmitter)]
        m.d.comb += [each.millisecond.eq(poll.tick) for each in (programming, access)]
        m.d.comb += [each.line.eq(line.filtered) for each in (receiver, transmitter)]
        m.d.comb += [
            detector.poll.eq(poll.tick),
            reports.down.eq(detector.axles.forward),
            reports.up.eq(detector.axles.backward),
            reports.address.eq(programming.identity),
            line.raw.eq(self.loconet_rx),
            line.sample.eq(bit.tick),
            reports.power_on.eq(receiver.power_on),
            requests.w_en.eq(receiver.requested),
            requests.w_data.eq(receiver.request),
            programming.requests.valid.eq(requests.r_rdy),
            programming.requests.payload.eq(requests.r_data),
            requests.r_en.eq(programming.requests.ready),
            access.line.eq(carrier & ~transmitter.pull),  # a deaf node must still back off
            access.seed.eq(programming.identity),
            access.sent.eq(transmitter.sent),
            access.collided.eq(transmitter.collided),
            transmitter.start.eq(access.start),
            self.loconet_tx.eq(transmitter.pull),
            self.online_led.eq(access.online),
            self.fault_led.eq(detector.axles.faulty | programming.failed),
            self.wheel_led.eq(detector.axles.damped),
            self.blocked_led.eq(detector.blocked),
        ]

        # Reports and replies take turns, so that neither a train nor a PC shuts the other out.
        report, reply = reports.messages, programming.replies
        reporting = report.valid & programming.settled
        replying, replied_last = Signal(), Signal()
        with m.If(~transmitter.busy):
            m.d.sync += replying.eq(reply.valid & ~(reporting & replied_last))
        with m.If(transmitter.sent):
            m.d.sync += replied_last.eq(replying)
        m.d.comb += [
            access.wanted.eq((reporting | reply.valid) & ~transmitter.busy),
            transmitter.message.eq(Mux(replying, reply.payload, report.payload)),
            reports.sending.eq(transmitter.busy),
            report.ready.eq(transmitter.sent & ~replying),
            reply.ready.eq(transmitter.sent & replying),
        ]
        return m
