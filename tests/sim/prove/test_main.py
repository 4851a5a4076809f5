"""`python -m sim.prove`, and the proofs against channels whose source has been broken."""

import json
import shutil

import pytest
from vcdvcd import VCDVCD

from hdl.support.errors import InputError
from sim.engine.cache import gateware_digest
from sim.prove.__main__ import main
from sim.prove.suite import NAMES
from tests.support.proofs import command, fails_with_a_mistake

SIDES = {"clear-means-empty": [None]}


def test_a_mistyped_property_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="did you mean 'last-strike-latches'"):
        main(["last-strike", "--out", str(tmp_path / "out")])
    assert not (tmp_path / "out").exists()


def test_a_missing_solver_is_named_with_its_extra(tmp_path, monkeypatch):
    which = shutil.which
    monkeypatch.setattr(
        shutil, "which", lambda name, path: "yices" not in name and which(name, path=path)
    )
    with pytest.raises(InputError, match=r"yices-smt2 is missing.*safe-output-unit\[prove\]"):
        main(["--out", str(tmp_path)])


@pytest.mark.slow
@pytest.mark.parametrize("redundancy", [None, "parallel"])
def test_every_property_holds_with_another_profile_and_two_outputs(tmp_path, redundancy):
    flags = ["--redundancy", redundancy] if redundancy else []
    done = command(tmp_path, "--profile", "fast", "--outputs", "2", "--out", "the proofs", *flags)
    assert done.returncode == 0, done.stdout
    folder = tmp_path / "the proofs"
    record = json.loads((folder / "proofs.json").read_text())
    assert record["passed"] and record["complete"] and record["gateware"] == gateware_digest()
    assert record["configuration"]["outputs"] == 2 and record["redundancy"] == redundancy
    properties = record["properties"]
    expected = [(name, side) for name in NAMES for side in SIDES.get(name, "ab")]
    assert [(each["name"], each["side"]) for each in properties] == expected
    for each in properties:
        for witness in (each["cover"], *each["broken"]):
            assert VCDVCD(str(folder / witness["trace"])).endtime > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "source", "sound", "broken"),
    [
        ("latched-drives-nothing", "channel/alive.py", "m.If(self.failsafe)", "m.If(0)"),
        ("only-ack-or-reset-clears", "channel/latch.py", "m.If(~self.ack)", "m.If(1)"),
        ("no-command-no-closing", "channel/vote.py", "self.on & (~cmd | self.barred)", "0"),
        ("test-before-energising", "channel/latch.py", "TEST_PERIODS = 3", "TEST_PERIODS = 2"),
        (
            "last-strike-latches",
            "channel/strikes.py",
            "self.count >= self._limit",
            "self.count > self._limit",
        ),
        ("tested-or-latched", "channel/deadline.py", "PERIODS = 14", "PERIODS = 15"),
        (
            "stuck-switch-latches-in-time",
            "channel/cross_check.py",
            "hurry & at_rest",
            "hurry & ~at_rest",
        ),
        ("no-wish-no-command", "apps/copy.py", "eq(wishes & (peer_wishes", "eq((peer_wishes"),
        ("every-axle-is-counted", "apps/wheel.py", "only_1) & ~came_forward", "only_1)"),
        (
            "clear-only-if-counts-agree",
            "apps/axle_counter/section.py",
            "failure = self.failure | overflow",
            "failure = self.failure",
        ),
        (
            "clear-means-empty",
            "apps/axle_counter/freshness.py",
            "Mux(halted, window, 1)",
            "1",
        ),
        (
            "clear-only-if-counts-agree",
            "apps/axle_counter/counter.py",
            "failures.append(self._add_inhibit(m, axles))",
            "self._add_inhibit(m, axles)",
        ),
        (
            "clear-only-if-counts-agree",
            "apps/axle_counter/exchange.py",
            "freshness.status.eq(self.status),",
            "freshness.status.eq(self.status), freshness.status.busy.eq(0),",
        ),
        (
            "redundant-no-command-no-closing",
            "channel/vote.py",
            "self.cmd & (armed | self.barred | ~duty.inherited)",
            "self.cmd ^ duty.inherited",
        ),
        ("standby-never-votes-on", "channel/vote.py", " & ~standby", ""),
        ("restart-needs-low-or-inherited", "channel/vote.py", "m.If(~cmd & ~asked)", "m.If(1)"),
        (
            "off-duty-is-standby",
            "redundancy/sharing.py",
            "duty.standby.eq(~self.on_duty.",
            "duty.standby.eq(~self.running.",
        ),
        ("inherits-only-what-is-driven", "redundancy/rejoining.py", "last & before", "before"),
    ],
    ids=[*NAMES[:11], "inhibit-guard-unheeded", "busy-not-sent", "inherited-commands", *NAMES[-4:]],
)
def test_a_mistake_in_the_source_fails_its_property(tmp_path, name, source, sound, broken):
    fails_with_a_mistake(tmp_path, [name], source, sound, broken)
