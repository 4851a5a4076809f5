"""`python -m hdl.build --app`, for the applications of the safe outputs."""

import json
import tomllib

import pytest

from hdl import build
from hdl.apps.catalogue import APPS, load_settings
from hdl.apps.source import Application
from hdl.support.errors import InputError
from tests.support.builds import run_build
from tests.support.pins import closes_a_switch, on_board

COUNTER = "--board ulx3s --app axle-counter"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--board icebreaker --app axle-counter", "iCEBreaker's pins run out.*--board ulx3s"),
        ("--board icebreaker --app crossing", "iCEBreaker's pins run out.*--board ulx3s"),
        ("--board ulx3s --app axel-counter", "axle-counter"),
        ("--board ulx3s --end 2", "--end needs --app axle-counter"),
        ("--board ulx3s --app crossing --end 2", "--end needs --app axle-counter"),
        ("--board ulx3s --app-config site.toml", "--app-config needs --app"),
        (f"{COUNTER} --app-config missing.toml", "missing.toml"),
        (f"{COUNTER} --outputs 2", "has 5 outputs"),
        (f"{COUNTER} --demo", "leave out --demo"),
        (f"{COUNTER} --commands serial", "leave out --commands serial"),
        (f"{COUNTER} --redundancy standby", "pins run out: it has none for u1_a_out2.*four boards"),
    ],
)
def test_a_mistake_is_named_before_anything_is_built(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        build.main(flags.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pair = 128", "pair: 128 is out of range: it must be 1 to 127"),
        ("pair = 0", "1 to 127"),
        ("baud = 300", "not one of 1200"),
        ("bauds = 1200", "baud"),
        ('reset = "prepare"', "preparatory"),
        ("line_delay = 10", "line_delay"),
        ("block_inputs = 5", "0 to 4"),
        ('line_speed = "500 km/h"', "1 km/h to 450 km/h"),
        ('system_overlap = "20 mm"', "takes 25 mm, or a line_speed of 360 km/h"),
    ],
)
def test_a_wrong_setting_is_named_with_its_file(text, message, tmp_path):
    (file := tmp_path / "site.toml").write_text(text)
    with pytest.raises(InputError, match=f"site.toml.*{message}"):
        load_settings("axle-counter", file)


@pytest.mark.parametrize("name", APPS)
def test_the_reports_settings_can_be_read_back_as_a_file(name):
    settings = APPS[name].from_table({"line_speed": "54 km/h", "system_spacing": "4.5 cm"})
    text = "\n".join(f"{key} = {json.dumps(value)}" for key, value in settings.as_table().items())
    assert APPS[name].from_table(tomllib.loads(text)) == settings


@pytest.mark.parametrize("name", APPS)
def test_the_stage_is_wired_as_without_it_and_nothing_else_is_driven_on_a_switch_pin(name):
    app = Application(APPS[name]())
    outputs = len(app.relays)
    plain = {each.signal: each.pin for each in on_board("ulx3s", outputs).connections}
    connections = on_board("ulx3s", outputs, commands=app).connections
    most = on_board("ulx3s", 5).connections
    reserved = {each.pin.ball for each in most if closes_a_switch(each)}
    for each in connections:
        assert "_cmd" not in each.signal
        assert each.active_low or "_card_load" not in each.signal
        if "_card_" in each.signal or "line_" in each.signal:
            assert each.pin.ball not in reserved, each
        elif closes_a_switch(each) or "_readback" in each.signal or "_ack" in each.signal:
            assert each.pin == plain[each.signal]


@pytest.mark.slow
def test_the_largest_axle_counter_builds_with_its_channels_apart(tmp_path):
    (tmp_path / "site.toml").write_text('pair = 12\nend = 1\ninhibit = true\nreset = "preparatory"')
    result = run_build(*COUNTER.split(), "--app-config", "site.toml", "--end", 2, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    (path,) = tmp_path.glob("build/*axle-counter-2*/report.json")
    report = json.loads(path.read_text())
    assert report["app"]["relays"] == ["clear", "block0", "block1", "block2", "block3"]
    assert report["fmax_mhz"] >= 2 * 25
    for wanted in ("end 2 of pair 12", "within 1.8 s: 225 m at 450 km/h", "track_occupied"):
        assert wanted in result.stdout
