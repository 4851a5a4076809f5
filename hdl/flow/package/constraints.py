"""Timing constraints, as SDC and in Vivado's dialect."""

from textwrap import fill

from hdl.channel.watchdog import OSCILLATOR_TOLERANCE
from hdl.flow.export import Export
from hdl.flow.package.text import origin
from hdl.flow.ports import Port

# RMII's limits at the PHY's pins, in ns after the clock's edge: (latest, earliest).
_RMII_DELAYS = {"input": (14, 2), "output": (4, -2)}

_USE = """\
With {name} as the top module, use this file as it is, and add your pins.

Inside a larger design, copy from it:
  - Clocks: only for those that your own constraints do not define.
  - Between the clocks, if there are several: all of it, with your names for the clocks. It also
    applies to your own paths between them.
  - The rest: the lines of the ports that reach a pin, with your names for the pins. A port that
    your own logic drives or reads needs no line.
"""
_WATCHDOG = """\
watchdog_clk is unrelated to clk. Only single bits cross, each through a synchroniser."""
_QUEUES = """\
A PHY's clock is unrelated to clk too, but do not cut these paths. Frames cross in FIFOs, which \
work only if the bits of a Gray-coded pointer arrive in order, and the data before the pointer. \
So no path may take longer than a period of the faster clock. A set_clock_groups or \
set_false_path of yours between these clocks would override that without a warning."""
_RMII = """\
These are RMII's limits: the PHY's outputs change 2 to 14 ns after the clock, and its inputs \
need 4 ns of setup and 2 ns of hold. Put in your PHY's figures, and add your board's delays."""


def constraints(export: Export, *, vivado: bool) -> str:
    clocks = [port for port in export.ports if port.clock_hz]
    phys = [port for port in clocks if "rmii_" in port.name]
    others = [port for port in export.ports if not port.clock_hz]
    rmii = [port for port in others if "rmii_" in port.name]
    resets = [port for port in others if port.name == "rst"]
    free = [port for port in others if port not in rmii + resets]

    crossings = []
    if export.watchdog_hz:
        groups = "-group [get_clocks clk] -group [get_clocks watchdog_clk]"
        crossings += [_remark(_WATCHDOG), f"set_clock_groups -asynchronous {groups}"]
    if phys:
        crossings += [_remark(_QUEUES)]
        crossings += [line for phy in phys for line in _bounded(clocks[0], phy, vivado)]
    sections = {
        "Clocks": [line for port in clocks for line in _clock(port)],
        "Between the clocks": crossings,
        "The reset is synchronous. This gives its source half a period": [
            line for port in resets for line in _delays(port, "clk", _period(clocks[0]) / 2, 0)
        ],
        "RMII": [_remark(_RMII)] * bool(rmii) + [line for port in rmii for line in _rmii(port)],
        "Inputs that are asynchronous, and have a synchroniser inside, or are constant": [
            f"set_false_path -from {_pins(port)}" for port in free if port.direction == "input"
        ],
        "Outputs that no clock samples. Their times are microseconds": [
            f"set_false_path -to {_pins(port)}" for port in free if port.direction == "output"
        ],
    }
    tried = "for Vivado, and untried there" if vivado else "as SDC, tried only in OpenSTA"
    heading = f"Timing constraints of {export.name}, {tried}.\nTimes are in ns.\n\n"
    heading += _USE.format(name=export.name)
    blocks = [origin("#") + "\n".join(f"# {line}".rstrip() for line in heading.splitlines())]
    blocks += ["\n".join([f"# ---- {title}", *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join(blocks) + "\n"


def _remark(text: str) -> str:
    return fill(text, 100, initial_indent="# ", subsequent_indent="# ")


def _pins(port: Port) -> str:
    return f"[get_ports {{{port.name}{'[*]' * bool(port.bits)}}}]"


def _period(clock: Port) -> float:
    """The shortest that it may be, rounded down to a picosecond."""
    margin = OSCILLATOR_TOLERANCE if clock.name == "watchdog_clk" else 0
    return 1e12 // (clock.clock_hz * (1 + margin)) / 1000


def _clock(port: Port) -> list[str]:
    line = f"create_clock -name {port.name} -period {_period(port):.3f} {_pins(port)}"
    fastest = f"# At its fastest, {OSCILLATOR_TOLERANCE * 100:g} % above nominal:"
    return [fastest, line] if port.name == "watchdog_clk" else [line]


def _bounded(clock: Port, phy: Port, vivado: bool) -> list[str]:
    limit, lines = min(_period(clock), _period(phy)), []
    for source, sink in ((clock, phy), (phy, clock)):
        path = f"-from [get_clocks {source.name}] -to [get_clocks {sink.name}]"
        if vivado:
            lines += [f"set_max_delay -datapath_only {path} {limit:.3f}"]
        else:
            lines += [f"set_max_delay {path} {limit:.3f}", f"set_false_path -hold {path}"]
    return lines


def _rmii(port: Port) -> list[str]:
    clock = port.name.partition("rmii_")[0] + "rmii_ref_clk"
    return _delays(port, clock, *_RMII_DELAYS[port.direction])


def _delays(port: Port, clock: str, latest: float, earliest: float) -> list[str]:
    return [
        f"set_{port.direction}_delay -clock {clock} {bound} {delay:.3f} {_pins(port)}"
        for bound, delay in (("-max", latest), ("-min", earliest))
    ]
