"""Write the Verilog of a unit with two outputs and serial commands into a folder."""

import sys
from pathlib import Path

from hdl.config import load_config
from hdl.design import Design
from hdl.flow.export import export_part

design = Design(load_config(outputs=2), commands="serial", address=7)

folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
# The channels need no common clock.
for part, clock_hz in (("channel-a", 12e6), ("channel-b", 25e6), ("reference", 12e6)):
    (folder / f"{part}.v").write_text(export_part(design, part, clock_hz), encoding="utf-8")
