"""Where the names of each released module are now. The project itself uses none of them."""

# Modules that went whole into a package.
MOVED_INTO = {
    "engine": "cache clock cocotb_entry compilers extras progress simulator stories trace",
    "rig": (
        "ethernet ethernet.pcap ethernet.port faults pair pair.faults pair.gaps pair.names relays"
        " stage track track.crossing track.trackside track.trains wiring"
    ),
}
HOMES = {
    "bench": "_released.rigs",
    "campaign.expectations": "measure.limits",
    "campaign.junit": "campaign.results",
    "campaign.page": "report.page",
    "campaign.plot": "report.plot",
    "campaign.records": "engine.records",
    "campaign.results": "engine.records",
    "campaign.table": "report.injections",
    "circuit.failure_tables": "circuit.failures",
    "ethernet.rig": "_released.rigs rig.ethernet.network",
    "gates.results": "engine.records",
    "hosted": "_released.rigs rig.hosts",
    "measure.levels": "measure.coil",
    "pair.bench": "_released.rigs",
    "pair.rig": "_released.rigs",
    "rates.text": "report.rates",
    "prove.inside": "_released.proofs",
    "prove.suite": "_released.proofs engine.records",
    "rig": "_released.rigs rig.rig rig.setup",
    "scenario.track.player": "_released.rigs scenario.track.steps",
    "track.bench": "_released.rigs",
    "track.rig": "_released.rigs rig.track.track",
    "track.site": "rig.site",
}
