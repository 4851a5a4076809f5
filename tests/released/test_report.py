"""A report that release 0.1.0 stored can still be summed up."""

import json
from pathlib import Path

from hdl.report import common_summary, summary
from hdl.target import Target, find_board

from hdl.config import Config


def test_a_stored_report_has_its_summary():
    report = json.loads((Path(__file__).parent / "samples/report.json").read_text())
    fmax = f"Fmax       {report['fmax_mhz']:.1f} MHz, for a clock of 12 MHz"
    assert fmax in common_summary(report)
    lines = summary(Target(find_board("icebreaker"), Config()), report).splitlines()
    assert fmax in lines and not [line for line in lines if line.startswith("Watchdog")]
