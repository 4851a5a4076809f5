"""The figures in words and rows, for the terminal and for the campaign's page alike."""

import textwrap
from math import ceil, log10

from hdl.support.cli import printable
from hdl.support.tables import columns
from sim.engine.records import Json

Rows = list[tuple[str, ...]]

CAVEAT = (
    "These figures follow from the inputs and assumptions above, and count random hardware failures"
    " only. They claim no safety integrity level."
)
_SHARES = {
    "dangerous": "Dangerous share of failures",
    "coverage": "Coverage",
    "beta": "Common cause of the channels, undetected",
    "beta_d": "Common cause of the channels, detected",
    "unit_beta": "Common cause of the two units",
}
_TIMES = {"proof_test": "Proof test", "repair": "Repair", "reaction": "Reaction time"}
_TERMS = {
    "common_cause": "One cause in both channels",
    "independent": "A failure in each channel",
    "during_reaction": "A second failure within the reaction time",
    "single_failure": "A single failure",
}


def _percent(share: float) -> str:
    return f"{100 * share:.4g} %"


def _nines(share: float) -> str:
    """With two digits of what is missing."""
    decimals = min(max(ceil(-log10(max(1 - share, 1e-15))) - 1, 1), 13)
    return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + " %"


def _hours(hours: float) -> str:
    if 0 < hours < 1 / 3600:
        return f"{hours * 3.6e6:.4g} ms"
    return f"{hours:,.0f} h" if hours >= 1000 else f"{hours:.4g} h"


def part_rows(result: Json) -> Rows:
    rows: Rows = [("Part", "Quantity", "Channel", "Failures/h", "Dangerous", "Coverage", "Repair")]
    for part in result["parts"]:
        what = (part["name"], str(part["quantity"]), part["channel"], f"{part['rate_per_h']:.3e}")
        shares = (_percent(part["dangerous"]), _percent(part["coverage"]))
        rows.append((*what, *shares, _hours(part["repair_h"])))
    return rows


def setting_rows(result: Json) -> Rows:
    rows: Rows = [("Assumption", "Value", "From")]
    for key, title in (_SHARES | _TIMES).items():
        if setting := result["settings"].get(key):
            value = (_percent if key in _SHARES else _hours)(setting["value"])
            rows.append((title, value, setting["source"]))
    return rows


def system_rows(result: Json) -> Rows:
    rows: Rows = [("System", "MTBF", "Availability", "Hazards/h")]
    for name, of in result["systems"].items():
        rows.append((name, _hours(of["mtbf_h"]), _nines(of["availability"]), f"{of['pfh']:.2e}"))
    if published := result["published"]:
        mtbf, share = published["mtbf_h"], published["availability"]
        claims = (_hours(mtbf) if mtbf else "-", _nines(share) if share else "-")
        rows.append(("2x2oo2, as published", *claims, "-"))
    return rows


def term_rows(result: Json) -> Rows:
    terms = [(title, f"{result['terms'][key]:.2e}") for key, title in _TERMS.items()]
    return [("Hazard of one 2oo2 unit", "Per hour"), *terms, ("PFH", f"{result['pfh']:.2e}")]


def remarks(result: Json) -> list[str]:
    found = []
    if (published := result.get("published")) and published["mtbf_h"]:
        ours, theirs = result["settings"]["unit_beta"]["value"], published["implied_unit_beta"]
        found.append(
            "No share of failures common to both units would give the published MTBF."
            if theirs is None
            else f"The published MTBF would follow if {100 * theirs:.2g} % of a unit's failures"
            f" took both units down at once. Ours assumes {_percent(ours)}, and is not fitted."
        )
    return [*found, *result["notes"], CAVEAT]


def tables(result: Json) -> list[Rows]:
    if "parts" not in result:
        return [term_rows(result), setting_rows(result)]
    return [system_rows(result), term_rows(result), setting_rows(result), part_rows(result)]


def subject(result: Json) -> str:
    dangerous = result["lambda_dd"] + result["lambda_du"]
    return printable(result.get("title", f"channels with {dangerous:g} dangerous failures an hour"))


def as_text(result: Json) -> str:
    blocks = [f"Rates of {subject(result)}"]
    for rows in tables(result):
        blocks.append(columns([list(map(printable, row)) for row in rows]))
    return "\n\n".join([*blocks, *(textwrap.fill(remark, 96) for remark in remarks(result))])
