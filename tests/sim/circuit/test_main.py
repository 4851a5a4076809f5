import csv
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from hdl.support.errors import InputError
from sim.circuit import reports
from sim.circuit.__main__ import main
from sim.circuit.ngspice import transient
from sim.circuit.units import parse_capacitance, show_farads
from sim.rig.relays import find_relay


def test_a_healthy_load_passes_and_leaves_its_files(ngspice, tmp_path, capsys):
    out = tmp_path / "a folder"
    assert main(["--profile", "fast", "--relay", "sr4", "--out", str(out)]) == 0
    text = capsys.readouterr().out
    assert "TE SR4" in text
    assert "the gateware keeps running" in text
    assert text.count("| pass") == 6
    assert text.startswith((out / "report.txt").read_text())
    for picture in ("pulses", "pump", "schematic"):
        ElementTree.parse(out / f"{picture}.svg")
    assert "4.7 kΩ" in (out / "parts.csv").read_text(encoding="utf-8-sig")
    assert "Q123" in (out / "stage.net").read_text(encoding="utf-8")
    assert "DMP10H400SE-13" in (out / "bom.csv").read_text(encoding="utf-8-sig")
    assert transient((out / "bench.cir").read_text())["coil_p"].max() > 23


@pytest.mark.slow
def test_a_long_cable_fails_and_is_told_the_timing_that_mends_it(ngspice, tmp_path, capsys):
    flags = ["--profile", "fast", "--cable", "100nF", "--out", str(tmp_path)]
    assert main(flags) == 1
    text = capsys.readouterr().out
    assert re.search(r"sense delay .* FAIL", text)
    assert "the gateware latches" in text
    assert main(flags + re.search("again with: (.*)", text)[1].split()) == 0


@pytest.mark.slow
def test_pulses_in_a_row_fail_at_a_low_supply_and_are_told_a_shorter_one(ngspice, tmp_path, capsys):
    flags = ["--cutoff", "--retest", "--contact-time", "20ms", "--out", str(tmp_path)]
    assert main(flags) == 1
    text = capsys.readouterr().out
    assert re.findall(r"\| (\w[^|]*?) +\|.* FAIL", text) == [
        "coil, 4 dark pulses in a row",
        "contact follows in",
    ]
    assert main(flags + re.search("again with: (.*)", text)[1].split()) == 0
    assert "Q123" in (tmp_path / "stage.cir").read_text()
    ElementTree.parse(tmp_path / "trains.svg")


def test_without_ngspice_it_says_how_to_get_it(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "sim.circuit", "--out", tmp_path / "out"],
        cwd=Path(__file__).parents[3],
        env={"PATH": str(tmp_path), "MPLCONFIGDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert "apt install ngspice" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--relay", "G7S"], "--relay: unknown relay 'G7S'; did you mean 'G7SA'"),
        (["--cable", "100"], "--cable: 100 has no unit"),
        (["--cable", "100 m"], "--cable: '100 m' is not a capacitance"),
        (["--cable=-1nF"], "is negative"),
        (["--screen", "1,5nF"], "--screen: .* has a comma"),
        (["--cable", "47uF"], "above the limit of 10 uF"),
        (["--sweep", "--relay", "MY"], "takes neither"),
        (["--sweep", "--faults"], "not allowed with"),
        (["--induced", "5"], "--induced: 5 has no unit"),
        (["--induced", "5mA"], "--induced: '5mA' is not a voltage"),
        (["--longitudinal=-5V"], "is negative"),
        (["--longitudinal", "650V"], "above the limit of 500 V"),
        (["--induced", "5V", "--mains", "16,7Hz"], "--mains: .* has a comma"),
        (["--induced", "5V", "--mains", "0Hz"], "not from 10 to 100 Hz"),
        (["--mains", "50Hz"], "--mains is the frequency of --induced"),
        (["--coupling", ""], "--coupling: '' is not a capacitance"),
        (["--coupling", "1nF", "--faults"], "--coupling is for .* leave out --faults"),
        (["--induced", "0V", "--sweep"], "--induced is for .* leave out --sweep"),
    ],
)
def test_bad_input_is_refused(flags, message):
    with pytest.raises(InputError, match=message):
        main(flags)


@pytest.mark.parametrize("text", ["100nF", "100 nf", "0.1 µF", "0.1uF", "100n", "1e5pF"])
def test_a_capacitance_is_read_as_people_write_it(text):
    assert show_farads(parse_capacitance(text, "--cable")) == "100 nF"


@pytest.mark.slow
def test_the_failures_are_tabled_and_written_in_full(ngspice, tmp_path, capsys, monkeypatch):
    two = [each for each in reports.every_failure() if each.ref == "D3"]
    monkeypatch.setattr(reports, "every_failure", lambda _: two)
    assert main(["--profile", "fast", "--faults", "--out", str(tmp_path)]) == 0
    assert "Of 2 failures, 0 energise the relay, 1 are detected" in capsys.readouterr().out
    opened, shorted = csv.DictReader((tmp_path / "faults.csv").read_text().splitlines())
    assert (opened["overloads"], opened["cause_while_on"]) == ("Q103 Q203", "")
    assert (shorted["picks_up"], shorted["cause_while_on"]) == ("no", "STUCK_OFF_OR_READBACK")


@pytest.mark.slow
def test_the_sweep_is_written_too(ngspice, tmp_path, monkeypatch):
    monkeypatch.setattr("sim.circuit.sweep.RELAYS", {"MY": find_relay("MY")})
    assert main(["--profile", "fast", "--outputs", "3", "--sweep", "--out", str(tmp_path)]) == 0
    (row,) = csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines())
    assert row["relay"] == "MY"
    assert 1e-9 < parse_capacitance(row["cable"], "cable") < 100e-9
