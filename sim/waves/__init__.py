"""The files that show a run: a VCD, what opens it in each viewer, and a picture."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from sim.rig.ethernet.pcap import write_pcap
from sim.scenario.changeover import PairRun
from sim.scenario.outcome import Run
from sim.scenario.track.outcome import TrackRun
from sim.waves.picture import write_pair_picture, write_picture
from sim.waves.sigrok import write_session
from sim.waves.track_picture import write_track_picture
from sim.waves.vcd_file import write_command_file, write_save_file, write_vcd


def write_waves(run: Run | TrackRun, folder: Path) -> list[Path]:
    """Write them all, named after the scenario. They refer to each other by relative paths."""
    writers: dict[str, Callable[[Any, Path], None]] = {
        "vcd": write_vcd,
        "gtkw": write_save_file,
        "sucl": write_command_file,
    }
    if isinstance(run, TrackRun):
        writers["svg"] = write_track_picture
    else:
        writers["sr"] = write_session
        writers["svg"] = write_pair_picture if isinstance(run, PairRun) else write_picture
    if run.traffic:
        writers["pcap"] = lambda run, path: write_pcap(((t, p) for t, _, p in run.traffic), path)
    paths = [folder / f"{run.scenario.name}.{suffix}" for suffix in writers]
    for path, write in zip(paths, writers.values(), strict=True):
        write(run, path)
    return paths
