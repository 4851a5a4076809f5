"""What lies along the track, in metres."""

from dataclasses import dataclass, replace

from hdl.apps.application import Settings
from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.crossing.crossing import point_prefixes
from hdl.apps.crossing.settings import CrossingSettings

TRACK_CIRCUIT_LENGTH = 50
ROAD_WIDTH = 10
_BEYOND_SENSOR = 0.5


@dataclass(frozen=True)
class Zone:
    """Where an axle makes an input read 1."""

    input: str
    start: float
    stop: float
    end: int = 1
    track: int = 1
    needs_shunt: bool = False
    """It is a track circuit, which an insulated axle passes unseen."""


@dataclass(frozen=True)
class Site:
    ends: tuple[Settings, ...]
    """A unit for each, numbered from 1."""
    zones: tuple[Zone, ...]
    guarded: tuple[float, float]
    """Where no axle may be while relay 0 is up."""
    marks: tuple[tuple[str, float], ...]
    """The places that a picture names."""


def sensor_zones(
    settings: Settings, place: float, facing: int, prefix: str = "", end: int = 1, track: int = 1
) -> list[Zone]:
    """The two systems of a sensor, which an axle that runs that way meets in their order."""
    spacing, overlap = float(settings.system_spacing), float(settings.system_overlap)
    reach = (spacing + overlap) / 2
    centres = {"sys1": place - facing * spacing / 2, "sys2": place + facing * spacing / 2}
    return [Zone(prefix + name, at - reach, at + reach, end, track) for name, at in centres.items()]


def counter_site(settings: CounterSettings, length: float) -> Site:
    """End 1 at 0, and end 2 at `length`. With `inhibit`, a track circuit over each sensor."""
    zones = []
    for end, place, inwards in ((1, 0.0, 1), (2, length, -1)):
        zones += sensor_zones(settings, place, inwards, end=end)
        if settings.inhibit:
            inside = min(TRACK_CIRCUIT_LENGTH, length / 2)
            span = sorted((place - inwards * _BEYOND_SENSOR, place + inwards * inside))
            zones.append(Zone("track_occupied", span[0], span[1], end, needs_shunt=True))
    ends = tuple(replace(settings, end=end) for end in (1, 2))
    return Site(ends, tuple(zones), (0, length), (("end 1", 0), ("end 2", length)))


def crossing_site(settings: CrossingSettings) -> Site:
    """The middle of the road at 0, and points 1 and 2 below it. It guards from point 2 to 3."""
    inner, outer = (ROAD_WIDTH / 2 + float(x) for x in (settings.clearance, settings.approach))
    places = (-outer, -inner, inner, outer)
    zones = [
        zone
        for track in range(1, settings.tracks + 1)
        for prefix, place in zip(point_prefixes(track), places, strict=True)
        for zone in sensor_zones(settings, place, 1, prefix, track=track)
    ]
    points = [(f"point {number}", place) for number, place in enumerate(places, 1)]
    marks = (*points[:2], ("road", 0), *points[2:])
    return Site((settings,), tuple(zones), (-inner, inner), marks)
