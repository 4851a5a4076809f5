"""`python -m hdl.build --app crossing`."""

import json
from pathlib import Path

import pytest

from tests.support.builds import run_build

LARGEST = """\
tracks = 2
timings = "uk"
rise_time = "30 s"
descent_time = "10 s"
departure_time = "3600 s"
alarm_time = "3600 s"
"""


def test_too_little_warning_builds_nothing(tmp_path):
    (tmp_path / "short.toml").write_text('approach = "600 m"')
    flags = ("--board", "ulx3s", "--app", "crossing", "--app-config", "short.toml")
    result = run_build(*flags, cwd=tmp_path)
    assert result.returncode == 2
    assert "short.toml: approach: 600 m at 120 km/h gives 17.3 s of warning" in result.stderr
    assert not (tmp_path / "build").exists()


@pytest.mark.slow
def test_the_largest_crossing_fits_the_smallest_ulx3s(tmp_path):
    (tmp_path / "largest.toml").write_text(LARGEST)
    flags = ("--board", "ulx3s", "--app", "crossing", "--app-config", "largest.toml")
    result = run_build(*flags, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "0 road_open, 1 barriers_up, 2 no_alarm, 3 no_red" in result.stdout
    assert "track2_point4_fault" in result.stdout
    (path,) = tmp_path.glob("build/*/report.json")
    report = json.loads(path.read_text())
    assert Path(report["bitstream"]).stat().st_size
    assert report["cells"] <= 12_000 and report["fmax_mhz"] >= report["clock_mhz"]
