"""Running `hdl.export`, and reading what it writes."""

import re
import subprocess
import sys


def export(*arguments):
    command = [sys.executable, "-m", "hdl.export", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def ports(verilog, module):
    body = re.search(rf"^module {module}\(.*?^endmodule", verilog, re.MULTILINE | re.DOTALL)[0]
    found = re.findall(r"^ +(input|output) (?:\[(\d+):0\] )?(\w+);", body, re.MULTILINE)
    return {name: (direction, int(top or 0) + 1) for direction, top, name in found}
