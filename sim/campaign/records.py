"""Reading the results that commands have stored, and telling whether they are of one design."""

from pathlib import Path
from typing import Any

from hdl.config.files import read_json
from hdl.support.errors import InputError

Json = dict[str, Any]


def read_record(path: Path) -> Json:
    record = read_json(path, limit_mib=64)
    if not isinstance(record, dict) or record.get("version") != 1:
        raise InputError(f"{path}: not a file of results in version 1")
    return record


def difference(one: Json, other: Json) -> str | None:
    """What sets two results' designs apart. The number of outputs does not: each names its own."""
    if not one.get("gateware") or one["gateware"] != other.get("gateware"):
        return "another version of the gateware"
    ours, theirs = one.get("configuration"), other.get("configuration")
    if not (isinstance(ours, dict) and isinstance(theirs, dict)):
        return "an unknown configuration"
    keys = [key for key in ours | theirs if key != "outputs" and ours.get(key) != theirs.get(key)]
    return f"another configuration ({', '.join(keys)})" if keys else None
