"""The value change dump, and the files that open it in GTKWave and in Surfer."""

import io
import math
from pathlib import Path

from vcd import VCDWriter
from vcd.gtkw import GTKWColor, GTKWSave, make_translation_filter

from hdl.support.writing import replacing, write_text
from sim.scenario.outcome import Run
from sim.scenario.track.outcome import TrackRun
from sim.waves.signals import VALUE_NAMES, Signal, groups, markers, signals_of

_FIRST_LOOK = 1
"""When the rig first reads the pins. What it finds has been there since power-up."""

_TRANSLATION_FILE = ".gtkwave/{}.txt"
_WINDOW = (1500, 950)
_NAMES_WIDTH = 330
_PIXELS_AT_ZOOM_0 = 200  # for each unit of time
_COLOURS = {
    "fault": GTKWColor.red,
    "failsafe": GTKWColor.red,
    "isolated": GTKWColor.red,
    "strikes": GTKWColor.orange,
    "coil": GTKWColor.yellow,
    "relay": GTKWColor.yellow,
    "con": GTKWColor.violet,
    "readback": GTKWColor.violet,
    "feed_con": GTKWColor.violet,
    "feed_readback": GTKWColor.violet,
    "contact": GTKWColor.yellow,
}
# Surfer knows an item by its row, in hexadecimal with these digits.
_ROW_DIGITS = str.maketrans("0123456789abcdef", "abcdefghijklmnop")


def write_vcd(run: Run | TrackRun, path: Path) -> None:
    """In whole nanoseconds from power-up, and with no clocks."""
    if isinstance(run, TrackRun):
        what, table = run.scenario.settings.name, run.scenario.settings.as_table()
    else:
        what, table = "Safe output unit", run.scenario.config.as_table()
    settings = ", ".join(f"{key} = {value}" for key, value in table.items())
    with replacing(path) as draft, draft.open("w", encoding="ascii") as file:
        # No date, so that the same run gives the same file.
        writer = VCDWriter(file, "1 ns", date="", comment=f"{what}: {settings}")
        variables = {
            name: writer.register_var((each.top, each.scope), name, "wire", each.width, init=0)
            for name, each in signals_of(run).items()
        }
        for time, name, value in run.trace.in_order():
            if name in variables:
                writer.change(variables[name], time if time > _FIRST_LOOK else 0, value)
        writer.close(run.end)


def write_save_file(run: Run | TrackRun, path: Path) -> None:
    """For GTKWave, with the translation files that name states and causes."""
    for kind, names in VALUE_NAMES.items() if isinstance(run, Run) else ():
        translation = make_translation_filter(list(names.items()), datafmt="dec")
        write_text(path.parent / _TRANSLATION_FILE.format(kind), translation + "\n")

    text = io.StringIO()
    save = GTKWSave(text)
    # GTKWave looks for each file where it now lies relative to the save file's recorded place.
    save.dumpfile(path.with_suffix(".vcd").name, abspath=False)
    save.savefile(path.name, abspath=False)
    save.timestart(0)
    save.size(*_WINDOW)
    marked = markers(run)
    zoom = -math.log2(run.end * _PIXELS_AT_ZOOM_0 / (_WINDOW[0] - _NAMES_WIDTH - 80))
    letters = dict(zip("abcd", marked.values(), strict=False))
    save.zoom_markers(zoom, run.end, **letters)  # type: ignore[arg-type]  # pyvcd's annotation is wrong
    text.writelines(f"[markername] {x}{name}\n" for x, name in zip("ABCD", marked, strict=False))
    save.signals_width(_NAMES_WIDTH)
    save.sst_expanded(False)
    for title, members in groups(run).items():
        with save.group(title):
            for signal in members:
                _trace(save, signal)
    write_text(path, text.getvalue())


def write_command_file(run: Run | TrackRun, path: Path) -> None:
    """For Surfer, with the mappings that name states and causes."""
    commands, formats = [], []
    for title, members in groups(run).items():
        commands.append(f"divider_add {title.replace(' ', '_')}")
        for signal in members:
            if signal.kind in VALUE_NAMES:
                names = VALUE_NAMES[signal.kind].items()
                mapping = f"Bits = {signal.width}\n" + "".join(f"{v} {name}\n" for v, name in names)
                write_text(path.parent / ".surfer" / "mappings" / f"{signal.kind}.map", mapping)
                row = f"{len(commands):02x}".translate(_ROW_DIGITS)
                formats += [f"item_focus {row}", f"item_set_format {signal.kind}"]
            commands.append(f"variable_add {signal.path}")
    commands += [*formats, "item_unfocus"]
    commands += [f"marker_set {name} {time}" for name, time in markers(run).items()]
    write_text(path, "\n".join([*commands, "zoom_fit", ""]))


def _trace(save: GTKWSave, signal: Signal) -> None:
    named = signal.kind in VALUE_NAMES
    save.trace(
        signal.path + (f"[{signal.width - 1}:0]" if signal.width > 1 else ""),
        color=_COLOURS.get(signal.kind, GTKWColor.normal),
        datafmt="dec" if named or signal.kind in ("strikes", "cause_output", "axles") else "bin",
        translate_filter_file=_TRANSLATION_FILE.format(signal.kind) if named else None,
    )
