"""Writing a package, and running other people's tools on it."""

import os
import shutil
import subprocess
import sysconfig

import pytest

from hdl.flow.export import Export
from hdl.flow.package import package_files, write_package
from sim.engine.compilers import VERILATOR_ROOT


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def package(folder, design, part="unit", clock_hz=8e6, watchdog_hz=None):
    export = Export(design, part, clock_hz, watchdog_hz)
    write_package(folder, package_files(export))
    return export


def tool(folder, *command):
    """Its exit status, and all that it printed."""
    folders = [sysconfig.get_path("scripts"), str(VERILATOR_ROOT / "bin"), os.environ["PATH"]]
    homes = {f"XDG_{kind}_HOME": str(folder / ".home") for kind in ("CONFIG", "CACHE", "DATA")}
    result = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | homes | {"PATH": os.pathsep.join(folders)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return result.returncode, result.stdout


def fusesoc(folder, target, core, *more):
    return tool(folder, "fusesoc", "--cores-root", ".", "run", "--target", target, core, *more)
