"""The circuit: every part, and the net at each of its pins.

Parts 1xx belong to channel A and 2xx to channel B. Nets named `a_` and `b_` are on that channel's
side of the optocouplers. All others are on the 24 V side.

One board serves every unit. The parts of an option are left out without it, and links then take
the cut-off's place.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from boards.stage import devices
from boards.stage.devices import Device, Kind, resistor

HUNDREDS = {"a": 100, "b": 200}
CUTOFF, CONTACT = OPTIONS = ("cutoff", "contact_time")
"""The keys of the configuration that change what is fitted."""
TWIN = 20
"""The cut-off repeats the switch's drive and read-back, with numbers that are this much higher."""

Options = Collection[str]


@dataclass(frozen=True)
class Part:
    ref: str
    device: Device
    nets: Mapping[str, str]
    """By the name of the pin."""
    job: str
    option: str = ""
    """It is fitted only with this option; or, if it is a link, only without."""

    def is_fitted(self, options: Options) -> bool:
        return not self.option or (self.option in options) != (self.device.kind is Kind.LINK)


def _part(ref: str, device: Device, nets: str, job: str, option: str = "") -> Part:
    return Part(ref, device, dict(zip(device.pins, nets.split(), strict=True)), job, option)


def _common() -> list[Part]:
    return [
        _part("J1", devices.TERMINALS, "supply v0", "supply"),
        _part("F1", devices.FUSE, "supply fused", "supply fuse"),
        # Otherwise a reversed supply would reach the coil through both body diodes.
        _part("D1", devices.RECTIFIER, "fused v24", "blocks a reversed supply"),
        _part("D2", devices.SUPPRESSOR, "v0 v24", "surge suppressor"),
        _part("C1", devices.BULK, "v24 v0", "supply reservoir"),
        # One part, and not a diode with a Zener, whose short would slow the release unseen.
        _part("D3", devices.CLAMP, "coil_p coil_n", "coil clamp"),
        _part("J2", devices.TERMINALS, "coil_p coil_n", "coil"),
    ]


# Below, `*` stands for the channel's letter, and each number is within the channel's hundred.
# `~` marks a net of which the cut-off has its own, and stands for `feed_` there.
_Row = tuple[str, Device, str, str]

_CONNECTORS: list[_Row] = [
    ("J1", devices.PMOD, " ".join(f"*_{pin}" for pin in devices.PMOD.pins), "to the FPGA"),
    ("J2", devices.CONTACTS, "*_cmd *_ack *_gnd", "`cmd` and `ack` contacts"),
    ("J3", devices.HEADER, "*_feed_readback *_contact *_gnd", "to the FPGA, by wires"),
]

# The rail is below ground, where no short to a supply or to a pin can put it.
_PUMP: list[_Row] = [
    ("R1", resistor(4700), "*_alive *_gnd", "`alive` pull-down"),
    ("U1", devices.BUFFER, "*_alive *_gnd *_square *_3v3", "pump driver"),
    ("R2", resistor(47), "*_square *_limited", "pump current limit"),
    ("C1", devices.PUMP_CAPACITOR, "*_limited *_flying", "pump capacitor"),
    ("D1", devices.SCHOTTKY, "*_flying *_gnd", "pump diode"),
    ("D2", devices.SCHOTTKY, "*_rail *_flying", "pump diode"),
    ("C2", devices.PUMP_CAPACITOR, "*_rail *_gnd", "pump reservoir"),
]

# Q1's base is at ground, so its collector cannot rise far enough to light the LED without the
# rail. Q2 draws the same current while `out` is low, so the pump always dies equally fast.
_STEERING: list[_Row] = [
    ("R3", resistor(4700), "*_~out *_gnd", "`out` pull-down"),
    ("R4", resistor(1200), "*_~out *_~emitter", "sets the drive LED's current"),
    ("Q1", devices.PNP, "*_~led *_gnd *_~emitter", "`out` AND the pump"),
    ("R5", resistor(1200), "*_3v3 *_~idle", "sets the pump's idle load"),
    ("Q2", devices.PNP, "*_rail *_~out *_~idle", "pump's idle load"),
]


def poles(side: str) -> tuple[str, str]:
    """The pole of the supply that this channel switches, and the other."""
    return ("v24", "v0") if side == "a" else ("v0", "v24")


def _rising(side: str, source: str, bias: str) -> tuple[str, str]:
    """The ends of a gate supply, the lower first."""
    return (bias, source) if side == "a" else (source, bias)


def _mosfet(side: str, source: str, bias: str, drain: str) -> list[_Row]:
    """The optocoupler runs on 5.1 V that hang from the MOSFET's source."""
    coupler = devices.LOW_WHEN_LIT if side == "a" else devices.HIGH_WHEN_LIT
    mosfet = devices.HIGH_SIDE if side == "a" else devices.LOW_SIDE
    low, high = _rising(side, source, bias)
    return [
        ("U2", coupler, f"*_~led *_rail {low} ~drive_* {high}", "drive optocoupler"),
        ("R7", resistor(680), "~drive_* ~gate_*", "gate resistor"),
        ("R8", resistor(47000), f"~gate_* {source}", "holds the gate off"),
        ("Q3", mosfet, f"{drain} ~gate_* {source}", "the switch"),
    ]


def _switch(side: str) -> list[_Row]:
    (pole, far), terminal = poles(side), "coil_p" if side == "a" else "coil_n"
    supply = " ".join(_rising(side, pole, "bias_*"))
    coupler, *gate = _mosfet(side, "feed_*", "boot_*", "drain_*")
    return [
        coupler,
        ("R6", resistor(3300), f"bias_* {far}", "gate supply feed"),
        ("D3", devices.ZENER, supply, "gate supply Zener"),
        ("C3", devices.BYPASS, supply, "gate supply bypass"),
        *gate,
        ("R9", devices.LIMITER, f"drain_* {terminal}", "short-circuit limit"),
    ]


def _readback(side: str, sensed: str) -> list[_Row]:
    """What this channel sees of its peer's switch, at the net `sensed`.

    Each LED lies between that net and half the supply. The path through two LEDs and the coil
    then starts and ends at the same voltage, and carries nothing.
    """
    led = "~anode_* ~cathode_*"
    if side == "a":
        diode, series = f"~cathode_* {sensed}", "~half_* ~anode_*"
    else:
        diode, series = f"{sensed} ~anode_*", "~half_* ~cathode_*"
    return [
        ("R10", resistor(3300), "v24 ~half_*", "half-supply divider, top"),
        ("R11", resistor(3300), "~half_* v0", "half-supply divider, bottom"),
        ("R12", resistor(1000), series, "sense LED's resistor"),
        ("D4", devices.SIGNAL_DIODE, diode, "sense LED's blocking diode"),
        ("U3", devices.LOW_WHEN_LIT, f"{led} *_gnd *_~sensed *_3v3", "sense optocoupler"),
        ("U4", devices.GATE, "*_~con *_~sensed *_gnd *_~readback *_3v3", "read-back gate"),
        ("R13", resistor(4700), "*_~con *_gnd", "`con` pull-down"),
        ("R14", resistor(4700), "*_3v3 *_~readback", "`readback` pull-up"),
        ("R15", resistor(10000), led, "keeps reverse voltage off the sense LED"),
    ]


_DRIVERS_BYPASS: _Row = ("C4", devices.PUMP_CAPACITOR, "*_3v3 *_gnd", "pump driver's bypass")
_BYPASSES: list[_Row] = [
    ("C5", devices.BYPASS, "*_3v3 *_gnd", "sense optocoupler's bypass"),
    ("C6", devices.BYPASS, "*_3v3 *_gnd", "read-back gate's bypass"),
]


def _output(side: str) -> list[_Row]:
    readback = _readback(side, "coil_n" if side == "a" else "coil_p")
    return [
        *_CONNECTORS,
        *_PUMP,
        *_STEERING,
        *_switch(side),
        *readback,
        _DRIVERS_BYPASS,
        *_BYPASSES,
    ]


def _cutoff(side: str) -> list[_Row]:
    """The output's driver rides on the rail, on a capacitor that refills while the cut-off is on.

    Fed from before the cut-off, it would carry the coil round it if the switch shorted to its gate.
    """
    pole, _ = poles(side)
    rows = _STEERING + _mosfet(side, pole, "bias_*", "feed_*")
    rows += _readback(side, "feed_b" if side == "a" else "feed_a") + _BYPASSES
    twins = [
        (twin(ref), device, nets.replace("~", "feed_"), f"cut-off: {job}")
        for ref, device, nets, job in rows
    ]
    gate_supply = " ".join(_rising(side, pole, "bias_*"))
    bootstrap = " ".join(_rising(side, "feed_*", "boot_*"))
    refill = "refill_* bias_*" if side == "a" else "bias_* refill_*"
    return [
        *twins,
        # The pump has twice the load, and so needs twice the charge.
        ("C21", devices.PUMP_CAPACITOR, "*_limited *_flying", "second pump capacitor"),
        ("C22", devices.PUMP_CAPACITOR, "*_rail *_gnd", "second pump reservoir"),
        ("C23", devices.RESERVOIR, gate_supply, "gate supply reservoir"),
        ("D25", devices.RECTIFIER, refill, "bootstrap diode"),
        ("R26", resistor(10), "refill_* boot_*", "bootstrap current limit"),
        ("C27", devices.BOOTSTRAP, bootstrap, "bootstrap capacitor"),
    ]


def _links(side: str) -> list[_Row]:
    return [
        ("R41", devices.LINK, f"{poles(side)[0]} feed_*", "in place of the cut-off"),
        ("R42", devices.LINK, "bias_* boot_*", "in place of the bootstrap"),
    ]


def _contact(side: str) -> list[_Row]:
    """The break contact has a resistor in each core, so either may touch either pole.

    A's contact switches the supply and B's the return. If the two cores that come back touch, both
    LEDs stay lit, which shows at the next pick-up.
    """
    pole, far = poles(side)
    led = f"lamp_* {far}" if side == "a" else f"{far} lamp_*"
    return [
        (
            "J4",
            devices.TERMINALS,
            "wet_* back_*" if side == "a" else "back_* wet_*",
            "break contact",
        ),
        ("R51", devices.WETTING, f"{pole} wet_*", "wetting current, out"),
        ("R52", devices.WETTING, "back_* shunt_*", "wetting current, back"),
        ("R53", resistor(470), f"shunt_* {far}", "contact LED's shunt"),
        ("R54", resistor(1200), "shunt_* lamp_*", "contact LED's resistor"),
        ("D51", devices.SIGNAL_DIODE, " ".join(led.split()[::-1]), "contact LED's reverse diode"),
        ("U51", devices.LOW_WHEN_LIT, f"{led} *_gnd *_contact *_3v3", "contact optocoupler"),
        ("R55", resistor(4700), "*_3v3 *_contact", "`contact` pull-up"),
        ("C51", devices.BYPASS, "*_3v3 *_gnd", "contact optocoupler's bypass"),
    ]


def in_channel(side: str, ref: str) -> str:
    """What channel `side` calls a part: Q3 is Q103 in A, and Q203 in B."""
    return f"{ref[0]}{HUNDREDS[side] + int(ref[1:])}"


def twin(ref: str) -> str:
    """The cut-off's part that does the same job: Q23 for Q3."""
    return f"{ref[0]}{int(ref[1:]) + TWIN}"


def _channel(side: str) -> list[Part]:
    groups = {"": _output(side), CUTOFF: _cutoff(side) + _links(side), CONTACT: _contact(side)}
    return [
        _part(in_channel(side, ref), device, nets.replace("*", side).replace("~", ""), job, option)
        for option, rows in groups.items()
        for ref, device, nets, job in rows
    ]


PARTS = {part.ref: part for part in _common() + _channel("a") + _channel("b")}
"""Every part that has a place on the board."""


def linked(options: Options = ()) -> dict[str, str]:
    """The nets that a fitted link makes part of another, and that other."""
    links = (part for part in PARTS.values() if part.device.kind is Kind.LINK)
    return {link.nets["2"]: link.nets["1"] for link in links if link.is_fitted(options)}


def fitted(options: Options = ()) -> dict[str, Part]:
    """The circuit of a unit with those options. A link is no part of it, but a piece of wire."""
    joined = linked(options)
    return {
        ref: replace(part, nets={pin: joined.get(net, net) for pin, net in part.nets.items()})
        for ref, part in PARTS.items()
        if part.is_fitted(options) and part.device.kind is not Kind.LINK
    }
