"""The files beside the VCD, after their folder has been moved."""

import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from vcdvcd import VCDVCD

from sim.capture import read_capture
from sim.engine.trace import US
from sim.measure import Verdict, judge
from sim.scenario.player import play
from sim.waves import write_waves
from tests.support.scenarios import fast

DESCRIPTION = "<script>alert(1)</script> & more"


@pytest.fixture(scope="module")
def run():
    events = [{"at": "0 ms", "command": [0, 1, 1]}]
    events.append({"at": "12 ms", "fault": "b.switch.stuck-on", "output": 2})
    scenario = fast("30 ms", *events, unit={"outputs": 3})
    return play(replace(scenario, name="my run", description=DESCRIPTION))


@pytest.fixture(scope="module")
def folder(run, tmp_path_factory):
    first = tmp_path_factory.mktemp("waves") / "first"
    write_waves(run, first)
    return first.rename(first.with_name("moved here"))


@pytest.fixture(scope="module")
def dump(folder):
    return VCDVCD(str(folder / "my run.vcd"))


def moments(dump):
    """When the fault came, and when A, which watches B, latched."""
    return [dump[name].tv[-1][0] for name in ("unit.stage.fault", "unit.channel_a.failsafe_a")]


def test_the_save_file_names_what_the_folder_holds(folder, dump):
    text = (folder / "my run.gtkw").read_text()
    shown = re.findall(r"^(unit\.[\w.]+)", text, re.MULTILINE)
    assert len(shown) > 20 and set(shown) <= set(dump.signals)
    assert '[dumpfile] "my run.vcd"' in text
    assert re.search(r"^\*\S+ \d+ \d+ {} {} -1".format(*moments(dump)), text, re.MULTILINE)
    files = re.findall(r"^\^\d (.*)", text, re.MULTILINE)
    names = "".join((folder / name).read_text() for name in files)
    assert "4 latched\n" in names and "5 stuck-on-or-sensor\n" in names


def test_the_command_file_formats_the_right_rows(folder, dump):
    commands = [line.split() for line in (folder / "my run.sucl").read_text().splitlines()]
    rows = [words[1] for words in commands if words[0] in ("divider_add", "variable_add")]
    assert {row for row in rows if "." in row} <= set(dump.signals)
    focused = [words[1] for words in commands if words[0] == "item_focus"]
    formats = [words[1] for words in commands if words[0] == "item_set_format"]
    assert len(formats) == 4
    for (high, low), kind in zip(focused, formats, strict=True):
        assert rows[16 * (ord(high) - ord("a")) + ord(low) - ord("a")][:-2].endswith(f".{kind}")
        assert (folder / ".surfer" / "mappings" / f"{kind}.map").exists()
    for name, time in zip(("fault", "trip"), moments(dump), strict=True):
        assert ["marker_set", name, str(time)] in commands


def test_the_picture_shows_the_faulty_output_and_keeps_the_description_as_text(folder, dump):
    picture = ElementTree.parse(folder / "my run.svg")
    words = [element.text for element in picture.iterfind("{*}text")]
    fault, latch = moments(dump)
    assert f"my run: {DESCRIPTION}" in words
    assert {"switch_b[2]", "con_a[2]", f"{(latch - fault) / 1e6:.2f} ms to the latch"} <= set(words)
    assert "(1) B's dark pulse before the fault: A reads silence" in words
    assert "(2) B's dark pulse with the fault: A reads its code back" in words


def test_the_session_is_a_capture_that_passes(run, folder):
    report = judge(read_capture(folder / "my run.sr"), run.scenario.config)
    assert report.verdict is Verdict.PASS
    assert report.fault_to_latch_ns == pytest.approx(run.report.fault_to_latch_ns, abs=US)


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
def test_sigrok_reads_the_whole_session(run, folder, tmp_path):
    exported = tmp_path / "exported.vcd"
    command = ["sigrok-cli", "-i", folder / "my run.sr", "-O", "vcd", "-o", exported]
    subprocess.run(command, check=True)
    report = judge(read_capture(exported), run.scenario.config)
    assert report.verdict is Verdict.PASS
    assert report.end_ns == pytest.approx(run.end, abs=US)
    assert report.fault_to_latch_ns == pytest.approx(run.report.fault_to_latch_ns, abs=US)


@pytest.mark.slow
@pytest.mark.skipif(
    not (shutil.which("gtkwave") and shutil.which("xvfb-run")), reason="needs gtkwave and xvfb-run"
)
def test_gtkwave_opens_it_from_another_folder(folder, dump, tmp_path):
    script = tmp_path / "look.tcl"
    script.write_text(
        "puts [gtkwave::getDisplayedSignals]\n"
        "puts [gtkwave::getTraceValueAtMarkerFromName {unit.channel_a.cause_a[3:0]}]\n"
        "puts [gtkwave::getNamedMarker C]\n"
        "gtkwave::/File/Quit\n"
    )
    command = ["xvfb-run", "-a", "gtkwave", "-S", script, folder / "my run.gtkw"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120).stdout
    assert "readback_a[2:0]" in said
    assert "stuck-on-or" in said
    assert str(moments(dump)[1]) in said
