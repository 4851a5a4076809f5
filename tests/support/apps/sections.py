"""The sections that the tests share, since each costs a compile; and their common steps."""

from hdl.apps.axle_counter.settings import CounterSettings
from sim.engine.clock import MS
from sim.rig.setup import Setup
from sim.rig.site import counter_site
from sim.rig.track.track import S
from sim.rig.track.trains import TRAINS, Movement, Train

LENGTH = 300
ENDS = (1, 2)


def section(length=LENGTH, **settings):
    return Setup(site=counter_site(CounterSettings.from_table(settings), length))


PLAIN = section()
WITH_EVERYTHING = section(pair=127, baud=2400, inhibit=True, reset="preparatory")

# From docs/applications/axle-counter.md, by baud rate.
CYCLE = {baud: 360 * S / baud for baud in (1200, 2400, 4800, 9600, 19200, 38400)}
LATENCY = {1200: 1800, 2400: 1050, 4800: 525, 9600: 262.5, 19200: 131.25, 38400: 84.375}
LOCAL_LATENCY = 0.5 * MS

WAGON = Train((1.8, 5.7), axles=4)


def cycles(rig, count):
    return count * CYCLE[rig.ends[1].baud]


def latency(rig):
    return LATENCY[rig.ends[1].baud] * MS


def track_hold(rig):
    return 1001 * MS * rig.ends[1].inhibit


def lamp(rig, name, end=1):
    assert rig[f"{name}_{end}a"] == rig[f"{name}_{end}b"], f"the copies differ on {name}"
    return rig[f"{name}_{end}a"]


def is_clear(rig):
    return rig["clear_1"] and rig["clear_2"]


def assert_never_latched(rig):
    assert [rig.trace.values(f"latched_{end}") for end in ENDS] == [{0}, {0}]


async def link_up(rig):
    await rig.until_running()
    await rig.wait(cycles(rig, 6))
    assert lamp(rig, "link_up", 1) and lamp(rig, "link_up", 2)


async def reset(rig, end=1):
    """Press it, and wait for as long as the handshake can take."""
    await rig.press("reset", end)
    await rig.wait(cycles(rig, 16))


async def release(rig, end=1):
    await rig.press("release", end)
    await rig.wait(cycles(rig, 5))


async def settle(rig):
    await rig.wait(track_hold(rig) + cycles(rig, 5))


async def make_clear(rig):
    await link_up(rig)
    await reset(rig)
    if rig.ends[1].reset == "preparatory":
        await rig.run(through(WAGON))
        await rig.wait(track_hold(rig) + cycles(rig, 9))
    assert is_clear(rig)


async def expect_clear(rig):
    assert await rig.until(lambda: is_clear(rig), track_hold(rig) + cycles(rig, 5))
    assert_never_latched(rig)


async def expect_not_clear(rig, duration=None):
    duration = duration or cycles(rig, 20)
    assert not await rig.until(lambda: rig["clear_1"] or rig["clear_2"], duration)


def from_end(end, train, *legs):
    """From 1 m outside that end, in legs of metres inwards and metres a second."""
    front, facing = (-1, 1) if end == 1 else (LENGTH + 1, -1)
    timed = [(abs(metres) / speed, speed if metres > 0 else -speed) for metres, speed in legs]
    return Movement.in_legs(train, front, *timed, facing=facing)


def through(train=TRAINS["ice3"], end=1, speed=125):
    return from_end(end, train, (LENGTH + train.length + 2, speed))


def going_in(train=WAGON, end=1):
    """It stops in the middle."""
    return from_end(end, train, (LENGTH / 2, 100))


def coming_out(train=WAGON, end=2):
    """From the middle, however it came to be there."""
    time = (LENGTH / 2 + train.length + 1) / 100
    return Movement.in_legs(train, LENGTH / 2, (time, 100), facing=1 if end == 2 else -1)
