"""The pin tables of every build."""

import pytest
from hdl.chip.target import Target, find_board, most_outputs

from boards import BOARDS
from hdl.chip.pinout import allocate
from hdl.config import Config
from hdl.host.settings import PortSettings
from hdl.states import Side

SERIAL = PortSettings(serial=True)


@pytest.fixture(params=BOARDS)
def board(request):
    return find_board(request.param)


def normal_targets(board):
    return [
        Target(board, Config(outputs=outputs), channel, port=port, own_uarts=own_uarts)
        for port, own_uarts in ((PortSettings(), False), (SERIAL, False), (SERIAL, True))
        for channel in (None, *Side)
        for outputs in range(1, most_outputs(board, channel) + 1)
    ]


def all_connections(board):
    return [connection for target in normal_targets(board) for connection in allocate(target)]


def closes_a_switch(connection):
    return "_out" in connection.signal or "_alive" in connection.signal


def switch_balls(board):
    return {each.pin.ball for each in all_connections(board) if closes_a_switch(each)}


def labels(target):
    return {each.signal: each.pin.label for each in allocate(target)}
