"""What the build needs to know about a board."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from amaranth.build import Platform

from boards.families import Family


@dataclass(frozen=True)
class Pin:
    """A pin of the FPGA, by the name that the board gives it."""

    label: str
    ball: str
    inverted: bool = False  # the board's LED or button is active low
    input_warning: str = ""  # what would override a pull-up on this pin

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
class OutputPins:
    """The four pins that one channel needs for one output."""

    out: Pin
    con: Pin
    readback: Pin
    cmd: Pin


@dataclass(frozen=True, kw_only=True)
class ChannelPins:
    """A channel's connector. Of several choices, a signal takes the first that is free.

    A pin that is `out` or `alive` in one build must drive nothing else in any other: the wrong
    bitstream on a wired board could otherwise close a switch without a command.
    """

    outputs: tuple[OutputPins, ...]
    alive: Pin
    ack: tuple[Pin, ...]
    cause_led: tuple[Pin, ...]
    running: Pin  # left out when an output needs the pin
    failsafe: Pin  # likewise


@dataclass(frozen=True, kw_only=True)
class UnitPins:
    """One of two units on the board. Its channels' `running` and `failsafe` are not used."""

    channels: Mapping[str, ChannelPins]  # by "a" and "b", as is the next
    partner_ready: Mapping[str, Pin]
    sref: Pin
    running_led: Pin
    on_duty_led: Pin


@dataclass(frozen=True, kw_only=True)
class ApplicationPins:
    """For a build whose commands come from inside the chip. Nothing outside drives a `cmd` pin."""

    cards: Mapping[str, Mapping[str, Pin]]  # by "a" and "b", then "clock", "load", "out" and "in"
    line_tx: Pin
    line_rx: Pin


@dataclass(frozen=True, kw_only=True)
class NodePins:
    """For the light barriers' LocoNet node, which has no unit."""

    barriers: tuple[Pin, Pin]
    loconet_rx: Pin
    loconet_tx: Pin
    barrier_leds: tuple[Pin, Pin]
    wheel_led: Pin
    flash: Mapping[str, Pin]  # the configuration flash, by amaranth-boards' names


@dataclass(frozen=True, kw_only=True)
class DemoPins:
    cmd_button: Pin
    fault_button: Pin
    ack_button: Pin
    relay_led: Pin
    probes: tuple[Pin, ...]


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
    name: str
    title: str
    platform: type[Platform]
    family: Family
    device_options: tuple[str, ...]  # name the chip to nextpnr
    programmer: Programmer

    channels: Mapping[str, ChannelPins]  # by "a" and "b"
    sref: Pin
    link_tx: Pin
    link_rx: Pin
    usb_rx: Pin  # into the FPGA, from the board's USB serial converter
    usb_tx: Pin
    running_led: Pin
    latched_led: Pin
    demo: DemoPins
    # For an Ethernet PHY, by the channel that is alone on the board, and then by signal.
    rmii: Mapping[str, Mapping[str, Pin]] = field(default_factory=dict)
    pair: tuple[UnitPins, ...] = ()  # if it has room for two units
    application: ApplicationPins | None = None  # if it has room for one
    node: NodePins | None = None
    held_high: Mapping[str, Pin] = field(default_factory=dict)  # by every build

    @property
    def clock_hz(self) -> int:
        return round(self.platform().default_clk_frequency)
