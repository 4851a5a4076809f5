"""`--print-board`: what it prints is a board file for that design."""

import pytest

from boards.devices import DEVICES
from boards.platforms import known_platforms
from hdl.chip.fitting import find_board, fit
from hdl.support.errors import InputError
from tests.support.board_files import chip_from, design_of, printed_board, rows

TOO_FEW_PINS = {"fomu_hacker", "fomu_pvt", "icesugar_nano", "nandland_go"}


@pytest.mark.parametrize(
    ("board", "flags"),
    [
        ("icebreaker", "--outputs 2"),
        ("icebreaker", "--demo"),
        ("ulx3s", "--channel b --link ethernet --commands serial --redundancy standby"),
        ("ulx3s", "--app crossing"),
    ],
)
def test_for_one_of_our_boards_it_has_the_pins_of_that_board(board, flags, tmp_path):
    own = chip_from(tmp_path, printed_board(f"--board {board} {flags}"), flags)
    ours = fit(design_of(flags), find_board(board))
    tables = [{n: (r["fpga_pin"], r["active"]) for n, r in rows(c).items()} for c in (own, ours)]
    assert tables[0] == tables[1]
    assert own.board.programmer == ours.board.programmer


@pytest.mark.parametrize(
    "flags",
    [
        "--outputs 16",
        "--channel b --link ethernet",
        "--link ethernet --commands serial --uart usb",
        "--redundancy parallel --outputs 3 --uart own",
        "--channel a --app axle-counter --redundancy standby",
        "--demo --redundancy standby --link ethernet",
        "--demo --commands serial",
    ],
)
def test_for_a_chip_it_has_all_that_the_design_needs_and_no_more(flags, tmp_path):
    text = printed_board(f"--device hx8k --package ct256 {flags}")
    chip = chip_from(tmp_path, text, flags)
    assert {*rows(chip)} == {*chip.board.pins}
    assert not any(each.warning for each in chip.connections)


@pytest.mark.parametrize("name", known_platforms())
def test_every_board_of_amaranth_boards_loads(name, tmp_path):
    if name in TOO_FEW_PINS:
        with pytest.raises(InputError, match="the design needs"):
            printed_board(f"--board {name}")
        clock = 'watchdog_clock = { pin = "pmod_0:1", frequency = "1 MHz" }' * ("fomu" not in name)
        (tmp_path / "card.toml").write_text(f'platform = "{name}"\n{clock}\n[pins]')
        board = find_board(str(tmp_path / "card.toml"))
    else:
        board = chip_from(tmp_path, printed_board(f"--board {name}")).board
    assert board.platform.device == known_platforms()[name].description.device


@pytest.mark.parametrize("device", DEVICES)
def test_every_device_loads(device, tmp_path):
    package = max(DEVICES[device].packages.items(), key=lambda each: len(each[1]))[0]
    chip = chip_from(tmp_path, printed_board(f"--device {device} --package {package}"))
    assert chip.board.device_options == (f"--{device}", "--package", package)
