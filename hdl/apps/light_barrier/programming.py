"""Answering the requests of LocoNet's SV protocol, version 2."""

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.apps.light_barrier.flash import SPI
from hdl.apps.light_barrier.messages import (
    MESSAGE,
    SV_FIELDS,
    Command,
    Refusal,
    sv_refusal,
    sv_reply,
)
from hdl.apps.light_barrier.store import ADDRESS_SV, SVS, Store


class Product(NamedTuple):
    """Maker 13 is for home-made devices. Nobody has allotted the other two numbers."""

    maker: int = 13
    developer: int = 0
    number: int = 0x4C42


class Programming(wiring.Component):
    """One request at a time. A write is answered once it has been read back from the flash.

    Attributes
    ----------
    requests:
        For whichever node. Each is held to the address that the one before has left.
    replies:
        Stays valid and still until it is taken.
    identity, settled, failed:
        The `Store`'s.
    """

    spi: Out(SPI)
    millisecond: In(1)
    requests: In(stream.Signature(SV_FIELDS))
    replies: Out(stream.Signature(MESSAGE))
    identity: Out(32)
    settled: Out(1)
    failed: Out(1)

    def __init__(self, first_address: int, product: Product) -> None:
        self._first_address, self._product = first_address, product
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.store = store = Store(self._first_address)
        wiring.connect(m, wiring.flipped(self.spi), store.spi)
        m.d.comb += store.millisecond.eq(self.millisecond)
        for name in ("identity", "settled", "failed"):
            m.d.comb += getattr(self, name).eq(getattr(store, name))

        fields, refusal = Signal(SV_FIELDS), Signal(Refusal)  # the request becomes its reply
        reply = Mux(refusal == Refusal.NONE, sv_reply(fields), sv_refusal(refusal.as_value()))
        m.d.comb += self.replies.payload.eq(reply)

        def asks(*commands: Command) -> Value:
            return fields.command.matches(*commands)

        maker, developer, number = self._product
        address, serial = store.identity[:16], store.identity[16:]
        identity = Cat(Const(maker, 8), Const(developer, 8), Const(number, 16), serial)
        names_identity = Cat(fields.sv, fields.data)
        readdressing = asks(Command.CHANGE_ADDRESS)
        four = asks(Command.WRITE_FOUR, Command.READ_FOUR)
        one = asks(Command.WRITE, Command.WRITE_MASKED, Command.READ)
        exists = (fields.sv != 0) & (fields.sv <= Mux(four, SVS - 4, SVS - 1))

        # Every command works on the four SVs from `first` on, and changes the bits in `mask`.
        first = Mux(readdressing, ADDRESS_SV, fields.sv)
        fetched, old, mask = Signal(range(5)), Signal(32), Signal(32)
        with m.Switch(fields.command):
            with m.Case(Command.WRITE):
                m.d.comb += mask.eq(0xFF)
            with m.Case(Command.WRITE_MASKED):
                m.d.comb += mask.eq(fields.data[8:16])
            with m.Case(Command.WRITE_FOUR):
                m.d.comb += mask.eq(-1)
            with m.Case(Command.CHANGE_ADDRESS):
                m.d.comb += mask.eq(0xFFFF)
        for read_only in range(1, ADDRESS_SV):
            with m.If(first == read_only):
                m.d.comb += mask[: 8 * (ADDRESS_SV - read_only)].eq(0)
        new = old & ~mask | Mux(readdressing, fields.address, fields.data) & mask
        m.d.comb += [store.sv.eq(first + fetched), store.values.eq(new)]

        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.requests.ready.eq(store.ready)
                with m.If(self.requests.valid & store.ready):
                    m.d.sync += [fields.eq(self.requests.payload), refusal.eq(Refusal.NONE)]
                    m.next = "sort"

            with m.State("sort"):
                ours = Mux(readdressing, names_identity == identity, fields.address == address)
                m.next = "reply"
                with m.If(~ours & ~asks(Command.DISCOVER)):
                    m.next = "idle"
                with m.Elif(asks(Command.DISCOVER, Command.IDENTIFY)):
                    m.d.sync += [fields.address.eq(address), names_identity.eq(identity)]
                with m.Elif(readdressing | (one | four) & exists):
                    m.next = "fetch"
                with m.Elif(one | four):
                    m.d.sync += refusal.eq(Refusal.NO_SUCH_SV)
                with m.Elif(~asks(Command.RECONFIGURE)):
                    m.d.sync += refusal.eq(Refusal.NO_SUCH_COMMAND)

            with m.State("fetch"):
                m.d.sync += [old.eq(Cat(old[8:], store.value)), fetched.eq(fetched + 1)]
                with m.If(fetched == 4):
                    m.d.sync += fetched.eq(0)
                    m.next = "compare"

            with m.State("compare"):
                with m.If(new == old):
                    m.next = "fill in"
                with m.Else():
                    m.d.comb += store.write.eq(1)
                    m.next = "write"

            with m.State("write"):
                with m.If(store.ready):
                    with m.If(store.failed):
                        m.d.sync += refusal.eq(Refusal.NOT_STORED)
                    m.next = "fill in"

            with m.State("fill in"):
                with m.If(four):
                    m.d.sync += fields.data.eq(new)
                with m.Elif(one):
                    m.d.sync += fields.data[:8].eq(new)
                m.next = "reply"

            with m.State("reply"):
                m.d.comb += self.replies.valid.eq(1)
                with m.If(self.replies.ready):
                    m.next = "idle"
        return m
