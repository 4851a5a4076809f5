"""The samples of release 0.1.0 that need a build, or the gateware itself, to be compared with."""

import json

from tests.released import SAMPLES
from tests.support.builds import default_build
from tests.support.light_barrier.layout import on_layout
from tests.support.light_barrier.loconet import BOOT, READ_FOUR, report, sv, sv_data


def shape(value, path=""):
    """The type of the value at each key, however deep."""
    if isinstance(value, dict):
        return {each for key in value for each in shape(value[key], f"{path}/{key}")}
    if isinstance(value, list):
        return {each for entry in value for each in shape(entry, f"{path}[]")}
    return {f"{path}: {type(value).__name__}"}


def test_a_report_has_every_key_that_it_had(tmp_path_factory):
    released = json.loads((SAMPLES / "report.json").read_bytes())
    now = default_build(tmp_path_factory).report
    assert not shape(released) - shape(now)
    assert now["format_version"] == released["format_version"]


@on_layout()
async def test_a_node_takes_over_the_flash_of_a_released_one(layout):
    """It was written three times: SV7, SV2044, and last the address and the serial number."""
    image = (SAMPLES / "node-flash.bin").read_bytes()
    assert await layout.start(image) == report(BOOT, 0, address=300)
    for number, values in ((3, b"\x2c\x01\x34\x12"), (7, b"SV7!"), (2044, b"\x80\x00\xff\x01")):
        (reply,) = await layout.ask(sv(READ_FOUR, number, address=300))
        assert sv_data(reply) == values
