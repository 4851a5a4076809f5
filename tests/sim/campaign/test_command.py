"""`python -m sim.campaign`, as a user runs it."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

import sim
import sim.run
from hdl.config import load_config
from hdl.support.errors import InputError
from sim.campaign import journal
from sim.campaign.__main__ import main
from sim.campaign.expectations import setup_for
from sim.campaign.folder import claimed
from sim.engine.trace import MS
from sim.rig.faults import FAULTS
from sim.scenario import load_scenario
from sim.scenario.player import play
from tests.support.campaigns import LATENT, NETLIST, QUICK, results_in, store
from tests.support.procedures import FAST_THREE_OUTPUTS

slow = pytest.mark.slow


def journal_of(folder):
    return journal.Journal(folder, FAST_THREE_OUTPUTS).path


def without_replays(results):
    return [row | {"replay": None} for row in results["injections"]]


def assert_replays_alike(row):
    """The scenario gives the campaign's times to the nanosecond, and its verdict."""
    *command, file = shlex.split(row["replay"])
    assert command == ["python", "-m", "sim.run"]
    run = play(load_scenario(file))
    start = run.trace.edges("fault", 1)[0] + row["quiet_for_ns"]
    latches = {side: run.trace.edges(f"failsafe_{side}", 1) for side in "ab"}
    assert {side: rises[0] - start for side, rises in latches.items() if rises} == {
        side: latch["after_ns"] for side, latch in row["latches"].items()
    }, row["name"]
    if row["relay_open_ns"] is not None:
        assert run.trace.changes["relay"][-1] == (start + row["relay_open_ns"], 0)
    assert run.checks and all(check.met for check in run.checks), row["name"]
    assert run.verdict != "fail", row["name"]


def test_it_writes_json_xml_and_a_page(finished):
    results = results_in(finished)
    assert (results["version"], results["complete"]) == (1, False)
    assert results["summary"]["injections"] == results["summary"]["latched"] == 20
    for row in results["injections"]:
        assert row["latches"]["b"]["cause"] == "link-or-peer-dead"
        # The link must ride through 5 ms of silence.
        assert 5 * MS < row["reaction_ns"] <= row["reaction_limit_ns"] == 15.6 * MS
        assert (row["relay_open_ns"] is not None) == any(row["commands"])
    suites = ElementTree.parse(finished / "campaign.xml").getroot()
    assert (suites.get("tests"), suites.get("failures")) == ("20", "0")
    page = (finished / "campaign.html").read_text()
    assert page.count("<circle") == 20
    assert "part of a campaign" in page
    assert not re.search(r"<script|<link|src=|url\(|href=\"[^#]", page)


def test_a_replay_gives_the_same_result(finished):
    assert_replays_alike(results_in(finished)["injections"][-3])


def test_a_failure_shows_in_every_report_and_in_the_exit_status(folder, capsys):
    first, *others = journal_of(folder).read_text().splitlines(keepends=True)
    name, seen = json.loads(first)
    late = json.dumps([name, seen | {"latched": {"b": 16 * MS}}])
    journal_of(folder).write_text("".join([late, "\n", *others]))
    assert main([*QUICK, "--out", str(folder)]) == 1

    complaint = "latched after 16 ms; the limit is 15.6 ms"
    assert f"FAILED {name}: {complaint}" in capsys.readouterr().out
    assert results_in(folder)["summary"]["failed"] == 1
    (failure,) = ElementTree.parse(folder / "campaign.xml").iter("failure")
    assert failure.get("message") == complaint
    page = (folder / "campaign.html").read_text()
    assert "1 of 20 injections failed" in page
    assert complaint in page


def test_users_names_stay_text(folder):
    out = folder.rename(folder.with_name("<img src=x> & 'co' $(x) {{ 7 }}"))
    file = out / "<script>\x1b.toml"
    file.write_text("strikes = 3")
    assert main([*QUICK, "--out", str(out), "--config", str(file)]) == 0
    page = (out / "campaign.html").read_text()
    assert "<img" not in page and "<script" not in page
    assert "&lt;script&gt;" in page and "{{ 7 }}" in page
    command = next(ElementTree.parse(out / "campaign.xml").iter("system-out")).text
    assert Path(shlex.split(command)[-1]).is_file()


@pytest.mark.parametrize(
    ("stop", "whom", "status"),
    [
        pytest.param(signal.SIGKILL, os.kill, -9, id="kill-9"),
        pytest.param(signal.SIGINT, os.killpg, 130, id="ctrl-c", marks=slow),
        pytest.param(signal.SIGTERM, os.kill, 143, id="kill", marks=slow),
    ],
)
def test_it_resumes_after_an_interruption(finished, folder, capsys, stop, whom, status):
    lines = journal_of(folder).read_text().splitlines(keepends=True)
    journal_of(folder).write_text("".join(lines[:12]) + lines[12][:40])
    arguments = [*QUICK, "--jobs", "1", "--out", str(folder)]
    with subprocess.Popen(
        [sys.executable, "-m", "sim.campaign", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        path = journal_of(folder)
        while path.read_text().count("\n") < 14 and command.poll() is None:
            time.sleep(0.02)
        whom(command.pid, stop)
        # This returns only when the simulators, which share the pipe, have ended too.
        complaints = command.communicate(timeout=120)[1]
    assert command.returncode == status
    assert "Traceback" not in complaints
    assert not list(folder.glob("campaign.*"))

    assert main(arguments) == 0
    assert re.search("Resuming: 1[3-9] of 20", capsys.readouterr().err)
    assert path.read_text().count("\n") == 21  # with the broken one: nothing was done twice
    assert without_replays(results_in(folder)) == without_replays(results_in(finished))


def test_it_resumes_nothing_of_another_design(folder, monkeypatch):
    def known(**settings):
        setup = setup_for(load_config(profile="fast", outputs=3, **settings))
        return len(journal.Journal(folder, setup).observations)

    assert (known(), known(strikes=2)) == (20, 0)
    with monkeypatch.context() as patch:
        patch.setenv("SIM", "icarus")
        assert known() == 0
    monkeypatch.setattr(journal, "gateware_digest", lambda: "another")
    assert known() == 0


@pytest.mark.parametrize(
    "source", ["engine/clock.py", "rig/faults.py", "campaign/plan.py", "measure/limits.py"]
)
def test_a_change_to_the_rig_begins_another_journal(tmp_path, monkeypatch, source):
    copy = shutil.copytree(sim.__path__[0], tmp_path / "sim")
    monkeypatch.setattr(sim, "__path__", [str(copy)])
    before = journal_of(tmp_path)
    (copy / source).write_text((copy / source).read_text() + "\n")
    assert journal_of(tmp_path) != before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--jobs", "0"], "--jobs: 0 is not from 1"),
        (["--jobs", "many"], "invalid int"),
        (["--only", "lamp.*"], "--only: no fault matches"),
        (["--only", "relay.*"], "--only: relay.welded needs .* contact_time"),
        (["--only", "*.bridged", "--outputs", "1"], "two outputs"),
        (["--netlist", "--only", "*"], "not allowed with"),
        (["--period", "20ms"], "50 Hz"),
        (["--out", __file__], "cannot write there"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        main(arguments)


@pytest.mark.parametrize("dangerous", [[], [LATENT]])
def test_netlist_runs_that_campaign_on_one_output(tmp_path, monkeypatch, dangerous):
    def stand_in(config, out, jobs):
        assert (config, jobs) == (load_config(), 3)
        store(out, netlist=NETLIST | {"dangerous": dangerous})
        return {"dangerous": dangerous}

    monkeypatch.setattr("sim.gates.run_campaign", stand_in)
    monkeypatch.setattr("sim.gates.summary", str)
    assert main(["--netlist", "--jobs", "3", "--out", str(tmp_path)]) == len(dangerous)
    assert NETLIST["netlist_sha256"] in (tmp_path / "campaign.html").read_text()


def test_two_campaigns_cannot_share_a_folder(tmp_path):
    with claimed(tmp_path), pytest.raises(InputError, match="another campaign"):
        main(["--out", str(tmp_path)])


@slow
def test_one_output_reports_the_faults_that_it_leaves_out(tmp_path):
    only = ["--only", "a.con.s*[wd]"]
    assert main(["--profile", "fast", "--outputs", "1", *only, "--out", str(tmp_path)]) == 0
    assert list(results_in(tmp_path)["faults"]) == ["a.con.stuck-low", "a.con.swapped"]
    assert results_in(tmp_path)["skipped"] == ["a.con.swapped"]
    assert ElementTree.parse(tmp_path / "campaign.xml").getroot().get("skipped") == "1"
    assert "Not run" in (tmp_path / "campaign.html").read_text()


@slow
def test_the_whole_campaign_passes_and_each_rule_replays(tmp_path):
    assert main(["--out", str(tmp_path)]) == 0
    assert_whole(results_in(tmp_path))
    file = shlex.split(results_in(tmp_path)["injections"][0]["replay"])[-1]
    assert sim.run.main([file, "--out", str(tmp_path)]) == 0


def assert_whole(results):
    rows = results["injections"]
    assert results["complete"] and len(rows) >= 500
    assert {row["fault"] for row in rows} == set(FAULTS)
    stuck = [row for row in rows if row["rule"] == "switch"]
    assert 53.5 * MS < max(row["reaction_ns"] for row in stuck) <= 54 * MS
    assert 54 * MS < max(row["relay_open_ns"] or 0 for row in stuck) <= 55 * MS
    for row in {row["rule"]: row for row in rows}.values():
        assert_replays_alike(row)
