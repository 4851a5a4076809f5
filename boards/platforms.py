"""The iCE40 and ECP5 boards of amaranth-boards."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module

import amaranth_boards
from amaranth.build import DiffPairs, Pins, Platform, Resource, Subsignal

from boards import BOARDS
from boards.base import Board
from boards.devices import DEVICES, Device

_BY_PART = {device.part: device for device in DEVICES.values()}


@dataclass(frozen=True)
class KnownPlatform:
    name: str
    description: type[Platform]

    @cached_property
    def _instance(self) -> Platform:
        return self.description()

    @property
    def device(self) -> Device:
        return _BY_PART[self.description.device]

    @property
    def package(self) -> str:
        package = self.device.package(self.description.package)
        assert package
        return package

    @property
    def ours(self) -> Board | None:
        """The same board among `BOARDS`, which know more of it."""
        boards = (board for sizes in BOARDS.values() for board in sizes.values())
        return next((board for board in boards if board.platform is self.description), None)

    @property
    def resources(self) -> dict[tuple[str, int], Resource]:
        return dict(self._instance.resources)

    @property
    def clock(self) -> Resource | None:
        """`None` if it runs on the FPGA's own oscillator."""
        return self.resources.get((self.description.default_clk, 0))

    @cached_property
    def connector_pins(self) -> dict[str, str]:
        """The FPGA's pin behind each name like `pmod_0:1`."""
        pins = dict(pair for each in self._instance.connectors.values() for pair in each)
        for name in pins:
            while pins[name] in pins and ":" in pins[name]:  # one connector on another
                pins[name] = pins[pins[name]]
        return pins

    def balls(self, part: Resource | Subsignal) -> Iterator[str]:
        """The FPGA's pins that a resource takes."""
        for each in part.ios:
            if isinstance(each, Pins | DiffPairs):
                names = each.names if isinstance(each, Pins) else each.p.names + each.n.names
                yield from (self.connector_pins.get(name, name) for name in names)
            else:
                yield from self.balls(each)


@cache
def known_platforms() -> dict[str, KnownPlatform]:
    """By its module's name. Where that has several, by that and the size too, like `ulx3s_85f`."""
    platforms: dict[str, KnownPlatform] = {}
    for module in pkgutil.iter_modules(amaranth_boards.__path__):
        classes = [] if module.ispkg else _descriptions(f"amaranth_boards.{module.name}")
        for each in classes:
            sized = f"{module.name}_{each.device.rpartition('-')[2].lower()}"
            for name in (module.name, *[sized] * (len(classes) > 1)):
                platforms.setdefault(name, KnownPlatform(name, each))
    return platforms


def find_platform(text: str) -> KnownPlatform | None:
    """By its name, or by that of its class, whatever the case and the punctuation."""

    def plain(name: str) -> str:
        return re.sub(r"[\s_-]", "", name.rpartition(".")[2]).lower().removesuffix("platform")

    for platform in known_platforms().values():
        classes = _descriptions(platform.description.__module__)
        twins = [each.__name__ for each in classes if each.device == platform.description.device]
        if plain(text) in map(plain, (platform.name, *twins)):
            return platform
    return None


def _descriptions(module: str) -> list[type[Platform]]:
    return [
        each
        for each in vars(import_module(module)).values()
        if inspect.isclass(each)
        and issubclass(each, Platform)
        and each.__module__ == module
        and not inspect.isabstract(each)
        and getattr(each, "device", None) in _BY_PART
    ]
