"""`--load` and `--flash`, against stand-ins for the programmers."""

import shlex

import pytest

from hdl import build
from hdl.support.errors import InputError
from tests.support.builds import default_build


@pytest.fixture
def report(tmp_path_factory, monkeypatch):
    """The report of a finished build, which every build in the test returns at once."""
    report = default_build(tmp_path_factory).report
    monkeypatch.setattr(build, "build_chip", lambda chip, out: report)
    monkeypatch.setattr(build.node, "build_node", lambda target, out: report)
    return report


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(name, status=0, says=""):
        """A programmer that notes its arguments in the file that is returned."""
        script = ['printf "%s\\n" "$@" > "$0.got"', f"printf %s {shlex.quote(says)} >&2"]
        (tmp_path / name).write_text("\n".join(["#!/bin/sh", *script, f"exit {status}"]))
        (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.delenv(name.upper(), raising=False)
        return tmp_path / f"{name}.got"

    return install


@pytest.mark.parametrize(
    ("flags", "programmer", "options"),
    [
        ("--board icebreaker --flash", "iceprog", ""),
        ("--board ulx3s --load", "openFPGALoader", "--board ulx3s --write-sram"),
        ("--board ulx3s --flash", "openFPGALoader", "--board ulx3s --write-flash"),
        ("--board icebreaker --flash --unprotect-flash", "iceprog", "-p"),
        ("--board icebreaker --flash --unprotect-flash --app light-barrier", "iceprog", "-p"),
        (
            "--board ulx3s --flash --unprotect-flash",
            "openFPGALoader",
            "--board ulx3s --write-flash --unprotect-flash",
        ),
    ],
)
def test_the_programmer_gets_the_bitstream(flags, programmer, options, report, install):
    received = install(programmer)
    assert build.main(flags.split()) == 0
    assert received.read_text().splitlines() == [*options.split(), report["bitstream"]]


def test_no_board_is_programmed_unasked(report, install):
    received = install("iceprog")
    assert build.main(["--board", "icebreaker"]) == 0
    assert not received.exists()


def test_the_users_own_programmer_wins(report, install, monkeypatch):
    usual, own = install("iceprog"), install("own")
    monkeypatch.setenv("ICEPROG", "own")
    build.main(["--board", "icebreaker", "--flash"])
    assert own.exists() and not usual.exists()


def test_a_programmer_that_fails_is_reported(report, install):
    install("iceprog", status=2)
    with pytest.raises(InputError, match="iceprog stopped with status 2: is the board plugged in"):
        build.main(["--board", "icebreaker", "--flash"])


def test_its_own_reason_is_passed_on_without_its_colours_or_its_progress(report, install, capsys):
    says = "init..\n" * 5 + "reset..\r\n\r10 %\r20 %\n\x1b[31mno answer from the flash\x1b[0m\n\n"
    install("iceprog", status=2, says=says)
    with pytest.raises(InputError, match=r'2: "reset.. 20 % no answer from the flash". The bitst'):
        build.main(["--board", "icebreaker", "--flash"])
    assert capsys.readouterr().err == says


@pytest.mark.parametrize("status", [0, 1])
def test_a_protected_flash_is_a_failure_that_names_its_remedy(status, report, install):
    says = "Error: block protection is set\n    can't unlock without --unprotect-flash\n"
    install("openFPGALoader", status, "Detail:\n" + says + "Refresh: DONE\n" * 4)
    with pytest.raises(InputError, match=r'"Error: block protection is set .* Add --unprotect-fl'):
        build.main(["--board", "ulx3s", "--flash"])


@pytest.mark.parametrize("flags", [[], ["--load"]])
def test_only_the_flash_can_be_unprotected(flags):
    with pytest.raises(InputError, match="--unprotect-flash needs --flash"):
        build.main(["--board", "ulx3s", "--unprotect-flash", *flags])
