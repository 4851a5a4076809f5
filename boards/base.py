"""What the build needs to know about a board."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

from amaranth.build import Platform

from boards.families import Family


@dataclass(frozen=True)
class Pin:
    """A pin of the FPGA, by the name that the board gives it."""

    label: str
    ball: str
    inverted: bool = False  # the board's LED or button is active low
    input_warning: str = ""  # what would override a pull-up on this pin
    open_drain: bool = False  # it can only pull low, and has no pull-up

    @classmethod
    def of_resource(cls, label: str, platform: type[Platform], name: str, number: int) -> "Pin":
        """The pin of an LED or a button that amaranth-boards describes."""
        pins = platform().lookup(name, number).ios[0]
        return cls(label, pins.names[0], pins.invert)

    @classmethod
    def of_usb_uart(cls, platform: type[Platform], name: str) -> "Pin":
        (line,) = (line for line in platform().lookup("uart", 0).ios if line.name == name)
        return cls("USB", line.ios[0].names[0])

    @classmethod
    def of_flash(cls, platform: type[Platform]) -> dict[str, "Pin"]:
        lines = {line.name: line.ios[0] for line in platform().lookup("spi_flash_1x", 0).ios}
        return {name: cls("flash", pins.names[0], pins.invert) for name, pins in lines.items()}


@dataclass(frozen=True)
class ClockPin:
    pin: Pin
    hertz: int


Places = Mapping[str, Pin | tuple[Pin, ...]]


def prefixed(prefix: str, places: Places) -> dict[str, Pin | tuple[Pin, ...]]:
    return {prefix + name: pins for name, pins in places.items()}


def numbered(groups: Iterable[Places]) -> dict[str, Pin | tuple[Pin, ...]]:
    """Such as `out0` and `con0` from the first group, and `out1` and `con1` from the second."""
    return {f"{name}{n}": pins for n, group in enumerate(groups) for name, pins in group.items()}


def cutoff_on(*outputs: Places) -> dict[str, Pin | tuple[Pin, ...]]:
    """The cut-off has the pins of the first of these outputs that a build lacks.

    It leaves `out` alone: `feed_out` is high with no command, and would close a switch wired there.
    """
    sources = {"feed_out": "con", "feed_con": "cmd", "feed_readback": "readback"}
    return {
        name: tuple(pin for output in outputs for pin in _choices(output[source]))
        for name, source in sources.items()
    }


def _choices(pins: Pin | tuple[Pin, ...]) -> tuple[Pin, ...]:
    return pins if isinstance(pins, tuple) else (pins,)


@dataclass(frozen=True, kw_only=True)
class Programmer:
    """A program, and the arguments that go before the bitstream's name."""

    program: str
    install: str
    flash: tuple[str, ...]
    load: tuple[str, ...] | None  # None if the board cannot load the FPGA's SRAM directly
    unprotect: tuple[str, ...] = ()  # with `flash`, for one that is write-protected


@dataclass(frozen=True, kw_only=True)
class Board:
    """A pin that is `out` or `alive` in one build must drive nothing else in any other: the wrong
    bitstream on a wired board could otherwise close a switch without a command.
    """

    name: str
    title: str
    platform: type[Platform]
    family: Family
    device_options: tuple[str, ...]  # name the chip to nextpnr
    programmer: Programmer | None

    pins: Places
    """Where each signal goes, by its name. Of several choices, it takes the first that is free."""
    spare: tuple[Pin, ...] = ()
    """For signals that find no place. None is a switch's, or a command's."""
    spare_outputs: tuple[Pin, ...] = ()
    """Likewise; but another build takes these for commands, so nothing outside may drive them."""
    spare_inputs: tuple[Pin, ...] = ()
    """The last resort: switches' pins, which an input pulls up no more than configuration does."""
    held_high: Mapping[str, Pin] = field(default_factory=dict)  # by every build
    watchdog_clock: ClockPin | None = None  # in place of the chip's own oscillator

    @property
    def crystal_hz(self) -> int:
        return round(self.platform().default_clk_frequency)

    @property
    def clock_hz(self) -> int:
        """What the logic runs at."""
        return self._slowed(self.crystal_hz)

    @property
    def oscillator_hz(self) -> int:
        """What the watchdogs and the LEDs run at."""
        source = self.watchdog_clock
        return self._slowed(source.hertz) if source else self.family.oscillator_hz

    def _slowed(self, hertz: int) -> int:
        return round(hertz / self.family.divider(hertz))

    def places(self, signal: str) -> tuple[Pin, ...]:
        return _choices(self.pins.get(signal, ()))

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            return import_module("boards.board").released_field(self, name)
