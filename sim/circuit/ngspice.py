"""Running ngspice on a deck, and reading its waveforms."""

import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdl.support.errors import CheckError, InputError

MISSING = "ngspice is missing; install it with: apt install ngspice, or brew install ngspice"

Samples = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Waves:
    """`waves["coil_p"]` is a node's voltage at each of `time`. Currents are named `i(vcoil)`."""

    time: Samples
    vectors: dict[str, Samples]

    def __getitem__(self, name: str) -> Samples:
        return self.vectors[name]

    def in_stage(self, net: str) -> Samples:
        """The voltage of one of the stage's own nets, which may also be a port."""
        return self[f"xstage.{net}" if f"xstage.{net}" in self.vectors else net]

    def between(self, start: float, end: float = np.inf) -> "Waves":
        kept = slice(*np.searchsorted(self.time, (start, end)))
        return Waves(self.time[kept], {name: each[kept] for name, each in self.vectors.items()})

    def falls_to(self, name: str, level: float) -> float:
        """The time at which it first does. Infinite if it never does."""
        below = np.flatnonzero(self[name] <= level)
        if not len(below):
            return np.inf
        pair = [below[0], below[0] - 1]
        return float(np.interp(level, self[name][pair], self.time[pair]))

    def until_last(self, wrong: Flags, start: float, end: float) -> float:
        """How long after `start` it stops being `wrong`. Infinite if it has not by `end`."""
        times = self.time[wrong & (self.time >= start) & (self.time <= end)]
        if not len(times):
            return 0.0
        following = self.time[self.time > times[-1]]
        return float(following[0] - start) if len(following) and following[0] <= end else np.inf


def find_ngspice() -> str:
    if found := shutil.which("ngspice"):
        return found
    raise InputError(MISSING)


def transient(deck: str) -> Waves:
    """Run the deck's `.tran`. A run that stops early is an error, never a short result."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "bench.cir").write_text(deck, encoding="utf-8")
        done = subprocess.run(
            [find_ngspice(), "--no-spiceinit", "-b", "-r", "bench.raw", "bench.cir"],
            cwd=folder,
            env=os.environ | {"SPICE_ASCIIRAWFILE": "0"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        # Its last resort for a steady state, the "transient op", passes off 10 us as for ever.
        gave_up = "aborted" in done.stdout or "Transient op" in done.stdout
        if done.returncode or gave_up or not (folder / "bench.raw").exists():
            raise CheckError(f"ngspice did not finish:\n{done.stdout[-1500:]}")
        return _parse((folder / "bench.raw").read_bytes())


def _parse(raw: bytes) -> Waves:
    heading, _, body = raw.partition(b"Binary:\n")
    listed = heading.decode(errors="replace").rpartition("\nVariables:")[2].strip().splitlines()
    names = [line.split()[1] for line in listed]
    names = [name[2:-1] if name.startswith("v(") else name for name in names]
    columns = np.frombuffer(body, np.float64).reshape(-1, len(names)).T
    return Waves(columns[0], dict(zip(names[1:], columns[1:], strict=True)))
