"""Where the names of each released module are now. The project itself uses none of them."""

# Modules that went whole into a package.
MOVED_INTO = {
    "engine": "cache clock cocotb_entry compilers extras progress simulator stories trace",
    "rig": (
        "ethernet ethernet.pcap ethernet.port faults pair pair.gaps relays stage track"
        " track.trackside track.trains wiring"
    ),
}
HOMES = {
    "bench": "_released.rigs",
    "campaign.expectations": "campaign.rules measure.limits",
    "campaign.junit": "campaign.results",
    "campaign.page": "report.page",
    "campaign.plot": "report.plot",
    "campaign.records": "engine.records",
    "campaign.results": "engine.records",
    "campaign.table": "report.injections",
    "capture.csv_layout": "capture.csv_cells",
    "capture.csv_times": "capture.csv_cells",
    "circuit.failure_tables": "circuit.failures",
    "ethernet.rig": "_released.rigs rig.ethernet.pcap",
    "gates.results": "engine.records",
    "hosted": "_released.rigs rig.hosts",
    "measure.levels": "measure.coil",
    "pair.bench": "_released.rigs",
    "pair.faults": "rig.faults",
    "pair.names": "rig.pair",
    "pair.rig": "_released.rigs",
    "rates.text": "report.rates",
    "prove.channel": "prove.inputs",
    "prove.inside": "_released.proofs",
    "prove.suite": "_released.proofs engine.records",
    "rig": "_released.rigs rig.rig rig.setup",
    "scenario.reader": "scenario.source scenario.values",
    "scenario.track.events": "scenario.track.reader",
    "scenario.track.player": "_released.rigs scenario.track.reader scenario.player",
    "scenario.track.road": "scenario.track.outcome",
    "scenario.track.values": "scenario.values",
    "track.bench": "_released.rigs",
    "track.crossing": "rig.site",
    "track.rig": "_released.rigs rig.track.track",
    "track.site": "rig.site",
    "waves.gtkwave": "waves.vcd_file",
    "waves.pair_picture": "waves.picture",
    "waves.surfer": "waves.vcd_file",
}
