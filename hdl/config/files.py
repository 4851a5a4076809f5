"""Reading users' files as they really save them."""

import codecs
import difflib
import json
import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hdl.support.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp850", "cp1253", "cp932", "cp936", "cp949", "cp950")
# After ASCII only: half of a two-byte mu can pass for a mu in another code page.
_MICROSECONDS = re.compile(r"[\s!-~]\N{GREEK SMALL LETTER MU}s", re.IGNORECASE)
_BARE_BOOLEAN = re.compile(r"^([\w\s.-]+=\s*)(true|false)\b", re.IGNORECASE)

# Far beyond any real file, and far below what would exhaust the parsers' memory or stack.
_MOST_KEY_PARTS = 8
_MOST_LEVELS = 16
_LONGEST_WORD = 100
_MOST_TOML_TABLES = 100_000
_MOST_JSON_TABLES = 1_000_000
# Each ends with its line or the file if nothing closes it, so that no text is searched twice.
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_TOML_TEXT = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'{3}(?:[^']|'(?!''))*+'{0,5}"
    rf"|{_STRING}|'[^'\n]*'?|#.*"
)
_LONG_KEY = re.compile(rf"(?:\.[^.=,\n\[\]{{}}]*+){{{_MOST_KEY_PARTS}}}")
_LONG_WORD = re.compile(rf"(?<![\w.+-])[\w.+-]{{{_LONGEST_WORD + 1}}}")


def detect_encoding(head: bytes) -> str:
    """The encoding of a text file that starts with these bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # The micro sign is the one character beyond ASCII that carries meaning here.
        for page in _CODE_PAGES:
            if _MICROSECONDS.search(head.decode(page, errors="replace")):
                return page
        return _CODE_PAGES[0]
    return "utf-8"


def read_bytes(path: Path, limit_mib: int = 1) -> bytes:
    """The whole file. One that is too large is refused without reading it all."""
    limit = limit_mib << 20
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if len(raw) > limit:
        raise InputError(f"{path}: larger than the limit of {limit_mib} MiB")
    return raw


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, whatever its encoding and line ends."""
    lines = [
        _BARE_BOOLEAN.sub(lambda match: match[1] + match[2].lower(), line)
        for line in decode_text(read_bytes(path)).replace("\N{NO-BREAK SPACE}", " ").split("\n")
    ]
    text = "\n".join(lines)
    with located(f"{path}: not valid TOML"):
        bare = _TOML_TEXT.sub(lambda match: '"' + "\n" * match[0].count("\n"), text)
        if key := _LONG_KEY.search(bare):
            raise _beyond(key, f"a key of more than {_MOST_KEY_PARTS} dotted parts")
        _check_count(bare, ".[{", _MOST_TOML_TABLES, "dots and brackets")
        _check_shape(bare)
        try:
            return tomllib.loads(text)
        except ValueError as error:
            raise InputError(f"{error}{_quoting_hint(error, lines)}") from None


def read_json(path: Path, limit_mib: int = 1) -> Any:
    """The file's value, whatever its encoding."""
    text = decode_text(read_bytes(path, limit_mib))
    with located(f"{path}: not valid JSON"):
        _check_count(text, "[{", _MOST_JSON_TABLES, "brackets")
        _check_count(text, ',"', 10 * _MOST_JSON_TABLES, "commas and quotes")
        _check_shape(re.sub(_STRING, '"', text))
        try:
            return json.loads(text)
        except ValueError as error:
            raise InputError(str(error)) from None


def decode_text(raw: bytes) -> str:
    """With every line ending in a line feed."""
    text = raw.decode(detect_encoding(raw), errors="replace")
    return re.sub(r"\r++(\n?)", lambda ends: ends[1] or "\n" * len(ends[0]), text)


def _check_count(text: str, marks: str, most: int, what: str) -> None:
    if sum(map(text.count, marks)) > most:
        raise InputError(f"more than {most:,} {what}")


def _check_shape(bare: str) -> None:
    """Of a file without its strings and comments."""
    if word := _LONG_WORD.search(bare):
        raise _beyond(word, f"a number or a word of more than {_LONGEST_WORD} characters")
    level = 0
    for bracket in re.finditer(r"[][{}]", bare):
        level += 1 if bracket[0] in "[{" else -1
        if level > _MOST_LEVELS:
            raise _beyond(bracket, f"brackets more than {_MOST_LEVELS} deep")
        if level < 0:
            return  # the parser stops here, and says why


def _beyond(place: re.Match[str], what: str) -> InputError:
    line = place.string.count("\n", 0, place.start()) + 1
    return InputError(f"line {line}: {what}")


def _quoting_hint(error: Exception, lines: list[str]) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = lines[int(place[1]) - 1] if place else lines[-1]
    unquoted = re.fullmatch(r"\s*([\w-]+)\s*=\s*([\d.]+ ?[^\W\d]+|[^\W\d][\w.-]*)\s*(#.*)?", line)
    if unquoted and unquoted[2] not in ("true", "false"):
        return f'; text needs quotes: {unquoted[1]} = "{unquoted[2]}"'
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return '; use straight quotes (")'
    return ""


def known_name(name: object, known: Collection[str], kind: str) -> str:
    """The member of `known` that `name` spells, in any letter case and with `-` or `_`."""
    spellings = {choice.casefold().replace("-", "_"): choice for choice in known}
    spelling = unicodedata.normalize("NFKC", str(name)).strip().casefold().replace("-", "_")
    if spelling in spellings:
        return spellings[spelling]
    if near := difflib.get_close_matches(spelling, spellings, n=2, cutoff=0.5):
        scores = {difflib.SequenceMatcher(None, each, spelling).ratio() for each in near}
        best = sorted(near) if len(scores) == 1 else near[:1]
        guess = " or ".join(repr(spellings[each]) for each in best)
        raise InputError(f"unknown {kind} {name!r}; did you mean {guess}?")
    raise InputError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")


def known_keys(table: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The table with each key spelled as in `known`."""
    result: dict[str, Any] = {}
    for name, value in table.items():
        key = known_name(name, known, "key")
        if key in result:
            raise InputError(f"{key} is given twice")
        result[key] = value
    return result


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the file, or the place in it, before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
