"""What the crossing refuses to be built for."""

import re

import pytest

from hdl.apps.catalogue import load_settings
from hdl.support.errors import InputError


def settings(**keys):
    return load_settings("crossing", **keys)


@pytest.mark.parametrize("timings", ["us", "uk"])
@pytest.mark.parametrize("layout", ["counting-section", "detection-points"])
def test_the_defaults_suit_every_layout_and_country_and_read_back(layout, timings):
    built = settings(layout=layout, timings=timings, tracks=2)
    assert settings(**built.as_table()) == built
    assert built.relays[0] == "road_open" and len(built.relays) <= 5
    assert len(built.inputs) <= 32 and len(built.outputs) <= 24
    assert [each.name for each in built.inputs if not each.inverted] == ["reset"]


# At 40 m/s, with 5 m of overhang and 0.501 s to react.
@pytest.mark.parametrize(
    ("keys", "needed", "metres"),
    [
        ({}, "US timings need 20 s;", 826),
        ({"timings": "uk"}, "UK timings need 27 s;", 1106),
        ({"descent_time": "15 s"}, "need 24.02 s to have the barriers down 5 s before", 986),
        ({"overhang": "10 m"}, "need 20 s;", 831),
    ],
)
def test_too_little_warning_is_refused_with_the_nearest_that_work(keys, needed, metres):
    with pytest.raises(InputError, match=f"{needed}.* that takes {metres} m") as refusal:
        settings(line_speed="144 km/h", approach="600 m", **keys)
    km_h = int(re.search(r"line_speed of (\d+) km/h", str(refusal.value))[1])
    for speed, approach, works in (
        (144, metres, True),
        (144, metres - 1, False),
        (km_h, 600, True),
        (km_h + 1, 600, False),
    ):
        given = {"line_speed": f"{speed} km/h", "approach": f"{approach} m", **keys}
        if works:
            settings(**given)
        else:
            with pytest.raises(InputError, match="of warning"):
                settings(**given)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"approach": "600 m"}, "600 m at 120 km/h gives 17.3 s of warning"),
        ({"red_time": "2.9 s"}, "red_time: .* must be 3 s to 30 s"),
        ({"timings": "uk", "red_time": "3 s"}, "red_time: .* UK timings: it must be 4 s to 6 s"),
        ({"timings": "uk", "red_time": "7 s"}, "red_time: .* must be 4 s to 6 s"),
        ({"timings": "uk", "descent_time": "11 s"}, "descent_time: .* must be 6 s to 10 s"),
        ({"clearance": "4 m"}, "clearance: .* still on the road .* that takes 5 m"),
        ({"approach": "10 m"}, "approach: 10 m must be more than the clearance"),
        ({"departure_time": "30 s"}, "departure_time: .* that takes 31 s"),
        ({"alarm_time": "38 s"}, "alarm_time: .* that takes 39 s"),
        ({"tracks": 3}, "tracks: 3 is out of range"),
        ({"layout": "loops"}, "counting-section"),
    ],
)
def test_a_broken_rule_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        settings(**keys)
