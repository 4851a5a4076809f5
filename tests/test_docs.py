"""The manual points only at what exists, and its examples work."""

import contextlib
import re
import runpy
import tomllib
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

from hdl.chip.fitting import find_board, fit
from hdl.config import config_from_table, load_config
from hdl.design import Design
from hdl.support.commands import COMMANDS
from hdl.support.errors import InputError
from sim import run
from sim.measure import Verdict
from sim.scenario import load_scenario
from sim.scenario.player import play

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
EXAMPLES = sorted(
    file for file in DOCS.glob("examples/**/*.*") if file.suffix not in (".md", ".pyc")
)


def named(page):
    return str(page.relative_to(ROOT))


def links(page):
    return re.findall(r"]\((?!http)([^)# ]*)#?([^) ]*)\)", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_lead_somewhere(page):
    for path, anchor in links(page):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_index_reaches_every_page():
    reached = {(DOCS / path).resolve() for path, _ in links(DOCS / "README.md")}
    assert {*PAGES} - reached == {ROOT / "README.md", DOCS / "README.md"}


def test_the_readme_is_a_screen_and_a_half():
    assert len((ROOT / "README.md").read_text(encoding="utf-8").splitlines()) <= 75


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_paths_and_modules_exist(page):
    text = page.read_text(encoding="utf-8")
    paths = re.findall(r"(?<![\w/.-])(?:boards|docs|firmware|hdl|sim|tests)/[\w./-]*[\w/]", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []
    modules = re.findall(r"python -m ((?:firmware|hdl|sim|tests)\.[\w.]+)", text)
    assert [module for module in modules if not find_spec(module)] == []


@pytest.mark.parametrize("page", [*PAGES, *EXAMPLES], ids=named)
def test_subcommands_exist(page):
    shown = re.findall(r"(?<![\w-])safe-output +([a-z][\w-]*)", page.read_text(encoding="utf-8"))
    assert {*shown} <= {*COMMANDS, "help"}


def test_the_table_of_commands_has_every_subcommand_and_its_module():
    page = (DOCS / "reference/commands.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| \[`([\w-]+)`\].* \| `([\w.]+)` \|$", page)
    assert rows == [(command.name, command.module) for command in COMMANDS.values()]


def test_each_name_of_the_python_api_is_defined_where_it_is_listed():
    page = (DOCS / "reference/python.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w.]+)` \| (.+?) \|", page, re.MULTILINE)
    assert len(rows) == page.count("\n| `") > 0
    for module, names in rows:
        # Not `hasattr`, which would also find a name that has moved away.
        assert {*re.findall(r"`(\w+)`", names)} <= {*vars(import_module(module))}, module


def test_the_first_steps_show_what_the_run_prints(tmp_path, capsys):
    page = (DOCS / "guide/first-steps.md").read_text(encoding="utf-8")
    name, shown = re.search(r"\$ safe-output run (\S+)\n(.+?)```", page, re.DOTALL).groups()
    assert run.main([name, "--out", str(tmp_path)]) == 0
    assert {*shown.splitlines()} - {*capsys.readouterr().out.splitlines()} == {"..."}


def test_ci_runs_every_example_from_a_wheel():
    script = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob(".ci/check-*"))
    examples = {file.name for file in (DOCS / "examples").glob("[!_]*")} - {"README.md"}
    assert examples == {*re.findall(r"examples/([\w.-]+)", script)}


def test_the_example_configuration_is_accepted():
    config = load_config(DOCS / "examples/unit.toml")
    assert (config.outputs, config.pulse_us) == (2, 450)


def test_the_example_scenario_passes():
    assert play(load_scenario(str(DOCS / "examples/welded.toml"))).verdict is Verdict.PASS


def test_the_example_script_writes_the_three_modules(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["export_unit.py", str(tmp_path)])
    runpy.run_path(DOCS / "examples/export_unit.py")
    assert "module reference (" in (tmp_path / "reference.v").read_text()
    for side in "ab":
        verilog = (tmp_path / f"channel-{side}.v").read_text()
        assert f"module channel_{side} (" in verilog
        assert " host_rx," in verilog


@pytest.mark.parametrize(("side", "column"), [("a", 1), ("b", 2)])
def test_the_four_boards_are_wired_as_they_are_built(side, column):
    page = (DOCS / "guide/redundancy.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| (G\w+) \| (G\w+) \|", page, re.MULTILINE)
    design = Design(channel=side, link="ethernet", commands="serial", redundancy="standby")
    chip = fit(design, find_board("ulx3s"))
    built = {(each.signal.removeprefix(f"{side}_"), each.pin.label) for each in chip.connections}
    assert rows
    assert {(row[0], row[column]) for row in rows} <= built


def test_each_hazard_names_a_module_and_a_test_that_exist():
    lines = (ROOT / "docs/safety/hazards.md").read_text(encoding="utf-8").splitlines()
    rows = [line.split(" | ") for line in lines if line.startswith("| ")]
    rows = [row for row in rows if row[0] not in ("| hazard", "| ---")]
    assert rows
    for hazard, _, modules, tests, _ in rows:
        for folder, cell in (("hdl", modules), ("tests/hdl", tests)):
            names = re.findall(r"`(.+?)`", cell)
            assert names and all((ROOT / folder / name).exists() for name in names), hazard


def test_the_guide_to_the_options_shows_its_example_and_their_limits_are_the_rules():
    shown = re.search(r"```toml\n(.*?)```", (DOCS / "guide/options.md").read_text(), re.S)[1]
    assert config_from_table(tomllib.loads(shown)) == load_config(DOCS / "examples/g7sa.toml")

    def most_outputs(**settings):
        for outputs in range(16, 0, -1):
            with contextlib.suppress(InputError):
                config = load_config(outputs=outputs, retest=True, **settings)
                if config.reaction_us <= config.period_us + 3000:
                    return outputs
        return "none"

    page = (DOCS / "safety/options.md").read_text(encoding="utf-8")
    for profile in ("standard", "fast"):
        mixes = ({}, {"cutoff": True}, {"cutoff": True, "on_fault": "output"})
        cells = " | ".join(str(most_outputs(profile=profile, **mix)) for mix in mixes)
        assert f"| `{profile}` | {cells} |" in page
