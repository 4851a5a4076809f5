"""A Surfer command file, and the mappings that name states and causes in it."""

from pathlib import Path

from hdl.support.writing import write_text
from sim.scenario.outcome import Run
from sim.scenario.track.outcome import TrackRun
from sim.waves.signals import VALUE_NAMES, groups, markers

# Surfer knows an item by its row, in hexadecimal with these digits.
_ROW_DIGITS = str.maketrans("0123456789abcdef", "abcdefghijklmnop")


def write_command_file(run: Run | TrackRun, path: Path) -> None:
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
