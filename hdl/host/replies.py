"""Picking a reply's bytes out of the signals that hold its fields."""

from collections.abc import Mapping

from amaranth.hdl import Module, Signal, Value, ValueLike

from hdl.host.messages import ExtendedReply


def reply_byte(m: Module, fields: Mapping[str, ValueLike], index: Value, first: int = 0) -> Signal:
    """Byte `first + index` of a reply that has these fields, and zeros for the rest."""
    byte = Signal(8)
    with m.Switch(index):
        for name, value in fields.items():
            field, bits = ExtendedReply.fields()[name], Value.cast(value)
            for place, start in enumerate(range(0, len(bits), 8)):
                with m.Case(field.offset + place - first):
                    m.d.comb += byte.eq(bits[start : start + 8])
    return byte
