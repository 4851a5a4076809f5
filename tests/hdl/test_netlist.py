"""Each check of the netlist fires when what it guards is taken away."""

import json
import re
from dataclasses import replace
from functools import cache

import pytest

from hdl.flow.checks import CheckedSteps, boundary, read_only_ports
from hdl.flow.netlist import (
    Boundary,
    Netlist,
    check_independence,
    check_read_only,
    check_sparse_codes,
)
from hdl.states import Side
from hdl.support.errors import CheckError
from tests.support.builds import default_build
from tests.support.pins import on_board

BOARDS = ["icebreaker", pytest.param("ulx3s", marks=pytest.mark.slow)]
LATCH_BIT = "unit.a.channel.latch.latch[0]"


@cache
def default_top():
    return on_board("icebreaker")


def flow_without(protection, board, channel=None):
    flow = CheckedSteps(on_board(board, channel=channel))
    script, removed = re.subn(f"(?m)^{protection}.*$", "", flow.sources["safe_output.ys"])
    assert removed == 1
    flow.sources["safe_output.ys"] = script
    return flow


@pytest.mark.parametrize("board", BOARDS)
def test_channels_that_are_optimised_together_fail_the_build(board, tmp_path):
    with pytest.raises(CheckError, match=r"channels a and b share \d+ cells .*\([1-9]\d* of them"):
        flow_without("setattr -mod -set keep_hierarchy", board).synthesise(tmp_path)


@pytest.mark.parametrize("board", BOARDS)
def test_a_sparse_code_that_is_optimised_fails_the_build(board, tmp_path):
    with pytest.raises(CheckError, match="merged, recoded or removed the sparse bit"):
        flow_without("setattr -set keep 1", board, Side.A).synthesise(tmp_path)


class Tampering:
    """The default build's netlist, to be changed by hand and checked again."""

    def __init__(self, source, folder):
        self._design, self._path = json.loads(source.read_text()), folder / "tampered.json"
        self.cells = self._design["modules"]["top"]["cells"]
        self.wires = self._design["modules"]["top"]["netnames"]

    def netlist(self):
        self._path.write_text(json.dumps(self._design))
        return Netlist(self._path, "top", "SB_DFF")

    def check_independence(self):
        return check_independence(
            self.netlist(), {side: boundary(default_top(), side) for side in Side}
        )

    def reroute(self, old, new):
        """Whatever read one net reads the other."""
        for cell in self.cells.values():
            for port, direction in cell["port_directions"].items():
                if direction == "input" and cell["connections"].get(port) == old:
                    cell["connections"][port] = new


@pytest.fixture
def chip(tmp_path_factory, tmp_path):
    return Tampering(default_build(tmp_path_factory).out / "safe_output.json", tmp_path)


def test_the_check_reaches_nearly_every_flip_flop_of_a_channel(chip):
    reached = chip.check_independence()
    for side in Side:
        own = re.compile(rf"unit\.{side}\.(?!port\.)")
        present = list(filter(own.match, chip.netlist().flip_flops))
        # The rest hold the first cause, which goes only to an LED.
        assert len(present) - 8 <= reached[side] <= len(present)


@pytest.mark.parametrize("pin", ["cmd0", "ack", "readback0"])
def test_one_shared_input_pin_is_found(chip, pin):
    a, b = (
        next(
            cell["connections"]["D_IN_0"]
            for cell in chip.cells.values()
            if cell["connections"].get("PACKAGE_PIN") == chip.wires[f"{side}_{pin}_0__io"]["bits"]
        )
        for side in Side
    )
    chip.reroute(b, a)
    with pytest.raises(CheckError, match="share 1 cells"):
        chip.check_independence()


def test_one_channel_on_both_switch_pins_is_found(chip):
    chip.reroute(chip.wires["unit.b.out"]["bits"], chip.wires["unit.a.out"]["bits"])
    with pytest.raises(CheckError, match="share"):
        chip.check_independence()


@pytest.mark.parametrize(
    "wire", ["a_outputs_bit0", "a_outputs_bit3", "b_alive_0", "b_common_inputs"]
)
def test_a_missing_name_fails_instead_of_passing(chip, wire):
    del chip.wires[
        next(name for name in chip.wires if re.fullmatch(rf"{wire}.*(_of\d+|__io)", name))
    ]
    with pytest.raises(CheckError, match=f"no wire {wire.removesuffix('_bit0')}"):
        chip.check_independence()


def test_ports_that_share_a_cell_are_found(chip):
    boundaries = {side: boundary(default_top(), side, with_port=True) for side in Side}
    check_independence(chip.netlist(), boundaries)
    a, b = (chip.wires[f"unit.{side}.port.framer.position"]["bits"][:1] for side in Side)
    chip.reroute(b, a)
    with pytest.raises(CheckError, match="share"):
        check_independence(chip.netlist(), boundaries)


@pytest.mark.parametrize("source", ["a_port_tx_bit0_of1", "b_port_tx_bit0_of1", "unit.a.port.rx"])
@pytest.mark.parametrize("victim", ["unit.a.cmd", "unit.b.ack", "unit.a.sref"])
def test_any_path_from_a_read_only_port_to_the_outputs_is_found(chip, source, victim):
    ports = read_only_ports(default_top())[0]
    check_read_only(chip.netlist(), ports)
    chip.reroute(chip.wires[victim]["bits"], chip.wires[source]["bits"])
    with pytest.raises(CheckError, match="read-only port can affect the outputs"):
        check_read_only(chip.netlist(), ports)


def test_a_port_that_cannot_be_found_fails_instead_of_passing(chip):
    ports = replace(read_only_ports(default_top())[0], prefixes=["unit.c_port."])
    with pytest.raises(CheckError, match=r"no cell of unit\.c_port"):
        check_read_only(chip.netlist(), ports)


@pytest.mark.slow
@pytest.mark.parametrize("uart", ["usb", "own"])
def test_a_build_whose_read_only_port_reaches_a_pin_fails(uart, tmp_path):
    top = on_board("icebreaker", channel=Side.A, uart=uart)
    (alive,) = (pad for pad in top.pads if pad.signal == "a_alive")
    top.pads[replace(alive, value=top.assembly.a_host_tx)] = top.pads.pop(alive)
    with pytest.raises(CheckError, match="read-only port can affect the outputs"):
        CheckedSteps(top).synthesise(tmp_path)


def test_a_channel_with_nothing_in_it_fails(chip):
    with pytest.raises(CheckError, match="no flip-flops"):
        check_independence(chip.netlist(), {"a": Boundary(["oscillator"], [])})


def test_a_sparse_bit_that_is_kept_but_bypassed_is_found(chip):
    cell = check_sparse_codes(chip.netlist(), [LATCH_BIT])[LATCH_BIT]
    chip.reroute(chip.cells[cell]["connections"]["Q"], ["0"])
    with pytest.raises(CheckError, match="nothing reads"):
        check_sparse_codes(chip.netlist(), [LATCH_BIT])


def test_a_design_with_no_sparse_register_fails(chip):
    with pytest.raises(CheckError, match="no sparse register"):
        check_sparse_codes(chip.netlist(), [])
