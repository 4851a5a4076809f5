"""`python -m hdl.build --app light-barrier`, and its netlist at the package's pins."""

import json
import re
from pathlib import Path

import pytest

from hdl import build
from hdl.chip.fitting import find_board
from hdl.chip.node import NodeTop
from hdl.chip.pinout import pin_table
from hdl.support.errors import InputError
from tests.support import chip
from tests.support.builds import ROOT, run_build
from tests.support.light_barrier import procedures
from tests.support.light_barrier.flash_chip import BASE
from tests.support.light_barrier.layout import CRYSTAL_HZ, bench_of, tell
from tests.support.light_barrier.loconet import IDENTIFY, REPLY, sv
from tests.support.pins import switch_balls

NODE = ["--board", "icebreaker", "--app", "light-barrier"]
ICEBREAKER = find_board("icebreaker")

# By the board's pin numbers, and with its inversions.
_BOARD = """
module board (
    input clk, rx, cipo, input [1:0] blocked, output tx, cs_n, sck, copi, hold_n, output [4:0] leds
);
    wire crystal = clk;
    wire [48:0] probe, driven = {{49{{1'b1}}}};
    wire [48:0] level;
    assign {{level[47], level[31], level[34], level[17]}} = {{rx, blocked, cipo}};
    assign {{tx, cs_n, sck, copi}} = {{probe[2], probe[16], probe[15], probe[14]}};
    assign hold_n = probe[13] & probe[12];
    assign leds = {{probe[25], probe[27], probe[26], !probe[11], !probe[37]}};
    {wiring}
    top chip ({ports});
endmodule
"""


@pytest.mark.parametrize(
    "flags",
    [
        *("--channel a", "--demo", "--app-config a.toml", "--end 1", "--link ethernet"),
        *("--redundancy standby", "--commands serial", "--watchdog 1s", "--uart usb"),
        *("--profile fast", "--config a.toml", "--outputs 1", "--period 18ms", "--crc"),
        *("--code-bits 8", "--relay-response 1ms"),
    ],
)
def test_each_flag_of_the_unit_is_refused(flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=f"leave out {flags.split()[0]}$"):
        build.main([*NODE, *flags.split()])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--board ulx3s", "not for the ULX3S.*use --board icebreaker"),
        ("--address 16384", "0 to 16383"),
        ("--address -1", "0 to 16383"),
        ("--app lightbarrier", "did you mean 'light-barrier'"),
        ("--app Light_Barrier --load", "use --flash"),
    ],
)
def test_other_bad_input(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        build.main([*NODE, *flags.split()])
    assert not list(tmp_path.iterdir())


def test_no_pin_is_one_that_closes_a_switch_in_another_build():
    balls = [each.pin.ball for each in NodeTop(ICEBREAKER, 1).connections]
    assert len(set(balls)) == len(balls)
    assert not set(balls) & switch_balls("icebreaker")


def test_the_manual_has_the_builds_pin_table():
    outside = [
        each for each in NodeTop(ICEBREAKER, 1).connections if not each.signal.startswith("flash")
    ]
    assert pin_table(outside) in (ROOT / "docs/applications/light-barrier.md").read_text(
        encoding="utf-8"
    )


async def names_itself(layout):
    await layout.start()
    identity = sv(IDENTIFY | REPLY, 13, [0x42, 0x4C, 1, 2])
    assert await layout.ask(sv(IDENTIFY)) == [identity]


@pytest.mark.slow
def test_the_bitstream_is_clear_of_the_settings_and_its_netlist_works(tmp_path):
    result = run_build(*NODE, "--address", 513, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    out = tmp_path / "build" / "icebreaker-light-barrier"
    report = json.loads((out / "report.json").read_text())
    assert report["app"] == {"name": "light-barrier", "settings": {"address": 513}}
    assert report["fmax_mhz"] >= 12 and "not fail-safe" in result.stdout
    assert re.search(r"loconet_tx +\| PMOD1A\.2 ", result.stdout)
    erased_by_iceprog = -(-Path(report["bitstream"]).stat().st_size // 2**16) * 2**16
    assert 0 < erased_by_iceprog <= BASE

    pins = dict(re.findall(r"set_io (\w+) (\d+)", (out / "safe_output.pcf").read_text()))
    reported = {f"{each['signal']}_0__io": each["fpga_pin"] for each in report["pins"]}
    assert pins == {"clk12_0__io": "35"} | reported
    module = json.loads((out / "safe_output.json").read_text())["modules"]["top"]
    board = _BOARD.format(
        wiring="\n    ".join(chip._wire_pin(module, port, int(pin)) for port, pin in pins.items()),
        ports=", ".join(f".{port}({port})" for port in pins),
    )
    cells = chip._models().replace("board.oscillator", "1'b0")
    bench = bench_of({"cells.v": cells, "top.v": chip._verilog(module), "board.v": board})
    for story in (
        names_itself,
        procedures.reports_the_count,
        procedures.lights_the_leds,
        procedures.keeps_the_bit_time,
        procedures.reports_during_a_write,
        procedures.reads_version_1,
    ):
        tell(bench, CRYSTAL_HZ, story)
