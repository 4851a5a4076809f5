"""The signals that a design wants pins for, before any board has been chosen."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import cache, partial
from itertools import product

from boards import BOARDS
from boards.base import Board, Pin
from hdl.apps.catalogue import APPS
from hdl.apps.source import Application
from hdl.chip.node import NodeTop
from hdl.chip.pads import OnBoard
from hdl.chip.top import Chip
from hdl.config import Config
from hdl.design import Design
from hdl.redundancy.modes import Redundancy
from hdl.states import Side
from hdl.support.pins import Wiring

MOST_OUTPUTS = 16
_WITH_EVERY_PIN = Config(contact_time_us=100_000, cutoff=True, on_fault="output")


class _Boundless(Board):
    def places(self, signal: str) -> tuple[Pin, ...]:
        return (Pin(signal, signal),)


@cache
def unit_signals(design: Design) -> dict[str, Wiring]:
    """All that it would use if it could, in the order of its pin table."""
    signals = _signals(partial(Chip, design))
    if not design.port:
        signals |= {name: replace(signals[name], optional=True) for name in ("usb_rx", "usb_tx")}
    return signals


@cache
def node_signals() -> dict[str, Wiring]:
    return _signals(lambda board: NodeTop(board, 0))


def _signals(top: Callable[[Board], OnBoard]) -> dict[str, Wiring]:
    model = BOARDS["icebreaker"]["UP5K"]
    board = _Boundless(**{each.name: getattr(model, each.name) for each in fields(Board)})
    return {each.signal: each.wiring for each in top(board).connections}


def find_wiring(signal: str) -> Wiring | None:
    """`None` if no design has that signal."""
    return next((each[signal] for each in _of_every_design() if signal in each), None)


def all_signals() -> set[str]:
    return {signal for each in _of_every_design() for signal in each}


def _of_every_design() -> Iterator[dict[str, Wiring]]:
    """The usual ones first, since each takes a moment. B leads, as `sref` is its input."""
    for redundancy, channel in product((None, Redundancy.STANDBY), (Side.B, None, Side.A)):
        widest = replace(_WITH_EVERY_PIN, outputs=1 if channel else MOST_OUTPUTS)
        yield unit_signals(Design(widest, channel=channel, redundancy=redundancy, uart="own"))
    yield unit_signals(Design(demo=True))
    for redundancy, channel in (*product([None], (*Side, None)), (Redundancy.STANDBY, None)):
        for app in (Application(settings()) for settings in APPS.values()):
            design = Design(Config(outputs=len(app.relays)), commands=app, link="ethernet")
            yield unit_signals(replace(design, channel=channel, redundancy=redundancy))
    yield node_signals()
