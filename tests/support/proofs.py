"""Running `python -m sim.prove`, on the gateware as it is or with a mistake in its source."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from vcdvcd import VCDVCD

import hdl

CHECKOUT = Path(hdl.__file__).parent.parent


def command(folder, *arguments):
    """Run in `folder`, whose own `hdl` comes first if it has one."""
    done = subprocess.run(
        [sys.executable, "-m", "sim.prove", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(CHECKOUT)},
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in done.stderr
    return done


def fails_with_a_mistake(folder, arguments, source, sound, broken):
    shutil.copytree(CHECKOUT / "hdl", folder / "hdl")
    file = folder / "hdl" / source
    assert sound in file.read_text()
    file.write_text(file.read_text().replace(sound, broken))

    done = command(folder, *arguments)
    assert done.returncode == 1
    record = json.loads((folder / "build/proofs/proofs.json").read_text())
    assert not record["passed"] and not record["complete"]
    for each in record["properties"]:
        assert each["result"] != "proved"
        assert each["counterexample"] in done.stdout
        assert VCDVCD(str(folder / "build/proofs" / each["counterexample"])).endtime > 0
