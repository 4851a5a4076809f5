"""Files as the real sigrok-cli writes them, converted from raw samples."""

import shutil
import subprocess

import pytest

from hdl.config import PROFILES
from hdl.support.errors import InputError
from sim.measure import Verdict, judge
from tests.support.capture.files import edges, expected_edges, samples
from tests.support.measure.model import ALWAYS, unit

pytestmark = pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")

FAST = PROFILES["fast"]
MAP = "sref=D0,out_a=D1,out_b=D2"


def sigrok(folder, rate, output, session=True):
    step = 0.125 if rate > 10**6 else 10**6 / rate
    levels = list(samples(unit(3, ALWAYS, config=FAST), step))
    count = round(len(levels) * step * rate / 10**6)
    picked = (levels[index * len(levels) // count] for index in range(count))
    (folder / "raw").write_bytes(bytes(s | a << 1 | b << 2 for s, a, b in picked))
    source = ["-I", f"binary:numchannels=3:samplerate={rate}", "-i", "raw"]
    if session:
        subprocess.run(["sigrok-cli", *source, "-o", "saved.sr"], cwd=folder, check=True)
        source = ["-i", "saved.sr"]
    if output == "sr":
        return (folder / "saved.sr").read_bytes()
    command = ["sigrok-cli", *source, "-O", output]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout


@pytest.mark.parametrize("session", [True, False])
@pytest.mark.parametrize(
    "output",
    ["vcd", "csv", "csv:label=channel", "csv:label=off", "csv:time=true", "csv:time=true:label=off",
     "csv:time=true:label=channel", "csv:value=;"],
)  # fmt: skip
def test_every_export_passes_with_the_true_figures(tmp_path, read, output, session):
    report = judge(read(sigrok(tmp_path, 10**6, output, session), MAP), FAST)
    assert report.verdict is Verdict.PASS
    assert (report["period"].most, report["width_b"].most) == (5_200_000, 60_000)


@pytest.mark.parametrize("output", ["vcd", "sr", "csv:time=true:dedup=true:label=channel"])
def test_24_mhz_is_read_true_although_sigrok_counts_41_ns_a_sample(tmp_path, read, output):
    report = judge(read(sigrok(tmp_path, 24 * 10**6, output), MAP), FAST)
    assert report["period"].most == pytest.approx(5_200_000, abs=50)


@pytest.mark.parametrize("output", ["vcd", "sr", "csv", "csv:time=true:dedup=true"])
def test_200_khz_is_too_coarse(tmp_path, read, output):
    assert judge(read(sigrok(tmp_path, 200_000, output), MAP), FAST).verdict is Verdict.UNFIT


def test_an_export_that_lost_its_times_is_refused(tmp_path, read):
    with pytest.raises(InputError, match="never advance"):
        read(sigrok(tmp_path, 10**6, "csv:time=true:dedup=true", session=False), MAP)


def test_an_export_saved_again_by_a_spreadsheet(tmp_path, read):
    lines = sigrok(tmp_path, 10**6, "csv").decode().splitlines()
    rows = [[f'"{cell}"' if ";" in cell else cell for cell in line.split(",")] for line in lines]
    text = "".join(";".join([*row, "", ""][:3]) + "\r\n" for row in rows)
    assert judge(read(text.encode("utf-16"), MAP), FAST).verdict is Verdict.PASS


def test_a_session_of_three_bytes_a_sample_with_most_probes_disabled(tmp_path, read):
    words = (s << 1 | a << 9 | b << 17 | 0x50505 for s, a, b in samples())
    (tmp_path / "raw").write_bytes(b"".join(word.to_bytes(3, "little") for word in words))
    source = ["-I", "binary:numchannels=20:samplerate=1000000", "-i", "raw", "-C", "1,9,17"]
    subprocess.run(["sigrok-cli", *source, "-o", "saved.sr"], cwd=tmp_path, check=True)
    recording = read((tmp_path / "saved.sr").read_bytes(), "sref=1,out_a=9,out_b=17")
    assert edges(recording) == expected_edges()


def test_a_session_with_an_analogue_channel_in_several_chunks(tmp_path, read):
    demo = ["sigrok-cli", "-d", "demo", "--samples", "9000", "-C", "D1,D2,A0", "-o", "demo.sr"]
    subprocess.run(demo, cwd=tmp_path, check=True)
    session = read((tmp_path / "demo.sr").read_bytes(), "sref=A0,out_a=D1,out_b=D2")
    # The demonstration's square wave is 10 V either way, and lasts ten samples of 5 us.
    assert list(session.traces["sref", 0].edges) == list(range(25_000, 45_000_000, 25_000))
