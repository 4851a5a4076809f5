"""A user's board file: what it gives, and what is refused before any tool runs."""

import re

import pytest

from boards.devices import DEVICES
from hdl import build
from hdl.chip.fitting import find_board
from hdl.flow.checks import CheckedSteps
from hdl.support.errors import InputError
from tests.support.board_files import ECP5, HX8K, changed, chip_from, rows

CLOCK = 'clock = { pin = "J3", frequency = "12 MHz" }\n'
WATCHDOG = 'watchdog_clock = { pin = "R9", frequency = "8 MHz" }\n'
ON_A_PLATFORM = 'platform = "icebreaker"\n[pins]\nsref = "pmod_0:1"\n'


def constraints(chip):
    sources = CheckedSteps(chip).sources
    return sources.get("safe_output.pcf") or sources["safe_output.lpf"]


def test_each_signal_gets_the_pin_and_the_polarity_that_it_is_given(tmp_path):
    chip = chip_from(tmp_path, HX8K)
    given = dict(re.findall(r'^(\w+) = "(!?[A-Z]\d)"', HX8K, re.MULTILINE))
    table = {n: "!" * (r["active"] == "low") + r["fpga_pin"] for n, r in rows(chip).items()}
    assert table == given
    placed = dict(re.findall(r"set_io (\w+)_0__io (\w+)", constraints(chip)))
    clocks = {"clock": "J3", "watchdog_clock": "R9"}
    assert placed == clocks | {name: pin.lstrip("!") for name, pin in given.items()}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"B1"', '"a2"', "pins.a_con0: pin A2 is used twice, here and for a_out0; give each"),
        ('"B1"', '"!J3"', "pins.a_con0: pin J3 is used twice, here and for clock"),
        ('"R9"', '"J3"', "watchdog_clock.pin: pin J3 is used twice, here and for clock"),
        ('"B1"', '"A3"', "pins.a_con0: .* package ct256 has no I/O pin 'A3'; check"),
        ('"B1"', '"B01"', "pins.a_con0: .* no I/O pin 'B01'; did you mean .*'B1'"),
        ('"B1"', r'"B1\nset_io x A6"', "pins.a_con0: .* no I/O pin"),
        ('"B1"', '"pmod_0:1"', "pins.a_con0: .* add `platform`"),
        ('"B1"', '""', "pins.a_con0: '' is not a pin; write its name"),
        ('"B1"', "true", "pins.a_con0: True is not a pin"),
        ('"J3"', '"Z1"', "clock.pin: .* no I/O pin 'Z1'"),
        ('"J3"', '"!J3"', 'clock.pin: .* leave out the "!"'),
        ("a_con0 =", "# ", 'pins: this design also needs a_con0; add a line like a_con0 = "PIN"'),
        ("sref =", "# ", "pins: this design also needs sref;"),
        ("a_con0", "a_conn0", "pins: unknown signal 'a_conn0'; did you mean 'a_con0'"),
        ("[pins]", '[pins]\nruning_led = "A6"', "did you mean 'running_led'"),
        ("[pins]", '[pins]\nA-CON0 = "A6"', "pins: a_con0 is given twice"),
        ("[pins]", '[pins]\nusb_rx = "A6"', "also needs usb_tx"),
        ("[pins]", "[pins]\nversion = 1", r"pins: version is no signal; move it above \[pins\]"),
        ('"!B3"', '"B3"', 'pins.a_cmd0: unplugged, this input would read active.*write "!B3"'),
        ('"!A5"', '"A5"', "pins.a_ack: unplugged"),
        ('"!C3"', '"C3"', "pins.b_readback0: unplugged"),
        (WATCHDOG, "", "watchdog_clock is missing, and the iCE40HX8K has no oscillator.*add"),
        (CLOCK, "", "clock is missing; add clock = "),
        (CLOCK, 'clock = "J3"\n', "clock: it needs a pin and a frequency"),
        ('"12 MHz"', '"7.99 MHz"', "clock.frequency: 7.99 MHz .* 8 to 100 MHz"),
        ('"12 MHz"', '"100.1 MHz"', "clock.frequency: 100.1 MHz .* 8 to 100 MHz"),
        ('"12 MHz"', "12", "clock.frequency: 12 has no unit"),
        ('"8 MHz"', '"32.768 kHz"', "watchdog_clock.frequency: .* 100 kHz to 100 MHz"),
        ('"hx8k"', '"hx9k"', "device: nextpnr knows no device 'hx9k'; choose from lp384, .*hx8k"),
        ('"hx8k"', '"25k"', 'device: 25k is no ice40; write family = "ecp5"'),
        ('"ct256"', '"sg48"', "package: the iCE40HX8K has no package 'sg48'; choose from .*ct256"),
        ("package =", "pakage =", "unknown key 'pakage'; did you mean 'package'"),
        ("device =", "# ", "device is missing; add"),
        ("family", "version = 2\nnew = 1\nfamily", "version: 2 is not known.*version = 1"),
        ("family", 'platform = "icestick"\nfamily', "family: `platform` already names the chip"),
        (HX8K, "", "family is missing"),
        (HX8K, ON_A_PLATFORM + "a_out0 = 4", r"pins.a_out0: pin 4 .* for sref \(pmod_0:1\)"),
        (HX8K, ON_A_PLATFORM + "a_out0 = 35", "pins.a_out0: pin 35 .* for the board's clock"),
        (HX8K, ON_A_PLATFORM + 'a_out0 = "pmod_0:5"', "a_out0: .* from pmod_0:1, .*pmod_0:7"),
        (HX8K, ON_A_PLATFORM + 'a_out0 = "pmod_7:1"', r"a_out0: .* from pmod_0:\.\.\., pmod_1"),
        (HX8K, 'platform = "ulx3s"\n[pins]\nsref = "L2"', "pins.sref: .* the board's ESP32"),
        (HX8K, 'platform = "tinyfpga_bz"', "platform: .* did you mean 'tinyfpga_bx'"),
        (HX8K, 'platform = "arty_a7"', "platform: unknown iCE40 or ECP5 board"),
        (HX8K, 'platform = "upduino_v2"', "clock is missing, and upduino_v2 has no crystal"),
    ],
)
def test_a_refusal_names_the_file_the_key_and_the_remedy(old, new, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "card.toml").write_text(changed(HX8K, old, new))
    with pytest.raises(InputError, match=f"^card.toml: .*{message}"):
        build.main(["--board", "card.toml"])
    assert [path.name for path in tmp_path.iterdir()] == ["card.toml"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--board card.toml --outputs 2", "also needs a_out1, a_con1, a_readback1, a_cmd1 and 4"),
        ("--board card.toml --uart usb", "also needs usb_rx, usb_tx"),
        ("--board card.toml --commands serial", "also needs a_host_rx"),
        ("--board card.toml --app light-barrier", "also needs loconet_tx"),
        ("--board card.toml --size 85F", "leave out --size"),
        ("--board card.toml --flash", "programmer of card is not known; leave out --flash"),
        ("--board card.toml --load", "leave out --load"),
        ("--board other.toml", "other.toml: cannot read it"),
        ("--board tinyfpga_bx", "needs a board file.*--print-board"),
        ("--board card.toml --print-board", "not a file"),
        ("--print-board --device hx8k", "--device hx8k --package ct256"),
        ("--print-board --board fomu_pvt", "needs 13 pins, and the connectors of fomu_pvt have 0"),
        ("--print-board --board icebreaker --out x", "leave out --out"),
        ("--device hx8k --package ct256", "need --print-board"),
    ],
)
def test_flags_that_the_file_cannot_meet(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "card.toml").write_text(HX8K)
    with pytest.raises(InputError, match=message):
        build.main(flags.split())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_as_people_type_and_save_it(encoding, tmp_path):
    text = "Version = 1  # für Karte 2\n" + HX8K.replace("12 MHz", "12000kHz")
    for old, new in {
        '"hx8k"': '"iCE40HX8K"',
        '"ct256"': '" CT256"',
        "watchdog_clock = { pin": "Watchdog-Clock = { PIN",
        "[pins]": "[Pins]",
        'a_ack = "!A5"': 'A-ACK\N{NO-BREAK SPACE}= "! a5"',
    }.items():
        text = changed(text, old, new)
    (tmp_path / "saved.TOML").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    saved, clean = find_board(str(tmp_path / "saved.TOML")), chip_from(tmp_path, HX8K).board
    for key in ("pins", "device_options", "crystal_hz", "watchdog_clock"):
        assert getattr(saved, key) == getattr(clean, key)


def test_the_ecp5_pulls_each_input_to_its_inactive_level(tmp_path):
    chip = chip_from(tmp_path, ECP5.replace('"!B2"', '"B2"').replace('"!B3"', '"B3"'))
    pulls = dict(re.findall(r'PORT "(\w+)_0__io".* PULLMODE=(\w+)', constraints(chip)))
    assert pulls == {
        **{"a_readback0": "DOWN", "a_cmd0": "DOWN", "a_ack": "UP"},
        **{"b_readback0": "UP", "b_cmd0": "UP", "b_ack": "UP"},
    }
    table = rows(chip)
    assert (table["a_cmd0"]["active"], table["b_cmd0"]["active"]) == ("high", "low")
    assert [table[f"{side}_readback0"]["external"] for side in "ab"] == ["pull-down", "pull-up"]


def test_an_active_low_switch_needs_a_pull_up_and_gets_a_warning(tmp_path):
    chip = chip_from(tmp_path, changed(HX8K, '"A2"', '"!A2"'))
    assert [rows(chip)[f"{side}_out0"]["external"] for side in "ab"] == ["pull-up", "pull-down"]
    assert [each.signal for each in chip.connections if "no supply" in each.warning] == ["a_out0"]


def test_the_outputs_of_another_design_are_held_inactive_and_its_inputs_left_alone(tmp_path):
    more = 'a_link_tx = "A6"\na_link_rx = "A7"\na_out15 = "!A9"\nb_host_tx = "A10"\n'
    chip = chip_from(tmp_path, HX8K + more, "--channel a")
    held = {pad.signal: pad.value.value for pad, each in chip.pads.items() if each.unused}
    assert held == {"b_out0": 0, "b_con0": 0, "b_alive": 0, "a_out15": 0, "b_host_tx": 1}
    assert rows(chip)["a_out15"]["active"] == "low"
    assert "b_cmd0" not in rows(chip)
    assert "set_io b_out0_0__io C1" in constraints(chip)


def test_a_pin_that_only_pulls_low_gets_a_warning_unless_it_is_for_an_led(tmp_path):
    names = re.findall(r'^(\w+) = "!?[A-Z]\d"', HX8K, re.MULTILINE)
    pins = (2, 3, 4, 6, 39, 9, 10, 11, 12, 13, 18, 19, 20)
    lines = [f'{name} = "!{pin}"' for name, pin in zip(names, pins, strict=True)]
    text = "\n".join(['platform = "icebreaker"', "[pins]", *lines, 'running_led = "!40"'])
    warnings = {each.signal: each.warning for each in chip_from(tmp_path, text).connections}
    assert "no pull-up" in warnings["a_cmd0"] and not warnings["running_led"]
    assert "snap off" in warnings["b_ack"]


def test_the_files_name_reaches_no_tool(tmp_path):
    path = tmp_path / 'a "card"; $(x)\x1b.toml'
    path.write_text(HX8K)
    board = find_board(str(path))
    assert board.name == 'a "card"; $(x)?'
    plain = chip_from(tmp_path, HX8K)
    assert CheckedSteps(type(plain)(plain.design, board)).sources == CheckedSteps(plain).sources


@pytest.mark.parametrize("device", ["up5k", "lp8k", "hx8k", "25k"])
def test_a_divided_clock_is_never_below_8_mhz(device):
    family = DEVICES[device].family
    for hertz in range(8_000_000, 100_000_001, 250_000):
        assert 8e6 <= hertz / family.divider(hertz) <= family.fastest_hz
