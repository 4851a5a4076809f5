"""Reads the `[[train]]` tables."""

import re
from bisect import bisect
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from operator import attrgetter
from typing import Any

from hdl.config.files import known_name, located
from hdl.config.quantities import format_time
from hdl.support.errors import InputError
from sim.rig.site import Site
from sim.rig.track.trains import TRAINS, Movement, Train
from sim.scenario.track.model import Journey, S, format_seconds
from sim.scenario.values import (
    FARTHEST,
    check_before_the_end,
    numbered_tables,
    read_count,
    read_length,
    read_speed,
    read_table,
    read_track_time,
    read_truth,
)

MAX_TRAINS = 100
MAX_AXLES = 2000
MAX_SPEEDS = 200

_KEYS = ("type", "gaps", "axles", "insulated", "at", "front", "facing", "track", "speed")
_FACING = {"increasing": 1, "decreasing": -1}
_GAPS = (0.5, 100)
_AT = re.compile(r"(?<!\s)\s+at\s+", re.IGNORECASE)
_NOT_AT = re.compile(r"@|\s(for|after|in|by|from|until)\s", re.IGNORECASE)


def read_journeys(tables: object, site: Site, duration: int) -> tuple[Journey, ...]:
    journeys = []
    for name, table in numbered_tables(tables, "train", MAX_TRAINS):
        with located(name):
            journeys.append(_read_journey(name, read_table(table, _KEYS), site))
            check_before_the_end(journeys[-1].at, duration)
    _refuse_collisions(sorted(journeys, key=attrgetter("at")), duration)
    return tuple(journeys)


def _refuse_collisions(journeys: list[Journey], duration: int) -> None:
    """Trains that never meet keep their order, so a newcomer can only meet its neighbours first."""

    def meeting(first: Journey, second: Journey) -> float | None:
        delay, until = ((time - first.at) / S for time in (second.at, duration))
        return first.movement.meets(second.movement, delay, until)

    in_order: dict[int, list[Journey]] = defaultdict(list)  # by track
    suspects = set()
    for new in journeys:
        line = in_order[new.movement.track]
        place = bisect([each.extent_at(new.at) for each in line], new.extent_at(new.at))
        if any(meeting(each, new) is not None for each in line[max(place - 1, 0) : place + 1]):
            suspects.add(new.name)
        else:
            line.insert(place, new)
    for first, second in combinations(journeys, 2):
        if suspects & {first.name, second.name} and (met := meeting(first, second)) is not None:
            when = format_seconds(first.at + met * S)
            raise InputError(f"{first.name} and {second.name} collide at {when}")


def _read_journey(name: str, table: dict[str, Any], site: Site) -> Journey:
    kind, train = _read_train(table)
    for key, example in (("front", '"-100 m"'), ("speed", '"80 km/h"')):
        if key not in table:
            raise InputError(f"it has no {key}; write {key} = {example}")
    at = read_track_time(table.get("at", "0 s"), "at")
    front = read_length(table["front"], "front", -FARTHEST, FARTHEST)
    inwards = "increasing" if front <= sum(site.guarded) / 2 else "decreasing"
    facing = _FACING[known_name(table.get("facing", inwards), _FACING, "facing")]
    track = str(table.get("track", 1)).strip()
    tracks = sorted({str(zone.track) for zone in site.zones})
    if track not in tracks:
        raise InputError(f"track: there is no track {track!r}, only {' and '.join(tracks)}")
    profile = _read_profile(table["speed"], at)
    return Journey(name, kind, at, Movement(train, front, profile, facing, int(track)))


def _read_train(table: dict[str, Any]) -> tuple[str, Train]:
    if ("type" in table) == ("gaps" in table):
        raise InputError(
            f"give either type, which is one of {', '.join(TRAINS)},"
            ' or the gaps between its axles, as gaps = ["2.5 m", "15 m"]'
        )
    if "type" in table:
        kind = known_name(table["type"], TRAINS, "type")
        train = TRAINS[kind]
    else:
        gaps = tuple(read_length(gap, "gaps", *_GAPS) for gap in _listed(table["gaps"], "gaps"))
        kind, train = "", Train(gaps, len(gaps) + 1)
    axles = read_count(table.get("axles", train.axles), "axles", MAX_AXLES)
    insulated = read_truth(table.get("insulated", train.insulated), "insulated")
    return kind, replace(train, axles=axles, insulated=insulated)


def _read_profile(value: object, start: int) -> tuple[tuple[float, float], ...]:
    """From `["80 km/h", "0 km/h at 20 s"]`, whose times are the scenario's."""
    points: list[tuple[int, float]] = []
    if len(entries := _listed(value, "speed")) > MAX_SPEEDS:
        raise InputError(f"speed: its {len(entries):,} points are beyond the limit of {MAX_SPEEDS}")
    for entry in entries:
        if isinstance(entry, list | dict) or _NOT_AT.search(str(entry)):
            raise InputError(f'speed: {entry!r} is not a point; write it as "80 km/h at 20 s"')
        speed, *times = _AT.split(entry, maxsplit=1) if isinstance(entry, str) else [entry]
        metres_a_second = read_speed(speed, "speed")
        if points and not times:
            raise InputError(f'speed: {entry!r} has no time; write "{str(speed).strip()} at 20 s"')
        time = read_track_time(times[0], "speed") if times else start
        if time < (earliest := points[-1][0] if points else start):
            what = "the point before it" if points else "the train is put on the track"
            raise InputError(
                f"speed: {entry!r} is earlier than {what}, at {format_time(earliest / S)};"
                " times count from power-up"
            )
        points.append((time, metres_a_second))
    if points[0][0] > start:
        points.insert(0, (start, points[0][1]))
    return tuple(((time - start) / S, speed) for time, speed in points)


def _listed(value: object, key: str) -> list[object]:
    if value == []:
        raise InputError(f"{key}: the list is empty")
    return value if isinstance(value, list) else [value]
