"""Compiling the library and its example for each channel's processor."""

import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from elftools.common.exceptions import ELFError
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from hdl.states import Side
from hdl.support.errors import CheckError, InputError

LIBRARY = Path(__file__).with_name("library")
EXAMPLE = Path(__file__).with_name("example")
STRICT = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")
_BARE = ("-g", "-ffreestanding", "-fno-pic", "-fno-stack-protector")
# Zig overrides the script's ENTRY with `_start`, and leaves 0 where there is no such symbol.
_LINK = ("-nostdlib", "-static", "-Wl,--build-id=none", "-Wl,-e,reset", "-T", "example/image.ld")


@dataclass(frozen=True, kw_only=True)
class Processor:
    name: str
    title: str
    side: Side
    machine: str  # as an ELF file calls it
    little_endian: bool
    optimisation: str
    zig_flags: tuple[str, ...]

    @property
    def file_name(self) -> str:
        return f"channel-{self.side}-{self.name}.elf"


POWERPC = Processor(
    name="powerpc",
    title="big-endian PowerPC",
    side=Side.A,
    machine="EM_PPC",
    little_endian=False,
    optimisation="-O2",  # with -Os, GCC calls on libgcc to restore registers
    zig_flags=("-target", "powerpc-freestanding-eabi"),
)
CORTEX_M4 = Processor(
    name="cortex-m4",
    title="Cortex-M4",
    side=Side.B,
    machine="EM_ARM",
    little_endian=True,
    optimisation="-Os",
    zig_flags=("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4"),
)
PROCESSORS = (POWERPC, CORTEX_M4)


@dataclass(frozen=True)
class Image:
    elf: bytes
    flash_bytes: int
    library_bytes: int  # code and constants, whether or not the example uses them


def find_compiler(processor: Processor, own: str | None = None) -> list[str]:
    """The user's own command, with any flags, or else Zig's C compiler."""
    flag = f"--{processor.name}-cc"
    if own is None:
        if find_spec("ziglang") is None:
            raise InputError(
                "there is no C compiler: try pip install 'safe-output-unit[firmware]', or name"
                f" your own with {flag}"
            )
        return [sys.executable, "-m", "ziglang", "cc", *processor.zig_flags]
    try:
        program, *flags = [own] if shutil.which(own) else shlex.split(own)
    except ValueError:
        raise InputError(f"{flag}: {own!r} is not a command") from None
    if (found := shutil.which(program)) is None:
        raise InputError(f"{flag}: {program!r} is not a program")
    return [str(Path(found).absolute()), *flags]


def build_image(processor: Processor, compiler: Sequence[str], address: int) -> Image:
    defines = [f"-DUNIT_ADDRESS={address}", f"-DCHANNEL_ADDRESS=SOU_ADDRESS_{processor.side.name}"]
    with tempfile.TemporaryDirectory() as scratch:
        # A copy, so that the image holds no path of this machine.
        folder = Path(scratch)
        flags = [*STRICT, *_BARE, processor.optimisation, *defines, "-Ilibrary"]
        flags.append(f"-fdebug-prefix-map={folder}=.")
        objects: dict[Path, list[str]] = {}
        for part in (LIBRARY, EXAMPLE):
            shutil.copytree(part, folder / part.name)
            for source in sorted(part.glob("*.c")):
                stem = f"{part.name}/{source.stem}"
                _run([*compiler, *flags, "-c", f"{stem}.c", "-o", f"{stem}.o"], folder, processor)
                objects.setdefault(part, []).append(f"{stem}.o")
        library = sum(_flash_bytes(folder / name) for name in objects[LIBRARY])
        linked = folder / processor.file_name
        inputs = [*objects[LIBRARY], *objects[EXAMPLE]]
        _run([*compiler, *_LINK, *inputs, "-o", linked.name], folder, processor)
        return Image(linked.read_bytes(), _flash_bytes(linked), library)


def _run(command: Sequence[str], folder: Path, processor: Processor) -> None:
    result = subprocess.run(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode:
        raise CheckError(
            f"the compiler for the {processor.title} stopped:\n{result.stderr.strip()}"
        )
    made = folder / command[-1]
    try:
        with made.open("rb") as file:
            elf = ELFFile(file)
            kind = (elf["e_machine"], elf.little_endian)
    except (OSError, ELFError):
        kind = None
    if kind != (processor.machine, processor.little_endian):
        raise InputError(f"--{processor.name}-cc: that makes no code for a {processor.title}")


def _flash_bytes(path: Path) -> int:
    with path.open("rb") as file:
        return sum(
            section["sh_size"]
            for section in ELFFile(file).iter_sections()
            if section["sh_flags"] & SH_FLAGS.SHF_ALLOC and section["sh_type"] == "SHT_PROGBITS"
        )
