from dataclasses import fields

import pytest

from hdl.support.errors import InputError
from sim.engine.trace import MS, US
from sim.rig.relays import RELAYS, RelayType, find_relay
from sim.rig.setup import Parts


@pytest.mark.parametrize(("spelling", "name"), [("g7sa", "G7SA"), (" jwxc_1700", "JWXC-1700")])
def test_a_relay_is_found_in_any_letter_case(spelling, name):
    assert find_relay(spelling) is RELAYS[name]


def test_an_unknown_relay_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean 'G7SA'"):
        find_relay("G7S")


def test_a_preset_changes_only_the_relay_of_the_rig():
    fitted = find_relay("G7SA").fitted_to(Parts(switch_on=3 * US))
    assert fitted == Parts(switch_on=3 * US, relay_operate=20 * MS, relay_release=10 * MS)


def test_every_assumption_names_a_figure():
    figures = {field.name for field in fields(RelayType)}
    assert all(set(relay.assumed) <= figures for relay in RELAYS.values())
