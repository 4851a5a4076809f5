"""The system variables (SVs): in block RAM, and as a record in one of two sectors of the flash.

A record of version 1 is its version, a sequence number, a zero, SV3 to SV2047, and the CRC-32 of
all those, low byte first. So an SV's number is its place. Boards hold such records, so every later
release must read them: see docs/applications/light-barrier.md.
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from hdl.apps.light_barrier.flash import SECTOR_BYTES, SPI, Flash, Operation

FORMAT_VERSION = 1
FLASH_RANGE = range(0x100000, 0x100000 + 2 * SECTOR_BYTES)

SVS = 2048
SIZE_CODE = 3  # SV1, for 256 << 3
GATEWARE_VERSION = 1  # SV2
ADDRESS_SV = 3  # the first that is stored: two of address, then two of serial number


class Store(wiring.Component):
    """A write makes a new record in the other sector, so a power cut leaves the last one whole.

    Without a sound record the address and the serial number are `first_address`, and the rest 0.

    Attributes
    ----------
    ready:
        Nothing is going on, and `value` is the SV that `sv` named a clock ago.
    write:
        While `ready`, store `values` from `sv` on. Hold both until `ready` again, by when they
        have been read back from the flash. Those that fall outside SV3 to SV2047 are left out.
    failed:
        The last write did not read back, and has changed no SV.
    identity, settled:
        The address and then the serial number, valid while `settled`.
    """

    spi: Out(SPI)
    millisecond: In(1)
    ready: Out(1)
    sv: In(range(SVS))
    value: Out(8)
    write: In(1)
    values: In(32)
    failed: Out(1)
    identity: Out(32)
    settled: Out(1)

    def __init__(self, first_address: int) -> None:
        self._first_identity = Const(first_address, 16).replicate(2)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.flash = flash = Flash(FLASH_RANGE.start, SVS + 4)
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        m.submodules.memory = memory = Memory(shape=8, depth=SVS, init=[])
        wiring.connect(m, wiring.flipped(self.spi), flash.spi)
        recall, keep = memory.read_port(), memory.write_port()

        found, sector, sequence = Signal(), Signal(), Signal(8)  # of the record in use
        next_sequence = (sequence + 1)[:8]
        version_read, sequence_read = Signal(8), Signal(8)
        sound = crc.match_detected & (version_read == FORMAT_VERSION)

        index, programming = flash.index, flash.operation == Operation.PROGRAM
        record = _overlay(recall.data, self.values, index, self.sv)
        record = _overlay(record, Cat(Const(FORMAT_VERSION, 8), next_sequence, Const(0, 8)), index)
        m.d.comb += [
            flash.millisecond.eq(self.millisecond),
            flash.sector.eq(sector),
            flash.to_chip.eq(_overlay(record, crc.crc, index, SVS)),
            crc.start.eq(flash.moved & (index == 0)),
            crc.valid.eq(flash.moved & ~(programming & (index >= SVS))),
            crc.data.eq(Mux(programming, flash.to_chip, flash.from_chip)),
            recall.addr.eq(Mux(self.ready, self.sv, index)),
            self.value.eq(recall.data),
        ]
        for place, register in enumerate((version_read, sequence_read)):
            with m.If(flash.moved & (index == place)):
                m.d.sync += register.eq(flash.from_chip)

        def run(operation: Operation, in_sector: Value | int) -> Value:
            m.d.comb += [flash.operation.eq(operation), flash.sector.eq(in_sector)]
            return flash.done

        def adopt() -> None:
            m.d.sync += [found.eq(1), sector.eq(flash.sector), sequence.eq(sequence_read)]

        with m.FSM():
            with m.State("power up"):
                # The FPGA has only just sent the chip to sleep, and for 3 us it cannot be woken.
                with m.If(self.millisecond):
                    m.next = "wake"

            with m.State("wake"):
                m.d.sync += [found.eq(0), sector.eq(1), sequence.eq(0)]
                with m.If(run(Operation.WAKE, 0)):
                    m.next = "survey 0"

            for number, following in enumerate(("survey 1", "load")):
                with m.State(f"survey {number}"):
                    with m.If(run(Operation.READ, number)):
                        newer = (sequence_read - sequence)[:8].as_signed() > 0
                        with m.If(sound & (newer | ~found)):
                            adopt()
                        m.next = following

            with m.State("load"):
                m.d.sync += self.settled.eq(0)
                first = _overlay(Const(0, 8), self._first_identity, index, ADDRESS_SV)
                fixed = Cat(Const(each, 8) for each in (0, SIZE_CODE, GATEWARE_VERSION))
                m.d.comb += [
                    keep.addr.eq(index),
                    keep.data.eq(_overlay(Mux(found, flash.from_chip, first), fixed, index)),
                    keep.en.eq(flash.moved & (index < SVS)),
                ]
                with m.If(flash.moved & (index >= ADDRESS_SV) & (index < ADDRESS_SV + 4)):
                    m.d.sync += self.identity.eq(Cat(self.identity[8:], keep.data))
                with m.If(run(Operation.READ, sector)):
                    with m.If(sound | ~found):
                        m.d.sync += self.settled.eq(1)
                        m.next = "ready"
                    with m.Else():
                        m.next = "wake"

            with m.State("ready"):
                m.d.comb += self.ready.eq(1)
                with m.If(self.write):
                    m.next = "erase"

            with m.State("erase"):
                with m.If(run(Operation.ERASE, ~sector)):
                    m.next = "program"

            with m.State("program"):
                with m.If(run(Operation.PROGRAM, ~sector)):
                    m.next = "verify"

            with m.State("verify"):
                with m.If(run(Operation.READ, ~sector)):
                    with m.If(sound & (sequence_read == next_sequence)):
                        adopt()
                        m.d.sync += self.failed.eq(0)
                        m.next = "load"
                    with m.Else():
                        m.d.sync += self.failed.eq(1)
                        m.next = "ready"
        return m


def _overlay(byte: Value, patch: Value, index: Value, start: Value | int = 0) -> Value:
    """The byte at `index` of a record that has the bytes of `patch` from `start` on."""
    offset = (index - start)[: len(index)]
    return Mux(offset < len(patch) // 8, patch.word_select(offset[:2], 8), byte)
