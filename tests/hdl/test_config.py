import json
import re
import tomllib

import pytest

from hdl.config import Config, config_from_table, load_config
from hdl.config.flags import add_config_flags, config_from_flags
from hdl.support import cli
from hdl.support.errors import InputError

COMMON = {"code_bits": 8, "strikes": 3, "outputs": 1, "relay_response": "1 ms"}
PROFILES = {
    "standard": {"period": "18 ms", "pulse": "200 us", "settle": "40 us", "crc": True},
    "fast": {"period": "5.2 ms", "pulse": "60 us", "settle": "15 us", "crc": False},
    "smart-switch": {"period": "18 ms", "pulse": "500 us", "settle": "300 us", "crc": False},
}


@pytest.fixture
def command(tmp_path, capsys):
    """Runs a command that prints its configuration; gives the status and what it printed."""

    def run(content, *flags):
        path = tmp_path / "unit.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)

        def main():
            parser = cli.Parser("test", None)
            add_config_flags(parser)
            config = config_from_flags(parser.parse_args(["--config", str(path), *flags]))
            print(json.dumps(config.as_table()))
            return 0

        with pytest.raises(SystemExit) as stop:
            cli.run(main)
        printed = capsys.readouterr()
        return stop.value.code, printed.err or json.loads(printed.out)

    return run


@pytest.mark.parametrize("profile", PROFILES)
def test_the_profiles_are_as_published_and_survive_being_written_out(profile):
    config = load_config(profile=profile)
    assert config.as_table() == PROFILES[profile] | COMMON
    assert config_from_table(config.as_table()) == config


def test_the_default_is_standard():
    assert load_config().as_table() == PROFILES["standard"] | COMMON


def test_the_options_come_from_a_file_or_from_flags_and_a_flag_takes_each_back(command):
    options = {"input_filter": "1 ms", "contact_time": "40 ms", "cutoff": True}
    options |= {"on_fault": "output", "restart": "manual", "retest": True}
    file = "\n".join(f"{key} = {json.dumps(value)}" for key, value in options.items())
    flags = "--input-filter 1ms --contact-time 40ms --cutoff --on-fault Output --restart manual"
    plain = PROFILES["standard"] | COMMON
    assert command(file) == command("", *flags.split(), "--retest") == (0, plain | options)
    flags = "--input-filter 1us --contact-time none --no-cutoff --on-fault unit --no-retest"
    assert command(file, *flags.split(), "--restart", "automatic") == (0, plain)
    assert config_from_table(options).without_options() == Config()


def test_flags_override_the_file_which_overrides_the_profile(command):
    content = 'profile = "fast"\noutputs = 2\nstrikes = 5\ncrc = true'
    expected = PROFILES["fast"] | COMMON | {"outputs": 4, "strikes": 5}
    assert command(content, "--outputs", "4", "--no-crc") == (0, expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_in_capitals_reads_like_a_clean_one(command, encoding):
    content = 'PROFILE = "Smart-Switch"\r\nPulse = "450 µS"\r\nCRC = FALSE\r\n'.encode(encoding)
    assert command(content) == (0, PROFILES["smart-switch"] | COMMON | {"pulse": "450 us"})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("period = 18", "period: 18 has no unit"),
        ('peroid = "18 ms"', "did you mean 'period'?"),
        ('profile = "fats"', "did you mean 'fast'?"),
        ('pulse = "200.4 us"', 'the nearest is "200 us"'),
        ("outputs = 2.5", "not a whole number"),
        ("outputs = true", "not a whole number"),
        ('crc = "maybe"', "neither true nor false"),
        ("[period]\nms = 18", "period: "),
        ('period = "20 ms"', "50 Hz"),
    ],
)
def test_a_bad_file_gets_one_message_and_status_2(command, content, message):
    status, printed = command(content)
    assert status == 2
    assert re.fullmatch(f"error: .*unit.toml: .*{re.escape(message)}.*\n", printed)


BROKEN = [
    ({"profile": "fast", "period": "4.999 ms"}, "10 to 200 Hz", 'period = "5 ms"'),
    ({"period": "100.001 ms"}, "10 to 200 Hz", 'period = "100 ms"'),
    ({"period": "20.3 ms"}, "too near 50 Hz", 'period = "20.409 ms"'),
    ({"period": "16.4 ms"}, "too near 60 Hz", 'period = "16.339 ms"'),
    ({"period": "61 ms"}, "too near 16.7 Hz", 'period = "61.103 ms"'),
    (
        {"period": "100 ms", "pulse": "1 ms", "relay_response": "5 ms"},
        "below 1 ms",
        'pulse = "999 us"',
    ),
    ({"relay_response": "399 us"}, "half of relay_response", 'pulse = "199 us"'),
    ({"settle": "190 us"}, "must fit in the pulse", "settle = "),
    ({"code_bits": 16}, "must fit in one period", 'pulse = "187 us"'),
    ({"code_bits": 9}, "8, 16 or 32", "code_bits = 8"),
    ({"strikes": 0}, "1 to 7", "strikes = 1"),
    ({"strikes": 8}, "1 to 7", "strikes = 7"),
    ({"outputs": 0}, "1 to 16", "outputs = 1"),
    ({"outputs": 17}, "1 to 16", "outputs = 16"),
    ({"profile": "smart-switch", "outputs": 16}, "must fit in half a period", "outputs = "),
    ({"input_filter": "5.001 ms"}, "1 us to 5 ms", 'input_filter = "5 ms"'),
    ({"contact_time": "2.1 s"}, "at most 2 s", 'contact_time = "2 s"'),
    ({"contact_time": "1 ms"}, "time to move", 'contact_time = "2 ms"'),
    ({"contact_time": "5 ms", "relay_response": "8 ms"}, "time to move", 'contact_time = "8 ms"'),
    ({"on_fault": "output"}, "a switch that nobody can see", "cutoff = true"),
    ({"profile": "smart-switch", "outputs": 7, "cutoff": True}, "the cut-off's", "outputs = 6"),
    ({"profile": "fast", "outputs": 13, "retest": True}, "the repeats", "outputs = 12"),
]


@pytest.mark.parametrize(("table", "rule", "nearest"), BROKEN)
def test_a_broken_rule_is_named_with_the_nearest_values_and_each_works(table, rule, nearest):
    with pytest.raises(InputError, match=rule) as refusal:
        config_from_table(table)
    remedies = str(refusal.value).split("The nearest that works: ")[1].split(", or ")
    assert remedies[0].startswith(nearest)
    for remedy in map(tomllib.loads, remedies):
        written = {"on_fault": "unit"} | config_from_table(table | remedy).as_table()
        assert remedy.items() <= written.items()


@pytest.mark.parametrize("crc", [False, True])
@pytest.mark.parametrize("code_bits", [8, 16, 32])
def test_every_code_has_a_configuration(code_bits, crc):
    config = load_config(period="40 ms", code_bits=code_bits, crc=crc)
    assert config.code_length == code_bits + 8 * crc
    assert config.dynamic_bit_us >= 3
    assert config.static_bit_us >= 4 * 200


def test_sixteen_outputs_fit_the_standard_profile():
    assert 16 * load_config(outputs=16).slot_us <= 9000


def test_the_constructor_enforces_the_rules_too():
    with pytest.raises(InputError, match="mains"):
        Config(period_us=20_000)
