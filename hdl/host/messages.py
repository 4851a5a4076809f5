"""The messages, defined once for the gateware, the client, the C header and the protocol page.

After a change, run `python -m firmware.generate`.
"""

import enum
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any, Self, get_origin, get_type_hints

from amaranth.lib import data
from amaranth.lib.crc import catalog

from hdl.states import Cause, Side, State
from hdl.support.enums import Enum

VERSION = 1
EXTENDED_VERSION = 2
EXTENDED_KIND = 0x80  # added to a request's kind, it asks for an extended reply
BAUD = 115_200
CRC = catalog.CRC32_ISO_HDLC
CRC_BYTES = 4
# Each character on the line has one bit that marks the start of a frame, and these of the frame.
BITS_PER_CHARACTER = 7
LOG_LENGTH = 16


class Address(Enum, shape=8):
    A = ord("A")
    B = ord("B")

    @classmethod
    def of(cls, side: Side) -> "Address":
        return cls[side.name]


class Kind(Enum, shape=8):
    STATUS = 1
    LOG = 2
    COMMAND = 4
    ACKNOWLEDGE = 8


class Result(Enum, shape=8):
    DONE = 0
    STALE = 1
    READ_ONLY = 2
    UNKNOWN = 3


class Event(Enum, shape=3):
    """In the order in which they are logged, should several come at once."""

    NONE = 0
    TIMED_OUT = 1
    STRUCK = 2
    LATCHED = 3
    ACKNOWLEDGED = 4
    STARTED = 5
    ISOLATED = 6
    RETURNED = 7


MEANINGS: dict[enum.Enum, str] = {
    Address.A: "channel A",
    Address.B: "channel B",
    Kind.STATUS: "only asks for the reply",
    Kind.LOG: "asks for the record of the event whose number is in `argument`",
    Kind.COMMAND: "asks for the outputs in `argument`, and restarts the watchdog",
    Kind.ACKNOWLEDGE: "clears the latch, if there is one, and puts isolated outputs on trial",
    Result.DONE: "the request was carried out",
    Result.STALE: "refused: the token or the sequence number was wrong, or too old",
    Result.READ_ONLY: "refused: this channel takes its commands on pins",
    Result.UNKNOWN: "refused: no such kind of request",
    Event.NONE: "no event: the record is of the present",
    Event.TIMED_OUT: "the watchdog withdrew a command",
    Event.STRUCK: "a run of bad periods began",
    Event.LATCHED: "the channel latched",
    Event.ACKNOWLEDGED: "an acknowledge cleared the latch",
    Event.STARTED: "the start-up test passed",
    Event.ISOLATED: "an output was isolated",
    Event.RETURNED: "an output passed its trial, and returned to service",
}

# What a basic reply has in place of each number that release 0.1.0 did not know.
STAND_INS: dict[enum.Enum, enum.Enum] = {
    Cause.CONTACT: Cause.READBACK,
    Cause.POWER_UP: Cause.NONE,
    Event.ISOLATED: Event.LATCHED,
    Event.RETURNED: Event.ACKNOWLEDGED,
}


@dataclass(frozen=True)
class Field:
    name: str
    type: type[int] | type[enum.Enum]
    offset: int
    size: int  # in bytes, least significant first
    meaning: str


class Message:
    """Each field is annotated with its size in bytes, and its meaning."""

    @classmethod
    @cache
    def fields(cls) -> dict[str, Field]:
        fields, offset = {}, 0
        for name, hint in get_type_hints(cls, include_extras=True).items():
            if get_origin(hint) is Annotated:
                size, meaning = hint.__metadata__
                fields[name] = Field(name, hint.__origin__, offset, size, meaning)
                offset += size
        return fields

    @classmethod
    def form_of(cls, packed: bytes) -> type[Self]:
        """The class of a message that starts with these bytes."""
        return cls

    @classmethod
    def size(cls) -> int:
        """In bytes, without the CRC."""
        return sum(field.size for field in cls.fields().values())

    @classmethod
    def frame_bits(cls) -> int:
        return 8 * (cls.size() + CRC_BYTES)

    @classmethod
    def characters(cls) -> int:
        count, spare_bits = divmod(cls.frame_bits(), BITS_PER_CHARACTER)
        assert not spare_bits, "a frame must fill its last character"
        return count

    @classmethod
    def layout(cls) -> data.StructLayout:
        return data.StructLayout({name: 8 * field.size for name, field in cls.fields().items()})

    def pack(self) -> bytes:
        packed = b""
        for name, field in self.fields().items():
            value = getattr(self, name)
            packed += int(getattr(value, "value", value)).to_bytes(field.size, "little")
        return packed

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        """Raises `ValueError` for a number that its enumeration does not have."""
        values: dict[str, Any] = {
            name: field.type(int.from_bytes(packed[field.offset :][: field.size], "little"))
            for name, field in cls.fields().items()
        }
        return cls(**values)


@dataclass(frozen=True)
class Request(Message):
    """From a processing unit to a channel."""

    unit: Annotated[int, 1, "the unit's address"]
    channel: Annotated[Address, 1, "the channel's address"]
    kind: Annotated[Kind, 1, "what is asked"]
    sequence: Annotated[int, 1, "one more than in the request before, modulo 256"]
    token: Annotated[int, 4, "that of the last reply"]
    argument: Annotated[int, 2, "a bit for each output, or an event's number; otherwise 0"]
    extended: bool = False  # on the line, `EXTENDED_KIND`

    def pack(self) -> bytes:
        packed = bytearray(super().pack())
        packed[self.fields()["kind"].offset] |= EXTENDED_KIND * self.extended
        return bytes(packed)

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        basic, kind = bytearray(packed), cls.fields()["kind"].offset
        basic[kind] &= ~EXTENDED_KIND
        return replace(super().unpack(bytes(basic)), extended=basic != packed)


@dataclass(frozen=True)
class Reply(Message):
    """From a channel, to each intact request that is addressed to it."""

    unit: Annotated[int, 1, "the unit's address"]
    channel: Annotated[Address, 1, "the channel's address"]
    version: Annotated[int, 1, "of this protocol"]
    sequence: Annotated[int, 1, "that of the request"]
    token: Annotated[int, 4, "for the next request"]
    result: Annotated[Result, 1, "what became of the request"]
    outputs: Annotated[int, 1, "how many outputs the unit has"]
    watchdog_ms: Annotated[int, 2, "the watchdog time, or 0 if the port is read-only"]
    build: Annotated[int, 4, "the first eight hexadecimal digits of the build's hash"]

    time_ms: Annotated[int, 4, "since power-up"]
    bad_periods: Annotated[int, 4, "strikes since power-up"]
    link_errors: Annotated[int, 4, "gaps in the frames from the peer that the link rode through"]
    port_errors: Annotated[int, 4, "requests that were damaged or stale"]
    events: Annotated[int, 2, "the number of the latest event; the first is 1"]
    commanded: Annotated[int, 2, "a bit for each output: its command is in force"]
    energised: Annotated[int, 2, "a bit for each output: the vote is on"]
    event: Annotated[Event, 1, "what this record is of"]
    state: Annotated[State, 1, "what the channel is doing"]
    strikes: Annotated[int, 1, "bad periods in a row"]
    cause: Annotated[Cause, 1, "why it latched, or what it is waiting for"]
    cause_output: Annotated[int, 1, "for causes 2 to 7 and 14, the output concerned"]
    peer_cause: Annotated[Cause, 1, "the peer's cause, while the peer is latched"]
    peer_cause_output: Annotated[int, 1, "the output which that concerns"]

    # A unit that gives only this basic reply has none of the options that an extended one is for.
    isolated = awaits_ack = cutoff = 0

    @classmethod
    def form_of(cls, packed: bytes) -> Any:
        return ExtendedReply if packed[cls.fields()["version"].offset] == EXTENDED_VERSION else cls


@dataclass(frozen=True)
class ExtendedReply(Reply):
    """To a request that asks for it, from a channel with the options that need it."""

    isolated: Annotated[int, 2, "a bit for each output: it is isolated, or on trial"] = 0
    awaits_ack: Annotated[int, 1, "1 if a latch or an isolated output waits for an acknowledge"] = 0
    cutoff: Annotated[
        int, 1, "1 if there is a cut-off, whose number is `outputs`, or at most 15"
    ] = 0
    reserved: Annotated[int, 3, "ignore it"] = 0


# From this byte on a reply is a record, either of the present or from the log.
RECORD_START = Reply.fields()["time_ms"].offset
