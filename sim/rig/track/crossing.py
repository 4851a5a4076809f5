"""The track around a level crossing."""

from hdl.apps.crossing.crossing import point_prefixes
from hdl.apps.crossing.settings import CrossingSettings
from sim.rig.site import Site, sensor_zones

ROAD_WIDTH = 10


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
