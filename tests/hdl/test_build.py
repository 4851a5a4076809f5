"""`python -m hdl.build`, as a user meets it."""

import hashlib
import json
import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from hdl import build
from hdl.chip.fitting import find_board
from hdl.chip.top import Chip
from hdl.config import Config
from hdl.design import Design
from hdl.flow.bitstream import build_chip
from hdl.flow.checks import CheckedSteps
from hdl.flow.steps import design_hash
from hdl.support.errors import CheckError, InputError
from tests.support.builds import ROOT, USERS_FILE, default_build, run_build
from tests.support.pins import on_board

ICE40_SYNC_WORD = bytes.fromhex("7eaa997e")
ECP5_IDCODES = {"12F": "21111043", "25F": "41111043", "45F": "41112043", "85F": "41113043"}


@pytest.fixture
def built(tmp_path_factory):
    return default_build(tmp_path_factory)


def test_the_folder_holds_the_bitstream_and_the_logs(built):
    bitstream = Path(built.report["bitstream"])
    assert bitstream.parent == built.out
    assert ICE40_SYNC_WORD in bitstream.read_bytes()[:64]
    assert hashlib.sha256(bitstream.read_bytes()).hexdigest() == built.report["bitstream_sha256"]
    assert "End of script" in (built.out / "yosys.log").read_text()
    assert (built.out / USERS_FILE).read_text() == "mine"
    assert not [path for path in built.out.iterdir() if path.is_dir()]


def test_the_report_agrees_with_the_tools_logs(built):
    report, placement = built.report, (built.out / "nextpnr.log").read_text()
    synthesis = (built.out / "yosys.log").read_text().rpartition("Printing statistics")[2]
    assert report["cells"] == int(re.search(r"ICESTORM_LC: +(\d+)/", placement)[1])
    assert report["fmax_mhz"] == float(re.findall(r"([\d.]+) MHz \(PASS at 12.00", placement)[-1])
    assert report["flip_flops"] == sum(map(int, re.findall(r"(\d+) +SB_DFF", synthesis)))
    assert f"Yosys {report['tools']['yosys']}" in synthesis
    assert report["configuration"]["period"] == "18 ms"
    assert (report["latch_ms"], report["relay_open_ms"]) == (54, 55)


def test_the_default_build_is_small_and_fast_enough(built):
    assert built.report["cells"] <= 3000
    assert built.report["fmax_mhz"] >= 24


def test_it_shows_progress_and_then_what_the_user_needs(built):
    assert "Placing and routing" in built.stderr
    for wanted in (built.report["bitstream"], f"{built.report['cells']} of 5280", "54 ms", "55 ms"):
        assert wanted in built.stdout
    assert re.search(r"Fmax +\d+\.\d MHz", built.stdout)
    assert re.search(r"a_out0 +\| PMOD1A\.1 +\| 4 ", built.stdout)


def test_the_pin_table_is_what_was_placed(built):
    constraints = (built.out / "safe_output.pcf").read_text()
    placed = dict(re.findall(r"set_io (\w+)_0__io (\d+)", constraints))
    assert placed == {"clk12": "35"} | {p["signal"]: p["fpga_pin"] for p in built.report["pins"]}


def test_the_hash_follows_the_design_and_the_tools_and_not_the_machine(built):
    tools, board = built.report["tools"], find_board("icebreaker")
    flow = CheckedSteps(Chip(Design(Config()), board))
    assert design_hash(flow, tools) == built.report["hash"]
    assert design_hash(flow, tools | {"yosys": "0.1"}) != built.report["hash"]
    assert (
        design_hash(CheckedSteps(Chip(Design(Config(strikes=2)), board)), tools)
        != built.report["hash"]
    )
    for text in (*flow.sources.values(), (built.out / "safe_output.json").read_text()):
        assert str(ROOT) not in text and sys.prefix not in text


def test_a_normal_build_has_none_of_the_demo(built):
    assert "top.demo" not in (built.out / "safe_output.il").read_text()
    demo = CheckedSteps(on_board("icebreaker", demo=True))
    assert "top.demo" in demo.sources["safe_output.il"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--board"),
        ("--board icebraker", "did you mean 'icebreaker'"),
        ("--board ulx3s --size 44F", "12F, 25F, 45F, 85F"),
        ("--board icebreaker --size 85F", "UP5K"),
        ("--board icebreaker --outputs 3", "room for 2 .*--board ulx3s"),
        ("--board ulx3s --outputs 8", "room for 5 .*--channel a and b"),
        ("--board ulx3s --outputs 16 --channel a", "most on any board is 10.*hdl.export"),
        ("--board icebreaker --period 18", "no unit"),
        ("--board icebreaker --channel c", "--channel"),
        ("--board icebreaker --demo --channel a", "both channels"),
        ("--board icebreaker --demo --outputs 2", "one output"),
        ("--board icebreaker --commands usb", "--commands"),
        ("--board icebreaker --watchdog 100ms", "needs --commands serial"),
        ("--board icebreaker --commands serial --watchdog 100", "no unit"),
        ("--board icebreaker --commands serial --watchdog 5ms", "50 ms to 10 s"),
        ("--board icebreaker --commands serial --watchdog 99.5ms", "whole number"),
        ("--board icebreaker --address 256", "0 to 255"),
        ("--board icebreaker --load", "use --flash"),
        ("--board ulx3s --load --flash", "not allowed with"),
        ("--board icebreaker --flash", "iceprog is missing.*fpga-icestorm"),
        ("--board ulx3s --load", "openFPGALoader is missing.*apt install"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    for variable in ("ICEPROG", "OPENFPGALOADER"):
        monkeypatch.delenv(variable, raising=False)
    with pytest.raises(InputError, match=message):
        build.main(flags.split())
    assert not list(tmp_path.iterdir())


def test_an_out_that_is_a_file_gives_one_message_and_status_2(tmp_path):
    (tmp_path / "taken").write_text("mine")
    result = run_build("--board", "icebreaker", "--out", "taken", cwd=tmp_path)
    assert result.returncode == 2
    assert re.fullmatch(r"error: .*taken: .*not a folder\n", result.stderr.splitlines(True)[-1])
    assert (tmp_path / "taken").read_text() == "mine"


@pytest.fixture
def earlier_build(tmp_path):
    for name in (
        "safe_output.bin",
        "safe_output.bit",
        "safe_output.lpf",
        "report.json",
        USERS_FILE,
    ):
        (tmp_path / name).write_text("earlier")
    return tmp_path


@pytest.mark.parametrize(
    ("yosys", "message"), [("false", "yosys stopped: status 1"), ("true", "yosys wrote no netlist")]
)
def test_a_tool_that_fails_leaves_no_earlier_result(earlier_build, monkeypatch, yosys, message):
    monkeypatch.setenv("YOSYS", yosys)
    monkeypatch.setenv("NEXTPNR_ICE40", "true")
    with pytest.raises(CheckError, match=message):
        build.main(["--board", "icebreaker", "--out", str(earlier_build)])
    assert [file.name for file in earlier_build.iterdir() if file.read_text() == "earlier"] == [
        USERS_FILE
    ]


def test_a_missing_tool_costs_no_earlier_build(earlier_build, monkeypatch):
    monkeypatch.setenv("ICEPACK", "no-such-packer")
    with pytest.raises(InputError, match="ICEPACK"):
        build.main(["--board", "icebreaker", "--out", str(earlier_build)])
    assert (earlier_build / "safe_output.bin").read_text() == "earlier"


@pytest.mark.slow
def test_missed_timing_fails_the_build_and_leaves_no_bitstream(built, earlier_build, monkeypatch):
    board = find_board("icebreaker")

    class Overclocked(board.platform):
        def toolchain_prepare(self, *args, **options):
            plan = super().toolchain_prepare(*args, **options)
            plan.files["top.pcf"] = plan.files["top.pcf"].replace(" 12.0", " 200.0")
            return plan

    def reuse_netlist(flow, folder, tools):
        shutil.copy(built.out / "safe_output.json", folder)
        (folder / "safe_output.pcf").write_text(flow.sources["safe_output.pcf"])

    monkeypatch.setattr(CheckedSteps, "synthesise", reuse_netlist)
    with pytest.raises(CheckError, match=r"FAIL at 200.00 MHz.*the logs are in"):
        build_chip(Chip(Design(), replace(board, platform=Overclocked)), earlier_build)
    left = {path.name for path in earlier_build.iterdir()}
    assert left == {USERS_FILE, "nextpnr.log", "safe_output.json", "safe_output.pcf"}


@pytest.mark.slow
def test_the_same_inputs_give_the_same_bitstream_from_another_checkout(built, tmp_path):
    for package in ("boards", "hdl"):
        shutil.copytree(ROOT / package, tmp_path / package)
    result = run_build("--board", "icebreaker", cwd=tmp_path, PYTHONHASHSEED="7")
    assert result.returncode == 0, result.stderr
    out = tmp_path / "build" / "icebreaker"
    assert (out / "safe_output.bin").read_bytes() == (built.out / "safe_output.bin").read_bytes()
    assert json.loads((out / "report.json").read_text())["hash"] == built.report["hash"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--board icebreaker --outputs 2 --profile fast",
        "--board icebreaker --channel a",
        "--board icebreaker --channel b --outputs 4",
        "--board icebreaker --demo",
        "--board icebreaker --commands serial --outputs 2",
        "--board icebreaker --commands serial --demo",
        "--board ulx3s --commands serial --channel a --address 9 --watchdog 1s",
        "--board ulx3s",
        "--board ulx3s --channel b",
        "--board ulx3s --size 25F --outputs 5",
        "--board ulx3s --size 45F --demo",
        "--board ulx3s --size 85F --channel a --outputs 10",
    ],
)
def test_every_kind_of_build(flags, tmp_path):
    result = run_build(*flags.split(), cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    (path,) = tmp_path.glob("build/*/report.json")
    report = json.loads(path.read_text())
    assert report["channels"] == (re.findall(r"--channel (.)", flags) or ["a", "b"])
    assert report["fmax_mhz"] >= report["clock_mhz"]
    (size,) = re.findall(r"--size (\w+)", flags) or ["12F"]
    mark = bytes.fromhex(ECP5_IDCODES[size]) if "ulx3s" in flags else ICE40_SYNC_WORD
    assert mark in Path(report["bitstream"]).read_bytes()[:256]
