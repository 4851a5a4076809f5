"""A capture's text, a block of whole lines at a time, whatever its encoding and line ends."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from typing import BinaryIO

from hdl.config.files import detect_encoding
from hdl.support.errors import InputError

BLOCK_BYTES = 1 << 20
MAX_BYTES = 4 << 30
ZIP_MAGIC = b"PK\x03\x04"

_PIECE = 1 << 16  # split into words, text takes twenty times its size

_OTHER_FORMATS = {
    ZIP_MAGIC: "a zip archive, but no sigrok session: export it as VCD or CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"<SALEAE>": "Saleae's binary format: export it as CSV",
    b"\x00\x00\x00\x00\x00\x00\x00\x01\x49": "FST: convert it with fst2vcd",
}


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 30} GiB")


def text_blocks(file: BinaryIO, on_progress: Callable[[int], None]) -> Iterator[str]:
    """Blocks that end in a line feed; the file's last line stands alone if it has none."""
    raw = file.read(BLOCK_BYTES)
    for magic, kind in _OTHER_FORMATS.items():
        if raw.startswith(magic):
            raise InputError(f"this is {kind}")
    characters = codecs.getincrementaldecoder(detect_encoding(raw))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    rest, done = "", 0
    while raw:
        done += len(raw)
        check_size(done)
        on_progress(done)
        text = rest + decoder.decode(raw)
        if "\0" in text:
            raise InputError("this is binary data, not VCD or CSV")
        cut = text.rfind("\n") + 1
        rest = text[cut:]
        if len(rest) > BLOCK_BYTES:
            raise InputError(f"a line is longer than the limit of {BLOCK_BYTES >> 20} MiB")
        start = 0
        while start < cut:
            end = text.find("\n", start + _PIECE) + 1 or cut
            yield text[start:end]
            start = end
        raw = file.read(BLOCK_BYTES)
    if rest := rest + decoder.decode(b"", final=True):
        yield from filter(None, re.split("(?<=\n)", rest))
