"""The crossings under test, the steps that their stories share, and the rules that judge them."""

import pytest

from hdl.apps.crossing.settings import CrossingSettings
from sim.engine.clock import MS, after
from sim.rig.setup import Setup
from sim.rig.site import crossing_site
from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS, Movement, Train
from tests.support.apps.track import STEP_S, axles_between, longest_wrongly_up, with_application

LINE_SPEED = 25
FAST = 100
"""Where the warning is not judged, this saves track time."""
RAILCAR = Train(TRAINS["ice3"].gaps, axles=4)

# From the regulations and the manual, and not from the code.
WARNING = {"us": 20, "uk": 27}
AMBER = {"us": 0, "uk": 3}
RED = {"us": 3, "uk": 4}
DESCENT, DOWN_BEFORE, RISE = 6, 5, 2
DEPARTURE, ALARM = 30, 60
LATENCY = 0.001
OVERHANG, HALF_ROAD, INNER = 5, 5, 15
RELAY_RESPONSE = 1 * MS


def crossing(layout, timings, tracks, unit=None, **keys):
    """With the shortest approach that is allowed."""
    table = {
        "layout": layout,
        "timings": timings,
        "tracks": tracks,
        "line_speed": f"{LINE_SPEED} m/s",
        "approach": {"us": "518 m", "uk": "693 m"}[timings],
        "red_time": f"{RED[timings]} s",
        "descent_time": f"{DESCENT} s",
        "rise_time": f"{RISE} s",
        "departure_time": f"{DEPARTURE} s",
        "alarm_time": f"{ALARM} s",
    }
    site = crossing_site(CrossingSettings.from_table(table | keys))
    return with_application(unit, site) if unit else Setup(site=site)


CROSSINGS = {
    "counting-us-1": crossing("counting-section", "us", 1),
    "points-uk-2": crossing("detection-points", "uk", 2),
    "counting-uk-2": crossing("counting-section", "uk", 2),
    "points-us-2": crossing("detection-points", "us", 2),
    "points-uk-1": crossing("detection-points", "uk", 1),
}
COUNTING, POINTS = "counting-us-1", "points-uk-2"


def crossings(*quick, having=""):
    """Run on each whose name has that in it. All but the `quick` ones are slow."""
    setups = [
        pytest.param(setup, id=name, marks=[] if name in quick else [pytest.mark.slow])
        for name, setup in CROSSINGS.items()
        if having in name
    ]
    return pytest.mark.parametrize("setup", setups)


def settings(rig):
    return rig.ends[1]


def outer(rig):
    """From the middle of the road to a switching point."""
    return HALF_ROAD + float(settings(rig).approach)


def lead(rig):
    return AMBER[settings(rig).timings] + RED[settings(rig).timings]


def wire(point, name, track=1):
    return f"track{track}_point{point}_{name}"


def journey(rig, *stops, train=RAILCAR, speed=FAST, facing=1, track=1):
    """From just outside a switching point, take the first axle to each place in turn.

    A place is measured the way that the train faces. With a time beside it, it waits there.
    """
    start = here = -outer(rig) - 0.2
    legs = []
    for stop in stops:
        place, waiting = stop if isinstance(stop, tuple) else (stop, 0)
        legs += [(abs(place - here) / speed, speed if place > here else -speed), (waiting, 0)]
        here = place
    return Movement.in_legs(train, facing * start, *legs, facing=facing, track=track)


def through(rig, train=RAILCAR, **how):
    return journey(rig, outer(rig) + train.length + 1, train=train, **how)


async def each_way(rig, story, *arguments):
    """Tell `story(rig, way, ...)` along track 1, and against the last track. Judge both."""
    await open_road(rig)
    for way in ({"facing": 1, "track": 1}, {"facing": -1, "track": settings(rig).tracks}):
        await rig.what_if(judged, story, way, *arguments)


async def judged(rig, story, *arguments):
    result = await story(rig, *arguments)
    judge(rig)
    return result


def skew(rig, lag):
    """From now on copy B sees every input that much after A; or before it, if it is negative."""
    first, second = "ab" if lag > 0 else "ba"
    at_once = rig.set

    def set_in_turn(name, level, end=1):
        at_once(name, level, end, first)
        after(abs(lag), lambda: at_once(name, level, end, second))

    rig.set = set_in_turn


async def open_road(rig):
    await rig.until_running()
    await rig.wait(50 * MS)
    await rig.press("reset")
    await expect_open(rig)
    await rig.wait(10 * MS)


async def expect_open(rig, within=RISE + 0.5):
    relays = [f"{relay}_1" for relay in settings(rig).relays]
    assert await rig.until(lambda: all(rig[relay] for relay in relays), within * S), rig.now / S


async def expect_open_after_the_sequence(rig):
    await expect_open(rig, lead(rig) + DESCENT + RISE + 0.5)


async def expect_closed(rig, seconds):
    assert not await rig.until(lambda: rig["road_open_1"], seconds * S), rig.now / S


async def expect_disturbed(rig):
    """Closed, with the alarm, until the track has been quiet; and then open after a reset."""
    assert await rig.until(lambda: not rig["no_alarm_1"], 20 * MS)
    await rig.wait(20 * MS)
    assert rig["disturbed_1a"] and rig["disturbed_1b"]
    await expect_closed(rig, DEPARTURE + 0.1)
    assert not rig["barriers_up_1"] and not rig["no_alarm_1"]
    await rig.press("reset")
    await expect_open(rig)


def moves(rig, relay, level, since=0):
    """When a relay went up or down, in seconds. It ignores a coil that is live too briefly."""
    name = f"{relay}_1"
    blips = [span for span in rig.trace.pulses(name, 1) if span[1] < RELAY_RESPONSE]
    ignored = {time for start, length in blips for time in (start, start + length)}
    return [time / S for time in rig.trace.edges(name, level, since) if time not in ignored]


def last_move(rig, relay, level, before):
    return max(time for time in moves(rig, relay, level) if time <= before)


def judge(rig):
    judge_sequence(rig)
    assert longest_wrongly_up(rig, "road_open_1", -INNER, INNER) <= LATENCY


def judge_sequence(rig):
    assert not rig.trace.edges("latched_1", 1), "the unit has latched"
    at, timings = rig.trace.at, settings(rig).timings
    for lowered in moves(rig, "barriers_up", 0):
        assert not at("road_open_1", lowered * S)
        assert lowered - last_move(rig, "barriers_up", 1, lowered) >= lead(rig)
        lit = max([0, *(time for time in moves(rig, "road_open", 0) if time < lowered)])
        assert lowered - lit >= lead(rig)
        if timings == "uk":
            assert not any(at("no_red_1", (lowered - ago) * S) for ago in (0, RED["uk"]))
    for raised in moves(rig, "barriers_up", 1)[1:]:
        assert raised - last_move(rig, "barriers_up", 0, raised) >= DESCENT
    for opened in moves(rig, "road_open", 1):
        assert at("barriers_up_1", opened * S)
        assert opened - last_move(rig, "barriers_up", 1, opened) >= settings(rig).rise_time
    for dark in moves(rig, "no_red", 1) if timings == "uk" else []:
        assert at("barriers_up_1", dark * S)
        assert dark - last_move(rig, "barriers_up", 1, dark) >= settings(rig).rise_time


def judge_warnings(rig, trains):
    """That many noses have reached the road, each after the full warning."""
    reach = HALF_ROAD + OVERHANG
    occupied = axles_between(rig, -reach, reach) > 0
    arrivals = ((occupied[1:] & ~occupied[:-1]).nonzero()[0] * STEP_S).tolist()
    assert len(arrivals) == trains
    for arrival in arrivals:
        assert not rig.trace.at("barriers_up_1", arrival * S)
        assert arrival - last_move(rig, "barriers_up", 0, arrival) >= DESCENT + DOWN_BEFORE
        assert arrival - last_move(rig, "road_open", 0, arrival) >= WARNING[settings(rig).timings]
