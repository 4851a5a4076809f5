import os
import re
import signal
from pathlib import Path

import pytest

from hdl.config.files import known_keys, known_name, read_json, read_toml
from hdl.config.quantities import fold_unit
from hdl.support.errors import InputError
from hdl.support.writing import replacing, write_text

MU = "\N{GREEK SMALL LETTER MU}"
TEXT = '# Stellwerk\npulse = "200 µs"\ncrc = true\n'


@pytest.fixture
def read(tmp_path):
    def save_and_read(raw):
        (tmp_path / "unit.toml").write_bytes(raw)
        return read_toml(tmp_path / "unit.toml")

    return save_and_read


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "micro"),
    [(name, "µ") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    + [(name, "µ") for name in ("cp1250", "cp1251", "cp1252", "cp437", "cp850")]
    + [(name, MU) for name in ("utf-8", "cp1253", "cp932", "cp936", "cp949", "cp950")],
)
def test_every_encoding_and_line_end_reads_alike(read, encoding, micro, line_end):
    table = read(TEXT.replace("µ", micro).replace("\n", line_end).encode(encoding))
    assert (fold_unit(table["pulse"]), table["crc"]) == ("200 us", True)


def test_a_comment_in_a_code_page_does_no_harm(read):
    assert read(("# Weiche Süd, 20 °C\n" + TEXT).encode("cp1252"))["pulse"] == "200 µs"


def test_truth_values_may_be_in_capitals_but_text_stays_as_it_is(read):
    assert read(b'a = TRUE\nb = False # no\nc = "TRUE"') == {"a": True, "b": False, "c": "TRUE"}


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"\npulse = 200 us\n", 'text needs quotes: pulse = "200 us"'),
        (b"profile = fast", 'text needs quotes: profile = "fast"'),
        ("pulse = \u201c200 us\u201d".encode(), "straight quotes"),
        (b"a = 1\na = 2\n", "line 2"),
        (bytes(range(256)), "not valid TOML"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"#" * (2 << 20), "limit of 1 MiB"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_named_with_its_cause(read, raw, message):
    with pytest.raises(InputError, match=f"unit.toml: .*{re.escape(message)}"):
        read(raw)


DOTS = ".a" * 40_000
MONSTERS = {
    "key": (f"a{DOTS} = 1", "line 2: a key of more than 8"),
    "spaced key": ("a" + " . 'a'" * 3000 + " = 1", "line 2: a key of more than 8"),
    "header": (f"[a{DOTS}]", "line 2: a key of more than 8"),
    "inline key": (f"a = {{ b{DOTS} = 1 }}", "line 2: a key of more than 8"),
    "key after text": (f'a = """\\""" #\n"""\nb{DOTS} = 1', "line 4: a key of more than 8"),
    "many keys": ("".join(f"k{n}.a.a.a.a.a.a=1\n" for n in range(20_000)), "100,000 dots"),
    "lists": ("a = " + "[" * 200 + "]" * 200, "line 2: brackets more than 16 deep"),
    "tables": ("a = " + "{a=" * 200 + "1" + "}" * 200, "line 2: brackets more than 16 deep"),
    **{
        f"number {start}": (f"a = {start}" + "1" * 20_000, "line 2: a number")
        for start in ("0x", "0o", "0b", "-", "1_", "1.", "1e")
    },
}


@pytest.mark.parametrize("kind", MONSTERS)
def test_what_would_exhaust_the_parser_is_refused_first(read, kind):
    text, message = MONSTERS[kind]
    with pytest.raises(InputError, match=message):
        read(f"# it's\n{text}\n".encode())


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_strings_and_comments_may_hold_anything(read, quote):
    text = "[{" * 50 + "a." * 50 + "#" + "1" * 200
    assert read(f"a.b = {quote}{text}{quote} # {text}".encode()) == {"a": {"b": text}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 500 + "]" * 500, "16 deep"),
        ("9" * 4000, "a number"),
        ("[" + "[]," * 1_000_000 + "0]", "1,000,000 brackets"),
        ('{"a": 1', "line 1"),
    ],
    ids=range(4),
)
def test_json_has_the_same_limits(tmp_path, text, message):
    path = tmp_path / "results.json"
    path.write_text(f'["\\"{text[:200].replace(chr(34), "")}"]', encoding="utf-16")
    assert len(read_json(path)) == 1
    path.write_text(text)
    with pytest.raises(InputError, match=f"results.json: not valid JSON: .*{message}"):
        read_json(path, limit_mib=4)


@pytest.mark.parametrize("name", ["absent.toml", ""])
def test_an_absent_file_or_a_folder_is_bad_input(tmp_path, name):
    with pytest.raises(InputError, match="cannot read it"):
        read_toml(tmp_path / name)


@pytest.mark.parametrize("name", ["code_bits", "Code-Bits", " CODE_BITS ", "\uff43ode_bits"])
def test_a_name_matches_in_any_case_and_with_either_dash(name):
    assert known_name(name, ["crc", "code_bits"], "key") == "code_bits"


def test_an_unknown_name_gets_the_nearest_or_the_choice():
    with pytest.raises(InputError, match="did you mean 'period'"):
        known_name("peroid", ["period", "pulse"], "key")
    with pytest.raises(InputError, match="choose from period, pulse"):
        known_name("xyz", ["period", "pulse"], "key")


def test_two_spellings_of_one_key_are_refused():
    with pytest.raises(InputError, match="pulse is given twice"):
        known_keys({"pulse": 1, "PULSE": 2}, ["pulse"])


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "new folder" / "report.json"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(file, file.read_text()) for file in path.parent.iterdir()] == [(path, "old")]


def test_a_pipe_is_written_to_until_it_closes():
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # Python's own setting, which vcdvcd undoes
    reader, writer = os.pipe()
    write_text(Path(f"/dev/fd/{writer}"), "text")
    assert os.read(reader, 9) == b"text"
    os.close(reader)
    with pytest.raises(BrokenPipeError):
        write_text(Path(f"/dev/fd/{writer}"), "text")
    os.close(writer)


def test_a_place_that_cannot_be_written_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write it"):
        write_text(tmp_path / "file" / "report.json", "text")
