"""The proofs of a configuration with options for the field."""

import json

import pytest
from amaranth.hdl import Fragment

from hdl.config import load_config
from hdl.design import Design
from hdl.states import Side
from hdl.support.errors import InputError
from sim.prove import suite
from sim.prove.reaction import StuckSwitch
from tests.support.procedures import FIELD, OPTIONS
from tests.support.proofs import command, fails_with_a_mistake

EVERY_OPTION = ["--profile", "fast", "--input-filter", "600us", "--contact-time", "12ms"]
EVERY_OPTION += ["--cutoff", "--on-fault", "output", "--restart", "manual", "--retest"]


def test_each_option_adds_a_property_and_takes_none_away():
    assert suite.names_for(load_config()) == list(suite.NAMES)
    assert suite.names_for(FIELD.config) == list(suite.EVERY_NAME)
    for key, value in OPTIONS.items():
        needed = {"cutoff": True} if key == "on_fault" else {}
        without, with_it = load_config(**needed), load_config(**needed, **{key: value})
        assert set(suite.names_for(with_it)) > set(suite.names_for(without))


def test_a_property_of_an_option_that_is_not_set_is_refused_and_not_passed(tmp_path):
    with pytest.raises(InputError, match=r"idle-cuts-off needs .* cutoff"):
        suite.prove_design(Design(), ["idle-cuts-off"], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_models_fit_the_gateware():
    kinds = dict.fromkeys(suite._MODELS[name] for name in suite.EVERY_NAME[len(suite.NAMES) :])
    models = [kind(FIELD.config, Side.A) for kind in kinds]
    names = [each.name for model in models for each in model.properties]
    assert (*suite.NAMES, *names) == suite.EVERY_NAME
    reaction = StuckSwitch(FIELD.config, Side.B)
    assert "NOT proved" in reaction.properties[0].statement
    for model in (*models, reaction):
        Fragment.get(model.m, None)


@pytest.mark.slow
def test_every_property_holds_with_every_option(tmp_path):
    done = command(tmp_path, *EVERY_OPTION, "--outputs", "2")
    assert done.returncode == 0, done.stdout
    record = json.loads((tmp_path / "build/proofs/proofs.json").read_text())
    assert record["complete"]
    assert {each["name"] for each in record["properties"]} == set(suite.EVERY_NAME)


MISTAKES = {
    "short-levels-change-nothing": ("debouncer", "input_filter_us - 1", "input_filter_us - 2"),
    "lasting-low-releases": (
        "debouncer",
        "self.raw.replicate(3)",
        "(self.raw | self.level).replicate(3)",
    ),
    "raised-relay-latches": ("contacts", "LOOK_EVERY_US) + 1", "LOOK_EVERY_US) + 2"),
    "raised-relay-holds-back": ("options", "self.withheld |= contacts.unexplained", "pass"),
    "idle-cuts-off": ("coupling", "self.out.eq(0)", "self.out[:-1].eq(0)"),
    "isolated-stays-off": ("options", " | isolation.isolated & dropped", ""),
    "nothing-closes-before-ack": ("blocks", '{"ack": config.starts_latched}', "{}"),
    "pulses-stay-apart": ("retest", "no_room | in_the_way", "no_room"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_in_the_source_fails_its_property(tmp_path, name):
    block, sound, broken = MISTAKES[name]
    flags = ["--restart", "manual"] if name == "nothing-closes-before-ack" else EVERY_OPTION
    fails_with_a_mistake(tmp_path, [name, *flags], f"channel/{block}.py", sound, broken)
