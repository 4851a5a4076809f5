"""Tests that are stories on the track rig, and a second opinion on where the trains are."""

from dataclasses import replace
from functools import partial

import numpy as np

from hdl.apps.source import Application
from sim.engine.stories import StoryName
from sim.rig.bench import run_procedure
from sim.rig.track.track import S
from tests.support.procedures import on_rig

STEP_S = 0.0005


def with_application(unit, site):
    """The setup of that unit, with the site's application in it, at end 1."""
    return replace(unit, design=replace(unit.design, commands=Application(site.ends[0])), site=site)


async def _given_the_track(rig, name, arguments):
    rig.track.unit = rig
    return await name.load()(rig.track, **arguments)


def _run_on_track(procedure, setup, **arguments):
    run_procedure(_given_the_track, setup, name=StoryName.of(procedure), arguments=arguments)


on_track = partial(on_rig, run=_run_on_track)


def axles_between(rig, start, stop):
    """For each `STEP_S` so far, how many axles were between two places, on any track.

    It adds up the speeds step by step, and shares nothing with the rig's solving for each edge.
    """
    times = np.arange(0, rig.now / S, STEP_S)
    axles = np.zeros(len(times), dtype=int)
    for began, movement in rig.movements:
        elapsed = times - began / S
        places = movement.front + movement.facing * _travelled(movement.profile, elapsed)
        gaps = np.resize(movement.train.gaps, movement.train.axles - 1)
        behind = np.concatenate([[0], np.cumsum(gaps)])
        low, high = np.sort([movement.facing * (places - limit) for limit in (start, stop)], axis=0)
        inside = np.searchsorted(behind, high) - np.searchsorted(behind, low)
        axles += np.where(elapsed >= 0, inside, 0)
    return axles


def _travelled(profile, elapsed):
    # With the profile's own times among the steps, the midpoint rule is exact.
    knots, speeds = np.array(profile, dtype=float).T
    steps = np.union1d(elapsed[elapsed >= 0], knots)
    middles = (steps[1:] + steps[:-1]) / 2
    distances = np.cumsum(np.interp(middles, knots, speeds) * np.diff(steps))
    return np.interp(elapsed, steps, np.concatenate([[0], distances]))


def levels(rig, name):
    """A signal at each of those steps."""
    times, values = np.array(rig.trace.changes[name]).T
    steps = np.arange(0, rig.now / S, STEP_S) * S
    return values[np.searchsorted(times, steps, side="right") - 1].astype(bool)


def longest_run(flags):
    """Of true values, in seconds."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    return np.max(edges[1::2] - edges[::2], initial=0) * STEP_S


def longest_wrongly_up(rig, relay, start, stop):
    """For how many seconds on end a relay has been up with an axle between two places."""
    return longest_run(levels(rig, relay) & (axles_between(rig, start, stop) > 0))
