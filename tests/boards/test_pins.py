"""Rules that the pins of every possible build obey."""

import re
from unittest import mock

import pytest

from hdl.chip.fitting import find_board
from hdl.chip.pads import add_pin
from hdl.chip.pinout import pin_warnings
from hdl.flow.checks import CheckedSteps
from hdl.redundancy.modes import Redundancy
from hdl.states import Side
from tests.support.pins import (
    APPLICATIONS,
    BOARD_NAMES,
    all_chips,
    all_connections,
    closes_a_switch,
    labels,
    most_outputs,
    normal_chips,
    on_board,
    switch_balls,
)


@pytest.fixture(params=BOARD_NAMES)
def board(request):
    return request.param


def test_every_signal_has_a_pin_of_its_own(board):
    for chip in normal_chips(board):
        design = chip.design
        own_uarts, serial = design.uart == "own", design.commands == "serial"
        wanted = {"sref"} if own_uarts else {"sref", "usb_rx", "usb_tx"}
        for side in design.sides:
            wanted |= {f"{side}_alive", f"{side}_cause_led"}
            wanted |= {f"{side}_host_rx", f"{side}_host_tx"} if own_uarts else set()
            wanted |= set() if serial else {f"{side}_ack"}
            wanted |= {f"{side}_link_tx", f"{side}_link_rx"} if design.channel else set()
            for name in ("out", "con", "readback", *(() if serial else ["cmd"])):
                wanted |= {f"{side}_{name}{number}" for number in range(design.config.outputs)}
        connections = chip.connections
        assert wanted <= {each.signal for each in connections}
        assert len({each.pin.ball for each in connections}) == len(connections)


def test_no_build_drives_anything_else_on_a_switch_pin(board):
    reserved = switch_balls(board)
    for each in all_connections(board):
        if each.pin.ball in reserved and each.wiring.direction == "out":
            assert closes_a_switch(each), each


def test_serial_commands_replace_the_pins_and_no_processor_drives_one_that_was_cmd(board):
    commands = {each.pin.ball for each in all_connections(board) if "_cmd" in each.signal}
    for chip in all_chips(board):
        for each in chip.connections if chip.design.commands == "serial" else ():
            assert "_cmd" not in each.signal and "_ack" not in each.signal
            assert "_rx" not in each.signal or each.pin.ball not in commands


def test_no_spare_pin_is_a_switchs_and_nothing_outside_drives_one_that_is_a_commands(board):
    pins, connections = find_board(board), all_connections(board)
    commands = {each.pin.ball for each in connections if "_cmd" in each.signal}
    assert not {pin.ball for pin in pins.spare + pins.spare_outputs} & switch_balls(board)
    assert commands and not {pin.ball for pin in pins.spare + pins.spare_inputs} & commands


def test_the_demo_touches_no_switch_pin(board):
    demo = {each.pin.ball for each in on_board(board, demo=True).connections}
    assert demo and switch_balls(board) and not demo & switch_balls(board)


def test_an_unplugged_input_reads_0_and_a_switch_is_active_high(board):
    for each in all_connections(board):
        if each.wiring.direction == "in" and re.search("_cmd|_ack|_readback|_second", each.signal):
            assert (each.wiring.direction, each.wiring.pull, each.active_low) == ("in", "up", True)
        if closes_a_switch(each):
            assert (each.active_low, each.wiring.external) == (False, "pull-down")


def test_a_stage_is_wired_the_same_for_one_board_or_two(board):
    for outputs in range(1, most_outputs(board) + 1):
        both = labels(on_board(board, outputs))
        for side in Side:
            alone = labels(on_board(board, outputs, channel=side))
            stage = [name for name in both if name.startswith(f"{side}_") and "led" not in name]
            assert [alone[name] for name in stage] == [both[name] for name in stage]


def test_channel_a_gives_the_reference_and_b_takes_it(board):
    for channel, direction in ((None, "out"), (Side.A, "out"), (Side.B, "in")):
        (sref,) = [c for c in on_board(board, channel=channel).connections if c.signal == "sref"]
        assert sref.wiring.direction == direction


def test_the_icebreaker_has_one_pmod_for_each_channel():
    for signal, label in labels(on_board("icebreaker")).items():
        if signal[:2] in ("a_", "b_") and "led" not in signal:
            assert label.startswith(f"PMOD1{signal[0].upper()}.")


def test_no_command_is_on_the_icebreakers_buttons_and_other_inputs_there_get_a_warning():
    board = "icebreaker"
    assert not [c for c in all_connections(board) if "_cmd" in c.signal and "PMOD2" in c.pin.label]
    assert not pin_warnings(on_board(board).connections)
    (warning,) = pin_warnings(on_board(board, 2).connections)
    assert "a_readback1, a_ack, b_readback1, b_ack: snap off" in warning


OTHER_KINDS = {
    "demo": {"demo": True},
    "pair": {"redundancy": Redundancy.STANDBY},
    "ethernet": {"channel": Side.A, "link": "ethernet"},
    "application": {"outputs": 3, "commands": APPLICATIONS[1]},
}


@pytest.mark.parametrize(
    "options",
    [{}, *(pytest.param(o, id=name, marks=pytest.mark.slow) for name, o in OTHER_KINDS.items())],
)
def test_every_ulx3s_build_holds_wifi_gpio0_high_on_both_board_versions(options):
    target = on_board("ulx3s", **options)
    with mock.patch("hdl.chip.pads.add_pin", wraps=add_pin) as spy:
        constraints = CheckedSteps(target).sources["safe_output.lpf"]
    placed = {call.args[-2].pin.ball: call.args[-2:] for call in spy.call_args_list}
    for ball in ("L2", "F1"):
        connection, level = placed[ball]
        assert connection.wiring.direction == "out" and not connection.active_low
        assert level.value == 1
        assert f'SITE "{ball}"' in constraints


def test_the_ulx3s_leaves_the_esp32s_pins_alone():
    board = "ulx3s"
    used = all_connections(board) + on_board(board, demo=True).connections
    assert not {each.pin.ball for each in used} & {"F4", "E3", "G3", "F3", "H4", "G5"}
