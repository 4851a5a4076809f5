"""Whole records to and from an SPI flash of the 25 series, such as the W25Q128JV."""

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.support.enums import Enum

SECTOR_BYTES = 4096
PAGE_BYTES = 256
BUSY_MS = 1000  # an erase takes 400 at most
_WRITE_ENABLE, _READ_STATUS = 0x06, 0x05

# Mode 0, at half the clock. All are active high.
SPI = wiring.Signature({"select": Out(1), "clk": Out(1), "copi": Out(1), "cipo": In(1)})


class Operation(Enum, shape=8):
    """By the chip's instruction."""

    NONE = 0x00
    PROGRAM = 0x02
    READ = 0x03
    ERASE = 0x20
    WAKE = 0xAB  # an iCE40 sends the chip to sleep once it has read its bitstream


class Flash(wiring.Component):
    """Works on the first `length` bytes of one of two sectors, from `base` on.

    An erase or a program that the chip refuses, or does not finish, ends like any other: only
    reading it back can tell.

    Attributes
    ----------
    operation, sector:
        Held until `done`, which is one clock long.
    index:
        The byte that is being moved. `to_chip` has one clock to follow it.
    moved:
        One clock long: that byte has been sent, or is in `from_chip`.
    """

    def __init__(self, base: int, length: int) -> None:
        assert base % (2 * SECTOR_BYTES) == 0 and length < SECTOR_BYTES
        self._base, self._length = base, length
        super().__init__(
            {
                "spi": Out(SPI),
                "millisecond": In(1),
                "operation": In(Operation),
                "sector": In(1),
                "done": Out(1),
                "index": Out(range(SECTOR_BYTES)),
                "to_chip": In(8),
                "from_chip": Out(8),
                "moved": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.shifter = shifter = _Shifter()
        wiring.connect(m, wiring.flipped(self.spi), shifter.spi)
        m.d.comb += self.from_chip.eq(shifter.received)

        def exchange(byte: Value | int, last: Value | int) -> Value:
            m.d.comb += [shifter.go.eq(1), shifter.byte.eq(byte), shifter.last.eq(last)]
            return shifter.done

        waking, reading, erasing = (
            self.operation == each for each in (Operation.WAKE, Operation.READ, Operation.ERASE)
        )
        address = Const(self._base, 24) | Cat(self.index, self.sector)
        header = Array([self.operation.as_value(), address[16:], address[8:16], address[:8]])
        step = Signal(range(len(header)))
        waited = Signal(range(BUSY_MS + 1))

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [self.index.eq(0), waited.eq(0)]
                with m.If(reading):
                    m.next = "header"
                with m.Elif(self.operation != Operation.NONE):
                    m.next = "enable"

            with m.State("enable"):
                with m.If(exchange(Mux(waking, Operation.WAKE, _WRITE_ENABLE), last=1)):
                    with m.If(waking):
                        m.next = "pause"
                    with m.Else():
                        m.next = "header"

            with m.State("header"):
                with m.If(exchange(header[step], last=step.all() & erasing)):
                    m.d.sync += step.eq(step + 1)
                    with m.If(step.all() & erasing):
                        m.next = "pause"
                    with m.Elif(step.all()):
                        m.next = "data"

            with m.State("data"):
                page_ends = ~reading & (self.index % PAGE_BYTES == PAGE_BYTES - 1)
                last = page_ends | (self.index == self._length - 1)
                with m.If(exchange(self.to_chip, last)):
                    m.d.comb += self.moved.eq(1)
                    m.d.sync += self.index.eq(self.index + 1)
                    with m.If(last & reading):
                        m.next = "done"
                    with m.Elif(last):
                        m.next = "pause"

            with m.State("pause"):
                with m.If(self.millisecond):
                    m.d.sync += waited.eq(waited + 1)
                    with m.If((waited == BUSY_MS) | waking & (waited != 0)):
                        m.next = "done"
                    with m.Elif(~waking):
                        m.next = "ask"

            with m.State("ask"):
                with m.If(exchange(_READ_STATUS, last=0)):
                    m.next = "status"

            with m.State("status"):
                with m.If(exchange(0, last=1)):
                    with m.If(shifter.received[0]):  # busy
                        m.next = "pause"
                    with m.Elif(erasing | (self.index == self._length)):
                        m.next = "done"
                    with m.Else():
                        m.next = "enable"

            with m.State("done"):
                m.d.comb += self.done.eq(1)
                m.next = "idle"
        return m


class _Shifter(wiring.Component):
    """Exchanges `byte` while `go` is high, and lets go of the chip if it is the `last`."""

    spi: Out(SPI)
    go: In(1)
    byte: In(8)
    last: In(1)
    done: Out(1)
    received: Out(8)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        edges = Signal(range(2 * 8))
        m.d.comb += [self.spi.clk.eq(edges[0]), self.spi.copi.eq(self.received[-1])]
        with m.FSM():
            with m.State("idle"):
                with m.If(self.go):
                    m.d.sync += [self.received.eq(self.byte), self.spi.select.eq(1)]
                    m.next = "shifting"
            with m.State("shifting"):
                m.d.sync += edges.eq(edges + 1)
                with m.If(self.spi.clk):
                    m.d.sync += self.received.eq(Cat(self.spi.cipo, self.received))
                with m.If(edges.all()):
                    m.next = "done"
            with m.State("done"):
                m.d.comb += self.done.eq(1)
                m.d.sync += self.spi.select.eq(~self.last)
                m.next = "resting"
            with m.State("resting"):
                m.next = "idle"
        return m
