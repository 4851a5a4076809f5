"""The results that commands store: how each begins, and whether two are of one design."""

from pathlib import Path
from typing import Any

from hdl.config import Config
from hdl.config.files import read_json
from hdl.support.errors import InputError
from sim.engine.cache import gateware_digest

VERSION = 1

Json = dict[str, Any]


def heading(config: Config, *, complete: bool) -> Json:
    design = {"gateware": gateware_digest(), "configuration": config.as_table()}
    return {"version": VERSION, **design, "complete": complete}


def read_record(path: Path) -> Json:
    record = read_json(path, limit_mib=64)
    if not isinstance(record, dict) or record.get("version") != VERSION:
        raise InputError(f"{path}: not a file of results in version {VERSION}")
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
