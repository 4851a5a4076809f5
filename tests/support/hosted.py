"""The units with ports that tests share. Both ways of wiring one are a single compilation."""

from dataclasses import replace

from hdl.config import load_config
from sim.rig.hosted import HostedSetup

OWN_LINES = HostedSetup(load_config(outputs=2))
SHARED_LINE = replace(OWN_LINES, shared=True)
