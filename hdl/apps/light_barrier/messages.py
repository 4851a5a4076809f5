"""The LocoNet messages that the node knows. Only a message's first byte has its top bit set."""

from amaranth.hdl import Cat, Const, Value
from amaranth.lib import data

from hdl.support.enums import Enum

OPC_GPON = 0x83
OPC_LONG_ACK = 0xB4
OPC_PEER_XFER = 0xE5

SV_LENGTH = 16
SV_VERSION = 2
SV_REPLY = 0x40  # in the command
_SVX = 0b001  # above the four top bits

ADDRESS_BITS = 14  # of a count report, and as many of its count


class Reason(Enum, shape=7):
    """Why the count is reported."""

    BOOT = 0x10
    POWER_ON = 0x11
    CHANGE = 0x12


class Command(Enum, shape=7):
    WRITE = 0x01
    READ = 0x02
    WRITE_MASKED = 0x03
    WRITE_FOUR = 0x05
    READ_FOUR = 0x06
    DISCOVER = 0x07
    IDENTIFY = 0x08
    CHANGE_ADDRESS = 0x09
    RECONFIGURE = 0x0F


class Refusal(Enum, shape=7):
    """The codes that the mrrwa/LocoNet library puts in a long acknowledge."""

    NONE = 0
    NO_SUCH_SV = 42
    NO_SUCH_COMMAND = 43
    NOT_STORED = 44


# A message to send: the low seven bits of each byte, and the place of the checksum that follows.
MESSAGE = data.StructLayout({"septets": data.ArrayLayout(7, SV_LENGTH - 1), "check_at": 4})

# What an SV message says. In an identity, `sv` is the maker and the developer, and `data` the
# product and the serial number.
SV_FIELDS = data.StructLayout({"source": 7, "command": 7, "address": 16, "sv": 16, "data": 32})


def _septet(byte: int) -> Const:
    return Const(byte & 0x7F, 7)


def _message(*parts: Value) -> Value:
    septets = Cat(parts)
    padding = Const(0, MESSAGE["septets"].width - len(septets))
    return Cat(septets, padding, Const(len(septets) // 7, 4))


def count_report(reason: Value, address: Value, count: Value) -> Value:
    return _message(_septet(OPC_PEER_XFER), _septet(8), reason, address[:ADDRESS_BITS], count)


def sv_refusal(refusal: Value) -> Value:
    return _message(_septet(OPC_LONG_ACK), _septet(OPC_PEER_XFER), refusal)


def sv_reply(fields: data.View) -> Value:
    def spread(word: Value) -> Value:
        octets = [word.word_select(n, 8) for n in range(4)]
        return Cat(*(each[7] for each in octets), Const(_SVX, 3), *(each[:7] for each in octets))

    return _message(
        _septet(OPC_PEER_XFER),
        _septet(SV_LENGTH),
        fields.source,
        fields.command | SV_REPLY,
        _septet(SV_VERSION),
        spread(Cat(fields.address, fields.sv)),
        spread(fields.data),
    )


def sv_request(septets: data.View) -> tuple[Value, Value]:
    """Whether these are the septets of an SV request, up to its checksum; and its `SV_FIELDS`."""

    def gather(svx: int) -> Value:
        return Cat(Cat(septets[svx + 1 + n], septets[svx][n]) for n in range(4))

    opcode, length, source, command, version = (septets[n] for n in range(5))
    valid = Cat(
        opcode == _septet(OPC_PEER_XFER),
        length == SV_LENGTH,
        (command & SV_REPLY) == 0,
        version == SV_VERSION,
        septets[5][4:] == _SVX,
        septets[10][4:] == _SVX,
    )
    return valid.all(), Cat(source, command, gather(5), gather(10))
