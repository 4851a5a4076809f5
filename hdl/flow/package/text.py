"""What the files of a package share: their first lines, and the filling of their fixed text."""

import re
from pathlib import Path
from textwrap import indent

from hdl import __version__


def origin(remark: str) -> str:
    return f"{remark} From safe-output-unit {__version__}. A new export replaces this file.\n"


def fixed_text(file: str, **fields: str) -> str:
    """A file of this folder, with each `@field@` filled in and indented like its line."""

    def filled(found: re.Match[str]) -> str:
        return indent(fields[found[2]], found[1] or "")

    text = Path(__file__).with_name(file).read_text(encoding="utf-8")
    return re.sub(r"(?m)(^ +)?@(\w+)@", filled, text)
