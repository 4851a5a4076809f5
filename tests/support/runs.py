"""Running `sim.run`, and reading its waveforms back."""

import functools
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

from vcdvcd import VCDVCD

ROOT = Path(__file__).parents[2]
US, MS = 10**3, 10**6


def python(*arguments, folder=ROOT):
    """Run Python in `folder`, on this checkout."""
    program = f"import runpy, sys; sys.path[0] = {str(ROOT)!r}; {arguments[0]}"
    command = [sys.executable, "-c", program, *map(str, arguments[1:])]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert "Traceback" not in result.stderr
    return result


def module(name, *arguments, folder=ROOT, first=""):
    program = f"{first}runpy.run_module({name!r}, run_name='__main__')"
    return python(program, *arguments, folder=folder)


sim_run = functools.partial(module, "sim.run")


class Dump:
    """A VCD as vcdvcd reads it, with signals by their last name."""

    def __init__(self, path):
        self.path, vcd = path, VCDVCD(str(path))
        assert (vcd.timescale["magnitude"], vcd.timescale["unit"]) == (1, "ns")
        self.end = vcd.endtime
        self.waves = {
            name.split(".")[-1]: [(time, int(value, 2)) for time, value in vcd[name].tv]
            for name in vcd.signals
        }
        assert len(self.waves) == len(vcd.signals), "two signals share a name"

    def edges(self, name, level, since=0):
        changes = self.waves[name][1:]
        return [time for time, value in changes if value == level and time >= since]

    def pulses(self, name, level, since):
        return [
            (start, end - start)
            for (start, value), (end, _) in pairwise(self.waves[name])
            if value == level and start >= since
        ]


WITHOUT_COCOTB = "sys.modules['cocotb'] = None; "
