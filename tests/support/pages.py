"""The parts of the manual that are generated."""

import re
from pathlib import Path

GENERATED = re.compile(r"(<!-- table: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)

MANUAL = Path(__file__).parents[2] / "docs" / "reference/scenarios.md"
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
