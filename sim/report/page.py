"""One HTML page, with no script and nothing to fetch, from the results in a folder.

The newer of the two campaigns says which design the page is about. Results of any other design
are named, and left out.
"""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, UndefinedError
from markupsafe import Markup

from hdl.config import config_from_table
from hdl.support.commands import to_type
from hdl.support.errors import InputError
from hdl.support.writing import write_text
from sim.engine.records import Json, difference, read_record
from sim.engine.trace import MS
from sim.measure.report import format_ns
from sim.report import rates as rates_text
from sim.report.injections import Group
from sim.report.plot import reaction_plot

_COMMANDS = {
    "campaign": ("sim.campaign", ""),
    "netlist": ("sim.campaign", " --netlist"),
    "proofs": ("sim.prove", ""),
    "rates": ("sim.rates", " --campaign DIR --out DIR"),
}
_MALFORMED = (UndefinedError, LookupError, TypeError, ValueError, ArithmeticError, AttributeError)

_JINJA = Environment(
    loader=PackageLoader("sim.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_JINJA.filters.update(time=format_ns, ms=lambda time: f"{time / MS:.2f} ms", grouped="{:,}".format)
_JINJA.globals.update(reaction_plot=reaction_plot, rates_text=rates_text)


def write_page(folder: Path) -> Path | None:
    """The page's path, or None if the folder holds neither campaign."""
    files = {kind: folder / f"{kind}.json" for kind in _COMMANDS}
    if not files["proofs"].exists():
        files["proofs"] = folder / ".." / "proofs" / "proofs.json"  # where sim.prove puts it
    present = [kind for kind, file in files.items() if file.exists()]
    campaigns = [kind for kind in present if kind in ("campaign", "netlist")]
    if not campaigns:
        return None
    campaigns.sort(key=lambda kind: -files[kind].stat().st_mtime_ns)

    shown: dict[str, Json] = {}
    sections: dict[str, dict[str, Markup]] = {}
    left_out: dict[str, str] = {}
    for kind in dict.fromkeys([*campaigns, *present]):
        try:
            record = read_record(files[kind])
            if reason := _why_apart(kind, record, shown):
                left_out[kind] = f"is of {reason}"
            else:
                sections[kind], shown[kind] = _render(kind, record), record
        except _MALFORMED:
            left_out[kind] = "cannot be read"
    if not shown.keys() & campaigns:
        raise InputError(f"{files[campaigns[0]]}: cannot make a page of it; run the campaign again")

    html = _JINJA.get_template("page.html").render(
        design=next(iter(shown.values())),
        sections={kind: sections[kind] for kind in _COMMANDS if kind in sections},
        left_out=left_out,
        commands={kind: to_type(module) + flags for kind, (module, flags) in _COMMANDS.items()},
    )
    write_text(folder / "campaign.html", html)
    return folder / "campaign.html"


def _why_apart(kind: str, record: Json, shown: dict[str, Json]) -> str | None:
    if not shown or (kind == "rates" and record["gateware"] is None):
        return None  # rates that took nothing from a campaign belong to no design
    if reason := difference(record, next(iter(shown.values()))):
        return reason
    if kind == "rates" and (used := record["netlist_sha256"]):
        return None if used == shown.get("netlist", {}).get("netlist_sha256") else "another netlist"
    return None


def _render(kind: str, record: Json) -> dict[str, Markup]:
    """Each kind of result has a line at the top of the page, and a section."""
    context: dict[str, object] = {kind: record}
    if kind == "campaign":
        context["config"] = config_from_table(record["configuration"])
        context["rules"] = Group(record["injections"]).by("rule", record["rules"])
    template = _JINJA.get_template(f"{kind}.html")
    return {
        name: Markup("".join(block(template.new_context(context))))
        for name, block in template.blocks.items()
    }
