"""The FPGAs that nextpnr knows, and from its databases their packages and pins."""

import mmap
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources

from amaranth.build import Platform, Resource
from amaranth.vendor import LatticePlatform, SiliconBluePlatform

from boards.families import ECP5, ICE40, Family

_HX = replace(ICE40, oscillator=None, synthesis="synth_ice40 -device hx", fastest_hz=36_000_000)
_LP = replace(ICE40, oscillator=None, synthesis="synth_ice40 -device lp", fastest_hz=25_000_000)
_LED_DRIVERS = {"sg48": ("39", "40", "41"), "uwg30": ("A5", "B5", "C5")}
# For each family: where a database's root lists the packages, and the size of a pin's record.
_LAYOUTS = {"ice40": (56, 8), "ecp5": (48, 12)}
# Lattice's part numbers shorten the ECP5's packages.
_PACKAGE_CODES = {"BG": "CABGA", "MG": "CSFBGA", "TG": "TQFP"}


@dataclass(frozen=True)
class Device:
    name: str  # nextpnr's
    part: str  # Lattice's
    family: Family
    die: str  # names its database
    open_drain: Mapping[str, Sequence[str]] = field(default_factory=dict)  # pins, by package

    @property
    def family_name(self) -> str:
        return self.family.placer.removeprefix("nextpnr-")

    @property
    def packages(self) -> dict[str, list[str]]:
        """The I/O pins of each."""
        packages = _database(self.family_name, self.die)
        if self.name.endswith("4k") and self.die == "8k":
            return {name[:-3]: pins for name, pins in packages.items() if name.endswith(":4k")}
        return packages

    def package(self, text: str) -> str | None:
        """nextpnr's name for the package, if the device comes in it."""
        text = text.strip().upper()
        spellings = (text, text.removesuffix(":4K"), _PACKAGE_CODES.get(text[:2], "") + text[2:])
        return next((name for name in self.packages if name.upper() in spellings), None)

    def platform(self, package: str, clock: Resource) -> type[Platform]:
        """One with nothing but this clock."""
        base = SiliconBluePlatform if self.family_name == "ice40" else LatticePlatform
        chip = {"device": self.part, "package": package, "speed": "", "default_clk": clock.name}
        # The flow runs the tools, so only the design and its constraints are wanted.
        wiring = {"resources": [clock], "connectors": [], "command_templates": []}
        return type("OwnPlatform", (base,), chip | wiring)


DEVICES = {
    device.name: device
    for device in (
        Device("lp384", "iCE40LP384", _LP, "384"),
        Device("lp1k", "iCE40LP1K", _LP, "1k"),
        Device("lp4k", "iCE40LP4K", _LP, "8k"),
        Device("lp8k", "iCE40LP8K", _LP, "8k"),
        Device("hx1k", "iCE40HX1K", _HX, "1k"),
        Device("hx4k", "iCE40HX4K", _HX, "8k"),
        Device("hx8k", "iCE40HX8K", _HX, "8k"),
        *(Device(f"up{n}k", f"iCE40UP{n}K", ICE40, "5k", _LED_DRIVERS) for n in (3, 5)),
        *(Device(f"u{n}k", f"iCE5LP{n}K", ICE40, "u4k", _LED_DRIVERS) for n in (1, 2, 4)),
        Device("12k", "LFE5U-12F", ECP5, "25k"),
        *(
            Device(f"{kind}{size}k", f"LFE5{kind.upper() or 'U-'}{size}F", ECP5, f"{size}k")
            for kind in ("", "um-", "um5g-")
            for size in (25, 45, 85)
        ),
    )
}


@cache
def _database(family: str, die: str) -> dict[str, list[str]]:
    """Each pointer in a database counts from its own place, and a list is a pointer and a length.

    nextpnr itself tells of a pin only by refusing it, and lists neither pins nor packages.
    """
    path = resources.files(f"yowasp_nextpnr_{family}") / "share" / family / f"chipdb-{die}.bin"
    packages_at, pin_size = _LAYOUTS[family]
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:

        def target(place: int) -> int:
            return place + int(struct.unpack_from("<i", data, place)[0])

        def name(place: int) -> str:
            return data[target(place) : data.find(b"\0", target(place))].decode("ascii")

        def records(place: int, size: int) -> Iterator[int]:
            (length,) = struct.unpack_from("<I", data, place + 4)
            return (target(place) + size * index for index in range(length))

        return {
            name(package): [name(pin) for pin in records(package + 4, pin_size)]
            for package in records(target(0) + packages_at, 12)
        }
