from dataclasses import replace

import pytest

from sim.rig.faults import FAULTS
from sim.scenario.deadlines import latch_periods, owes_latch
from tests.support.scenarios import fast

CHATTER = [{"at": f"{10 + n} ms", "command": n % 2} for n in range(6)]


def fault(name):
    return {"at": "5 ms", "fault": name}


def test_each_fault_of_the_catalogue_has_its_time_to_latch_and_no_other_has():
    owing = {name for name, each in FAULTS.items() if owes_latch(each)}
    assert "a.switch.stuck-on" in owing and "a.cmd.stuck-high" not in owing
    with pytest.raises(NotImplementedError, match="no time to latch"):
        owes_latch(replace(FAULTS["a.switch.stuck-on"], kind="unheard-of"))


@pytest.mark.parametrize(
    ("events", "periods"),
    [
        ([fault("a.readback.stuck-low")], 0),
        ([fault("a.readback.stuck-low"), *CHATTER], 16),
        ([fault("a.readback.stuck-low"), fault("b.cmd.inverted")], 16),
        ([fault("a.switch.stuck-on"), *CHATTER], 0),
    ],
)
def test_chatter_gives_a_dead_read_back_sixteen_periods_but_not_a_stuck_switch(events, periods):
    assert latch_periods(fast("30 ms", *events)) == periods


@pytest.mark.parametrize(("name", "periods"), [("a.link.cut", 3), ("a.switch.stuck-on", 0)])
def test_fewer_strikes_do_not_hurry_a_fault_that_a_timer_finds(name, periods):
    assert latch_periods(fast("30 ms", fault(name), unit={"strikes": 1})) == periods
