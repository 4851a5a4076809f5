"""An export with all that another flow needs around it, as a folder."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from itertools import takewhile
from pathlib import Path

from hdl import __version__
from hdl.flow.export import Export
from hdl.flow.package.bench import bench, omissions, other_parts
from hdl.flow.package.constraints import constraints
from hdl.flow.package.templates import verilog_template, vhdl_template
from hdl.flow.package.text import fixed_text, origin
from hdl.support.errors import InputError
from hdl.support.tables import markdown_table
from hdl.support.writing import make_folder, replacing

_WATCHED = """\
- **`watchdog_clk` must not come from the source of `clk`**, or the two stop together.
- **Put no register between an `out` port and its pin.** It would hold the switch closed when
  `clk` stops.
- There is no reset. Both clocks must be steady within 300 us of configuration."""
_CUTOFF = "- Treat `feed_out` like `out`: no register before its pin, and a pull-down on it."
_MANUAL = "- After power-up each channel is latched, with cause 15, until it is acknowledged."
_UNWATCHED = """\
- **This channel has no watchdog, so it needs a crystal of its own.** Its peer then notices if
  it stops.
- `rst` is synchronous, and {}."""
_CHECKED = """\
- After synthesis with Yosys, run `safe-output check-netlist` on the JSON netlist of your design.
  With another tool, read its log for this module's registers that it merged, removed or recoded."""
_SINGLE = "- Export the other parts with the same flags, but for the clocks."


def package_files(export: Export) -> dict[str, str]:
    """The text of each file. All are named after the module, so none takes a user's name."""
    name = export.name
    files = {
        f"{name}.v": ("the module, and all that you synthesise", export.verilog()),
        f"{name}.sdc": ("timing constraints", constraints(export, vivado=False)),
        f"{name}.xdc": ("the same for Vivado", constraints(export, vivado=True)),
        f"{name}_template.v": ("an instance to copy, in Verilog", verilog_template(export)),
        f"{name}_template.vhd": ("the same in VHDL", vhdl_template(export)),
        f"{name}_ports.md": ("the port table", _port_table(export)),
        f"{name}_tb.v": ("a self-checking test bench", bench(export)),
    }
    if others := other_parts(export):
        text = "\n".join(other.verilog() for other in others)
        files[f"{name}_tb_parts.v"] = ("the rest of a unit, for the test bench only", text)
    benches = [file for file in files if file.startswith(f"{name}_tb")]
    fields = {"name": name, "part": export.part, "version": __version__}
    core = fixed_text("core.yaml", origin=origin("#"), bench=", ".join(benches), **fields)
    files[f"{name}.core"] = ("a FuseSoC core, with the targets `lint`, `sim`, `sim_icarus`", core)

    listed = [{"file": f"`{file}`", "what it is": what} for file, (what, _) in files.items()]
    config = export.design.config
    unwatched = _UNWATCHED.format(
        "acts like a power-up" if config.starts_latched else "clears a latch"
    )
    rules = [_WATCHED if export.watchdog_hz else unwatched, *[_CUTOFF] * config.cutoff]
    rules = [*rules, *[_MANUAL] * config.starts_latched, _CHECKED] * (export.part != "reference")
    readme = fixed_text(
        "readme.md",
        files=markdown_table(listed).rstrip(),
        sources=" ".join([*benches, f"{name}.v"]),
        omissions="".join(f"\nThe bench leaves out {what}.\n" for what in omissions(export)),
        rules="\n".join(rules + [_SINGLE] * (export.part != "unit")),
        **fields,
    )
    return {file: text for file, (_, text) in files.items()} | {f"{name}_README.md": readme}


def write_package(folder: Path, files: Mapping[str, str]) -> None:
    """No file takes its place until all have been written."""
    for name in files:
        if (path := folder / name).exists() and not path.is_file():
            raise InputError(f"{path}: cannot write it: it is not a file")
    new = list(takewhile(lambda each: not each.exists(), [folder, *folder.parents]))
    try:
        make_folder(folder)
        with ExitStack() as drafts:
            for name, text in files.items():
                drafts.enter_context(replacing(folder / name)).write_text(text, encoding="utf-8")
    except BaseException:
        for each in new:
            with suppress(OSError):
                each.rmdir()
        raise


def _port_table(export: Export) -> str:
    rows = [
        {
            "group": port.group,
            "port": f"`{port.name}`",
            "direction": port.direction,
            "bits": str(port.width),
            "meaning": port.meaning,
        }
        for port in export.ports
    ]
    return (
        f"# Ports of {export.name}\n\n"
        f"From safe-output-unit {__version__}. Every port is active high. Connect them by name.\n"
        "Inputs are asynchronous, but for `rst` and a PHY's.\n\n"
        f"{markdown_table(rows).rstrip()}\n"
    )
