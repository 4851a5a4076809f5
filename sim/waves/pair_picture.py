"""The picture of a run of two units: which drove its winding when, for one output."""

from pathlib import Path

from hdl.support.writing import write_text
from sim.engine.trace import MS
from sim.measure.report import format_ns
from sim.rig.pair.gaps import spans
from sim.scenario.changeover import PairRun
from sim.waves.drawing import WIDTH, Changes, Drawing, Panel, as_changes
from sim.waves.picture import MARGIN, add_title, output_shown

_NAMES = 110
_PINS = (("cmd_a", "a"), ("out_a", "a"), ("out_b", "b"))
# Each row is of the whole unit: either channel's latch, and both channels' word for the rest.
_SUMMARIES = (("failsafe", any, "alarm"), ("running", all, "quiet"), ("on_duty", all, "quiet"))


def write_pair_picture(run: PairRun, path: Path) -> None:
    drawing, output, zero = Drawing(), output_shown(run.scenario), run.zero or 0
    add_title(drawing, run.scenario.title)
    start = max(zero - (run.end - zero) // 40, 0)
    panel = Panel(drawing, MARGIN + _NAMES, WIDTH - MARGIN, 40, start, run.end)

    def bit(changes: Changes) -> Changes:
        return [(time, value >> output & 1) for time, value in changes]

    for number, unit in run.units.items():
        panel.heading(MARGIN, f"Unit {number}")
        changes = unit.trace.changes
        for name, style in (("fault", "alarm"), ("ack_a", "a")):
            if len(changes[name]) > 1:
                panel.wire(name, changes[name], style)
        for name, style in _PINS:
            panel.wire(name, bit(changes[name]), style)
        for name, combine, style in _SUMMARIES:
            names = [f"{name}_{side}" for side in "ab"]
            found = spans(unit.trace, names, lambda *bits, of=combine: of(bits), run.end + 1)
            panel.wire(name, as_changes(list(found)), style)
        panel.wire("winding", bit(changes["coil"]), "load")

    panel.heading(MARGIN, "Relay" if run.scenario.config.outputs == 1 else f"Relay {output}")
    panel.wire("either", bit(run.trace.changes["coil"]), "load")
    panel.wire("contacts", bit(run.trace.changes["relay"]), "load")
    if gap := run.longest_gap:
        panel.span(*gap, f"longest gap {format_ns(gap[1] - gap[0])}".replace("us", "µs"), "load")
    for time in filter(None, (run.fault_at, run.latched_at)):
        panel.marker(time, "alarm")
    panel.axis(zero, "ms", MS)
    write_text(path, drawing.as_svg(run.scenario.title, panel.bottom + 12))
