"""Board files, and the commands that print and read them."""

import io
from contextlib import redirect_stdout

from hdl import build
from hdl.chip.fitting import find_board, fit
from hdl.flags import design_from_flags

HX8K = """\
family = "ice40"                                    # or "ecp5"
device = "hx8k"
package = "ct256"
clock = { pin = "J3", frequency = "12 MHz" }
watchdog_clock = { pin = "R9", frequency = "8 MHz" }

[pins]
sref = "A1"
a_out0 = "A2"
a_con0 = "B1"
a_readback0 = "!B2"
a_cmd0 = "!B3"
a_ack = "!A5"
a_alive = "B4"
b_out0 = "C1"
b_con0 = "C2"
b_readback0 = "!C3"
b_cmd0 = "!C4"
b_ack = "!C5"
b_alive = "D1"
"""
ECP5 = (
    HX8K.replace('"ice40"', '"ecp5"')
    .replace('"hx8k"', '"25k"')
    .replace('"ct256"', '"CABGA381"')
    .replace('"A1"', '"A3"')
    .replace('watchdog_clock = { pin = "R9", frequency = "8 MHz" }\n', "")
)


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def printed_board(flags):
    with redirect_stdout(io.StringIO()) as text:
        assert build.main(["--print-board", *flags.split()]) == 0
    return text.getvalue()


def design_of(flags):
    args = build._parse(flags.split())
    return design_from_flags(args, channel=args.channel, demo=args.demo, uart=args.uart)


def chip_from(folder, text, flags=""):
    (folder / "card.toml").write_text(text, encoding="utf-8")
    return fit(design_of(flags), find_board(str(folder / "card.toml")))


def rows(chip):
    return {each.signal: each.as_table() for each in chip.connections}
