"""Write the C header and the protocol page again, after a change to hdl/host/messages.py."""

import enum
import re
from pathlib import Path

from firmware.framing import encode
from hdl.host import messages
from hdl.host.messages import (
    MEANINGS,
    Address,
    Event,
    ExtendedReply,
    Field,
    Kind,
    Message,
    Reply,
    Request,
    Result,
)
from hdl.states import Cause, State
from hdl.support import cli
from hdl.support.errors import InputError
from hdl.support.tables import markdown
from hdl.support.writing import write_text

HEADER = Path(__file__).with_name("library") / "safe_output_messages.h"
PAGE = Path(__file__).parents[1] / "docs" / "reference/protocol.md"

_ENUMERATIONS: tuple[type[enum.Enum], ...] = (Address, Kind, Result, Event, State, Cause)
_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_BASIC = "A basic one leaves 0 from `isolated` on."
_EXAMPLE = Request(1, Address.A, Kind.COMMAND, sequence=7, token=0x12345678, argument=0b1)


def header() -> str:
    polynomial = int(f"{messages.CRC.polynomial:032b}"[::-1], 2)
    constants = {
        "VERSION": messages.VERSION,
        "EXTENDED_VERSION": messages.EXTENDED_VERSION,
        "EXTENDED_KIND": f"{messages.EXTENDED_KIND:#x}",
        "BAUD": messages.BAUD,
        "BITS_PER_CHARACTER": messages.BITS_PER_CHARACTER,
        "CRC_BYTES": messages.CRC_BYTES,
        "CRC_REFLECTED_POLYNOMIAL": f"{polynomial:#x}",
        "LOG_LENGTH": messages.LOG_LENGTH,
    }
    parts = [
        "/* Generated from hdl/host/messages.py by python -m firmware.generate. Do not edit. */",
        "#ifndef SAFE_OUTPUT_MESSAGES_H\n#define SAFE_OUTPUT_MESSAGES_H",
        "#include <stdint.h>",
        "\n".join(f"#define SOU_{name} {value}u" for name, value in constants.items()),
        *map(_c_enumeration, _ENUMERATIONS),
        _c_struct("sou_request", Request.__doc__, Request),
        _c_layout("SOU_REQUEST", Request),
        _c_struct("sou_reply", f"{Reply.__doc__} {_BASIC}", ExtendedReply),
        _c_layout("SOU_REPLY", Reply),
        _c_layout("SOU_EXTENDED_REPLY", ExtendedReply),
        "#endif\n",
    ]
    return "\n\n".join(parts)


def _c_enumeration(members: type[enum.Enum]) -> str:
    lines = ["enum {"]
    for member in members:
        meaning = f" /* {MEANINGS[member]} */" if member in MEANINGS else ""
        lines.append(f"    SOU_{members.__name__.upper()}_{member.name} = {member.value},{meaning}")
    return "\n".join([*lines, "};"])


def _used_fields(message: type[Message]) -> list[Field]:
    return [field for field in message.fields().values() if field.name != "reserved"]


def _c_struct(name: str, purpose: str | None, message: type[Message]) -> str:
    def comment(field: Field) -> str:
        names = "" if field.type is int else f"SOU_{field.type.__name__.upper()}_*: "
        return f"/* {names}{field.meaning} */"

    members = (f"    uint{8 * f.size}_t {f.name}; {comment(f)}" for f in _used_fields(message))
    return "\n".join([f"/* {purpose} */", "typedef struct {", *members, f"}} {name};"])


def _c_layout(name: str, message: type[Message]) -> str:
    uses = [f"    X(uint{8 * f.size}_t, {f.name}, {f.offset})" for f in _used_fields(message)]
    lines = [
        f"#define {name}_BYTES {message.size()}u",
        f"#define {name}_CHARACTERS {message.characters()}u",
        " \\\n".join([f"#define {name}_FIELDS(X)", *uses]),
    ]
    return "\n".join(lines)


def page(old: str) -> str:
    """The page, with each of its generated blocks brought up to date."""
    blocks = {message.__name__: _message_table(message) for message in (Request, Reply)}
    blocks |= {each.__name__: _enumeration_table(each) for each in _ENUMERATIONS}
    blocks |= {"Extension": _message_table(ExtendedReply, Reply.size()), "StandIns": _stand_ins()}
    blocks |= {"Line": _line_table(), "Example": _example()}
    if (found := sorted(match[2] for match in _BLOCK.finditer(old))) != sorted(blocks):
        raise InputError(f"{PAGE} must have the blocks {', '.join(blocks)}, not {', '.join(found)}")
    return _BLOCK.sub(lambda match: f"{match[1]}{blocks[match[2]]}\n{match[3]}", old)


def _table(*rows: tuple[object, ...]) -> str:
    return markdown([list(map(str, row)) for row in rows], aligned=False)


def _line_table() -> str:
    sizes: dict[str, type[Message]] = {
        "request": Request,
        "reply": Reply,
        "extended reply": ExtendedReply,
    }
    return _table(
        ("property", "value"),
        (
            "protocol version",
            f"{messages.VERSION}; {messages.EXTENDED_VERSION} in an extended reply",
        ),
        ("line", f"{messages.BAUD} baud, 8N1, idle high, no flow control"),
        ("CRC", f"CRC-32 as in Ethernet and zlib: polynomial 0x{messages.CRC.polynomial:08X}"),
        *(
            (
                name,
                f"{message.size()} bytes and the CRC, in {message.characters()} characters:"
                f" {10_000 * message.characters() / messages.BAUD:.1f} ms",
            )
            for name, message in sizes.items()
        ),
        ("log", f"the last {messages.LOG_LENGTH} events"),
    )


def _message_table(message: type[Message], start: int = 0) -> str:
    def meaning(field: Field) -> str:
        kind = field.type.__name__
        return field.meaning + ("" if field.type is int else f" ([{kind}](#{kind.lower()}))")

    fields = [field for field in message.fields().values() if field.offset >= start]
    return _table(
        ("offset", "bytes", "field", "meaning"),
        *((f.offset, f.size, f"`{f.name}`", meaning(f)) for f in fields),
        (message.size(), messages.CRC_BYTES, "CRC", "of all the above"),
    )


def _enumeration_table(members: type[enum.Enum]) -> str:
    if not all(member in MEANINGS for member in members):
        return ", ".join(f"{member.value} `{member.name}`" for member in members) + "."
    rows = ((member.value, f"`{member.name}`", MEANINGS[member]) for member in members)
    return _table(("value", "name", "meaning"), *rows)


def _stand_ins() -> str:
    rows = (
        (f"{type(new).__name__.lower()} `{new.name}`", f"`{old.name}`")
        for new, old in messages.STAND_INS.items()
    )
    return _table(("in an extended reply", "in a basic reply"), *rows)


def _example() -> str:
    body = _EXAMPLE.pack()
    return f"```\nmessage     {body.hex(' ')}\ncharacters  {encode(body).hex(' ')}\n```"


def main() -> int:
    cli.Parser("firmware.generate", __doc__).parse_args()
    if not PAGE.exists():
        raise InputError(f"{PAGE} is missing: this command is for a checkout of the project")
    for path, text in ((HEADER, header()), (PAGE, page(PAGE.read_text(encoding="utf-8")))):
        write_text(path, text)
        print(f"Wrote {path}")
    return 0


if __name__ == "__main__":
    cli.run(main)
