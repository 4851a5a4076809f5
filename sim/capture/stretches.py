"""Cuts a capture where the dump was off or a signal had no level, and judges the stretches."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from hdl.config import Config
from sim.capture.names import Probe, Probes
from sim.capture.source import DUMPING, MAX_TIME_NS, Change, Partial, Value
from sim.engine.trace import MS
from sim.measure import Finding, Recording, Report, judge, limits
from sim.measure.recording import REQUIRED
from sim.measure.report import INCIDENTS_KEPT, format_instant
from sim.measure.trace import Span, Trace, gaps

MAX_GAPS = 200

_CHANGES_BETWEEN_COUNTS = 100_000
_SWITCHES = ("out_a", "out_b", "coil", "relay")
_EXCUSES = ("failsafe", "reset", "ack", "isolated")
_MOMENT = MS

_Setter = Callable[[int, int], None]


class Recorder:
    """The edges of every probe, and the spans in which some are not to be had."""

    def __init__(self, probes: Probes) -> None:
        self.notes: list[str] = []
        self.flaws: list[str] = []
        self._probes = probes
        self._traces = {place: Trace() for place in probes}
        self._routes: dict[str, list[tuple[Trace, Probe]]] = {DUMPING: []}
        for place, probe in probes.items():
            self._routes.setdefault(probe.wire.key, []).append((self._traces[place], probe))
        self.keys = self._routes.keys()
        self._start = MAX_TIME_NS
        self._blind_since: dict[Probe | None, int] = {}
        """None stands for all, while the dump is off."""
        self._gaps: list[tuple[Span, Probe | None]] = []
        self._most_gaps = MAX_GAPS * (len(probes) + 1)

    def record(self, changes: Iterator[Change]) -> Iterator[int]:
        """Take the changes, and every so often give the number of edges."""
        quick: dict[str, _Setter] = {}  # for the wires on which every probe has a level
        time: int | None = 0
        while time is not None:
            time = None
            for time, key, value in islice(changes, _CHANGES_BETWEEN_COUNTS):
                if key in quick and type(value) is int:
                    quick[key](time, value)
                elif key == DUMPING:
                    self._see(None, time, bool(value))
                    quick.clear()
                elif self._take(time, key, value):
                    quick[key] = _setter(self._routes[key])
                else:
                    quick.pop(key, None)
            yield sum(len(trace.edges) for trace in self._traces.values())

    def _take(self, time: int, key: str, value: Value) -> bool:
        """Record a value, and say whether it gave every probe on its wire a level."""
        self._start = min(self._start, time)
        if not isinstance(value, Partial):
            value = Partial(0, -1) if value is None else Partial(value, 0)
        for trace, probe in self._routes[key]:
            if not value.unknown >> probe.bit & 1:
                trace.set(time, value.levels >> probe.bit & 1 ^ probe.inverted)
                self._see(probe, time, True)
                self._see(None, time, True)
            elif trace.known_from is not None:  # simulators start at X
                self._see(probe, time, False)
        return not any(value.unknown >> probe.bit & 1 for _, probe in self._routes[key])

    def _see(self, probe: Probe | None, time: int, visible: bool) -> None:
        if not visible:
            self._blind_since.setdefault(probe, time)
        elif (since := self._blind_since.pop(probe, time)) < time:
            is_a_pause = probe and ((since, time), None) in self._gaps
            if not is_a_pause and len(self._gaps) <= self._most_gaps:
                self._gaps.append(((since, time), probe))

    def stretches(self, end: int) -> list[Recording]:
        """What can be judged, in order of time; at least one, though it may be empty."""
        for probe in sorted(self._blind_since, key=bool):
            self._see(probe, end, True)
        self._gaps.sort(key=lambda gap: gap[0])
        self._explain_gaps()
        start = min(self._start, end)
        spans = list(gaps((span for span, _ in self._gaps), start, end)) or [(start, start)]
        if len(self._gaps) > self._most_gaps or len(spans) > MAX_GAPS:
            spans = spans[:MAX_GAPS]
            self.flaws.append(
                f"It breaks off too often; nothing after {format_instant(spans[-1][1])} was judged."
            )
        # From the end, so that each trace can give up the edges that a stretch takes.
        cut = {span: self._cut(span) for span in reversed(spans)}
        busy = [span for span in spans if not _is_idle(span, cut[span])] or spans[-1:]
        for span in spans:
            if span in busy:
                self._explain_late_levels(span[0], cut[span])
            else:
                when = _between(span)
                self.notes.append(f"Skipped {when}, too short to judge: nothing switches.")
        return [cut[span] for span in busy]

    def _explain_gaps(self) -> None:
        if pauses := [span for span, probe in self._gaps if probe is None]:
            more = f", and {len(pauses) - 1} more times" if len(pauses) > 1 else ""
            self.notes.append(f"The dump was off {_between(pauses[0])}{more}; that was not judged.")
        lost: dict[Probe, Span] = {}
        for span, probe in self._gaps:
            if probe and span not in pauses:
                lost.setdefault(probe, span)
        for wire, span in {probe.wire: span for probe, span in lost.items()}.items():
            when = _between(span)
            self.flaws.append(f"{wire.path} has no level (X or Z) {when}; that was not judged.")

    def _cut(self, span: Span) -> Recording:
        start, end = span
        recording = Recording(end_ns=end)
        for place, whole in self._traces.items():
            part = recording.trace(*place)
            if whole.known_from is None or whole.known_from > end:
                continue
            part.set(max(start, whole.known_from), whole.level(start))
            del whole.edges[bisect_right(whole.edges, end) :]
            if first := bisect_right(whole.edges, start):
                part.edges = whole.edges[first:]
            else:
                part.edges, whole.edges = whole.edges, part.edges
        return recording

    def _explain_late_levels(self, start: int, recording: Recording) -> None:
        """Before its first level a signal hides what the others did, or excuses it."""
        sref, harmless = recording.trace("sref"), []
        for (signal, output), trace in recording.traces.items():
            since = trace.known_from
            # The judge says when a signal has no level at all, and takes a marker's X as low.
            if since is None or signal.startswith("fault") or since - start <= limits.LATENCY:
                continue
            early = [t for t in _switches(recording) if (t.known_from or 0) < since]
            if signal in REQUIRED:
                moved = any(t.moves(start, since - 1) for t in early)
                brief = since - start <= _MOMENT and not moved
            else:
                brief = len(sref.edges_to(1, start, since)) < 2
                brief = brief and not (trace.first and signal.startswith(_EXCUSES))
            label = f"{self._probes[signal, output].label} before {format_instant(since)}"
            if not brief and any(t.was(1, start, since - 1) for t in early):
                lack = f"there is no level (X or Z) on {label}"
                self.flaws.append(f"The unit is at work, but {lack}.")
            elif signal in REQUIRED:
                harmless.append(label)
        if harmless:
            self.notes.append(f"Skipped for want of a level (X or Z): {', '.join(harmless)}.")


def judge_stretches(
    stretches: Sequence[Recording], config: Config, *, latch_periods: int = 0
) -> Report:
    """Each is judged as a capture of its own, and the whole passes only if each does."""
    judged = partial(judge, config=config, latch_periods=latch_periods)
    if len(stretches) == 1:
        return judged(stretches[0])
    reports = [judged(replace(each, flaws=[], notes=[])) for each in stretches]
    whole = Report(reports[0].start_ns, reports[-1].end_ns, reports[0].resolution_ns)
    whole.flaws = [flaw for stretch in stretches for flaw in stretch.flaws]
    whole.notes = [note for stretch in stretches for note in stretch.notes]
    findings: dict[str, Finding] = {}
    for report in reports:
        when = f"From {format_instant(report.start_ns)} to {format_instant(report.end_ns)}"
        whole.flaws += [f"{when}: {flaw}" for flaw in report.flaws]
        for note in report.notes:
            everywhere = all(note in other.notes for other in reports)
            whole.notes.append(note if everywhere else f"{when}: {note}")
        for finding in report.findings:
            if (first := findings.setdefault(finding.key, finding)) is not finding:
                _add(first, finding)
    whole.findings, whole.notes = list(findings.values()), list(dict.fromkeys(whole.notes))
    return whole


def _add(total: Finding, more: Finding) -> None:
    if more.most is not None and (total.most is None or more.most > total.most):
        total.high = more.high  # a reaction's limit depends on what happened meanwhile
    if more.least is not None and more.most is not None:
        total.observe(more.least)
        total.observe(more.most)
    if total.unit == "count":
        total.remark = ""  # it tallies one stretch
    total.violation_count += more.violation_count
    total.violations = (total.violations + more.violations)[:INCIDENTS_KEPT]
    total.doubt_count += more.doubt_count
    total.doubts = (total.doubts + more.doubts)[:INCIDENTS_KEPT]


def _setter(routes: list[tuple[Trace, Probe]]) -> _Setter:
    def set_each(time: int, value: int) -> None:
        for trace, probe in routes:
            trace.set(time, value >> probe.bit & 1 ^ probe.inverted)

    (trace, probe), *others = routes
    return set_each if others or probe.inverted or probe.bit else trace.set


def _switches(recording: Recording) -> list[Trace]:
    return [trace for (signal, _), trace in recording.traces.items() if signal in _SWITCHES]


def _is_idle(span: Span, recording: Recording) -> bool:
    """Such as the moment between a bench's `$dumpvars` and its `$dumpoff`."""
    switches = _switches(recording)
    if any(trace.edges for trace in switches):
        return False
    short = len(recording.trace("sref").edges_to(1, *span)) <= limits.FEWEST_PERIODS
    return span[1] - span[0] <= _MOMENT or (short and not any(trace.first for trace in switches))


def _between(span: Span) -> str:
    return f"from {format_instant(span[0])} to {format_instant(span[1])}"
