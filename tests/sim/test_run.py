"""The command as a user runs it. The publication's figures are checked from its VCD alone."""

import functools
import re
import sys
from itertools import pairwise

import pytest
from vcdvcd import VCDVCD

from sim.rig.faults import FAULTS, FIELD_FAULTS, PAIR_FAULTS
from tests.support.pages import EXAMPLE
from tests.support.runs import MS, ROOT, US, WITHOUT_COCOTB, Dump, module, sim_run

T, TI = 18 * MS, 200 * US


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    """The VCD of a shipped scenario, run once in an empty folder."""

    @functools.cache
    def dump(name):
        folder = tmp_path_factory.mktemp("empty folder")
        result = sim_run(name, folder=folder)
        assert result.returncode == 0, result.stdout + result.stderr
        assert result.stdout.endswith("Verdict: PASS\n")
        return Dump(folder / "build" / "waves" / f"{name}.vcd")

    return dump


def assert_a_pulse_at_each_edge(dump, name, level, sref_level, since):
    edges = dump.edges("sref", sref_level, since)
    pulses = dump.pulses(name, level, since)
    assert len(pulses) == len(edges) >= 4
    for edge, (start, width) in zip(edges, pulses, strict=True):
        assert 0 <= start - edge <= 10 * US
        assert width == pytest.approx(TI, abs=2 * US)


def test_the_reference_is_a_square_wave_of_18_ms(shipped):
    changes = shipped("healthy-off").waves["sref"][1:]
    halves = [later - earlier for (earlier, _), (later, _) in pairwise(changes)]
    assert halves == pytest.approx([T / 2] * len(halves), abs=US) and len(halves) > 20


@pytest.mark.parametrize(
    ("name", "level", "sref_level"), [("s1", 1, 1), ("s2", 0, 1), ("s3", 0, 0), ("s4", 1, 0)]
)
def test_figure_4_a_pulses_at_the_rising_edge_and_b_at_the_falling(
    shipped, name, level, sref_level
):
    assert_a_pulse_at_each_edge(shipped("healthy-off"), name, level, sref_level, since=0)


def test_figure_5_an_output_that_is_on_carries_s2_and_s3(shipped):
    dump = shipped("healthy-on")
    (closed,) = dump.edges("relay", 1)
    assert_a_pulse_at_each_edge(dump, "out_a", 0, 1, since=closed)
    assert_a_pulse_at_each_edge(dump, "out_b", 0, 0, since=closed)
    assert not dump.edges("relay", 0)


def test_figure_6_an_output_that_is_off_carries_s1_and_s4(shipped):
    dump = shipped("healthy-off")
    (running,) = dump.edges("running_a", 1)
    assert_a_pulse_at_each_edge(dump, "out_a", 1, 1, since=running + MS)
    assert_a_pulse_at_each_edge(dump, "out_b", 1, 0, since=running + MS)
    assert dump.waves["coil"] == dump.waves["relay"] == [(0, 0)]


@pytest.mark.parametrize(("side", "peer"), ["ab", "ba"])
def test_figure_8_the_code_falls_within_the_peers_pulse(shipped, side, peer):
    for scenario, level in (("healthy-off", 1), ("healthy-on", 0)):
        dump = shipped(scenario)
        start, width = dump.pulses(f"out_{peer}", level, 0)[-1]
        sent, heard = (
            [change for change in dump.waves[name] if 40 * US < change[0] - start < width - 5 * US]
            for name in (f"con_{side}", f"readback_{side}")
        )
        assert len(sent) >= 6
        assert heard == (sent if level else [])


def test_figure_11_three_bad_periods_and_55_ms_to_an_open_relay(shipped):
    dump = shipped("stuck-on")
    (fault,), (latch,) = dump.edges("fault", 1), dump.edges("failsafe_b", 1)
    (closed,), (opened,) = dump.edges("relay", 1), dump.edges("relay", 0)
    assert closed < fault
    assert [count for _, count in dump.waves["strikes_b"]] == [0, 1, 2, 3]
    assert 53.5 * MS < latch - fault <= 54 * MS
    assert 54.5 * MS < opened - fault <= 55 * MS
    assert 0 < dump.edges("failsafe_a", 1)[0] - latch <= MS
    assert not dump.edges("out_a", 1, latch + MS) + dump.edges("out_b", 1, latch)


def test_the_dump_is_small_has_no_clock_and_passes_sim_check_as_it_is(shipped):
    dump = shipped("stuck-on")
    assert dump.path.stat().st_size / dump.end < 2e6 / (300 * MS)
    assert not [name for name in dump.waves if "clk" in name]
    result = module("sim.check", dump.path)
    assert result.returncode == 0
    assert re.search(r"Fault to latch +53\.\d+ ms", result.stdout)


def test_a_real_relay_opens_its_contacts_10_ms_after_the_switches(tmp_path):
    result = sim_run("stuck-on", "--profile", "fast", "--relay", "g7sa", "--out", tmp_path)
    times = re.search(r"switches open after (\S+) ms, contacts open after (\S+) ms", result.stdout)
    assert float(times[2]) - float(times[1]) == pytest.approx(10, abs=0.001)
    assert result.returncode == 0


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[expect]\nfailsafe = true", "no latch"),
        ('[stage]\nswitch_on = "40 us"', "never started"),
    ],
)
def test_a_run_that_fails_exits_with_1_and_still_writes_its_waveforms(tmp_path, text, complaint):
    (tmp_path / "my case.toml").write_text(f'duration = "6 ms"\n{text}')
    result = sim_run("my case.toml", "--profile", "fast", "--out", "a b", folder=tmp_path)
    assert result.returncode == 1
    assert re.search(f"{complaint} +FAILED", result.stdout)
    written = {path.name for path in (tmp_path / "a b").glob("*.*") if path.is_file()}
    assert written == {f"my case.{suffix}" for suffix in ("vcd", "gtkw", "sucl", "sr", "svg")}


WITHOUT_COMPILER = "import os; os.environ.update(CXX='absent++', SIM='verilator'); "


@pytest.mark.parametrize(
    ("first", "arguments", "message"),
    [
        (WITHOUT_COCOTB, ["stuck-on"], "safe-output-unit[test]"),
        (WITHOUT_COMPILER, ["stuck-on"], "apt install g++"),
        ("", [], "NAME|FILE"),
        ("", ["stuck-on", "--relay", "G7"], "--relay: unknown relay"),
        ("", ["stuck-on", "--out", sys.executable], "cannot write in it"),
        ("", ["restart", "--all-signals"], "the limit is 500 ms"),
    ],
)
def test_bad_input_and_missing_tools_get_one_message(tmp_path, first, arguments, message):
    result = sim_run(*arguments, folder=tmp_path, first=first)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr.splitlines()[-1]
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_the_lists_need_no_simulator():
    scenarios, faults = (
        [line.split()[0] for line in sim_run(flag, first=WITHOUT_COCOTB).stdout.splitlines()]
        for flag in ("--list", "--list-faults")
    )
    assert {"stuck-on", "stuck-off", "healthy-on", "healthy-off"} <= set(scenarios)
    assert faults == [*FAULTS, *PAIR_FAULTS, *FIELD_FAULTS]


@pytest.mark.slow
def test_the_manuals_example_passes_with_its_two_outputs(tmp_path):
    (tmp_path / "example.toml").write_text(EXAMPLE)
    assert sim_run("example.toml", "--out", ".", folder=tmp_path).returncode == 0
    dump = Dump(tmp_path / "example.vcd")
    assert [value for _, value in dump.waves["relay"]] == [0, 0b01, 0]
    assert dump.edges("fault", 1)[0] - dump.edges("running_a", 1)[0] == pytest.approx(
        100 * MS, abs=US
    )
    assert module("sim.check", dump.path).returncode == 0


@pytest.mark.slow
def test_all_signals_adds_a_dump_with_the_clocks_that_shows_the_same_run(tmp_path):
    (tmp_path / "brief.toml").write_text('duration = "1 ms"\n[unit]\nprofile = "fast"')
    assert sim_run("brief.toml", "--all-signals", "--out", ".", folder=tmp_path).returncode == 0
    everything = tmp_path / "brief.all.vcd"
    names = VCDVCD(str(everything), only_sigs=True).signals
    assert any(name.endswith("clk_a") for name in names)
    assert any("strike_count.leaky" in name for name in names)
    (running,) = [name for name in names if name.endswith("rig.a.running")]
    rise_ps, _ = VCDVCD(str(everything), signals=[running])[running].tv[-1]
    assert Dump(tmp_path / "brief.vcd").edges("running_a", 1) == [rise_ps // 1000]
    everything.unlink()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["stuck-on", "healthy-on", "healthy-off"])
def test_the_manuals_pictures_are_up_to_date(shipped, name):
    drawn = shipped(name).path.with_suffix(".svg").read_bytes()
    assert (ROOT / "docs" / "img" / f"{name}.svg").read_bytes() == drawn, "see docs/develop.md"
