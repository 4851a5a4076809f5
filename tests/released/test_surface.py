"""Whatever release 0.1.0 offered still works. Additions are free."""

import enum
import importlib
from types import SimpleNamespace

import pytest

from tests.released import surface

RELEASED = surface.read_record(surface.RECORD.read_text(encoding="utf-8"))


def titles(kind):
    return [title.removeprefix(f"{kind} ") for title in RELEASED if title.startswith(f"{kind} ")]


@pytest.mark.parametrize("package", surface.PACKAGES)
def test_python_names_parameters_and_numbers(package):
    modules = [title for title in RELEASED if title.split(".")[0] == package]
    assert modules
    assert not [
        f"{name}: {broken}"
        for name in modules
        for broken in surface.broken_names(importlib.import_module(name), RELEASED[name])
    ]


@pytest.mark.parametrize("command", titles("flags"))
def test_flags(command):
    assert not surface.broken_flags(RELEASED[f"flags {command}"], surface.flags(command))


@pytest.mark.parametrize(
    "export",
    [
        each if each.endswith("--outputs 3") else pytest.param(each, marks=pytest.mark.slow)
        for each in titles("ports")
    ],
)
def test_verilog_ports(export):
    assert not set(RELEASED[f"ports {export}"]) - set(surface.ports(export))


@pytest.mark.parametrize("build", titles("pins"))
def test_a_wired_board_stays_right(build):
    assert not set(RELEASED[f"pins {build}"]) - set(surface.pins(build))


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a=0, b=1, c=2, d=3, *more, e=4: 0, False),
        (lambda a, *, c=2: 0, True),
        (lambda renamed, b=1, *, c=2: 0, True),
        (lambda a, b=1, *, renamed=2: 0, True),
        (lambda a, b=1, *, c=2, new: 0, True),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, new=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, /, b=1, *, c=2: 0, True),
        (7, True),
    ],
)
def test_a_signature_may_only_take_more(now, breaks):
    assert bool([*surface.broken_names(SimpleNamespace(f=now), ["f(a, b=_, *, c=_)"])]) == breaks


def test_a_removal_and_a_new_number_are_found():
    module = SimpleNamespace(Cause=enum.Enum("Cause", {"PEER": 1, "BRIDGE": 3, "NEW": 14}))
    record = surface.read_record("[module]\nLIMIT\nCause\n  .PEER=1 .BRIDGE=2 .UPSET=12")
    assert [*surface.broken_names(module, record["module"])] == [
        "LIMIT is gone",
        "Cause.BRIDGE was 2, and is 3",
        "Cause.UPSET is gone",
    ]


def test_a_flag_may_neither_go_nor_become_needed():
    before = ["--out=", "--json", "--port=", "needs:--port"]
    assert not surface.broken_flags(before, ["--out=", "--json", "--port=", "--new"])
    now = ["--out=", "needs:--out", "--json=", "--port="]
    assert surface.broken_flags(before, now) == ["--json", "needs:--out"]
