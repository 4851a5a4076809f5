"""Imports run one way."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = ["boards", "hdl", "firmware", "sim", "tests"]


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_package_imports_one_above_it():
    for level, package in enumerate(LAYERS[:-1]):
        for file in (ROOT / package).rglob("*.py"):
            assert not {name.split(".")[0] for name in imports(file)} & {*LAYERS[level + 1 :]}, file


def test_of_the_gateware_only_the_build_command_imports_the_applications():
    core = [file for file in (ROOT / "hdl").rglob("*.py") if ROOT / "hdl/apps" not in file.parents]
    users = [file for file in core if any(name.startswith("hdl.apps") for name in imports(file))]
    assert users == [ROOT / "hdl/build.py"]
