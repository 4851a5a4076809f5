"""What has been observed so far, a line for each injection, so that any interruption loses little.

A journal's name is a hash of all that its observations depend on. Another configuration, another
gateware or another rig therefore reads another journal.
"""

import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path

import sim
from sim.campaign.observation import Observation
from sim.engine.cache import gateware_digest
from sim.rig.setup import Setup

_THE_RIG = (
    *("engine/*.*", "rig/**/*.py", "rig/**/*.sv"),
    *(
        f"campaign/{name}.py"
        for name in ("expectations", "observation", "plan", "shorts", "workers")
    ),
    "measure/limits.py",
)


def simulator_name() -> str:
    return (os.environ.get("SIM") or "verilator").strip().casefold()


def as_line(name: str, seen: Observation) -> str:
    return json.dumps([name, asdict(seen)]) + "\n"


class Journal:
    def __init__(self, folder: Path, setup: Setup) -> None:
        digest = hashlib.sha256(repr((gateware_digest(), setup, simulator_name())).encode())
        for pattern in _THE_RIG:
            for source in sorted(Path(sim.__path__[0]).glob(pattern)):
                digest.update(source.read_bytes())
        self.path = folder / "journal" / f"{digest.hexdigest()[:20]}.jsonl"
        self.observations: dict[str, Observation] = {}
        self.path.parent.mkdir(exist_ok=True)
        self.path.touch()
        for line in self.path.read_text(errors="replace").split("\n"):
            self._take(line)
        if line:  # the last one has no end
            self.add("\n")

    def add(self, line: str) -> None:
        with self.path.open("a") as file:
            file.write(line)
        self._take(line)

    def _take(self, line: str) -> None:
        try:
            name, fields = json.loads(line)
            self.observations[name] = Observation(**fields)
        except (ValueError, TypeError, RecursionError):
            pass  # cut short by a power failure or a full disk: that injection is made again
