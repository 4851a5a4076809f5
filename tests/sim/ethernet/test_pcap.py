"""`python -m sim.run --link ethernet`, and its capture as tshark reads it."""

import shutil
import subprocess
from itertools import pairwise

import pytest

from tests.support.runs import MS, US, Dump, sim_run

A, B = "02:53:4f:00:01:0a", "02:53:4f:00:01:0b"
FIELDS = "frame.time_epoch eth.src eth.dst eth.type eth.fcs.status frame.len data.data"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with spaces ")
    result = sim_run("stuck-on", "--profile", "fast", "--link", "ethernet", "--out", folder)
    assert result.returncode == 0, result.stdout + result.stderr
    assert str(folder / "stuck-on.pcap") in result.stdout
    return folder


def test_a_scenario_passes_over_ethernet_with_100_us_of_delay(out):
    dump = Dump(out / "stuck-on.vcd")
    first, second = sorted(dump.edges(f"failsafe_{side}", 1)[0] for side in "ab")
    assert 100 * US < second - first < 1 * MS


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_reads_every_packet_with_a_good_fcs_at_the_waveforms_time(out):
    command = ["tshark", "-n", "-r", out / "stuck-on.pcap", "-o", "eth.check_fcs:TRUE"]
    command += ["-T", "fields", *(word for field in FIELDS.split() for word in ("-e", field))]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = [line.split("\t") for line in text.splitlines()]
    assert {tuple(row[1:6]) for row in rows} == {
        (A, B, "0x88b5", "1", "64"),
        (B, A, "0x88b5", "1", "64"),
    }

    dump = Dump(out / "stuck-on.vcd")
    from_a = [(float(row[0]) * 1e9, bytes.fromhex(row[6])) for row in rows if row[1] == A]
    times = [0, *(time for time, _ in from_a), dump.end]
    assert max(later - earlier for earlier, later in pairwise(times)) < 450 * US
    said_latched = next(time for time, payload in from_a if payload[7] & 7 == 4)
    assert 0 < said_latched - dump.edges("failsafe_a", 1)[0] < 450 * US


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--network-delay 1ms", "needs --link ethernet"),
        ("--link ethernet --network-delay 100", "has no unit"),
        ("--link ethernet --network-delay 2s", "more than 1 s"),
        ("--link ethernet --all-signals", "is not for --link ethernet"),
    ],
)
def test_bad_flags_are_refused(flags, message, tmp_path):
    result = sim_run("stuck-on", *flags.split(), folder=tmp_path)
    assert result.returncode == 2 and message in result.stderr
    assert not list(tmp_path.iterdir())
