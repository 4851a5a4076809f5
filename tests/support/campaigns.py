"""Made-up results, in the forms in which the commands store them."""

import json

from hdl.config import Config
from sim.engine.cache import gateware_digest

DESIGN = {
    "version": 1,
    "gateware": gateware_digest(),
    "configuration": Config().as_table(),
    "complete": True,
}
CLASSES = {"dangerous": 0, "detected": 990, "latent": 10, "harmless": 500}
LATENT = {
    "kind": "upset",
    "net": 77,
    "block": "a.latch",
    "signal": "periods[1]<b>",
    "at_us": 1500,
    "missed": ["a cut link"],
}
NETLIST = DESIGN | {
    "board": "icebreaker",
    "netlist_sha256": "5e" * 32,
    "nets": 600,
    "flip_flops": 100,
    "classes": CLASSES,
    "kinds": {"upset": CLASSES},
    "blocks": {"a.latch": CLASSES},
    "harmless_by_structure": 20,
    "coverage": 0.99,
    "second_faults": ["a cut link"],
    "latent": [LATENT],
    "dangerous": [],
}
PROPERTY = {
    "name": "third-strike-latches",
    "side": "a",
    "statement": "The third strike latches.",
    "assumptions": [],
    "result": "proved",
    "reason": None,
    "cover": {"what": "a third strike", "trace": "cover.vcd"},
    "broken": [{"what": "it waits for a fourth", "trace": "broken.vcd"}],
    "passed": True,
}
PROOFS = DESIGN | {"passed": True, "properties": [PROPERTY]}
CAMPAIGN = DESIGN | {
    "summary": {"failed": 0, "longest_reaction_ns": 71_000_000, "longest_relay_open_ns": 72_000_000}
}


def store(folder, **records):
    folder.mkdir(exist_ok=True)
    for kind, record in records.items():
        (folder / f"{kind}.json").write_text(json.dumps(record))
    return folder


# A held reset latches soonest, so it makes the quickest campaign.
QUICK = ["--profile", "fast", "--outputs", "3", "--only", "a.reset.*", "--jobs", "2"]


def results_in(folder):
    return json.loads((folder / "campaign.json").read_text())
