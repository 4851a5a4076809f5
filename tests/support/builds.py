"""Builds that several tests share, made once in a run however many workers it has."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

ROOT = Path(__file__).parents[2]
USERS_FILE = "notes.txt"


def run_build(*flags, cwd, **environment):
    """Run the command as a user would."""
    return subprocess.run(
        [sys.executable, "-m", "hdl.build", *map(str, flags)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        capture_output=True,
        text=True,
    )


@dataclass(frozen=True)
class Build:
    out: Path
    stdout: str
    stderr: str

    @property
    def report(self):
        return json.loads((self.out / "report.json").read_text())


def default_build(tmp_path_factory):
    """The default iCEBreaker build, in a folder with spaces that held a file of the user's."""
    run_folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        run_folder = run_folder.parent
    out, printed = run_folder / "default build" / "größer out", run_folder / "default-build.json"
    with FileLock(printed.with_suffix(".lock")):
        if not printed.exists():
            out.mkdir(parents=True)
            (out / USERS_FILE).write_text("mine")
            result = run_build("--board", "icebreaker", "--out", out, cwd=run_folder)
            printed.write_text(json.dumps([result.returncode, result.stdout, result.stderr]))
    status, stdout, stderr = json.loads(printed.read_text())
    assert status == 0, stderr
    return Build(out, stdout, stderr)
