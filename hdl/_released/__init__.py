"""Where the names of each released module are now. The project itself uses none of them."""

# Modules that went whole into a package.
MOVED_INTO = {
    "channel": "power_on reference timebase watchdog",
    "chip": "demo leds",
    "config": "quantities rules timing",
    "flow": "netlist programmer toolchain",
    "support": "enums errors extras sparse stopping",
}
HOMES = {
    "apps.axle_counter.settings": "apps.axle_counter.keys",
    "apps.crossing.settings": "apps.crossing.keys",
    "apps.light_barrier.build": "flow.node",
    "apps.light_barrier.top": "_released.build chip.node",
    "apps.top": "_released.build",
    "bitstream": "_released.build flow.bitstream",
    "cli": "support.cli config.flags",
    "files": "config.files support.writing",
    "flow": "_released.build flow.steps",
    "host.hosted": "_released.parts",
    "host.port": "_released.parts",
    "host.settings": "flags",
    "link.ethernet.link": "_released.parts",
    "link.ethernet.settings": "flags _released.parts",
    "link.link": "_released.parts",
    "link.timing": "config.link_timing",
    "pinout": "_released.build chip.pinout support.pins support.tables link.ethernet.settings",
    "redundancy.channel": "_released.parts",
    "redundancy.modes": "flags _released.parts",
    "redundancy.top": "_released.build",
    "report": "_released.build flow.report",
    "target": "_released.build",
    "top": "_released.build chip.top chip.pads",
    "unit": "_released.parts assembly",
    "verilog": "_released.parts flow.export flow.verilog",
}
