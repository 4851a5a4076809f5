"""Where each part goes on the sheet. The FPGA's side is on the left, and the 24 V on the right."""

from collections.abc import Callable
from functools import partial

from schemdraw import elements

from boards.stage.circuit import PARTS, in_channel, poles, twin
from boards.stage.sheet import GREY, Point, Sheet

_BARRIER = 20
_COIL_BUS = 34.5
_OPTOCOUPLERS: dict[str, dict[str, float]] = {
    "switch": {"a": 0, "b": -33.5},
    "terminal": {"b": -12.5, "a": -22.5},
    "cut-off": {"a": -60, "b": -93.5},
    "rail": {"b": -72.5, "a": -82.5},
    "contact": {"a": -109, "b": -119},
}
"""How high on the sheet each is, by its job and its channel."""

_Refs = Callable[[str], str]


def draw() -> Sheet:
    sheet = Sheet()
    sheet.text("Output stage for one 24 V relay", (-2.5, 15.6), "right", 20)
    sheet.text("Simulated. No board has been made.", (-2.5, 14.6), "right", 11, GREY)
    notes = "Grey numbers are pins. Blue names join nets.\nFit the 0 Ω links only without cutoff."
    sheet.text(notes, (24, 15.4), "right", 11, GREY)
    _connectors(sheet, "a", (-1.5, 9.4))
    _supply(sheet, 11)
    _connectors(sheet, "b", (-1.5, -46))
    fed = {side: _switch(sheet, side, y) for side, y in _OPTOCOUPLERS["switch"].items()}
    sensed = {side: _readback(sheet, side, y) for side, y in _OPTOCOUPLERS["terminal"].items()}
    _coil(sheet, (fed["a"], sensed["b"]), (fed["b"], sensed["a"]))

    sheet.text("Fitted with cutoff, in place of the 0 Ω links", (-2.5, -52.5), "right", 20)
    for side, y in _OPTOCOUPLERS["cut-off"].items():
        _cutoff(sheet, side, y)
    for side, y in _OPTOCOUPLERS["rail"].items():
        rail = "feed_b" if side == "a" else "feed_a"
        sheet.flag(rail, _readback(sheet, side, y, "feed_"), "right")
    sheet.text("Fitted with contact_time", (-2.5, -103.5), "right", 20)
    for side, y in _OPTOCOUPLERS["contact"].items():
        _contact(sheet, side, y)

    heights = sorted((y for each in _OPTOCOUPLERS.values() for y in each.values()), reverse=True)
    for above, below in zip((15.1, *heights), (*heights, heights[-1] - 7), strict=True):
        sheet.line((_BARRIER, above - 1.6), (_BARRIER, below + 2.9), ls="--", color=GREY, lw=1)
    sheet.text("isolation", (_BARRIER, 13.7), "above", 11, GREY)
    return sheet


def _refs(side: str, prefix: str) -> _Refs:
    """The names of the output's parts, or with the prefix `feed_` those of the cut-off's."""
    return lambda ref: in_channel(side, twin(ref) if prefix else ref)


def _title(sheet: Sheet, text: str, y: float, x: float = -2.5) -> None:
    sheet.text(text, (x, y), "right", 14, "#8a3b00")


def _name(sheet: Sheet, ref: str, at: Point, side: str) -> None:
    sheet.text(f"{ref}\n{PARTS[ref].device.value}", at, side)


def _join(sheet: Sheet, ref: str, net: str, at: Point, other: Point, side: str) -> None:
    """A part with two pins, of which the one on `net` is `at` that point."""
    is_first = next(iter(PARTS[ref].nets.values())) == net
    sheet.part(ref, *((at, other) if is_first else (other, at)), side)


def _to_rail(sheet: Sheet, ref: str, at: Point, net: str, length: float = -2.2) -> None:
    """A part that stands between a point and a supply or a ground."""
    end = (at[0], at[1] + length)
    _join(sheet, ref, net, end, at, "right")
    sheet.flag(net, end)


def _bypass(sheet: Sheet, side: str, capacitor: str, chip: str, at: Point) -> None:
    sheet.flag(f"{side}_3v3", at)
    _to_rail(sheet, in_channel(side, capacitor), at, f"{side}_gnd")
    sheet.text(f"at {in_channel(side, chip)}", (at[0] + 0.45, at[1] - 1.95), "right", 9, GREY)


def _connectors(sheet: Sheet, side: str, at: Point) -> None:
    ref, (x, y) = partial(in_channel, side), at
    _title(sheet, f"Channel {side.upper()}: connectors and bypassing", y + 4.2)
    centres = {"J1": (x, y - 0.2), "J2": (x + 6.4, y + 1.4), "J3": (x + 6.4, y - 2)}
    for name, centre in ((ref(each), centre) for each, centre in centres.items()):
        nets = PARTS[name].nets
        top = (len(nets) - 1) * 0.3
        places = {pin: ("right", top - 0.6 * row) for row, pin in enumerate(nets)}
        for pin, end in sheet.box(name, centre, (2.4, 2 * top + 0.7), places).items():
            sheet.flag(nets[pin], end, "right")
        sheet.text(
            f"{name} {PARTS[name].device.value}", (centre[0], centre[1] + top + 0.5), "above"
        )
    for column, (capacitor, chip) in enumerate((("C4", "U1"), ("C5", "U3"), ("C6", "U4"))):
        _bypass(sheet, side, capacitor, chip, (x + 12.6 + 2.9 * column, y + 2))


def _supply(sheet: Sheet, y: float) -> None:
    _title(sheet, "Supply, 18 to 30 V", y + 2.1, _BARRIER + 1)
    pins = sheet.box("J1", (22, y - 0.5), (1.4, 2), {"+": ("right", 0.5), "-": ("right", -0.5)})
    sheet.text("J1", (22, y + 0.75), "above")
    sheet.wire(pins["-"], (24, y - 1), (24, y - 2.2))
    sheet.flag("v0", (24, y - 2.2))
    sheet.part("F1", pins["+"], (27.5, y), "above")
    sheet.part("D1", (27.5, y), (30.5, y), "above")
    sheet.wire((30.5, y), (_COIL_BUS + 1, y))
    _to_rail(sheet, "D2", (31.5, y), "v0")
    _to_rail(sheet, "C1", (_COIL_BUS + 1, y), "v0")
    sheet.flag("v24", (_COIL_BUS + 1, y))


def _optocoupler(sheet: Sheet, ref: str, y: float, led_side: str) -> dict[str, Point]:
    output_side = "right" if led_side == "left" else "left"
    places = {"A": (led_side, 0.9), "K": (led_side, -0.9)}
    places |= {"VDD": (output_side, 0.9), "VO": (output_side, 0), "GND": (output_side, -0.9)}
    pins = sheet.box(ref, (_BARRIER, y), (3.6, 2.6), places)
    x = _BARRIER + (-0.9 if led_side == "left" else 0.9)
    led = elements.LED(lw=1) if led_side == "left" else elements.LED(lw=1).flip()
    sheet.symbol(led, (x, y + 0.8), (x, y - 0.8))
    _name(sheet, ref, (_BARRIER, y + 1.45), "above")
    return pins


def _driven_mosfet(sheet: Sheet, side: str, y: float, prefix: str) -> tuple[Point, Point, Point]:
    """Returns the LED's cathode, the end of the gate supply away from the source, and the drain.

    B's is A's upside down.
    """
    ref, up = _refs(side, prefix), 1 if side == "a" else -1
    coupler = _optocoupler(sheet, ref("U2"), y, "left")
    _steering(sheet, side, prefix, coupler["A"], coupler["K"])
    at_source, at_bias = (coupler["VDD"], coupler["GND"])[::up]
    top = y + 2.6 * up
    sheet.part(ref("R7"), coupler["VO"], (28, y), "above")
    sheet.part(ref("R8"), (29, y), (29, top), "right")
    mosfet = sheet.transistor(ref("Q3"), (_COIL_BUS - 1.5, y))
    sheet.wire((28, y), mosfet["G"])
    sheet.wire(at_source, (23, at_source[1]), (23, top), (_COIL_BUS, top), mosfet["S"])
    sheet.wire(at_bias, (23, at_bias[1]), (23, y - 1.5 * up))
    return coupler["K"], (23, y - 1.5 * up), mosfet["D"]


def _switch(sheet: Sheet, side: str, y: float) -> Point:
    """Returns the point from which the coil is fed."""
    ref, (pole, far) = partial(in_channel, side), poles(side)
    up, kind, outwards = (1, "high", "above") if side == "a" else (-1, "low", "below")
    _title(sheet, f"Channel {side.upper()}: charge pump and {kind}-side switch", y + 5)
    cathode, boot, drain = _driven_mosfet(sheet, side, y, "")
    _pump(sheet, side, y - 4.2, cathode)
    top, bias = y + 2.6 * up, y - 5.4 * up
    sheet.flag(f"feed_{side}", (31.5, top), outwards)
    _to_rail(sheet, ref("R41"), (_COIL_BUS, top), pole, 2.2 * up)
    sheet.flag(f"boot_{side}", boot, "right")
    sheet.part(ref("R42"), (23, bias), boot, "left")
    sheet.wire((23, bias), (28.5, bias))
    sheet.flag(f"bias_{side}", (25.7, bias), "below" if side == "a" else "above")
    _to_rail(sheet, ref("C3"), (24.4, bias), pole, 2.2 * up)
    _to_rail(sheet, ref("D3"), (27.2, bias), pole, 2.2 * up)
    sheet.part(ref("R6"), (28.5, bias), (32.3, bias), "above")
    sheet.flag(far, (32.3, bias))
    sheet.part(ref("R9"), drain, (_COIL_BUS, bias), "right")
    return _COIL_BUS, bias


def _cutoff(sheet: Sheet, side: str, y: float) -> None:
    ref, (pole, _) = partial(in_channel, side), poles(side)
    up, inwards = (1, "below") if side == "a" else (-1, "above")
    _title(sheet, f"Channel {side.upper()}: cut-off, and the bootstrap of its switch", y + 5)
    cathode, at_bias, drain = _driven_mosfet(sheet, side, y, "feed_")
    bias = y - 5.4 * up
    sheet.flag(pole, (_COIL_BUS, y + 2.6 * up))
    sheet.flag(f"bias_{side}", at_bias, "right")
    sheet.wire(at_bias, (23, bias), (25.5, bias))
    _to_rail(sheet, ref("C23"), (24.4, bias), pole, 2.2 * up)
    _join(sheet, ref("D25"), f"bias_{side}", (25.5, bias), (28.5, bias), inwards)
    sheet.part(ref("R26"), (28.5, bias), (31.3, bias), inwards)
    sheet.wire((31.3, bias), (31.3, bias + up))
    sheet.flag(f"boot_{side}", (31.3, bias + up), "above" if side == "a" else "below")
    _join(sheet, ref("C27"), f"boot_{side}", (31.3, bias), (_COIL_BUS, bias), inwards)
    sheet.wire(drain, (_COIL_BUS, bias))
    sheet.flag(f"feed_{side}", (_COIL_BUS, bias), "right")

    _bypass(sheet, side, "C25", "U23", (-1.5, y - 3.7))
    _bypass(sheet, side, "C26", "U24", (1.5, y - 3.7))
    sheet.flag(f"{side}_limited", (8, y - 4.2))
    sheet.part(ref("C21"), (8, y - 4.2), (11, y - 4.2), "above")
    sheet.flag(f"{side}_flying", (11, y - 4.2), "right")
    _to_rail(sheet, ref("C22"), (16, y - 4.2), f"{side}_gnd")
    sheet.wire((16, y - 4.2), (16, cathode[1]))
    sheet.flag(f"{side}_rail", (16, y - 2.5), "right")


def _contact(sheet: Sheet, side: str, y: float) -> None:
    ref, (pole, far), up = partial(in_channel, side), poles(side), 1 if side == "a" else -1
    _title(sheet, f"Channel {side.upper()}: the relay's break contact", y + 3.9)
    coupler = _sense_optocoupler(sheet, side, ref("U51"), y)
    sheet.flag(f"{side}_contact", (0, y))
    sheet.wire((0, y), coupler["VO"])
    _to_rail(sheet, ref("R55"), (3, y), f"{side}_3v3", 2)
    _bypass(sheet, side, "C51", "U51", (9, y - 1.3))

    lit, dark = (coupler["A"], coupler["K"])[::up]
    near, away, outwards = lit[1], y - 1.6 * up, "above" if side == "a" else "below"
    sheet.wire(lit, (26, near))
    sheet.wire(dark, (23, dark[1]), (23, away), (29, away))
    sheet.flag(far, (27, away))
    _join(sheet, ref("D51"), far, (24, away), (24, near), "right")
    sheet.part(ref("R54"), (29, near), (26, near), outwards)
    sheet.part(ref("R53"), (29, near), (29, away), "right")
    pins = sheet.box(ref("J4"), (39, near + up), (1.4, 3), {"+": ("left", 1), "-": ("left", -1)})
    sheet.text(f"{ref('J4')}\nto the contact", (39, near + up + 1.75), "above")
    wet, back = (pins["+"], pins["-"])[::up]
    sheet.part(ref("R52"), (33, near), (29, near), outwards)
    sheet.wire((33, near), back)
    sheet.part(ref("R51"), (33, wet[1]), wet, outwards)
    sheet.flag(pole, (33, wet[1]))


def _steering(sheet: Sheet, side: str, prefix: str, anode: Point, cathode: Point) -> None:
    ref, y = _refs(side, prefix), anode[1] + 2.4
    sheet.flag(f"{side}_{prefix}out", (0, y))
    sheet.wire((0, y), (9, y))
    _to_rail(sheet, ref("R3"), (0.7, y), f"{side}_gnd")
    sheet.part(ref("R4"), (9, y), (13.5, y), "above")
    gate = sheet.transistor(ref("Q1"), (12.75, y - 1.2))
    sheet.wire((13.5, y), gate["E"])
    sheet.wire(gate["B"], (12, y - 1.2))
    sheet.flag(f"{side}_gnd", (12, y - 1.2))
    sheet.wire(gate["C"], (13.5, anode[1]), anode)
    idle = sheet.transistor(ref("Q2"), (4.25, y - 3))
    sheet.wire((3.5, y), (3.5, y - 3), idle["B"])
    sheet.wire(idle["E"], (5, y - 1.7))
    sheet.part(ref("R5"), (9.5, y - 1.7), (5, y - 1.7), "above")
    sheet.flag(f"{side}_3v3", (9.5, y - 1.7))
    sheet.wire(idle["C"], (5, cathode[1]), cathode)
    sheet.text("about -1.9 V while alive toggles", (11, cathode[1] - 0.2), "below", 9, GREY)


def _logic(
    sheet: Sheet, side: str, ref: str, at: Point, **places: tuple[str, float]
) -> dict[str, Point]:
    pins = sheet.box(ref, at, (2.4, 1.8), places | {"VDD": ("above", 0), "GND": ("below", 0)})
    sheet.flag(f"{side}_3v3", pins["VDD"])
    sheet.flag(f"{side}_gnd", pins["GND"])
    _name(sheet, ref, (at[0] + 0.8, at[1] - 1.6), "right")
    return pins


def _pump(sheet: Sheet, side: str, y: float, cathode: Point) -> None:
    ref = partial(in_channel, side)
    driver = _logic(sheet, side, ref("U1"), (4.6, y), A=("left", 0), VO=("right", 0))
    sheet.flag(f"{side}_alive", (0, y))
    sheet.wire((0, y), driver["A"])
    _to_rail(sheet, ref("R1"), (0.7, y), f"{side}_gnd")
    sheet.part(ref("R2"), driver["VO"], (9.5, y), "above")
    sheet.part(ref("C1"), (9.5, y), (12, y), "above")
    _to_rail(sheet, ref("D1"), (12, y), f"{side}_gnd")
    sheet.part(ref("D2"), (16, y), (12, y), "above")
    _to_rail(sheet, ref("C2"), (16, y), f"{side}_gnd")
    sheet.wire((16, y), (16, cathode[1]))
    sheet.flag(f"{side}_rail", (16, y + 1.7), "right")
    sheet.wire((9.5, y), (9.5, y - 0.8))
    sheet.flag(f"{side}_limited", (9.5, y - 0.8), "below")
    sheet.wire((12, y), (12, y + 1.8))
    sheet.flag(f"{side}_flying", (12, y + 1.8), "right")


def _sense_optocoupler(sheet: Sheet, side: str, ref: str, y: float) -> dict[str, Point]:
    coupler = _optocoupler(sheet, ref, y, "right")
    for pin, net in (("VDD", f"{side}_3v3"), ("GND", f"{side}_gnd")):
        sheet.wire(coupler[pin], (16.5, coupler[pin][1]))
        sheet.flag(net, (16.5, coupler[pin][1]))
    return coupler


def _readback(sheet: Sheet, side: str, y: float, prefix: str = "") -> Point:
    """Returns the point that is sensed."""
    ref, peer = _refs(side, prefix), "B" if side == "a" else "A"
    what = f"{peer}'s rail" if prefix else f"switch {peer}"
    _title(sheet, f"Channel {side.upper()}: read-back of {what}", y + 3.9)
    coupler = _sense_optocoupler(sheet, side, ref("U3"), y)
    places = {"A": ("right", 0), "VO": ("left", 0.3), "OE": ("left", -0.3)}
    gate = _logic(sheet, side, ref("U4"), (9, y), **places)
    sheet.wire(coupler["VO"], gate["A"])
    for pin, net, resistor, rail, length in (
        ("VO", "readback", "R14", "3v3", 2),
        ("OE", "con", "R13", "gnd", -2),
    ):
        sheet.flag(f"{side}_{prefix}{net}", (0, gate[pin][1]))
        sheet.wire((0, gate[pin][1]), gate[pin])
        _to_rail(sheet, ref(resistor), (3, gate[pin][1]), f"{side}_{rail}", length)

    up = 1 if side == "b" else -1
    to_coil, to_half = (coupler["A"], coupler["K"])[::up]
    sensed, half = (_COIL_BUS, to_coil[1]), (29, y - 3 * up)
    anode, cathode = (sensed, (29, to_coil[1]))[::up]
    sheet.part(ref("D4"), anode, cathode, "above" if up > 0 else "below")
    sheet.part(ref("R15"), (23.3, coupler["A"][1]), (23.3, coupler["K"][1]), "right")
    sheet.part(ref("R12"), (29, to_half[1]), (26, to_half[1]), "above" if up > 0 else "below", " ")
    sheet.wire((29, to_half[1]), half)
    sheet.wire((26, to_half[1]), to_half)
    sheet.wire((29, to_coil[1]), to_coil)
    sheet.part(ref("R10"), (25.5, half[1]), half, "below" if up > 0 else "above")
    sheet.part(ref("R11"), half, (32.5, half[1]), "below" if up > 0 else "above")
    sheet.flag("v24", (25.5, half[1]))
    sheet.flag("v0", (32.5, half[1]))
    return sensed


def _coil(sheet: Sheet, plus: tuple[Point, Point], minus: tuple[Point, Point]) -> None:
    y = (plus[1][1] + minus[1][1]) / 2
    pins = sheet.box("J2", (39, y), (1.4, 4), {"+": ("left", 1.5), "-": ("left", -1.5)})
    sheet.text("J2\nto the coil", (39, y + 2.25), "above")
    for (switch, sensed), pin in ((plus, pins["+"]), (minus, pins["-"])):
        sheet.wire(switch, sensed, (_COIL_BUS, pin[1]), pin)
    sheet.part("D3", (_COIL_BUS, y + 1.5), (_COIL_BUS, y - 1.5), "right")
