"""The units with ports that tests share. Both ways of wiring one are a single compilation."""

from dataclasses import replace

from hdl.config import load_config
from hdl.design import Design
from sim.rig.setup import Setup
from tests.support.procedures import FIELD

OWN_LINES = Setup(Design(load_config(outputs=2), commands="serial"))
SHARED_LINE = Setup(replace(OWN_LINES.design, uart="usb"))
# Every option, with a filter that is longer than a basic reply.
FIELD_LINES = Setup(Design(replace(FIELD.config, input_filter_us=5000), commands="serial"))
