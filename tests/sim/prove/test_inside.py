"""Finding a channel's registers by name."""

import pytest

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.channel import Channel
from hdl.states import Side
from hdl.support.errors import CheckError
from sim.prove.axle_counter.one_end import OneEnd
from sim.prove.axle_counter.two_ends import TwoEnds
from sim.prove.channel import OneChannel
from sim.prove.inside import Inside
from sim.prove.reaction import StuckSwitch
from sim.prove.suite import NAMES
from tests.support.procedures import FAST_THREE_OUTPUTS, STANDARD


@pytest.mark.parametrize("setup", [STANDARD, FAST_THREE_OUTPUTS], ids=["standard", "three"])
def test_the_channel_has_every_signal_that_the_proofs_name(setup):
    models = [kind(setup.config, Side.A) for kind in (OneChannel, StuckSwitch)]
    assert tuple(each.name for model in models for each in model.properties) == NAMES[:7]


def test_the_axle_counter_has_every_signal_that_the_proofs_name():
    models = [OneEnd(Side.B), TwoEnds(CounterSettings())]
    assert tuple(each.name for model in models for each in model.properties) == NAMES[7:]


@pytest.mark.parametrize(
    ("path", "there"), [("schedule.stopwatch", "in_slot"), ("diary.elapsed", "schedule")]
)
def test_a_name_that_is_gone_is_reported_with_those_that_remain(path, there):
    inside = Inside(Channel(STANDARD.config, Side.A, 12e6))
    with pytest.raises(CheckError, match=f"`{path}`, which the channel no longer has.* {there},"):
        inside[path]
