"""The models fit the gateware as it is. The solver's verdicts on them are slow tests."""

import pytest
from amaranth.hdl import Fragment

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.design import Design
from hdl.states import Side
from hdl.support.errors import InputError
from sim.prove.axle_counter.one_end import OneEnd
from sim.prove.axle_counter.two_ends import TwoEnds
from sim.prove.channel import OneChannel
from sim.prove.reaction import StuckSwitch
from sim.prove.redundant import AnyPartner, RealPartner
from sim.prove.suite import NAMES, prove_design
from tests.support.procedures import FAST_THREE_OUTPUTS

CONFIG = FAST_THREE_OUTPUTS.config


def test_the_blocks_declare_every_probe_that_the_proofs_read_or_override():
    models = [
        OneChannel(CONFIG, Side.A),
        StuckSwitch(CONFIG, Side.A, redundant=True),
        OneEnd(Side.B),
        TwoEnds(CounterSettings()),
        AnyPartner(CONFIG, Side.B),
        RealPartner(Design(CONFIG, redundancy="standby"), Side.A),
    ]
    assert tuple(each.name for model in models for each in model.properties) == NAMES
    for model in models:
        Fragment.get(model.m, None)  # an override in the wrong domain raises here


def test_both_inputs_of_the_duty_port_are_free():
    model = AnyPartner(CONFIG, Side.A)
    assert {"duty__standby", "duty__inherited"} <= {signal.name for signal in model.free}
    Fragment.get(model.m, None)  # or Amaranth warns that it was never used


def test_a_link_that_is_not_proved_is_refused_and_not_passed_over(tmp_path):
    with pytest.raises(InputError, match="joined by a wire"):
        prove_design(Design(link="ethernet"), list(NAMES), tmp_path / "out")
    assert not (tmp_path / "out").exists()
