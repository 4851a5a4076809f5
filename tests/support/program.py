"""`safe-output` as pip lays it out, beside a user's repository whose packages have our names."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
WHEEL = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]


class Installed:
    def __init__(self, folder):
        self.bin, self.repository = folder / "my tools", folder / "repository"
        self.script = self.bin / "safe-output"
        self.bin.mkdir()
        for source, name in WHEEL["force-include"].items():
            shutil.copy(ROOT / source, self.bin / name)
        module, function = PROJECT["project"]["scripts"]["safe-output"].split(":")
        start = f"'''exec' \"{sys.executable}\" \"$0\" \"$@\"\n' '''"
        self.script.write_text(f"#!/bin/sh\n{start}\nimport {module}\n{module}.{function}()\n")
        self.script.chmod(0o755)
        for package in ("boards", "firmware", "hdl", "sim", "tests"):
            (self.repository / package).mkdir(parents=True)
            (self.repository / package / "__init__.py").write_text("raise SystemExit('theirs')\n")

    def shell(self, line, *, on_the_path=True, **environment):
        """Runs it in the repository, whose packages come before ours."""
        folders = [str(self.bin)] * on_the_path + [os.environ["PATH"]]
        paths = {"PATH": os.pathsep.join(folders), "PYTHONPATH": f".{os.pathsep}{ROOT}"}
        result = subprocess.run(
            line,
            shell=True,
            cwd=self.repository,
            env=os.environ | paths | {"COLUMNS": "80"} | environment,
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in result.stderr
        return result
