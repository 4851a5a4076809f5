"""The options for the field on a board: their pins, their board files, and what a build says."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import pytest
from amaranth.hdl import Fragment

from hdl.assembly import assemble
from hdl.chip.fitting import find_board, fit
from hdl.chip.pinout import PinsRunOutError
from hdl.chip.top import Chip
from hdl.flow.report import unit_summary
from hdl.support.errors import InputError
from tests.support.board_files import changed, chip_from, design_of, printed_board, rows
from tests.support.pins import (
    BOARD_NAMES,
    OPTION_FLAGS,
    closes_a_switch,
    labels,
    mixes,
    most_outputs,
    switch_balls,
)
from tests.support.procedures import STANDARD_FIELD

HX8K = f"--device hx8k --package ct256 {OPTION_FLAGS}"
# What a summary needs of a build.
REPORT = {"bitstream": "", "hash": "", "port": {}, "clock_mhz": 12, "fmax_mhz": 24}
REPORT |= dict.fromkeys(("cells", "cells_available", "flip_flops", "sparse_bits"), 0)


def chip(board, flags=""):
    return fit(design_of(f"{OPTION_FLAGS} {flags}"), find_board(board))


def with_options(design):
    return replace(design, config=replace(STANDARD_FIELD.config, outputs=design.config.outputs))


@cache
def every_chip(board):
    counts = range(2, most_outputs(board, "a") + 1)
    more = (design_of(f"--outputs {n} {flag}") for n in counts for flag in ("", "--channel b"))
    chips = []
    for design in (*mixes(), *more):
        with suppress(PinsRunOutError):
            chips.append(Chip(with_options(design), find_board(board)))
    return chips


@pytest.mark.slow
@pytest.mark.parametrize("board", BOARD_NAMES)
def test_no_build_with_options_closes_a_switch_that_another_has_on_that_pin(board):
    reserved = switch_balls(board)
    for each in every_chip(board):
        assert len({pin.pin.ball for pin in each.connections}) == len(each.connections)
        for pin in each.connections:
            if pin.wiring.direction == "out":
                assert (pin.pin.ball in reserved) == closes_a_switch(pin), pin


@pytest.mark.parametrize("board", BOARD_NAMES)
def test_the_new_inputs_read_0_unplugged_and_the_cutoff_is_wired_like_a_switch(board):
    pins = {each.signal: each for each in chip(board).connections}
    for side in "ab":
        for name in ("contact0", "feed_readback"):
            pin = pins[f"{side}_{name}"]
            assert (pin.wiring.direction, pin.wiring.pull, pin.active_low) == ("in", "up", True)
        for name in ("feed_out", "feed_con"):
            pin = pins[f"{side}_{name}"]
            assert (pin.active_low, pin.wiring.external) == (False, "pull-down")


@pytest.mark.parametrize("board", BOARD_NAMES)
def test_the_options_move_no_pin_and_displace_only_two_indications(board):
    plain, field = labels(fit(design_of(""), find_board(board))), labels(chip(board))
    gone = {f"{side}_{name}" for side in "ab" for name in ("running", "failsafe")}
    assert {name for name in plain if field.get(name) != plain[name]} == gone


def test_a_refusal_counts_the_options_pins():
    with pytest.raises(InputError) as refusal:
        chip("icebreaker", "--outputs 2")
    assert "room for 1 with both channels, contact_time and cutoff" in str(refusal.value)
    assert "--board ulx3s (up to 3)" in str(refusal.value)


def test_the_summary_says_what_the_options_ask_for_and_what_found_no_pin():
    printed = unit_summary(chip("icebreaker"), REPORT)
    for wanted in (
        "No pin for a_isolated0, b_isolated0: none is free. An isolation shows on isolated_led",
        "contact_time 12 ms, cutoff, on_fault output, restart manual, retest",
        "54 ms to the latch if the switch still moves",
        *("adds 600 us to each release", "wire a cut-off", "wire a break contact", "cause 15"),
    ):
        assert wanted in printed
    assert "No pin" not in unit_summary(chip("ulx3s"), REPORT)
    assert "wire a" not in unit_summary(chip("icebreaker", "--demo"), REPORT)
    plain = unit_summary(fit(design_of(""), find_board("icebreaker")), REPORT)
    assert plain.endswith("55 ms to an open relay")


def test_a_printed_board_file_has_the_options_pins_and_offers_isolated(tmp_path):
    text = printed_board(HX8K)
    own = chip_from(tmp_path, text, OPTION_FLAGS)
    assert {*rows(own)} == {*own.board.pins} >= {"a_feed_out", "b_feed_readback", "b_contact0"}
    assert "a_isolated0, b_isolated0: the board file lists none" in unit_summary(own, REPORT)

    text = changed(text, '# a_isolated0 = ""', 'a_isolated0 = "T16"')
    assert chip_from(tmp_path, text, OPTION_FLAGS).left_out == ["b_isolated0"]
    # Without the option, a cut-off that is wired stays open.
    (feed,) = (c for c in chip_from(tmp_path, text).connections if c.signal == "a_feed_out")
    assert feed.unused


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('a_contact0 = "!', 'a_contact0 = "', "a_contact0: unplugged, this input would read"),
        ('b_feed_readback = "!', 'b_feed_readback = "', "unplugged, this input would read"),
        ("a_feed_out =", "# a_feed_out =", "this design also needs a_feed_out"),
    ],
)
def test_a_board_file_is_refused_for_an_options_pin(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        chip_from(tmp_path, changed(printed_board(HX8K), old, new), OPTION_FLAGS)


@pytest.mark.slow
def test_every_mix_elaborates_with_all_six():
    for design in mixes():
        Fragment.get(assemble(with_options(design), 25e6, 8_000_000), None)
