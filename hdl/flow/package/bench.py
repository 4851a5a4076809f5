"""The self-checking test bench: what `bench.v` must be told, and the parts joined to its models."""

from hdl.chip.demo import relay_travel_us
from hdl.flow.export import PARTS, Export, instance
from hdl.flow.package.text import fixed_text, origin
from hdl.flow.ports import Port
from hdl.host.messages import BAUD

# The bench has one net for each of these, with A's bits below B's.
_PAIRED = (
    *("cmd", "ack", "out", "con", "readback", "alive", "running", "failsafe"),
    *("state", "strikes", "cause", "cause_output", "host_rx", "host_tx"),
    *("feed_out", "feed_con", "feed_readback", "contact", "isolated"),
)
_CROSSED = {"rmii_crs_dv": "rmii_tx_en", "rmii_rxd": "rmii_txd"}
_OTHER_CLOCK = "other_clk"


def other_parts(export: Export) -> list[Export]:
    """What makes a whole unit of a single part, under names that no design uses."""
    if export.part == "unit":
        return []
    parts = (part for part in PARTS if part not in ("unit", export.part))
    others = [Export(export.design, part, export.clock_hz) for part in parts]
    for other in others:
        other.name = f"{export.name}_tb_{other.name}"
    return others


def bench(export: Export) -> str:
    serial = export.design.commands == "serial"
    notes = (f'$display("Left out: {omission}.");' for omission in omissions(export))
    return origin("//") + fixed_text(
        "bench.v",
        name=export.name,
        parameters=_parameters(export),
        parts=_parts(export),
        commands=fixed_text("serial.vh" if serial else "pins.vh").rstrip(),
        options=fixed_text("options.vh").rstrip(),
        omissions="\n".join(notes) or "// Nothing of this design is left out.",
    )


def omissions(export: Export) -> list[str]:
    """What this design has, and the bench does not try."""
    design = export.design
    omitted = {
        "the application, which has no card here; so no output is energised": design.source,
        "the other unit, which is silent here; so there is no changeover": design.redundancy,
        "the PHYs and the network; the RMII ports are crossed": design.carrier.address is not None,
        "the serial ports' log, and a command that expires": design.commands == "serial",
        "the status ports": design.port and design.commands != "serial",
        "a fault of the second switch, which takes another start": design.config.strikes == 1,
    }
    return [what for what, applies in omitted.items() if applies]


def _parameters(export: Export) -> str:
    design, config = export.design, export.design.config
    commands = "APPLICATION" if design.source else str(design.commands).upper()
    on_clk = {"unit": "11", "channel-a": "01", "channel-b": "10", "reference": "00"}[export.part]
    rows = [
        (f"N = {config.outputs}", "outputs"),
        (f"STRIKES = {config.strikes}", ""),
        (f"COMMANDS = {commands}", ""),
        (f"real PERIOD = {config.period_us}", ""),
        (f"real PULSE = {config.pulse_us}", ""),
        (f"real SETTLE = {config.settle_us}", ""),
        (f"real RELAY_RESPONSE = {config.relay_response_us}", ""),
        (f"real RELAY_TRAVEL = {relay_travel_us(config)}", "of the relays here"),
        (f"real REACTION = {config.reaction_us}", "from a stuck switch, to the latch"),
        (f"WATCHER = {'B' if export.part == 'channel-b' else 'A'}", "finds the first fault"),
        (f"[1:0] ON_CLK = 2'b{on_clk}", "the channels that clk drives"),
        (f"[1:0] WATCHED = 2'b{on_clk if export.watchdog_hz else '00'}", "those with a watchdog"),
        (f"OPTIONS = {len(config.options)}", "how many of those for the field are set"),
        (f"real FILTER = {config.input_filter_us * (config.input_filter_us > 1)}", ""),
        (f"real CONTACT_TIME = {config.contact_time_us}", ""),
        (f"CUTOFF = {config.cutoff:d}", ""),
        (f"real FEED_START = {config.slot_starts_us[-1]}", "of a cut-off's pulse, in its half"),
        (f"ISOLATES = {config.isolates:d}", ""),
        (f"MANUAL_RESTART = 1'b{config.starts_latched:d}", ""),
        (f"RETEST = {config.repeats > 0:d}", ""),
    ]
    if commands == "SERIAL":
        rows += [(f"BAUD = {BAUD}", ""), (f"ADDRESS = {design.address}", "")]
        rows += [(f"real COMMAND_LIFE = {design.watchdog_ms * 1000}", "")]
    lines = (f"{f'localparam {row};':40}{f'// {why}' * bool(why)}" for row, why in rows)
    return "\n".join(line.rstrip() for line in lines)


def _parts(export: Export) -> str:
    """The clocks, the nets that the fixed text does not know, and the instances."""
    clocks, wires, outputs, instances = dict[str, float](), list[str](), list[str](), list[str]()
    for part in [export, *other_parts(export)]:
        nets = {port.name: _net(part, port) for port in part.ports}
        nets |= {} if part is export else {"clk": _OTHER_CLOCK}
        for port in part.ports:
            net = nets[port.name]
            if port.clock_hz:
                clocks[net] = port.clock_hz
            elif port.direction == "output":
                outputs.append(net)
                if net.startswith(("a_", "b_")):
                    wires.append(" ".join(filter(None, ["wire", port.bits, f"{net};"])))
        label = "dut" if part is export else part.part.replace("-", "_")
        instances.append(instance(part.name, label, nets))
    turning = [
        f"reg {net} = 0;\nalways #(0.5e6 / {hertz:.1f}) "
        + ("if (!clk_stopped) " if net == "clk" else "")
        + f"{net} = !{net};"
        for net, hertz in clocks.items()
    ]
    parity = "wire parity = ^{\n  " + ",\n  ".join(outputs) + "\n};"
    return "\n\n".join(filter(None, ["\n".join(turning), "\n".join(wires), *instances, parity]))


def _net(part: Export, port: Port) -> str:
    side, name = part.part.removeprefix("channel-"), port.name
    if part.part == "unit" and name.startswith(("a_", "b_")):
        side, name = name.split("_", 1)
    if port.clock_hz or name in ("rst", "sref"):
        return name
    if name in _PAIRED:
        low = port.width * (side == "b")
        return f"{name}[{low + port.width - 1}:{low}]" if port.bits else f"{name}[{low}]"
    if port.direction == "output":
        return f"{side}_{name}"
    # The unit's own ports include none that joins its channels, but for a PHY's.
    driver = _CROSSED.get(name) or part.assembly.channels["a"].wirings[name].from_peer
    return f"{'a' if side == 'b' else 'b'}_{driver}" if driver else f"{port.width}'d{port.idle}"
