"""`sim.run` with trains, as a user runs it."""

import re

import pytest
from pytest import approx

from hdl.support.errors import InputError
from sim.run import main
from tests.support.runs import WITHOUT_COCOTB, Dump, sim_run
from tests.support.track_scenarios import DOCS, counter, event, expect, train

S = 10**9


def test_the_shipped_axle_counter_in_an_empty_folder(tmp_path):
    result = sim_run("axle-counter", folder=tmp_path)
    assert result.returncode == 0 and result.stdout.endswith("Verdict: PASS\n")
    waves = tmp_path / "build" / "waves"
    assert {path.suffix for path in waves.iterdir()} == {".vcd", ".gtkw", ".sucl", ".svg"}

    dump = Dump(waves / "axle-counter.vcd")
    assert len(dump.edges("sys1_1", 1)) == len(dump.edges("sys2_2", 1)) == 32
    entered = dump.edges("axles", 1)[0]
    assert entered == approx(360 / (160 / 3.6) * S)
    (dropped,) = dump.edges("clear_2", 0)
    printed = re.search(r"clear at end 2 with .* 1\.800 s at most +(\S+) s, from", result.stdout)
    assert float(printed[1]) == approx((dropped - entered) / S, abs=0.001)
    for suffix in ("gtkw", "sucl"):
        listed = re.findall(r"track\.\w+\.(\w+)", (waves / f"axle-counter.{suffix}").read_text())
        assert {"axles", "clear_1", "clear_2"} <= set(listed) <= set(dump.waves)


def test_a_vehicle_put_on_the_rails_inside_fails_with_the_reason(tmp_path, capsys):
    put_on = train(at="5 s", front="20 m", speed="0 km/h")
    (tmp_path / "my case.toml").write_text(counter(8) + event(1.5, press="reset") + put_on)
    assert main([str(tmp_path / "my case.toml"), "--out", str(tmp_path)]) == 1
    printed = capsys.readouterr().out
    assert "no sensor counted it in" in printed
    assert len(re.findall(r"3\.000 s, from 5\.000 s +FAILED", printed)) == 2
    assert "up for 3.000 s with an axle inside" in (tmp_path / "my case.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("crossing --profile fast", "--profile .* needs --real-unit"),
        ("crossing --no-crc", "--crc .* needs --real-unit"),
        ("crossing --relay G7SA", "--relay .* needs --real-unit"),
        ("crossing --config unit.toml", "--config .* needs --real-unit"),
        ("crossing --real-unit --outputs 3", "--outputs does not apply"),
        ("crossing --all-signals", "--all-signals does not apply"),
        ("crossing --link ethernet", "--link .* needs --real-unit"),
        ("crossing --redundancy standby", "--redundancy .* needs --real-unit"),
        ("crossing --real-unit --commands serial", "--commands does not apply"),
        ("crossing --network-delay 1ms", "--network-delay .* needs --real-unit"),
        ("crossing --real-unit --relay G7", "--relay: unknown relay"),
        ("stuck-on --real-unit", "--real-unit is for a scenario with trains"),
        ("axlecounter", "did you mean 'axle-counter'"),
    ],
)
def test_flags_that_do_not_apply_are_refused(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        main([*arguments.split(), "--out", str(tmp_path / "out")])
    assert not list(tmp_path.iterdir())


def test_without_the_simulator_it_is_listed_and_says_what_to_install(tmp_path):
    assert "\ncrossing " in sim_run("--list", first=WITHOUT_COCOTB).stdout
    result = sim_run("crossing", folder=tmp_path, first=WITHOUT_COCOTB)
    assert result.returncode == 2 and "safe-output-unit[test]" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", ["axle-counter", "crossing"])
def test_the_manuals_pictures_are_up_to_date(tmp_path, name):
    assert main([name, "--out", str(tmp_path)]) == 0
    drawn = (tmp_path / f"{name}.svg").read_bytes()
    assert (DOCS / "img" / f"{name}.svg").read_bytes() == drawn, "see docs/develop.md"


@pytest.mark.slow
def test_the_real_unit_drops_a_real_relay_10_ms_after_the_wheel(tmp_path):
    pieces = [counter(1.2, "baud = 19200"), event(0.3, press="reset"), expect(0.9, clear=True)]
    (tmp_path / "brief.toml").write_text("".join([*pieces, train(front="-10 m")]))
    result = sim_run("brief.toml", "--real-unit", "--relay", "G7SA", "--out", ".", folder=tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "through the real unit take about" in result.stderr
    dump = Dump(tmp_path / "brief.vcd")
    (wheel, _), (opened,) = dump.edges("sys1_1", 1), dump.edges("clear_1", 0)
    assert 10e6 < opened - wheel < 11e6
    assert len(dump.waves["out_a"]) > 100, "the unit's test pulses"
