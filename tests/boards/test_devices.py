"""The devices, packages and pins that a board file may name are those that nextpnr takes."""

import json
import re
from pathlib import Path

import amaranth_boards
import pytest

from boards.devices import DEVICES
from boards.platforms import find_platform
from hdl.flow.toolchain import run_tool

LINES = {"pcf": "set_io {0} {0}\n", "lpf": 'LOCATE COMP "{0}" SITE "{0}";\n'}


@pytest.mark.slow
def test_the_devices_are_nextpnrs(tmp_path):
    helps = "".join(run_tool(f"nextpnr-{each}", ["--help"], tmp_path) for each in ("ice40", "ecp5"))
    theirs = dict(re.findall(r"--(\S+) +set device type to (\S+)", helps))
    assert {name: device.part for name, device in DEVICES.items()} == theirs


def test_the_numbers_of_pins_are_the_data_sheets():
    for device, package, pins in (
        ("up5k", "sg48", 39),
        ("hx8k", "ct256", 206),
        ("hx4k", "tq144", 107),
        ("25k", "CABGA381", 197),
    ):
        assert len(DEVICES[device].packages[package]) == pins


def test_each_ice40_and_ecp5_class_of_amaranth_boards_is_found_by_its_name():
    names = []
    for path in Path(amaranth_boards.__file__).parent.glob("*.py"):
        if re.search(r'device *= *"(iCE|LFE5)|import UpduinoV1', text := path.read_text()):
            names += re.findall(r"^class ([A-Z]\w+Platform)\(", text, re.MULTILINE)
    assert len(names) > 30
    assert [name for name in names if not find_platform(name)] == []
    assert find_platform("OrangeCrabR0_2_85FPlatform").device.name == "85k"


@pytest.mark.slow
@pytest.mark.parametrize("name", DEVICES)
def test_nextpnr_takes_every_pin_of_every_package(name, tmp_path):
    device = DEVICES[name]
    kind = device.family.constraints
    for package, pins in device.packages.items():
        wires = {pin: {"direction": "input", "bits": [n]} for n, pin in enumerate(pins, 2)}
        top = {"attributes": {"top": 1}, "ports": wires, "cells": {}, "netnames": wires}
        (tmp_path / "top.json").write_text(json.dumps({"modules": {"top": top}}))
        (tmp_path / "pins").write_text("".join(map(LINES[kind].format, pins)))
        options = f"--{name} --package {package} --json top.json --{kind} pins --pack-only"
        run_tool(device.family.placer, options.split(), tmp_path)
