"""A user's own board, from a TOML file."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from amaranth.build import Attrs, Clock, Pins, Resource

from boards.base import ClockPin, Pin
from boards.devices import DEVICES, Device
from boards.platforms import KnownPlatform, find_platform, known_platforms
from hdl.channel.timebase import MIN_CLOCK_HZ
from hdl.channel.watchdog import check_watchdog_clock
from hdl.chip.pinout import WiredBoard
from hdl.chip.signals import all_signals, find_wiring
from hdl.config.files import known_keys, known_name, located, read_toml
from hdl.config.quantities import parse_frequency
from hdl.support.cli import printable
from hdl.support.errors import InputError

VERSION = 1
MOST_CLOCK_HZ = 100_000_000

_OF_THE_CHIP = ("family", "device", "package")
_KEYS = ("version", "platform", *_OF_THE_CHIP, "clock", "watchdog_clock", "pins")
_CLOCK_EXAMPLE = '{ pin = "PIN", frequency = "12 MHz" }'


def load_board(path: Path) -> WiredBoard:
    """Or raise `InputError`, with the file, the key and the remedy."""
    table, shown = read_toml(path), printable(str(path))
    with located(shown):
        _check_version(table)
        table = known_keys(table, _KEYS)
        platform = _platform(table)
        device, package = (platform.device, platform.package) if platform else _chip(table)
        ours = platform.ours if platform else None
        claims = _Claims(device, package, platform)
        for pin in ours.held_high.values() if ours else ():
            claims.take(pin.ball, f"the board's {pin.label}")
        clock = _crystal(table, claims)
        watchdog_clock = _watchdog_clock(table, claims)
        pins = _pins(table, claims)
    return WiredBoard(
        name=printable(path.stem).strip(". ") or "board",
        title=device.part,
        platform=device.platform(package, clock),
        family=device.family,
        device_options=(f"--{device.name}", "--package", package),
        programmer=ours.programmer if ours else None,
        pins=pins,
        held_high=ours.held_high if ours else {},
        watchdog_clock=watchdog_clock,
        file=shown,
        wirings={signal: wiring for signal in pins if (wiring := find_wiring(signal))},
    )


def named_platform(name: object) -> KnownPlatform:
    known = known_platforms()
    return find_platform(_plain(name)) or known[known_name(name, known, "iCE40 or ECP5 board")]


def find_device(name: object, family: str | None = None) -> Device:
    """By nextpnr's name or Lattice's. No guess at the nearest: it would be another chip."""
    for device in DEVICES.values():
        if _plain(name).lstrip("-").replace("_", "-") in (device.name.upper(), device.part.upper()):
            if family not in (None, device.family_name):
                raise InputError(
                    f'{device.name} is no {family}; write family = "{device.family_name}"'
                )
            return device
    names = [name for name, each in DEVICES.items() if family in (None, each.family_name)]
    raise InputError(f"nextpnr knows no device {name!r}; choose from {', '.join(names)}")


def find_package(device: Device, name: object) -> str:
    if package := device.package(_plain(name)):
        return package
    raise InputError(
        f"the {device.part} has no package {name!r}; choose from {', '.join(device.packages)}"
    )


def is_usable_crystal(hertz: float) -> bool:
    return MIN_CLOCK_HZ <= hertz <= MOST_CLOCK_HZ


def _plain(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).strip().upper()


def _nearest(name: str, known: Collection[str]) -> str:
    spellings = {each.upper(): each for each in known}
    near = difflib.get_close_matches(name, spellings, n=3)
    return f"did you mean {' or '.join(repr(spellings[each]) for each in near)}?" if near else ""


class _Claims:
    """The package's pins, each of which goes to one user."""

    def __init__(self, device: Device, package: str, platform: KnownPlatform | None) -> None:
        self.device, self.platform, self._package = device, platform, package
        self._connectors = platform.connector_pins if platform else {}
        self._users: dict[str, str] = {}

    def take(self, ball: str, user: str) -> None:
        if ball in self._users:
            raise InputError(
                f"pin {ball} is used twice, here and for {self._users[ball]};"
                " give each a pin of its own"
            )
        self._users[ball] = user

    def pin(self, value: object, user: str) -> Pin:
        if type(value) not in (str, int) or not str(value).strip("! "):
            raise InputError(f'{value!r} is not a pin; write its name in quotes, like "A1" or "35"')
        text = _plain(value)
        label, ball = self._find(text.removeprefix("!").strip())
        self.take(ball, user if label == ball else f"{user} ({label})")
        ours = self.platform.ours if self.platform else None
        known = [pin for name in ours.pins for pin in ours.places(name)] if ours else []
        return Pin(
            label,
            ball,
            inverted=text.startswith("!"),
            input_warning=max((pin.input_warning for pin in known if pin.ball == ball), default=""),
            open_drain=ball in self.device.open_drain.get(self._package, ()),
        )

    def _find(self, name: str) -> tuple[str, str]:
        balls = self.device.packages[self._package]
        label = next((each for each in self._connectors if each.upper() == name), name)
        if (ball := self._connectors.get(label, name)) in balls:
            return label, ball
        if ":" not in ball:
            advice = _nearest(ball, balls) if not re.fullmatch(r"[A-Z]*[1-9]\d*", ball) else ""
            raise InputError(
                f"the {self.device.part}'s package {self._package} has no I/O pin {ball!r};"
                f" {advice or 'check the pin, and the package, against your schematic'}"
            )
        if not self.platform:
            raise InputError(f"{name!r} is a connector's pin; add `platform`, or give the FPGA's")
        same = [
            each for each in self._connectors if name.startswith(each.upper().split(":")[0] + ":")
        ]
        choices = same or dict.fromkeys(f"{each.split(':')[0]}:..." for each in self._connectors)
        raise InputError(
            f"{self.platform.name} has no connector pin {name.lower()!r};"
            f" choose from {', '.join(choices) or 'the pins of its FPGA'}"
        )


def _check_version(table: Mapping[str, Any]) -> None:
    """First, since a later version may have other keys."""
    for key, version in table.items():
        if _plain(key) == "VERSION" and _plain(version) not in (f"{VERSION}", f"{VERSION}.0"):
            raise InputError(
                f"version: {version!r} is not known to this release; write version = {VERSION},"
                " or upgrade"
            )


def _platform(table: Mapping[str, Any]) -> KnownPlatform | None:
    if "platform" not in table:
        return None
    if given := [key for key in _OF_THE_CHIP if key in table]:
        raise InputError(f"{given[0]}: `platform` already names the chip; leave out one of them")
    with located("platform"):
        return named_platform(table["platform"])


def _chip(table: Mapping[str, Any]) -> tuple[Device, str]:
    for key, example in zip(_OF_THE_CHIP, ("ice40", "hx8k", "ct256"), strict=True):
        if key not in table:
            raise InputError(
                f'{key} is missing; add a line like {key} = "{example}" above [pins],'
                " or name a `platform`"
            )
    with located("family"):
        family = known_name(table["family"], ("ice40", "ecp5"), "family")
    with located("device"):
        device = find_device(table["device"], family)
    with located("package"):
        return device, find_package(device, table["package"])


def _clock(value: object, key: str, claims: _Claims) -> ClockPin:
    with located(key):
        table = known_keys(value, ("pin", "frequency")) if isinstance(value, dict) else {}
        if len(table) < 2:
            raise InputError(f"it needs a pin and a frequency; write {key} = {_CLOCK_EXAMPLE}")
    with located(f"{key}.pin"):
        pin = claims.pin(table["pin"], key)
        if pin.inverted:
            raise InputError('a clock has no polarity; leave out the "!"')
    return ClockPin(pin, round(parse_frequency(table["frequency"], f"{key}.frequency")))


def _crystal(table: Mapping[str, Any], claims: _Claims) -> Resource:
    platform, limits = claims.platform, f"{MIN_CLOCK_HZ // 10**6} to {MOST_CLOCK_HZ // 10**6} MHz"
    if "clock" in table:
        clock = _clock(table["clock"], "clock", claims)
        if not is_usable_crystal(clock.hertz):
            raise InputError(
                f"clock.frequency: {clock.hertz / 1e6:.9g} MHz is out of range; use {limits}"
            )
        attributes = Attrs(**claims.device.family.pin_attributes)
        return Resource("clock", 0, Pins(clock.pin.ball, dir="i"), Clock(clock.hertz), attributes)
    if platform and platform.clock and is_usable_crystal(platform.clock.clock.frequency):
        for ball in platform.balls(platform.clock):
            claims.take(ball, "the board's clock")
        return platform.clock
    reason = f", and {platform.name} has no crystal of {limits} by default" if platform else ""
    raise InputError(f"clock is missing{reason}; add clock = {_CLOCK_EXAMPLE} above [pins]")


def _watchdog_clock(table: Mapping[str, Any], claims: _Claims) -> ClockPin | None:
    if "watchdog_clock" in table:
        clock = _clock(table["watchdog_clock"], "watchdog_clock", claims)
        with located("watchdog_clock.frequency"):
            check_watchdog_clock(clock.hertz)
        return clock
    if claims.device.family.oscillator:
        return None
    raise InputError(
        f"watchdog_clock is missing, and the {claims.device.part} has no oscillator to watch the"
        f" crystal with; wire a second one to a pin, and add watchdog_clock = {_CLOCK_EXAMPLE}"
        " above [pins]"
    )


def _pins(table: Mapping[str, Any], claims: _Claims) -> dict[str, Pin]:
    if not isinstance(table.get("pins"), dict):
        raise InputError('pins is missing; add a line [pins], and below it lines like sref = "A1"')
    pins = {}
    for name, value in table["pins"].items():
        with located("pins"):
            signal = _signal(name)
            if signal in pins:
                raise InputError(f"{signal} is given twice; keep one")
        with located(f"pins.{signal}"):
            pins[signal] = claims.pin(value, signal)
    return pins


def _signal(name: str) -> str:
    signal = _plain(name).lower().replace("-", "_")
    if find_wiring(signal):
        return signal
    if signal in _KEYS:
        raise InputError(f"{signal} is no signal; move it above [pins]")
    advice = _nearest(signal.upper(), all_signals()) or "--print-board lists those of a design"
    raise InputError(f"unknown signal {name!r}; {advice}")
