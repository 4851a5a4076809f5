"""Trains, what happens to them, and what is expected. See docs/applications/trains.md.

from sim.scenario.player import play      # needs a simulator, which reading does not
run = play(load_track_scenario("axle-counter"))
run.trace, run.checks, run.verdict
"""

from sim.scenario.source import SHIPPED_TRACKS
from sim.scenario.track.model import TrackScenario
from sim.scenario.track.reader import load_track_scenario, track_scenario_from_table

__all__ = ["SHIPPED_TRACKS", "TrackScenario", "load_track_scenario", "track_scenario_from_table"]
