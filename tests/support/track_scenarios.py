"""Pieces of scenario files."""

import re
import tomllib
from pathlib import Path

from sim.scenario.track import track_scenario_from_table

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "applications/trains.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]


def tables(name, **keys):
    """`lasts` stands for `for`."""
    lines = [f"{'for' if key == 'lasts' else key} = {value!r}" for key, value in keys.items()]
    return "\n".join([f"[[{name}]]", *lines, ""]).replace("True", "true").replace("False", "false")


def train(**keys):
    usual = {"front": "-50 m", "speed": "10 m/s"} | ({} if "gaps" in keys else {"type": "trolley"})
    return tables("train", **usual | keys)


def event(at, **keys):
    return tables("event", at=f"{at} s", **keys)


def expect(at, **keys):
    return tables("expect", at=f"{at} s", **keys)


def counter(seconds=20, settings=""):
    return f'duration = "{seconds} s"\n[axle-counter]\n{settings}\n[section]\nlength = "40 m"\n'


def crossing(seconds=60, settings=""):
    return f'duration = "{seconds} s"\n[crossing]\n{settings}\n'


def scenario(*pieces):
    return track_scenario_from_table(tomllib.loads("".join(pieces)))
