"""From parts, settings and evidence to the figures, as JSON."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from sim.engine.records import VERSION, Json
from sim.rates import formulas
from sim.rates.evidence import Evidence
from sim.rates.parts import OWN_SETTINGS, Part, PartsTable
from sim.rates.values import HOURS_PER_YEAR

# A hazard rate gets no credit that the user has not claimed.
DEFAULTS = {
    "dangerous": 0.5,
    "coverage": 0.0,
    "beta": 0.1,
    "beta_d": 0.05,
    "unit_beta": 0.0,
    "proof_test": HOURS_PER_YEAR,
    "repair": 8.0,
}
# Beyond this, "rate times time" is no longer the probability that the formula takes it for.
_SMALL_PROBABILITY = 0.1


@dataclass(frozen=True)
class Settings:
    values: Mapping[str, float]
    sources: Mapping[str, str]

    @classmethod
    def of(
        cls, flags: Mapping[str, float], evidence: Evidence, table: Mapping[str, float]
    ) -> "Settings":
        layers = {
            "default": DEFAULTS | {"reaction": 0},
            "table": table,
            "campaign": {"reaction": evidence.reaction},
            "netlist": {"coverage": evidence.coverage},
            "flag": flags,
        }
        values, sources = {}, {}
        for source, layer in layers.items():
            for key, value in layer.items():
                if value is not None:
                    values[key], sources[key] = value, source
        return cls(values, sources)

    def of_part(self, part: Part, key: str) -> float:
        return part.own.get(key, self.values[key])


def single_case(lambda_d: float, flags: Mapping[str, float], evidence: Evidence) -> Json:
    """The hazard rate alone, of two channels that each fail dangerously at `lambda_d`."""
    settings = Settings.of(flags, evidence, {})
    channels = [Part(side, lambda_d, channel=side, own={"dangerous": 1}) for side in "ab"]
    hazard = _hazard(channels, settings, evidence, settings.values["repair"])
    result = _common(settings, evidence, hazard)
    for unused in ("dangerous", "unit_beta"):
        del result["settings"][unused]
    return result


def estimate(table: PartsTable, flags: Mapping[str, float], evidence: Evidence) -> Json:
    settings, parts = Settings.of(flags, evidence, table.settings), table.parts
    rate = sum(part.rate for part in parts)
    repair = sum(part.rate * settings.of_part(part, "repair") for part in parts) / rate
    result = _common(settings, evidence, _hazard(parts, settings, evidence, repair))
    duplicated = formulas.duplicated_mtbf(rate, repair, settings.values["unit_beta"])
    systems = {"2oo2": (1 / rate, result["pfh"]), "2x2oo2": (duplicated, 2 * result["pfh"])}
    published = None
    if table.published:
        mtbf = table.published.get("mtbf")
        published = {
            "mtbf_h": mtbf,
            "availability": table.published.get("availability"),
            "implied_unit_beta": mtbf and formulas.unit_beta_for(mtbf, rate, repair),
        }
    notes = list(table.notes)
    for key in OWN_SETTINGS:
        if own := sum(key in part.own for part in parts):
            notes.append(f"{own} of {len(parts)} rows state their own {key}, which prevails.")
    return result | {
        "title": table.title,
        "parts": [
            {"name": p.name, "quantity": p.quantity, "channel": p.channel, "rate_per_h": p.rate}
            | {key: settings.of_part(p, key) for key in ("dangerous", "coverage")}
            | {"repair_h": settings.of_part(p, "repair")}
            for p in parts
        ],
        "repair_h": repair,
        "systems": {
            name: {"mtbf_h": mtbf, "availability": formulas.availability(mtbf, repair), "pfh": pfh}
            for name, (mtbf, pfh) in systems.items()
        },
        "published": published,
        "notes": notes + result["notes"],
    }


def _hazard(parts: list[Part], settings: Settings, evidence: Evidence, repair: float) -> Json:
    detected, undetected = {"a": 0.0, "b": 0.0}, {"a": 0.0, "b": 0.0}
    single = 0.0
    for part in parts:
        dangerous = part.rate * settings.of_part(part, "dangerous")
        coverage = settings.of_part(part, "coverage")
        if part.channel == "shared":
            single += dangerous * (1 - coverage)
            continue
        if "coverage" not in part.own:
            single += dangerous * evidence.single_faults
        sides = "ab" if part.channel == "split" else part.channel
        for side in sides:
            detected[side] += dangerous * coverage / len(sides)
            undetected[side] += dangerous * (1 - coverage) / len(sides)
    # The formula is for equal channels: both get the worse of each rate.
    rates = max(detected.values()), max(undetected.values())
    used = {key: settings.values[key] for key in ("beta", "beta_d", "proof_test", "reaction")}
    terms = formulas.hazard_terms(*rates, repair=repair, **used) | {"single_failure": single}
    return {"lambda_dd": rates[0], "lambda_du": rates[1], "terms": terms}


def _common(settings: Settings, evidence: Evidence, hazard: Json) -> Json:
    notes = []
    if settings.sources["coverage"] == "netlist":
        notes.append(
            "The coverage is that of the FPGA's netlist, with every fault taken as equally likely."
            " It is assumed to hold for each part that states none of its own."
        )
    if hazard["lambda_du"] * settings.values["proof_test"] > _SMALL_PROBABILITY:
        notes.append(
            "An undetected failure between two proof tests is not rare here, so the formula"
            " overstates the hazard rate."
        )
    used = {key: asdict(evidence)[key] for key in ("gateware", "configuration", "netlist_sha256")}
    return {
        "version": VERSION,
        "kind": "rates",
        "pfh": sum(hazard["terms"].values()),
        **hazard,
        "settings": {
            key: {"value": value, "source": settings.sources[key]}
            for key, value in settings.values.items()
        },
        **used,
        "notes": notes,
    }
