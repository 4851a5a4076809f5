import pytest

from hdl.design import Design
from hdl.support.errors import InputError
from sim.engine.trace import MS, US
from sim.rig.faults import FAULTS
from sim.scenario import SHIPPED, load_scenario
from sim.scenario.model import Command, Expectations, Injection, Press
from tests.support.pages import EXAMPLE, MANUAL

HEAD = 'duration = "200 ms"\n'
EVENT = HEAD + '[[event]]\nat = "1 ms"\n'


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", name="what if.toml", **settings):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load_scenario(str(tmp_path / name), **settings)

    return read_text


def test_the_manuals_example(read):
    scenario = read(EXAMPLE)
    assert (scenario.name, scenario.duration, scenario.config.outputs) == ("what if", 200 * MS, 2)
    assert scenario.events == (
        Command(20 * MS, "ab", 0b01),
        Injection(100 * MS, FAULTS["a.switch.stuck-on"], 0, None),
    )
    assert scenario.expect == Expectations(failsafe_within=55 * MS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_reads_like_a_clean_one(read, encoding):
    typed = EXAMPLE.replace('"20 ms"', '"20000 µs"').upper().replace("\u039c", "µ")
    assert read(typed.replace("\n", "\r\n"), encoding) == read(EXAMPLE)


def test_the_design_is_the_files_unless_a_flag_changes_it(read):
    assert read(HEAD).design == Design()
    text = 'link = "Ethernet"\ncommands = "serial"\n' + HEAD
    assert read(text).design == Design(link="ethernet", commands="serial")
    changed = read(text, link="wire", redundancy="parallel").design
    assert changed == Design(commands="serial", redundancy="parallel")
    with pytest.raises(InputError, match="did you mean 'ethernet'"):
        read('link = "ethrnet"\n' + HEAD)


def test_a_unit_that_a_flag_adds_is_commanded_and_has_no_fault(read):
    assert [event.units for event in read(EXAMPLE, redundancy="standby").events] == [(1, 2), (1,)]


def test_serial_commands_leave_no_pin_to_fail(read):
    with pytest.raises(InputError, match=r"event 1: a\.cmd\.hum is of a pin"):
        read(EVENT + 'fault = "a.cmd.hum"', commands="serial")


def test_numbers_may_be_quoted(read):
    quoted = EXAMPLE.replace("[1, 0]", '["1", "0"]').replace("output = 0", 'output = "0"')
    assert read(quoted) == read(EXAMPLE)


@pytest.mark.parametrize(
    ("written", "time"),
    [
        ("36.123456 ms", 36_123_456),
        ("1e+3us", MS),
        ("1e+3 us+1e+3 us", 2 * MS),
        ("2 Periods + 1 pulse + 20 us", 36_220 * US),
        ("0.5 period + 1 operate + 1 release", 9 * MS + 36 * MS + 18 * MS),
    ],
)
def test_times(read, written, time):
    assert read(f'duration = "{written}"', relay="g7sa").duration == time


def test_events_are_put_in_order_and_may_name_a_channel(read):
    scenario = read(
        HEAD + 'event = [{at = "9 ms", acknowledge = true, channel = "B"},'
        ' {at = "2 ms", reset = true, for = "1 ms"}, {at = "2 ms", command = 1, channel = "a"}]',
        outputs=3,
    )
    assert scenario.events == (
        Press(2 * MS, "ab", "reset", MS),
        Command(2 * MS, "a", 0b111),
        Press(9 * MS, "b", "ack", 10 * US),
    )


def test_flags_override_the_configuration_file_which_overrides_the_scenario(read, tmp_path):
    (tmp_path / "unit.toml").write_text("OUTPUTS = 3\nstrikes = 4")
    text = HEAD + "[unit]\noutputs = 2\nstrikes = 2\ncrc = false"
    config = read(text, config_file=tmp_path / "unit.toml", strikes="5").config
    assert (config.crc, config.outputs, config.strikes) == (False, 3, 5)


def test_a_fault_in_the_configuration_file_bears_its_name(read, tmp_path):
    (tmp_path / "unit.toml").write_text("period = 18")
    with pytest.raises(InputError, match=r"unit\.toml: period: 18 has no unit"):
        read(HEAD, config_file=tmp_path / "unit.toml")


def test_a_relay_from_the_flag_takes_the_place_of_the_files(read):
    text = HEAD + '[stage]\nswitch_off = "30 us"\nrelay_release = "3 ms"'
    assert read(text).parts.relay_release == 3 * MS
    parts = read(text, relay="G7SA").parts
    assert (parts.switch_off, parts.relay_release) == (30 * US, 10 * MS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it has no duration"),
        ("duration = 200", "duration: 200 has no unit"),
        ("duration = 200 ms", "text needs quotes"),
        ('duration = "0 ms"', "must be above 0"),
        ('duration = "11 s"', "beyond the limit of 10 s"),
        ('duration = "1e99 s"', "beyond the limit of 10 s"),
        ('duration = "3 perods"', "is not a time"),
        (HEAD + "version = 2", "this release reads 1"),
        (HEAD + "[[events]]", "did you mean 'event'"),
        (HEAD + '[event]\nat = "1 ms"', "double brackets"),
        (HEAD + "event = [1]", "event 1: it must be a table"),
        (HEAD + "unit = 3", r"\[unit\]: it must be a table"),
        (HEAD + "[unit]\noutputs = 17", r"\[unit\]: outputs"),
        (HEAD + '[stage]\nrelay = "G7S"', r"\[stage\]: .*did you mean 'G7SA'"),
        (HEAD + '[stage]\nrelay = "MY"\nrelay_release = "1 ms"', "give either"),
        (HEAD + '[stage]\nrelay_release = "0 ms"', "must be above 0"),
        (HEAD + '[stage]\nrelay_release = "2 s"', "the limit is 1 s"),
        (HEAD + "[[event]]\ncommand = 1", "event 1: it has no time"),
        (HEAD + '[[event]]\nat = "-1 ms"\ncommand = 1', "is negative"),
        (HEAD + '[[event]]\nat = "200 ms"\ncommand = 1', "not before the end"),
        (EVENT, "this has none"),
        (EVENT + "command = 1\nreset = true", "need an event each"),
        (EVENT + "command = [1, 0]", "lists 2 outputs, and the unit has 1"),
        (EVENT + "command = [2]", "write 0 or 1"),
        (EVENT + 'command = 1\nfor = "1 ms"', "for does not go with command"),
        (EVENT + 'command = 1\nchannel = "c"', "choose from a, b, both"),
        (EVENT + "reset = false", "can only be true"),
        (EVENT + 'fault = "a.switch.stuck"', "did you mean 'a.switch.stuck-on'"),
        (EVENT + 'fault = "a.switch.bridged"', "two outputs or more"),
        (EVENT + 'fault = "a.switch.stuck-on"\noutput = 1', "there is no output 1"),
        (EVENT + 'fault = "a.switch.stuck-on"\noutput = 0.5', "not a whole number"),
        (HEAD + '[expect]\nfailsafe = "perhaps"', r"\[expect\]: failsafe: .* neither"),
        (HEAD + '[expect]\nfailsafe = false\nfailsafe_within = "1 ms"', "expects none"),
        (HEAD + "event = [" + "{}," * 10_001 + "]", "beyond the limit of 10,000"),
        ("#" * (1 << 20) + "\n", "larger than the limit of 1 MiB"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_input_gets_the_file_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"what if\.toml: .*{message}"):
        read(text)


def test_an_unknown_name_gets_the_nearest_and_a_missing_file_says_so():
    with pytest.raises(InputError, match="did you mean 'stuck-on'"):
        load_scenario("stuckon")
    with pytest.raises(InputError, match=r"absent\.toml: cannot read it"):
        load_scenario("absent.toml")


def test_users_text_cannot_steer_a_terminal_or_a_save_file(read):
    scenario = read(HEAD + r'description = "a\u001b[2J\nb"', name='x"\ny.toml')
    assert scenario.title == "x' y: a [2J b"


@pytest.mark.parametrize("name", SHIPPED)
def test_each_shipped_scenario_fits_every_profile_and_is_in_the_manual(name):
    for profile in ("standard", "fast", "smart-switch"):
        assert load_scenario(name, profile=profile, outputs=2).expect != Expectations()
    assert f"| `{name}` |" in MANUAL.read_text()
