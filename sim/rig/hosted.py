"""The rig with a serial port in each channel, and the lines to the processing units."""

import logging
import warnings
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from cocotbext.uart import UartSink, UartSource

from hdl.host.messages import BAUD
from hdl.host.settings import PortSettings
from sim.engine.simulator import simulate
from sim.engine.stories import StoryName
from sim.rig.bench import rig_bench
from sim.rig.stage import SIDES
from sim.rig.unit import Rig, Setup

Result = TypeVar("Result")


@dataclass(frozen=True)
class HostedSetup(Setup):
    port: PortSettings = field(default_factory=lambda: PortSettings(serial=True))
    shared: bool = False
    """Both channels are on one line, as on a board's USB UART."""
    build: int = 0

    @property
    def line_names(self) -> tuple[str, ...]:
        return ("ab",) if self.shared else SIDES


class SerialLine:
    """A processing unit's UART. The bench must have `tx` in its `probe`."""

    def __init__(self, rx: Any, tx: Any, baud: float = BAUD) -> None:
        for wire in (rx, tx):
            logging.getLogger(f"cocotb.{wire._path}").setLevel(logging.WARNING)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.source, self.sink = UartSource(rx, baud), UartSink(tx, baud)

    def write(self, characters: bytes) -> None:
        if characters:
            self.source.write_nowait(characters)

    def read(self) -> bytes:
        return bytes(self.sink.read_nowait())


class HostedRig(Rig):
    """`lines` has a `SerialLine` for `"a"` and `"b"`, or one for `"ab"`."""

    def __init__(self, dut: Any, setup: HostedSetup) -> None:
        super().__init__(dut, setup)
        dut.build.value = setup.build
        for name in (*SIDES, "ab"):
            dut[f"host_rx_{name}"].value = 1
        self.lines = {
            name: SerialLine(dut[f"host_rx_{name}"], dut[f"host_tx_{name}"])
            for name in setup.line_names
        }


async def _told(dut: Any, setup: HostedSetup, story: StoryName, arguments: dict[str, Any]) -> Any:
    return await story.load()(HostedRig(dut, setup), **arguments)


def run_hosted_story(
    story: Callable[..., Awaitable[Result]], setup: HostedSetup, **arguments: Any
) -> Result:
    """Like `sim.rig.bench.run_story`, on a `HostedRig`."""
    return simulate(rig_bench(setup, setup.port), _told, setup, StoryName.of(story), arguments)
