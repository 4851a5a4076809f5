"""What a build tells about itself, in `report.json` and on the terminal."""

import hashlib
from pathlib import Path
from typing import Any

from boards.base import Board
from hdl.chip.pinout import WiredBoard, pin_table, pin_warnings
from hdl.chip.top import Chip
from hdl.config.quantities import format_us
from hdl.flow.checks import CheckedSteps
from hdl.flow.steps import BUILD_ID_DIGITS, Placement, Steps, Synthesis, design_hash
from hdl.host.messages import BAUD
from hdl.host.settings import PortSettings

REPORT = "report.json"
FORMAT_VERSION = 1

Report = dict[str, Any]


def common_report(
    flow: Steps,
    tools: dict[str, str],
    synthesis: Synthesis,
    placement: Placement,
    bitstream: Path,
    content: bytes,
) -> Report:
    """The keys that every build has, but for `app` and `pins`."""
    return {
        "format_version": FORMAT_VERSION,
        "bitstream": str(bitstream),
        "bitstream_sha256": hashlib.sha256(content).hexdigest(),
        "hash": design_hash(flow, tools),
        "board": flow.board.name,
        "device": flow.board.platform.device,
        "tools": tools,
        "cells": placement.cells,
        "cells_available": placement.cells_available,
        "flip_flops": synthesis.flip_flops,
        "clock_mhz": flow.board.crystal_hz / 10**6,
        "fmax_mhz": placement.fmax_mhz,
        "clock_divider": flow.board.family.divider(flow.board.crystal_hz),
        "logic_fmax_mhz": placement.logic_fmax_mhz,
    }


def unit_report(flow: CheckedSteps, *results: Any) -> Report:
    """`results` are those of `common_report`."""
    _, synthesis, placement, *_ = results
    design, config = flow.chip.design, flow.chip.design.config
    port = design.port or PortSettings(address=design.address)
    return {
        **common_report(flow, *results),
        "channels": [side.value for side in design.sides],
        "demo": design.demo,
        "redundancy": design.redundancy,
        "app": design.source.as_table() if design.source else None,
        "configuration": config.as_table(),
        "port": port.as_table() | {"uart": design.uart},
        "watchdog_clock": _watchdog_clock(flow.board),
        "latch_ms": config.reaction_us / 1000,
        "relay_open_ms": (config.reaction_us + config.relay_response_us) / 1000,
        **({"unretested_latch_ms": config.unretested_reaction_us / 1000} if config.retest else {}),
        "channel_flip_flops": synthesis.channel_flip_flops,
        "sparse_bits": len(synthesis.sparse_bits),
        **design.carrier.as_table(design.sides[0]),
        **({"phy_fmax_mhz": placement.phy_fmax_mhz} if placement.phy_fmax_mhz else {}),
        "pins": [connection.as_table() for connection in flow.chip.connections],
    }


def _watchdog_clock(board: Board) -> dict[str, Any]:
    source = board.watchdog_clock
    hertz = source.hertz if source else board.oscillator_hz
    pin = source.pin.ball if source else None
    return {"fpga_pin": pin, "clock_mhz": hertz / 10**6, "divider": board.family.divider(hertz)}


def common_summary(report: Report) -> list[str]:
    # A report of release 0.1.0 has no divider, and no clock for the watchdog on a pin.
    crystal, divider = report["clock_mhz"], report.get("clock_divider", 1)
    fmax = report.get("logic_fmax_mhz") or report["fmax_mhz"]
    divided = f": the crystal's {crystal:g} MHz divided by {divider}" * (divider > 1)
    return [
        f"Bitstream  {report['bitstream']}",
        f"Cells      {report['cells']} of {report['cells_available']} logic cells,"
        f" {report['flip_flops']} flip-flops",
        f"Fmax       {fmax:.1f} MHz, for a clock of {crystal / divider:g} MHz{divided}",
    ]


def unit_summary(chip: Chip, report: Report) -> str:
    design, config, connections = chip.design, chip.design.config, chip.connections
    checks = [f"all {report['sparse_bits']} bits of the sparse codes are flip-flops"]
    if not design.channel:
        checks.insert(0, f"the {'four ' * bool(design.redundancy)}channels share no cell")
    if design.commands != "serial":
        checks.append("the port reaches no output" if design.port else "it holds no serial port")
    port = ", ".join(f"{key} {value}" for key, value in report["port"].items())
    port += f", {BAUD} baud, build {report['hash'][:BUILD_ID_DIGITS]}"
    pin, megahertz, divider = (report.get("watchdog_clock") or _watchdog_clock(chip.board)).values()
    watchdog = f"{megahertz:g} MHz from pin {pin}" + f", divided by {divider}" * (divider > 1)
    lines = [
        pin_table(connections),
        *pin_warnings(connections),
        *_left_out(chip),
        "",
        *common_summary(report),
        *[f"Watchdog   {watchdog}"] * bool(pin),
        f"Netlist    {'; '.join(checks)}",
        f"Port       {port if design.port else 'none, since the board lists no usb_rx and usb_tx'}",
        f"Reaction   worst case {format_us(config.reaction_us)} from a stuck switch to the latch,"
        f" {format_us(config.reaction_us + config.relay_response_us)} to an open relay",
        *_option_notes(chip),
        *design.carrier.notes(report),
        *(design.source.summary() if design.source else ()),
    ]
    return "\n".join(lines)


def _left_out(chip: Chip) -> list[str]:
    if not chip.left_out:
        return []
    shown = [each.signal for each in chip.connections if each.signal.endswith("isolated_led")]
    shown += ["the serial port"] * bool(chip.design.port)
    why = "the board file lists none" if isinstance(chip.board, WiredBoard) else "none is free"
    instead = f"An isolation shows on {' and '.join(shown)}." if shown else ""
    return [f"No pin for {', '.join(chip.left_out)}: {why}. {instead}".rstrip()]


def _option_notes(chip: Chip) -> list[str]:
    """What the options do to the times, and what they ask of the user."""
    config, wired = chip.config, not chip.design.demo
    if not config.options:
        return []
    times = {
        f"{format_us(config.unretested_reaction_us)} to the latch if the switch still moves,"
        " as with a bridge": config.unretested_reaction_us > config.reaction_us,
        f"input_filter adds {format_us(config.input_filter_us)} to each release"
        " and each acknowledge": config.input_filter_us > 1,
    }
    duties = {
        "wire a cut-off into each channel's rail: feed_out closes it, and the other channel's"
        " feed_con and feed_readback read it back": config.cutoff and wired,
        "wire a break contact of each relay to each channel's contact pin;"
        " left open, that latches the unit": config.contact_time_us and wired,
        "acknowledge both channels after each power-up:"
        " until then they are latched, with cause 15": config.starts_latched,
        "the application takes an isolated output for a failure,"
        " and drops all its relays": config.isolates and chip.design.source,
    }
    options = (key if value is True else f"{key} {value}" for key, value in config.options.items())
    return [
        *(f"{'':11}{line}" for line, applies in times.items() if applies),
        f"Options    {', '.join(options)}",
        *(f"{'':11}{line}" for line, applies in duties.items() if applies),
    ]
