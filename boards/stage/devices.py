"""What to buy: each kind of part, with its pins, its footprint and its ratings."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum, auto


class Kind(Enum):
    RESISTOR = auto()
    FUSE = auto()
    CAPACITOR = auto()
    DIODE = auto()
    ZENER = auto()
    CLAMP = auto()
    PNP = auto()
    NMOS = auto()
    PMOS = auto()
    OPTOCOUPLER = auto()
    LOGIC = auto()
    CONNECTOR = auto()
    LINK = auto()


@dataclass(frozen=True, eq=False)
class Device:
    kind: Kind
    value: str
    """As the schematic shows it."""
    order: str
    """The maker, a space, and the maker's part number."""
    rating: str
    spice: str
    """A value, or a name in models.lib."""
    pins: Mapping[str, str] = field(default_factory=lambda: {"1": "1", "2": "2"})
    """Each pin's number on the package, by its name, in SPICE's order."""
    volts: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """How far the first pin may be above the second."""
    watts: float | None = None
    _: KW_ONLY
    footprint: str = ""
    """`library:name`, in KiCad's standard libraries."""
    pads: Mapping[str, str] = field(default_factory=dict)
    """The footprint's pad, by the pin's number, where the two differ."""
    unused: tuple[str, ...] = ()
    """Pads that are joined to nothing."""
    symbol: str = ""
    """A symbol of KiCad's for this part or its family, which `make verify` holds `pins` to."""
    unconfirmed: str = ""
    """What no source at hand could confirm."""

    @property
    def maker(self) -> str:
        return self.order.rpartition(" ")[0]

    @property
    def part_number(self) -> str:
        return self.order.rpartition(" ")[2]

    def pads_of(self, pin: str) -> list[str]:
        return [self.pads.get(number, number) for number in self.pins[pin].split(", ")]


_SOT23 = "Package_TO_SOT_SMD:SOT-23"
_SMB = "Diode_SMD:D_SMB"
_MELF = "Resistor_SMD:R_MELF_MMB-0207"
_BANDED = {"A": "2", "K": "1"}


def _either_way(first: str, second: str, volts: float) -> dict[tuple[str, str], float]:
    return {(first, second): volts, (second, first): volts}


def _ohms(ohms: int) -> str:
    return f"{ohms / 1000:g} kΩ" if ohms >= 1000 else f"{ohms} Ω"


def _vishay_code(ohms: int) -> str:
    """Three digits and a power of ten, of which 9 stands for -1."""
    return f"{ohms * 10}"[:3] + str((len(str(ohms)) - 3) % 10)


def resistor(ohms: int) -> Device:
    order, rating = f"Vishay MMB02070C{_vishay_code(ohms)}FB200", "1 %, 0.4 W, thin-film MELF"
    return Device(Kind.RESISTOR, _ohms(ohms), order, rating, str(ohms), watts=0.4, footprint=_MELF)


def _wirewound(ohms: int) -> Device:
    return Device(
        Kind.RESISTOR,
        _ohms(ohms),
        f"Vishay AC0300000{_vishay_code(ohms)}JAC00",
        "5 %, 3 W, wirewound, for pulses",
        str(ohms),
        watts=3,
        footprint="Resistor_THT:R_Axial_DIN0516_L15.5mm_D5.0mm_P20.32mm_Horizontal",
        unconfirmed="size of the body",
    )


def _ceramic(value: str, spice: str, number: str, volts: int = 50) -> Device:
    size = number[1:5]
    return Device(
        Kind.CAPACITOR,
        value,
        f"KEMET {number}",
        f"10 %, {volts} V, X7R, {size}",
        spice,
        volts=_either_way("1", "2", volts),
        footprint=f"Capacitor_SMD:C_{size}_{ {'0805': 2012, '1206': 3216}[size] }Metric",
    )


def _small_diode(kind: Kind, value: str, name: str, rating: str, symbol: str) -> Device:
    return Device(
        kind,
        value,
        f"Nexperia {name},215",
        f"{rating}, SOT-23",
        name.replace("-", ""),
        {"A": "1", "K": "3"},
        footprint=_SOT23,
        unused=("2",),
        symbol=f"Diode:{symbol}",
    )


def _blocking(volts: int, diode: Device) -> Device:
    return replace(diode, volts={("K", "A"): volts})


def _large_diode(kind: Kind, number: str, rating: str) -> Device:
    name = number.partition("-")[0]
    order = f"Vishay {number}"
    return Device(kind, name, order, f"{rating}, SMB", name, _BANDED, footprint=_SMB)


def _optocoupler(name: str, rating: str, unconfirmed: str = "") -> Device:
    return Device(
        Kind.OPTOCOUPLER,
        name,
        f"Broadcom {name}-000E",
        f"{rating}, 1.6 mA, 2.7 to 5.5 V, 3750 V, SO-5",
        name.replace("-", "_"),
        {"A": "1", "K": "3", "GND": "4", "VO": "5", "VDD": "6"},
        {("K", "A"): 5, ("VDD", "GND"): 6.5},
        footprint="Package_SO:SO-5_4.4x3.6mm_P1.27mm",
        unconfirmed=unconfirmed,
    )


def _logic(name: str, rating: str, pins: Mapping[str, str]) -> Device:
    return Device(
        Kind.LOGIC,
        name,
        f"Texas Instruments SN{name}DBVR",
        f"{rating}, 24 mA, 1.65 to 5.5 V, SOT-23-5",
        f"SN{name}",
        {**pins, "A": "2", "GND": "3", "VO": "4", "VDD": "5"},
        {("VDD", "GND"): 6.5},
        footprint=f"{_SOT23}-5",
        unused=() if pins else ("1",),
        symbol=f"74xGxx:{name}",
    )


def _terminals(value: str, number: str, *pins: str) -> Device:
    count = len(pins)
    name = f"TerminalBlock_Phoenix_MKDS-1,5-{count}-5.08_1x0{count}_P5.08mm_Horizontal"
    return Device(
        Kind.CONNECTOR,
        value,
        f"Phoenix Contact {number}",
        f"{count} screw terminals, MKDS 1,5, 5.08 mm",
        "",
        {pin: str(place) for place, pin in enumerate(pins, 1)},
        footprint=f"TerminalBlock_Phoenix:{name}",
    )


LINK = Device(Kind.LINK, "0 Ω", "Vishay MMB02070Z0000ZB200", "link, MELF", "", footprint=_MELF)
LIMITER = _wirewound(10)
WETTING = _wirewound(680)
FUSE = Device(
    Kind.FUSE,
    "T 500 mA",
    "Littelfuse 0452.500MRL",
    "slow, 125 V",
    "0.5",
    watts=0.5**2 * 0.5,  # its rated current, as the power that it then takes
    footprint="Fuse:Fuse_Littelfuse-NANO2-451_453",
    unconfirmed="that the 452 fits the pads of the 451",
)
BYPASS = _ceramic("100 nF", "100n", "C0805C104K5RACTU")
BOOTSTRAP = _ceramic("1 µF", "1u", "C1206C105K5RACTU")
PUMP_CAPACITOR = _ceramic("2.2 µF", "2.2u", "C1206C225K5RACTU")
RESERVOIR = _ceramic("10 µF", "10u", "C1206C106K3RACTU", volts=25)
BULK = Device(
    Kind.CAPACITOR,
    "47 µF",
    "Panasonic EEU-FR1J470",
    "20 %, 63 V, electrolytic",
    "47u",
    volts={("1", "2"): 63},
    footprint="Capacitor_THT:CP_Radial_D6.3mm_P2.50mm",
    unconfirmed="size of the body",
)
SCHOTTKY = _blocking(
    30, _small_diode(Kind.DIODE, "BAT54", "BAT54", "Schottky, 30 V, 200 mA", "BAT54W")
)
SIGNAL_DIODE = _blocking(200, _small_diode(Kind.DIODE, "BAS21", "BAS21", "200 V, 200 mA", "BAS21"))
ZENER = replace(
    _small_diode(Kind.ZENER, "5.1 V", "BZX84-B5V1", "2 %, 250 mW", "BZX84Cxx"),
    unconfirmed="the packing code, 215",
)
RECTIFIER = _blocking(100, _large_diode(Kind.DIODE, "SS2H10-E3/52T", "Schottky, 100 V, 2 A"))
SUPPRESSOR = _large_diode(Kind.ZENER, "SMBJ33A-E3/52", "33 V stand-off, 600 W")
CLAMP = replace(
    _large_diode(Kind.CLAMP, "SMBJ33CA-E3/52", "two-way, 36.7 to 40.6 V, 600 W"),
    pins={"1": "1", "2": "2"},
)
PNP = Device(
    Kind.PNP,
    "BC857B",
    "Nexperia BC857B,215",
    "45 V, 100 mA, SOT-23",
    "BC857B",
    {"C": "3", "B": "1", "E": "2"},
    {("E", "C"): 45, ("B", "E"): 5},
    footprint=_SOT23,
    symbol="Transistor_BJT:BC857",
)
HIGH_SIDE = Device(
    Kind.PMOS,
    "DMP10H400SE",
    "Diodes DMP10H400SE-13",
    "100 V, 2.3 A, 0.3 Ω at 4.5 V, SOT-223",
    "DMP10H400SE",
    {"D": "2", "G": "1", "S": "3"},
    {("S", "D"): 100} | _either_way("G", "S", 20),
    footprint="Package_TO_SOT_SMD:SOT-223-3_TabPin2",
    unconfirmed="pins, which are the usual ones of a SOT-223",
)
LOW_SIDE = Device(
    Kind.NMOS,
    "IRLML0100",
    "Infineon IRLML0100TRPBF",
    "100 V, 1.6 A, 0.235 Ω at 4.5 V, SOT-23",
    "IRLML0100",
    {"D": "3", "G": "1", "S": "2"},
    {("D", "S"): 100} | _either_way("G", "S", 16),
    footprint=_SOT23,
    symbol="Transistor_FET:IRLML0030",
)
LOW_WHEN_LIT = _optocoupler("ACPL-M61L", "low when lit", "that it is low when lit")
HIGH_WHEN_LIT = _optocoupler("ACPL-M21L", "high when lit")
BUFFER = _logic("74LVC1G17", "Schmitt buffer", {})
GATE = _logic("74LVC1G126", "tri-state buffer", {"OE": "1"})
PMOD = Device(
    Kind.CONNECTOR,
    "PMOD",
    "Samtec TSW-106-08-G-D-RA",
    "2 × 6, 2.54 mm, right angle",
    "",
    {
        "out": "1",
        "con": "2",
        "readback": "3",
        "cmd": "4",
        "alive": "7",
        "ack": "8",
        "feed_out": "9",
        "feed_con": "10",
        "gnd": "5, 11",
        "3v3": "6, 12",
    },
    footprint="Connector_PinHeader_2.54mm:PinHeader_2x06_P2.54mm_Horizontal",
    # A PMOD counts along each row. KiCad's header counts across the rows, from the other end.
    pads={str(pin + 1): str(11 - 2 * (pin % 6) + pin // 6) for pin in range(12)},
)
HEADER = Device(
    Kind.CONNECTOR,
    "header",
    "Samtec TSW-103-07-G-S",
    "1 × 3, 2.54 mm",
    "",
    {"feed_readback": "1", "contact": "2", "gnd": "3"},
    footprint="Connector_PinHeader_2.54mm:PinHeader_1x03_P2.54mm_Vertical",
)
CONTACTS = _terminals("contacts", "1715734", "cmd", "ack", "gnd")
TERMINALS = _terminals("terminals", "1715721", "+", "-")
