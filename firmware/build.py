"""Build the example firmware: for a PowerPC on channel A, and a Cortex-M4 on channel B."""

from collections.abc import Sequence
from pathlib import Path

from hdl.config.address import check_address
from hdl.flags import add_address_flag
from hdl.support import cli
from hdl.support.extras import from_the_extra
from hdl.support.writing import replacing


def main(argv: Sequence[str] | None = None) -> int:
    parser = cli.Parser("firmware.build", __doc__)
    output = parser.add_argument_group("the images")
    output.add_argument(
        "--out", metavar="DIR", type=Path, default="build/firmware", help="default: %(default)s"
    )
    add_address_flag(output)
    own = parser.add_argument_group("compilers of your own")
    for name, example in (
        ("powerpc", "powerpc-linux-gnu-gcc"),
        ("cortex-m4", "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb"),
    ):
        own.add_argument(
            f"--{name}-cc", dest=name, metavar="COMMAND", help=f"instead of Zig's: '{example}'"
        )
    args = parser.parse_args(argv)
    check_address(args.address)
    with from_the_extra("firmware", ["elftools"], "the firmware's build"):
        from firmware.images import LIBRARY, PROCESSORS, build_image, find_compiler

    compilers = {each: find_compiler(each, getattr(args, each.name)) for each in PROCESSORS}
    for processor in PROCESSORS:  # a build that fails must leave no image to be taken for its own
        if (earlier := args.out / processor.file_name).is_file():
            earlier.unlink()
    images = {}
    for processor, compiler in compilers.items():
        cli.progress(f"Compiling for the {processor.title}")
        images[processor] = build_image(processor, compiler, args.address)
    for processor, image in images.items():
        path = args.out / processor.file_name
        with replacing(path) as draft:
            draft.write_bytes(image.elf)
        print(f"{path}: {image.flash_bytes} bytes of flash; the library is {image.library_bytes}")
    print(f"The library's source is in {LIBRARY}")
    return 0


if __name__ == "__main__":
    cli.run(main)
