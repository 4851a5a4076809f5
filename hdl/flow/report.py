"""What a build tells about itself, in `report.json` and on the terminal."""

import hashlib
from pathlib import Path
from typing import Any

from hdl.chip.pinout import allocate, pin_table, pin_warnings
from hdl.chip.target import Target
from hdl.config.quantities import format_us
from hdl.flow.steps import BUILD_ID_DIGITS, BaseFlow, Flow, Placement, Synthesis, design_hash
from hdl.host.messages import BAUD
from hdl.link.ethernet import mac

REPORT = "report.json"
FORMAT_VERSION = 1

Report = dict[str, Any]


def common_report(
    flow: BaseFlow,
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
        "clock_mhz": flow.board.clock_hz / 10**6,
        "fmax_mhz": placement.fmax_mhz,
    }


def make_report(
    flow: Flow,
    tools: dict[str, str],
    synthesis: Synthesis,
    placement: Placement,
    bitstream: Path,
    content: bytes,
) -> Report:
    target, config = flow.target, flow.target.config
    return {
        **common_report(flow, tools, synthesis, placement, bitstream, content),
        "channels": [side.value for side in target.sides],
        "demo": target.demo,
        "redundancy": target.redundancy,
        "app": target.application.as_table() if target.application else None,
        "configuration": config.as_table(),
        "port": target.port.as_table() | {"uart": "own" if target.own_uarts else "usb"},
        "latch_ms": config.reaction_us / 1000,
        "relay_open_ms": (config.reaction_us + config.relay_response_us) / 1000,
        "channel_flip_flops": synthesis.channel_flip_flops,
        "sparse_bits": len(synthesis.sparse_bits),
        **_link(target, placement),
        "pins": [connection.as_table() for connection in flow.top.connections],
    }


def _link(target: Target, placement: Placement) -> Report:
    if not (target.ethernet and target.channel):
        return {"link": "wire"}
    return target.ethernet.as_table(target.channel) | {"phy_fmax_mhz": placement.phy_fmax_mhz}


def common_summary(report: Report) -> list[str]:
    return [
        f"Bitstream  {report['bitstream']}",
        f"Cells      {report['cells']} of {report['cells_available']} logic cells,"
        f" {report['flip_flops']} flip-flops",
        f"Fmax       {report['fmax_mhz']:.1f} MHz, for a clock of {report['clock_mhz']:g} MHz",
    ]


def summary(target: Target, report: Report) -> str:
    config, connections = target.config, allocate(target)
    checks = [f"all {report['sparse_bits']} bits of the sparse codes are flip-flops"]
    if not target.channel:
        checks.insert(0, f"the {'four ' * bool(target.redundancy)}channels share no cell")
    if not target.port.serial:
        checks.append("the port reaches no output")
    port = ", ".join(f"{key} {value}" for key, value in report["port"].items())
    lines = [
        pin_table(connections),
        *pin_warnings(connections),
        "",
        *common_summary(report),
        f"Netlist    {'; '.join(checks)}",
        f"Port       {port}, {BAUD} baud, build {report['hash'][:BUILD_ID_DIGITS]}",
        f"Reaction   worst case {format_us(config.reaction_us)} from a stuck switch to the latch,"
        f" {format_us(config.reaction_us + config.relay_response_us)} to an open relay",
    ]
    if target.ethernet:
        lines += [
            f"Ethernet   {report['mac']} to {report['peer_mac']}; Fmax"
            f" {report['phy_fmax_mhz']:.1f} MHz, for the PHY's {mac.CLOCK_HZ / 10**6:g} MHz",
            f"           No other unit on the network may have --address {report['address']}."
            " sref still needs its own wire.",
        ]
    if target.application:
        lines += target.application.summary()
    return "\n".join(lines)
