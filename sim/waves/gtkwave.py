"""A GTKWave save file, and the translation files that name states and causes in it."""

import io
import math
from pathlib import Path

from vcd.gtkw import GTKWColor, GTKWSave, make_translation_filter

from hdl.support.writing import write_text
from sim.scenario.outcome import Run
from sim.scenario.track.outcome import TrackRun
from sim.waves.signals import VALUE_NAMES, Signal, groups, markers

_WINDOW = (1500, 950)
_NAMES_WIDTH = 330
_PIXELS_AT_ZOOM_0 = 200  # for each unit of time
_COLOURS = {
    "fault": GTKWColor.red,
    "failsafe": GTKWColor.red,
    "strikes": GTKWColor.orange,
    "coil": GTKWColor.yellow,
    "relay": GTKWColor.yellow,
    "con": GTKWColor.violet,
    "readback": GTKWColor.violet,
}


def write_save_file(run: Run | TrackRun, path: Path) -> None:
    for kind, names in VALUE_NAMES.items() if isinstance(run, Run) else ():
        translation = make_translation_filter(list(names.items()), datafmt="dec")
        write_text(path.parent / _translation_file(kind), translation + "\n")

    text = io.StringIO()
    save = GTKWSave(text)
    # GTKWave looks for each file where it now lies relative to the save file's recorded place.
    save.dumpfile(path.with_suffix(".vcd").name, abspath=False)
    save.savefile(path.name, abspath=False)
    save.timestart(0)
    save.size(*_WINDOW)
    marked = markers(run)
    zoom = -math.log2(run.end * _PIXELS_AT_ZOOM_0 / (_WINDOW[0] - _NAMES_WIDTH - 80))
    letters = dict(zip("abc", marked.values(), strict=False))
    save.zoom_markers(zoom, run.end, **letters)  # type: ignore[arg-type]  # pyvcd's annotation is wrong
    text.writelines(f"[markername] {x}{name}\n" for x, name in zip("ABC", marked, strict=False))
    save.signals_width(_NAMES_WIDTH)
    save.sst_expanded(False)
    for title, members in groups(run).items():
        with save.group(title):
            for signal in members:
                _trace(save, signal)
    write_text(path, text.getvalue())


def _translation_file(kind: str) -> str:
    return f".gtkwave/{kind}.txt"


def _trace(save: GTKWSave, signal: Signal) -> None:
    named = signal.kind in VALUE_NAMES
    save.trace(
        signal.path + (f"[{signal.width - 1}:0]" if signal.width > 1 else ""),
        color=_COLOURS.get(signal.kind, GTKWColor.normal),
        datafmt="dec" if named or signal.kind in ("strikes", "cause_output", "axles") else "bin",
        translate_filter_file=_translation_file(signal.kind) if named else None,
    )
