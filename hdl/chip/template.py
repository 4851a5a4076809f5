"""A board file to start from, which builds as it is."""

import re
from collections.abc import Collection, Mapping, Sequence

from boards.base import Board, Pin
from boards.devices import Device
from boards.platforms import KnownPlatform, known_platforms
from hdl.chip.board_file import VERSION, is_usable_crystal
from hdl.chip.pads import OnBoard
from hdl.support.errors import InputError
from hdl.support.pins import Wiring

_EXAMPLE_CLOCKS = {"clock": "12 MHz", "watchdog_clock": "8 MHz"}
_PLACEHOLDERS = "# The pins are only the first that were free: change each to match your wiring."


def for_our_board(top: OnBoard) -> str:
    """With the pins that its build by name has."""
    board: Board = top.board
    platform = next(each for each in known_platforms().values() if each.ours is board)
    names = {ball: name for name, ball in reversed(platform.connector_pins.items())}
    lines = [
        _line(each.signal, names.get(each.pin.ball, each.pin.ball), each.active_low, each.wiring)
        for each in top.connections
        if each.signal not in board.held_high
    ]
    return _file([f'platform = "{platform.name}"'], lines)


def for_platform(platform: KnownPlatform, signals: Mapping[str, Wiring]) -> str:
    """On its connectors, and last on those pins of theirs that something on the board shares."""
    has_crystal = platform.clock and is_usable_crystal(platform.clock.clock.frequency)
    fitted = _fitted(platform, signals)
    taken = {*(platform.balls(platform.clock) if platform.clock else ())}
    taken |= {pin.ball for pin in fitted.values()}
    taken |= {pin.ball for pin in platform.ours.held_high.values()} if platform.ours else set()
    shared = {ball for each in platform.resources.values() for ball in platform.balls(each)}
    usable = _general_pins(platform.device, platform.package)
    names = {ball: name for name, ball in reversed(platform.connector_pins.items())}
    balls = [ball for ball in dict.fromkeys(platform.connector_pins.values()) if ball in usable]
    free = [names[ball] for ball in sorted(balls, key=shared.__contains__) if ball not in taken]
    clocks = ["clock"] * (not has_crystal) + _second_clock(platform.device)
    head = [f'platform = "{platform.name}"']
    return _filled(head, clocks, signals, fitted, free, f"the connectors of {platform.name} have")


def for_chip(device: Device, package: str, signals: Mapping[str, Wiring]) -> str:
    head = {"family": device.family_name, "device": device.name, "package": package}
    lines = [f'{key} = "{value}"' for key, value in head.items()]
    clocks, free = ["clock", *_second_clock(device)], _general_pins(device, package)
    return _filled(lines, clocks, signals, {}, free, f"the package {package} has")


def _second_clock(device: Device) -> list[str]:
    return ["watchdog_clock"] * (not device.family.oscillator)


def _general_pins(device: Device, package: str) -> list[str]:
    pins = {*device.packages[package]} - {*device.open_drain.get(package, ())}
    return sorted(pins, key=lambda pin: (re.sub(r"\d", "", pin).rjust(2), len(pin), pin))


def _fitted(platform: KnownPlatform, signals: Collection[str]) -> dict[str, Pin]:
    """The board's own LEDs and serial port."""
    resources, pins = platform.resources, dict[str, Pin]()
    lines = resources["uart", 0].ios if ("uart", 0) in resources else []
    parts = {f"usb_{line.name}": line for line in lines if f"usb_{line.name}" in signals}
    leds = [each for (name, _), each in resources.items() if name == "led"]
    parts |= zip((name for name in signals if name.endswith("_led")), leds, strict=False)
    for signal, part in parts.items():
        ball = next(platform.balls(part))
        if ball not in (pin.ball for pin in pins.values()):
            pins[signal] = Pin(ball, ball, part.ios[0].invert)
    return pins


def _filled(
    head: list[str],
    clocks: Sequence[str],
    signals: Mapping[str, Wiring],
    fitted: Mapping[str, Pin],
    free: Sequence[str],
    owner: str,
) -> str:
    needed = [name for name, how in signals.items() if not how.optional and name not in fitted]
    if len(free) < (count := len(clocks) + len(needed)):
        raise InputError(
            f"the design needs {count} pins, and {owner} {len(free)};"
            " use fewer --outputs, or a board for each --channel"
        )
    pins = dict(zip([*clocks, *needed], free, strict=False))
    for key in clocks:
        clock = f'{{ pin = "{pins[key]}", frequency = "{_EXAMPLE_CLOCKS[key]}" }}'
        head = [*head, f"{key} = {clock}  # an oscillator of its own"]
    lines = []
    for name, wiring in signals.items():
        if name in fitted:
            lines.append(_line(name, fitted[name].ball, fitted[name].inverted, wiring))
        elif name in pins:
            lines.append(_line(name, pins[name], wiring.active_low, wiring))
        elif not re.search(r"(state|strikes|cause|cause_output)\d$", name):
            lines.append(f'# {name} = ""')
    return _file([_PLACEHOLDERS, *head], lines)


def _line(signal: str, pin: str, active_low: bool, wiring: Wiring) -> str:
    setting = f'{signal} = "{"!" * active_low}{pin}"'
    note = ", ".join(filter(None, (wiring.direction, wiring.external)))
    return f"{setting:<31} # {note}"


def _file(head: Sequence[str], pins: Sequence[str]) -> str:
    heading = '[pins]  # "!" marks a pin that is active low. Those behind a "#" are optional.'
    optional = any(line.startswith("#") for line in pins)
    heading = heading if optional else heading.partition(". ")[0]
    return "\n".join([f"version = {VERSION}", *head, "", heading, *pins])
