"""What happens to a unit, and when; and what is expected of it. See docs/reference/scenarios.md.

from sim.scenario.player import play      # needs a simulator, which reading does not
run = play(load_scenario("stuck-on"))
run.trace, run.zero, run.report, run.verdict
"""

from sim.scenario.model import Scenario
from sim.scenario.reader import load_scenario, scenario_from_table
from sim.scenario.source import SHIPPED

__all__ = ["SHIPPED", "Scenario", "load_scenario", "scenario_from_table"]
