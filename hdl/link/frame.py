"""The safety frame: what it holds, and how a carrier takes and delivers it.

    bytes   field
    2       identity   who sends it, and a fingerprint of the configuration
    3       stamp      the frame's number, and the number last heard from the peer
    2 to 7  status     the channel's state and strikes, and each output's command and mode
            options    straight after the last output, with `on_fault` or `retest`: see `Options`
    2       CRC-16     of all the above

Every field goes least significant bit first. A latched channel has nothing to say of its outputs,
and sends its first cause in their place.
"""

import struct

from amaranth.lib import data, stream
from amaranth.lib.crc import catalog

from hdl.config import Config
from hdl.config.link_timing import CRC_BYTES, HEADER_BYTES, frame_bytes
from hdl.states import Finding, Mode, Side, State

# Part of the fingerprint: channels with other frames, or other checks, never start together.
VERSION = 2

CRC = catalog.CRC16_MCRF4XX
SEQUENCE_BITS = 12


class Identity(data.Struct):
    from_b: 1
    fingerprint: 15


class Stamp(data.Struct):
    sequence: SEQUENCE_BITS
    echo: SEQUENCE_BITS


class OutputStatus(data.Struct):
    mode: Mode
    cmd: 1


_CHANNEL_FIELDS = {
    "state": State,
    "first_half": 1,  # of the period; tells the receiver which period this is about
    "struck": 1,  # a check has failed in this period
    "run": 3,  # strikes in a row before this period
}


class Status(data.StructLayout):
    """One channel's account of itself, all taken at one instant."""

    def __init__(self, outputs: int) -> None:
        super().__init__(_CHANNEL_FIELDS | {"outputs": data.ArrayLayout(OutputStatus, outputs)})


class Options(data.StructLayout):
    """What the options for the field add to a `Status`. With none of them it is empty.

    isolating, blind:
        Of the `Isolation`.
    asked:
        Of the `Examiner`.
    repeated, repeats:
        Of the `Repeater`.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(config.option_widths)


LATCHED_STATUS = data.StructLayout(_CHANNEL_FIELDS | {"first_cause": Finding})


class Symbol(data.Struct):
    """A frame travels as its bits, and then one symbol with `end` set and no bit."""

    bit: 1
    end: 1


SENT = stream.Signature(Symbol, always_valid=True)
RECEIVED = stream.Signature(Symbol, always_ready=True)

STAMP_BYTE = Identity.as_shape().size // 8
STATUS_BYTE = HEADER_BYTES


def crc_byte(outputs: int, option_bits: int = 0) -> int:
    return frame_bytes(outputs, option_bits) - CRC_BYTES


def identity(
    config: Config, sender: Side, address: int | None = None, *, version: int = VERSION
) -> data.Const:
    """`address` tells like units apart, on a carrier that they may share."""
    timing = (config.period_us, config.pulse_us, config.settle_us)
    counts = (config.code_bits, config.crc, config.strikes, config.outputs)
    packed = struct.pack(">B3I4B", version, *timing, *counts)
    if config.options:
        times = (config.input_filter_us, config.contact_time_us)
        choices = (config.cutoff, config.isolates, config.starts_latched, config.retest)
        packed += struct.pack(">2I4B", *times, *choices)
    if address is not None:
        packed += bytes([address])
    fingerprint = catalog.CRC15_CAN(data_width=8).compute(packed)
    return Identity.const({"from_b": sender is Side.B, "fingerprint": fingerprint})
