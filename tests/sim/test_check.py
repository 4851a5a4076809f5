import json
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.support.capture.files import saleae_csv, vcd
from tests.support.capture.forms import FORMS, healthy
from tests.support.measure.model import ALWAYS, STANDARD, add, cut, rise, unit


@pytest.fixture
def check(tmp_path):
    def run(content, *flags):
        path = tmp_path / "my capture.txt"
        if content is not None:
            path.write_text(content)
        command = [sys.executable, "-m", "sim.check", path, *flags]
        result = subprocess.run(command, capture_output=True, text=True)
        assert "Traceback" not in result.stderr
        return result

    return run


def test_a_healthy_capture_shows_measured_beside_allowed(check):
    result = check(saleae_csv(names=["D0", "D1", "D2"]), "--map", "sref=D0,out_a=D1,out_b=D2")
    assert result.returncode == 0
    assert "Pulse width, A 200 us 198 us to 202 us ok" in " ".join(result.stdout.split())
    assert result.stdout.endswith("Verdict: PASS\n")


def test_a_violation_is_given_with_its_time_as_text_and_as_json(check):
    waves = unit(cmd_a=ALWAYS)
    waves["out_a", 0] = add(waves["out_a", 0], rise(3), rise(4))
    text, data = check(vcd(waves)), check(vcd(waves), "--json")
    assert text.returncode == data.returncode == 1
    assert "55.000 ms  out_a: dark pulse missing" in text.stdout
    report = json.loads(data.stdout)
    missing = next(finding for finding in report["findings"] if finding["key"] == "missing")
    assert (report["version"], report["verdict"]) == (1, "fail")
    assert missing["violations"][0]["time_ns"] == 55_000_000


def test_what_cannot_be_told_apart_does_not_pass(check):
    waves = unit()
    waves["out_a", 0] = cut(waves["out_a", 0], rise(3), rise(4))
    result = check(vcd(waves))
    assert result.returncode == 1
    assert "capture cmd_a to tell" in result.stdout


def test_the_configuration_and_an_inversion_decide_the_verdict(check):
    assert check(vcd(), "--profile", "fast").returncode == 1
    assert check(vcd(), "--map", "out_a=!out_a").returncode == 1


def test_the_number_of_outputs_comes_from_the_capture_unless_it_is_given(check):
    waves = unit(config=replace(STANDARD, outputs=2))
    content = vcd(waves, names=[f"{name}[{bit}]" if "out" in name else name for name, bit in waves])
    assert json.loads(check(content, "--json").stdout)["configuration"]["outputs"] == 2
    assert "pass --outputs 2" in check(content, "--outputs", "1").stderr


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (None, [], "my capture.txt: cannot read it"),
        (saleae_csv(step=100), [], "too coarsely sampled"),
        (saleae_csv(unit(1)), [], "too short"),
        (vcd(), ["--sample-rate", "1000000"], "has no unit"),
    ],
    ids=["absent", "coarse", "short", "rate"],
)
def test_a_capture_that_cannot_be_judged_exits_2(check, content, flags, message):
    result = check(content, *flags)
    assert result.returncode == 2
    assert message in result.stderr


def test_thresholds_are_stated_and_may_be_given(check):
    content, mapping = FORMS["rigol_ds1000z"](healthy())
    flags = ["--map", mapping, "--profile", "fast", "--threshold", "2V", "--threshold", "out_a=9"]
    result = check(content.decode(), *flags)
    assert result.returncode == 0
    assert "threshold is 2 V as given" in result.stdout
    assert "threshold is 9 V as given" in result.stdout


def test_it_needs_neither_a_simulator_nor_the_gateware():
    code = "import sys, sim.check; assert not {'cocotb', 'amaranth', 'numpy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_latch_periods_sets_the_limit_and_is_refused_beyond_the_slowest_fault(check):
    waves = unit(14) | {("fault", 0): [(rise(2), rise(20))]}
    for side in "ab":
        waves[f"out_{side}", 0] = cut(waves[f"out_{side}", 0], rise(7), rise(20))
    content = vcd(waves, names=[name for name, _ in waves])
    assert "give --latch-periods" in check(content).stdout
    assert check(content, "--latch-periods", "5").returncode == 0
    assert "not from 1 to 200" in check(content, "--latch-periods", "201").stderr
