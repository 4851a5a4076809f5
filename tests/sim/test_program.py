"""`safe-output`, in a user's repository that has packages called `hdl` and `sim`."""

import json
import re
import shlex
import sys

import pytest

from hdl import __version__
from hdl.support import commands
from sim import launcher, program
from tests.support.campaigns import QUICK
from tests.support.program import ROOT, Installed

MODULES = {
    "build": "hdl.build",
    "export": "hdl.export",
    "check-netlist": "hdl.check_netlist",
    "firmware": "firmware.build",
    "console": "firmware.console",
    **{name: f"sim.{name}" for name in ("run", "check", "campaign", "prove")},
    **{name: f"sim.{name}" for name in ("rates", "circuit", "serve")},
}


@pytest.fixture
def installed(tmp_path):
    return Installed(tmp_path)


@pytest.fixture
def help_of(monkeypatch, capsys):
    def printed(*arguments):
        monkeypatch.setattr(commands, "_program", None)  # so that it is put back
        monkeypatch.setattr(sys, "argv", ["safe-output", *arguments])
        monkeypatch.setenv("COLUMNS", "80")
        with pytest.raises(SystemExit, match="0"):
            program.main()
        return capsys.readouterr().out

    return printed


def test_every_command_is_a_subcommand():
    sources = [file for top in ("firmware", "hdl", "sim") for file in (ROOT / top).rglob("*.py")]
    parsers = {
        name
        for file in sources
        for name in re.findall(r'cli\.Parser\(\s*"(.+?)"', file.read_text("utf-8"))
    }
    ours = {name: command.module for name, command in commands.COMMANDS.items()}
    assert parsers - {"firmware.generate"} == {*ours.values()}  # that one edits a checkout
    assert MODULES.items() <= ours.items()


def test_version(installed):
    result = installed.shell("safe-output --version")
    assert (result.returncode, result.stdout) == (0, f"safe-output {__version__}\n")


def test_the_help_lists_every_subcommand_and_loads_none(installed):
    result = installed.shell("safe-output --help", PYTHONPROFILEIMPORTTIME="1")
    assert result.returncode == 0
    assert {*re.findall(r"(?m)^  ([\w-]+)  ", result.stdout)} >= {*MODULES}
    imported = {*re.findall(r"(?m)\| +([\w.]+)$", result.stderr)}
    assert "sim.program" in imported
    assert not imported & {"amaranth", "boards", "cocotb"}


@pytest.mark.parametrize("name", commands.COMMANDS)
def test_a_subcommand_has_a_short_usage_and_its_flags_under_titles(name, help_of):
    text = help_of(name, "--help")
    usage = text.partition("\n\n")[0]
    assert usage.startswith(f"usage: safe-output {name} ")
    assert len(usage) < 120
    assert re.search(r"\n\noptions:\n  -h, --help .*\n\n", text)
    assert "positional arguments" not in text
    assert "python -m" not in text
    assert help_of("help", name) == text


@pytest.mark.parametrize(
    ("arguments", "usage"),
    [
        ("safe-output console", "safe-output console ACTION [N ...] --port P [options]"),
        ("safe-output rates", "safe-output rates [PARTS] [options]"),
        ("PYTHON -m sim.check", "python -m sim.check CAPTURE [options]"),
    ],
)
def test_the_usage_says_what_is_needed_as_the_command_was_started(installed, arguments, usage):
    line = arguments.replace("PYTHON", f"cd {shlex.quote(str(ROOT))}; {sys.executable}")
    assert installed.shell(f"{line} --help").stdout.startswith(f"usage: {usage}\n\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("biuld", "error: unknown command 'biuld'; did you mean 'build'?"),
        ("help sim.run", "error: unknown command 'sim.run'; did you mean 'run'?"),
        ("--json check", "error: a command must come before '--json' (see safe-output --help)"),
        ("rates --no", "error: unrecognized arguments: --no (see safe-output rates --help)"),
        ("", "usage: safe-output COMMAND"),
    ],
)
def test_bad_input(installed, arguments, message):
    result = installed.shell(f"safe-output {arguments}")
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith(message)


def test_the_status_is_the_subcommands(installed):
    capture = shlex.quote(str(ROOT / "tests/released/samples/healthy-on.vcd"))
    assert installed.shell(f"safe-output check {capture} --profile fast").returncode == 0
    assert installed.shell(f"safe-output check {capture}").returncode == 1


def test_a_signal_while_a_subcommand_loads_is_one_message(installed):
    (installed.bin / "amaranth.py").write_text("import signal\nsignal.raise_signal(15)\n")
    result = installed.shell("safe-output export unit")
    assert (result.returncode, result.stderr) == (143, "interrupted\n")


def test_packages_that_were_written_over_are_one_message(installed):
    for name in (
        "hdl/support/commands.py",
        "hdl/__init__.py",
        "sim/program.py",
        "sim/__init__.py",
    ):
        (installed.bin / name).parent.mkdir(parents=True, exist_ok=True)
        (installed.bin / name).touch()
    result = installed.shell("safe-output --version")
    assert result.returncode == 2
    assert re.fullmatch(r"error: .* a virtual environment of its own\n", result.stderr)


def test_only_what_would_hide_our_packages_moves(installed):
    theirs, harmless, ours = str(installed.repository), str(installed.bin), str(ROOT)
    path = [theirs, harmless, ours, "later"]
    assert launcher._with_ours_first(path) == [harmless, ours, "later", theirs]


@pytest.mark.slow
def test_a_campaign_replays_by_the_line_that_it_gives_though_the_program_is_not_on_the_path(
    installed,
):
    script = shlex.quote(str(installed.script))
    campaign = f"{script} campaign {shlex.join(QUICK)} --out out"
    assert installed.shell(campaign, on_the_path=False).returncode == 0
    results = json.loads((installed.repository / "out/campaign.json").read_text())
    replay = results["injections"][0]["replay"]
    assert replay.startswith(f"{script} run out/replay/")
    assert "python -m" not in (installed.repository / "out/campaign.html").read_text("utf-8")
    assert installed.shell(replay, on_the_path=False).stdout.endswith("Verdict: PASS\n")


def test_a_hint_names_the_program(installed):
    result = installed.shell("safe-output campaign --only zzzzzzzz")
    assert result.stderr.endswith("see safe-output run --list-faults\n")
