"""`python -m firmware.build`, as a user meets it."""

import re
import shlex
import struct
import sys

import pytest
from elftools.elf.elffile import ELFFile

from firmware import build, images
from hdl.support.errors import CheckError, InputError

ZIG = shlex.join([sys.executable, "-m", "ziglang", "cc"])
POWERPC, CORTEX_M4 = "channel-a-powerpc.elf", "channel-b-cortex-m4.elf"
BRANCH = 18 << 26


def kind_of(path):
    with path.open("rb") as file:
        elf = ELFFile(file)
        return elf["e_type"], elf["e_machine"], elf.elfclass, elf.little_endian


def entry_and_first_words(path):
    with path.open("rb") as file:
        elf = ELFFile(file)
        text = elf.get_section_by_name(".text").data()
        return elf["e_entry"], struct.unpack_from("<2I" if elf.little_endian else ">2I", text)


def test_it_makes_both_images_and_the_library_fits_in_4_kb(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert build.main([]) == 0
    out = tmp_path / "build" / "firmware"
    assert kind_of(out / POWERPC) == ("ET_EXEC", "EM_PPC", 32, False)
    assert kind_of(out / CORTEX_M4) == ("ET_EXEC", "EM_ARM", 32, True)
    sizes = re.search(r"m4.elf: (\d+) bytes.* library is (\d+)", capsys.readouterr().out)
    assert 500 < int(sizes[2]) < int(sizes[1]) <= 4096

    # The entry is where the processor starts: its reset vector, with the Thumb bit on an ARM.
    entry, (_, reset_vector) = entry_and_first_words(out / CORTEX_M4)
    assert entry == reset_vector and entry % 2 == 1
    entry, (first, _) = entry_and_first_words(out / POWERPC)
    assert (entry, first) == (0x100, BRANCH | 0x100)

    own = f"{ZIG} -target thumb-freestanding-eabi -mcpu=cortex_m3"
    assert build.main(["--out", "größer out", "--cortex-m4-cc", own]) == 0
    again = tmp_path / "größer out"
    assert (again / POWERPC).read_bytes() == (out / POWERPC).read_bytes()
    assert (again / CORTEX_M4).read_bytes() != (out / CORTEX_M4).read_bytes()


@pytest.mark.parametrize(
    ("flags", "error", "message"),
    [
        (["--powerpc-cc", "no-such-gcc -O2"], InputError, "'no-such-gcc' is not a program"),
        (["--powerpc-cc", ""], InputError, "not a command"),
        (["--powerpc-cc", "gcc"], InputError, "no code for a big-endian PowerPC"),
        (["--powerpc-cc", "gcc -mno-such-flag"], CheckError, "no-such-flag"),
        (["--address", "-1"], InputError, "0 to 255"),
    ],
)
def test_a_failure_writes_nothing(flags, error, message, tmp_path):
    with pytest.raises(error, match=message):
        build.main(["--out", str(tmp_path), *flags])
    assert not list(tmp_path.iterdir())


def test_a_compiler_that_fails_leaves_no_earlier_image(tmp_path):
    for name in (POWERPC, CORTEX_M4):
        (tmp_path / name).write_text("earlier")
    with pytest.raises(CheckError):
        build.main(["--out", str(tmp_path), "--powerpc-cc", "false"])
    assert not list(tmp_path.iterdir())


def test_without_zig_it_says_how_to_get_a_compiler(monkeypatch):
    monkeypatch.setattr(images, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install .*\[firmware\].*--powerpc-cc"):
        build.main([])
