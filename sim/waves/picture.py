"""The picture of a run of one unit or of two, for one output."""

from bisect import bisect_right
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from hdl.support.writing import write_text
from sim.engine.trace import MS, US
from sim.measure.report import format_ns
from sim.rig.pair.gaps import spans
from sim.scenario.changeover import PairRun
from sim.scenario.model import Command, Injection, Scenario
from sim.scenario.outcome import Run
from sim.waves.drawing import WIDTH, Changes, Drawing, Panel, as_changes
from sim.waves.signals import signals_of

MARGIN = 20
_NAMES = 100
_HEALTHY_ROWS = (
    "sref s1 s2 s3 s4 cmd_a cmd_b feed_out_a feed_out_b out_a out_b coil relay contact_a contact_b"
)
_EVENTFUL_ROWS = (
    "sref cmd_a cmd_b fault reset_a reset_b ack_a ack_b"
    " feed_out_a cutoff_a out_a switch_a feed_out_b cutoff_b out_b switch_b strikes_a strikes_b"
    " isolated_a isolated_b failsafe_a failsafe_b running_a running_b coil relay"
    " contact_a contact_b"
)
_ROWS_IF_USED = "fault reset_a reset_b ack_a ack_b strikes_a strikes_b"
_PEER = {"a": "b", "b": "a"}
_LIGHT = {"a": "s1", "b": "s4"}
_SWITCH_PARTS = ("switch", "sensor", "out", "alive")
_READBACK_PARTS = ("con", "readback")
_STYLES = {"s1": "a", "s2": "a", "s3": "b", "s4": "b", "coil": "load", "relay": "load"}
_STYLES |= dict.fromkeys(("fault", "strikes", "failsafe", "isolated"), "alarm")
_CUTOFF_PARTS = ("cutoff", "cutoff-sensor", "feed_out")
_NAME_LETTERS, _LETTER = 10, 7.3
"""So many letters of a name fit the usual margin, and each further one takes so much more."""
_NARROWEST_DIGIT = 6
_LONGEST_TITLE = 105
_PINS_OF_A_PAIR = (("cmd_a", "a"), ("out_a", "a"), ("out_b", "b"))
# Each row is of the whole unit: either channel's latch, and both channels' word for the rest.
_SUMMARIES = (("failsafe", any, "alarm"), ("running", all, "quiet"), ("on_duty", all, "quiet"))


class _Pulse(NamedTuple):
    side: str
    start: int
    remark: str = ""


def write_picture(run: Run, path: Path) -> None:
    """All of it, and two of its pulses close up."""
    write_text(path, _Picture(run).draw())


def write_pair_picture(run: PairRun, path: Path) -> None:
    """Which unit drove its winding when."""
    drawing, output = Drawing(), output_shown(run.scenario)
    add_title(drawing, run.scenario.title)
    panel = _whole_run(run, drawing, MARGIN + _NAMES + 10, 40)
    for number, unit in run.units.items():
        panel.heading(MARGIN, f"Unit {number}")
        changes = unit.trace.changes
        for name, style in (("fault", "alarm"), ("ack_a", "a")):
            if len(changes[name]) > 1:
                panel.wire(name, changes[name], style)
        for name, style in _PINS_OF_A_PAIR:
            panel.wire(name, _bit(changes[name], output), style)
        for name, combine, style in _SUMMARIES:
            names = [f"{name}_{side}" for side in "ab"]
            found = spans(unit.trace, names, lambda *bits, of=combine: of(bits), run.end + 1)
            panel.wire(name, as_changes(list(found)), style)
        if run.scenario.config.isolates:
            found = spans(unit.trace, ["isolated_a", "isolated_b"], max, run.end + 1, output)
            panel.wire("isolated", as_changes(list(found)), "alarm")
        panel.wire("winding", _bit(changes["coil"], output), "load")

    panel.heading(MARGIN, "Relay" if run.scenario.config.outputs == 1 else f"Relay {output}")
    panel.wire("either", _bit(run.trace.changes["coil"], output), "load")
    panel.wire("contacts", _bit(run.trace.changes["relay"], output), "load")
    if gap := run.longest_gap:
        panel.span(*gap, f"longest gap {format_ns(gap[1] - gap[0])}".replace("us", "µs"), "load")
    for time in filter(None, (run.fault_at, run.latched_at)):
        panel.marker(time, "alarm")
    panel.axis(run.zero or 0, "ms", MS)
    write_text(path, drawing.as_svg(run.scenario.title, panel.bottom + 12))


def output_shown(scenario: Scenario) -> int:
    """That of the first fault, or else the first that is commanded."""
    fault = next((event for event in scenario.events if isinstance(event, Injection)), None)
    if fault and fault.fault.per_output:
        return fault.output
    asked = [e.outputs for e in scenario.events if isinstance(e, Command) and e.outputs]
    return (asked[0] & -asked[0]).bit_length() - 1 if asked else 0


def add_title(drawing: Drawing, title: str) -> None:
    shown = title if len(title) <= _LONGEST_TITLE else title[:_LONGEST_TITLE] + "…"
    drawing.text(MARGIN, 28, shown, "title")


def _whole_run(run: Run, drawing: Drawing, left: float, top: float) -> Panel:
    """From a little before the scenario's time 0."""
    zero = run.zero or 0
    return Panel(drawing, left, WIDTH - MARGIN, top, max(zero - (run.end - zero) // 40, 0), run.end)


def _bit(changes: Changes, output: int) -> Changes:
    return [(time, value >> output & 1) for time, value in changes]


class _Picture:
    def __init__(self, run: Run) -> None:
        self._run, self._config, self._drawing = run, run.scenario.config, Drawing()
        self._signals = signals_of(run)
        events = run.scenario.events
        self._fault = next((event for event in events if isinstance(event, Injection)), None)
        self._output = output_shown(run.scenario)

    def draw(self) -> str:
        title = self._run.scenario.title
        add_title(self._drawing, title)
        pulses = self._pulses()
        top = bottom = self._overview(52, pulses) + 30
        for number, pulse in enumerate(pulses):
            bottom = self._close_up(number, pulse, top)
        return self._drawing.as_svg(title, bottom + 12 if pulses else top - 18)

    def _overview(self, top: float, pulses: list[_Pulse]) -> float:
        run = self._run
        rows = [name for name in self._rows() if name in self._signals]
        longest = max(len(self._label(name)) for name in rows) * bool(self._config.options)
        wider = round(max(longest - _NAME_LETTERS, 0) * _LETTER)
        panel = _whole_run(run, self._drawing, MARGIN + _NAMES - 10 + wider, top)
        for name in rows:
            self._row(panel, name)
        for other in range(self._config.outputs) if run.isolation else ():
            if other != self._output and run.trace.edges("relay", 1, output=other):
                panel.wire(f"relay[{other}]", _bit(run.trace.changes["relay"], other), "load")
        if run.isolation and (since := run.isolation_provoked_at) is not None:
            words = f"{(run.isolation.at - since) / MS:.2f} ms to the isolation"
            panel.span(since, run.isolation.at, words, "alarm")
            panel.marker(run.isolation.at, "alarm")
        onset, latched = run.provoked_at, run.latched_at
        if onset is not None and latched is not None:
            panel.span(onset, latched, f"{(latched - onset) / MS:.2f} ms to the latch", "alarm")
            for opened in run.trace.edges("relay", 0, onset, self._output)[:1]:
                words = f"{(opened - onset) / MS:.2f} ms to open contacts"
                panel.span(onset, opened, words, "load")
        for time in filter(None, (run.fault_at, latched)):
            panel.marker(time, "alarm")
        for number, pulse in enumerate(pulses, 1):
            self._drawing.text(panel.x(pulse.start), top, f"({number})", "middle quiet")
        panel.axis(run.zero or 0, "ms", MS)
        return panel.bottom

    def _rows(self) -> list[str]:
        run, changes = self._run, self._run.trace.changes
        if not (run.fault_at or run.latched_at or len(changes["running_a"]) > 2):
            return _HEALTHY_ROWS.split()
        # A manual restart has an acknowledge before the picture begins.
        since = (run.zero or 0) * self._config.starts_latched
        dull = {name for name in _ROWS_IF_USED.split() if changes[name][-1][0] <= since}
        faults = [event.fault for event in run.scenario.injections]
        for side in "ab":
            parts = {fault.part for fault in faults if side in fault.sides}
            if side != self._watched() and not (self._config.cutoff and "switch" in parts):
                dull.add(f"switch_{side}")
            if parts.isdisjoint(_CUTOFF_PARTS):
                dull.add(f"cutoff_{side}")
        if {"reset_a", "reset_b", "ack_a", "ack_b"} <= dull:
            dull |= {"running_a", "running_b"}
        return [name for name in _EVENTFUL_ROWS.split() if name not in dull]

    def _watched(self) -> str | None:
        """The channel in whose pulses the first fault shows, if it shows in pulses."""
        fault = self._fault.fault if self._fault else None
        if fault and fault.part in _SWITCH_PARTS:
            return fault.sides[0]
        return _PEER[fault.sides] if fault and fault.part in _READBACK_PARTS else None

    def _pulses(self) -> list[_Pulse]:
        """The pulses either side of the fault, or else each channel's last healthy one."""
        run, width = self._run, self._config.pulse_us * US
        starts = {
            side: [
                start
                for start in run.trace.edges(name, 1, output=self._output)
                if run.trace.at(f"con_{_PEER[side]}", start + self._bit_time(0)) >> self._output & 1
                and start + width < run.end
                and not self._is_a_repeat(start)
            ]
            for side, name in _LIGHT.items()
        }

        def faulty(start: int) -> bool:
            return bool(run.trace.at("fault", start) or run.trace.at("fault", start + width))

        if self._fault and run.zero is not None and (side := self._watched()):
            since = run.zero + self._fault.at - width + US
            before = [_Pulse(side, t, " before the fault") for t in starts[side] if t < since]
            after = [
                _Pulse(side, t, " with the fault" if faulty(t) else " after the fault")
                for t in starts[side]
                if t >= since
            ]
            return before[-1:] + after[:1]
        until = min(filter(None, (run.fault_at, run.latched_at, run.end)))
        return [_Pulse(s, t) for s in "ab" for t in [t for t in starts[s] if t < until][-1:]]

    def _is_a_repeat(self, start: int) -> bool:
        """The peer sends no code in one."""
        edges = self._run.trace.changes["sref"]
        edge = edges[bisect_right(edges, start, key=itemgetter(0)) - 1][0]
        slot = self._config.slot_starts_us[self._output] + self._config.pulse_us
        return self._config.retest and start - edge > slot * US

    def _close_up(self, number: int, pulse: _Pulse, top: float) -> float:
        config, trace, (side, start, remark) = self._config, self._run.trace, pulse
        peer, width = _PEER[side], config.pulse_us * US
        left = MARGIN + number * (WIDTH - MARGIN) / 2
        right = left + (WIDTH - 3 * MARGIN) / 2
        window = (start - width // 10, min(start + config.settled_us * US, self._run.end))
        panel = Panel(self._drawing, left + _NAMES - 10, right, top + 6, *window)

        light = trace.at(f"out_{side}", start + width // 2) >> self._output & 1
        heading = f"({number + 1}) {side.upper()}'s {'light' if light else 'dark'} pulse{remark}"
        self._drawing.text(left, top, f"{heading}: {peer.upper()} {self._answer(pulse)}", "heading")
        for name in ("sref", f"out_{side}", f"switch_{side}"):
            self._row(panel, name)
        panel.bottom += 10
        if panel.x(start + config.dynamic_bit_us * US) - panel.x(start) >= _NARROWEST_DIGIT:
            for bit, digit in enumerate(self._code(f"con_{peer}", start)):
                x = panel.x(start + self._bit_time(bit))
                self._drawing.text(x, panel.bottom + 4, str(digit), f"small middle {peer}")
        for name in (f"con_{peer}", f"readback_{peer}"):
            self._row(panel, name)
        panel.span(start, start + width, f"Ti = {format_ns(width)}".replace("us", "µs"), "quiet")
        panel.axis(start, "µs", US)
        return panel.bottom

    def _answer(self, pulse: _Pulse) -> str:
        peer = _PEER[pulse.side]
        sent, heard = (self._code(f"{name}_{peer}", pulse.start) for name in ("con", "readback"))
        if heard == sent:
            return "reads its code back"
        return "reads something else" if any(heard) else "reads silence"

    def _bit_time(self, bit: int) -> int:
        """From the start of a pulse to the middle of a bit of the dynamic code."""
        return round((self._config.code_start_us + (bit + 0.5) * self._config.dynamic_bit_us) * US)

    def _code(self, name: str, start: int) -> list[int]:
        times = (start + self._bit_time(bit) for bit in range(self._config.code_length))
        return [self._run.trace.at(name, time) >> self._output & 1 for time in times]

    def _row(self, panel: Panel, name: str) -> None:
        signal = self._signals[name]
        style = _STYLES.get(signal.kind, name[-1] if name != signal.kind else "quiet")
        changes: Changes = self._run.trace.changes[name]
        if signal.kind == "strikes":
            panel.number(name, changes, style)
        elif signal.width > 1:
            panel.wire(self._label(name), _bit(changes, self._output), style)
        else:
            panel.wire(name, changes, style)

    def _label(self, name: str) -> str:
        signal = self._signals[name]
        return f"{name}[{self._output}]" if signal.width > 1 and signal.kind != "strikes" else name
