"""What the road sees of a level crossing."""

from collections.abc import Iterator
from itertools import pairwise

from hdl.apps.crossing.settings import CrossingSettings
from sim.rig.pair.gaps import Span
from sim.rig.track.crossing import ROAD_WIDTH
from sim.scenario.track.model import Journey, S
from sim.scenario.track.outcome import TrackRun


def warnings(run: TrackRun) -> Iterator[tuple[Journey, Span]]:
    """Each time that a train comes: from when the road was last open until it is at the edge."""
    for journey in run.scenario.journeys:
        for came, _ in journey.covers(-ROAD_WIDTH / 2, ROAD_WIDTH / 2, run.end):
            closed = max((end for start, end in run.up("road_open_1") if start <= came), default=0)
            yield journey, (min(closed, came), came)


def format_warning(span: Span) -> str:
    """Rounded down, so that too little never reads as enough."""
    return f"{(span[1] - span[0]) * 10 // S / 10:g} s of warning"


def barrier_heights(run: TrackRun, settings: CrossingSettings) -> list[tuple[float, float]]:
    """Times, each with a height from 0 to 1, if the barriers move evenly in the times set."""
    points = [(0.0, 0.0)]
    for (start, up), (end, _) in pairwise([*run.trace.changes["barriers_up_1"], (run.end, 0)]):
        height = points[-1][1]
        needed = abs(up - height) * float(settings.rise_time if up else settings.descent_time) * S
        if needed <= end - start:
            points += [(start + needed, up), (end, up)]
        else:
            points.append((end, height + (up - height) * (end - start) / needed))
    return points
