"""The pin tables of every build."""

from contextlib import suppress
from functools import cache
from itertools import product

from boards import BOARDS
from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.crossing.settings import CrossingSettings
from hdl.apps.source import Application
from hdl.chip.fitting import find_board, room_for_outputs
from hdl.chip.pinout import PinsRunOutError
from hdl.chip.top import Chip
from hdl.config import Config
from hdl.design import Design
from hdl.states import Side

APPLICATIONS = [Application(CounterSettings(block_inputs=0)), Application(CrossingSettings())]
OPTION_FLAGS = "--input-filter 600us --contact-time 12ms --cutoff --on-fault output"
OPTION_FLAGS += " --restart manual --retest"


def on_board(board, outputs=1, **choices):
    return Chip(Design(Config(outputs=outputs), **choices), find_board(board))


@cache
def most_outputs(board, channel=None):
    return room_for_outputs(Design(channel=channel), find_board(board))


@cache
def normal_chips(board):
    """With a wire for the link, one unit, and commands from outside."""
    return [
        on_board(board, outputs, channel=channel, commands=commands, uart=uart)
        for commands, uart in (("pins", "usb"), ("serial", "usb"), ("serial", "own"))
        for channel in (None, *Side)
        for outputs in range(1, most_outputs(board, channel) + 1)
    ]


def mixes():
    """Each link, source of commands and redundancy, on one chip or a channel at a time."""
    sources = ("pins", "serial", *APPLICATIONS)
    for link, commands, redundancy, channel in product(
        ("wire", "ethernet"), sources, (None, "standby"), (None, *Side)
    ):
        outputs = 1 if isinstance(commands, str) else len(commands.relays)
        choices = {"link": link, "commands": commands, "redundancy": redundancy}
        yield Design(Config(outputs=outputs), channel=channel, **choices)


@cache
def all_chips(board):
    chips = list(normal_chips(board))
    two_units = Design(Config(outputs=2), redundancy="standby")
    demos = [Design(demo=True, link="ethernet"), Design(demo=True, redundancy="parallel")]
    for design in (*mixes(), two_units, *demos, Design(uart="own")):
        with suppress(PinsRunOutError):
            chips.append(Chip(design, find_board(board)))
    return chips


def all_connections(board):
    return [connection for chip in all_chips(board) for connection in chip.connections]


def closes_a_switch(connection):
    *_, channel, name = ["", *connection.signal.rstrip("0123456789").split("_")]
    return channel in ("a", "b") and name in ("out", "alive") and "probe" not in connection.signal


def switch_balls(board):
    return {each.pin.ball for each in all_connections(board) if closes_a_switch(each)}


def labels(chip):
    return {each.signal: each.pin.label for each in chip.connections}


BOARD_NAMES = list(BOARDS)
