"""Running `hdl.export`, and reading what it writes."""

import re
import subprocess
import sys


def export(*arguments):
    command = [sys.executable, "-m", "hdl.export", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def ports(verilog, module):
    heading = re.search(rf"(?ms)^module {module} \(.*?^\);", verilog)[0]
    found = re.findall(r"(?m)^ +(input|output) +(?:wire|reg) +(?:\[(\d+):0\] +)?(\w+)", heading)
    return {name: (direction, int(top or 0) + 1) for direction, top, name in found}
