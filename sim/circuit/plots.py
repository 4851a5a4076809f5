"""Pictures of what ngspice found, as SVG."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from boards.stage.circuit import Options
from sim.circuit.bench import COIL, Load
from sim.circuit.gateware import Recording
from sim.circuit.ngspice import Samples, Waves
from sim.circuit.pulses import Pulses
from sim.circuit.pump import Pump, gate_volts
from sim.circuit.trains import Trains

_A, _B, _GREY = "#0b57a4", "#c2570c", "#777777"
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "",
    "font.size": 9,
    "lines.linewidth": 1.2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "legend.frameon": False,
}
_LEGEND: Any = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}


@matplotlib.rc_context(_STYLE)
def plot_pulses(recording: Recording, load: Load, pulses: Pulses, title: str) -> str:
    """Channel A's pulses and its release, and what channel B reads back."""
    light, dark = (recording.pulse("a", dark=dark)[0] for dark in (False, True))
    pulse, drop = recording.config.pulse_us * 1e-6, recording.drop
    columns = (
        ("Light pulse", "light", light, 1.5 * pulse),
        ("Light pulse, switch B shorted", "shorted", light, 1.5 * pulse),
        ("Dark pulse", "dark", dark, 1.5 * pulse),
        ("Release; B opens 1 ms later", "release", drop, pulses.waves["release"].time[-1] - drop),
    )
    figure = Figure(figsize=(11, 7), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(4, 4, sharex="col", sharey="row", height_ratios=(1.2, 2, 2, 1))
    for axes, (heading, name, start, length) in zip(grid.T, columns, strict=True):
        scale, unit = (1e3, "ms") if name == "release" else (1e6, "µs")
        _column(axes, load, pulses.waves[name], start, scale)
        axes[0].set_title(heading)
        axes[-1].set(xlabel=unit, xlim=(max(-0.1 * length, -20e-6) * scale, length * scale))
        if name != "release":
            axes[-1].axvspan(0, recording.config.settle_us, color="#e4e4e4", lw=0)
    grid[-1][-1].fill_between([], [], color="#e4e4e4", label="settle")
    for axes, label in zip(grid, ("", "terminals, V", "coil, mA", "read-back, V"), strict=True):
        axes[0].set_ylabel(label)
        if label:
            axes[-1].legend(**_LEGEND)
    return _svg(figure)


def _column(axes: Any, load: Load, waves: Waves, start: float, scale: float) -> None:
    time = (waves.time - start) * scale
    _coil(axes, load, waves, time, {"b_con": _B, "b_out": _B, "a_out": _A})
    axes[3].plot(time, waves["b_readback"], color=_B, label="b_readback,\nactive low")


def _coil(axes: Any, load: Load, waves: Waves, time: Samples, pins: dict[str, str]) -> None:
    for row, (pin, colour) in enumerate(pins.items()):
        axes[0].plot(time, row + waves[pin] / 5, color=colour)
    axes[0].set_yticks([row + 0.3 for row in range(len(pins))], list(pins))
    axes[1].plot(time, waves["coil_p"], color=_A, label="coil +")
    axes[1].plot(time, waves["coil_n"], color=_B, label="coil -")
    axes[2].plot(time, waves[COIL] * 1e3, color="black", label="current")
    for amps, label, dashes in (
        (load.relay.pick_up_amps, "pick-up", "--"),
        (load.turning_amps, "midway", ":"),
        (load.relay.drop_out_amps, "drop-out", "-."),
    ):
        axes[2].axhline(amps * 1e3, color=_GREY, ls=dashes, lw=0.9, label=label)


@matplotlib.rc_context(_STYLE)
def plot_pump(pump: Pump, options: Options = ()) -> str:
    figure = Figure(figsize=(11, 4), layout="constrained")
    figure.suptitle("Channel A's pump, with out held high and the logic supply 5 % low")
    traces = {
        "alive, V": pump.waves["a_alive"],
        "pump's rail, V": pump.waves.in_stage("a_rail"),
        "gate drive, V": gate_volts(pump.waves, "a", options),
    }
    for axes, (label, volts) in zip(figure.subplots(3, sharex=True), traces.items(), strict=True):
        axes.plot(pump.waves.time * 1e3, volts, color=_A, lw=0.9)
        axes.set_ylabel(label)
    axes.set_xlabel("ms")
    return _svg(figure)


@matplotlib.rc_context(_STYLE)
def plot_trains(load: Load, trains: Trains, title: str) -> str:
    """What the options add: A's pulses as close together as they come, and the latch."""
    headings = {
        "dark": "Dark pulses in a row",
        "light": "Light pulses in a row, switch B shorted",
        "latch": "Latch, both switches shorted",
    }
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    figure.suptitle(title)
    shape: Any = {"sharex": "col", "sharey": "row", "height_ratios": (1, 2, 2), "squeeze": False}
    grid = figure.subplots(3, len(trains.waves), **shape)
    for axes, (name, waves) in zip(grid.T, trains.waves.items(), strict=True):
        pins: dict[str, str] = {pin: _A for pin in ("a_feed_out", "a_out") if pin in waves.vectors}
        _coil(axes, load, waves, waves.time * 1e3, pins)
        axes[0].set_title(headings[name])
        axes[-1].set_xlabel("ms")
    for axes, label in zip(grid[1:], ("terminals, V", "coil, mA"), strict=True):
        axes[0].set_ylabel(label)
        axes[-1].legend(**_LEGEND)
    return _svg(figure)


def _svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
