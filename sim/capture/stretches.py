"""Records a capture's changes, and cuts it where the dump was off or a signal had no level."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice

from sim.capture.names import Probe, Probes
from sim.capture.source import DUMPING, MAX_TIME_NS, Change, Partial, Value
from sim.engine.trace import MS
from sim.measure import Recording, limits
from sim.measure.recording import REQUIRED
from sim.measure.report import format_instant
from sim.measure.trace import Span, Trace, gaps

MAX_GAPS = 200

_CHANGES_BETWEEN_COUNTS = 100_000
_SWITCHES = ("out_a", "out_b", "coil", "relay")
_EXCUSES = ("failsafe", "reset", "ack")
_MOMENT = MS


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
        self._start = MAX_TIME_NS
        self._blind_since: dict[Probe | None, int] = {}
        """None stands for all, while the dump is off."""
        self._gaps: list[tuple[Span, Probe | None]] = []

    @property
    def keys(self) -> set[str]:
        return set(self._routes)

    def record(self, changes: Iterator[Change]) -> Iterator[int]:
        """Take the changes, and every so often give the number of edges."""
        quick = {
            key: [(trace.set, probe.bit, probe.inverted) for trace, probe in routes]
            for key, routes in self._routes.items()
        }
        careful = self.keys  # until their first level, and while a bit has none
        time: int | None = 0
        while time is not None:
            time = None
            for time, key, value in islice(changes, _CHANGES_BETWEEN_COUNTS):
                if type(value) is int and key not in careful:
                    for set_level, bit, inverted in quick[key]:
                        set_level(time, value >> bit & 1 ^ inverted)
                elif key == DUMPING:
                    self._see(None, time, bool(value))
                    careful = self.keys
                elif self._take(time, key, value):
                    careful.discard(key)
                else:
                    careful.add(key)
            yield sum(len(trace.edges) for trace in self._traces.values())

    def _take(self, time: int, key: str, value: Value) -> bool:
        """Record a value, and say whether it gave every probe on its wire a level."""
        self._start = min(self._start, time)
        if not isinstance(value, Partial):
            value = Partial(0, -1) if value is None else Partial(value, 0)
        whole = True
        for trace, probe in self._routes[key]:
            if value.unknown >> probe.bit & 1:
                whole = False
                if trace.known_from is not None:  # simulators start at X
                    self._see(probe, time, False)
            else:
                trace.set(time, value.levels >> probe.bit & 1 ^ probe.inverted)
                self._see(probe, time, True)
                self._see(None, time, True)
        return whole

    def _see(self, probe: Probe | None, time: int, visible: bool) -> None:
        if not visible:
            self._blind_since.setdefault(probe, time)
        elif (since := self._blind_since.pop(probe, time)) < time:
            if probe and (since, time) in self._pauses():
                return
            if len(self._gaps) <= MAX_GAPS * (len(self._probes) + 1):
                self._gaps.append(((since, time), probe))

    def _pauses(self) -> list[Span]:
        return [span for span, probe in self._gaps if probe is None]

    def stretches(self, end: int) -> list[Recording]:
        """What can be judged, in order of time; at least one, though it may be empty."""
        for probe in sorted(self._blind_since, key=bool):
            self._see(probe, end, True)
        self._gaps.sort(key=lambda gap: gap[0])
        self._explain_gaps()
        start = min(self._start, end)
        spans = list(gaps((span for span, _ in self._gaps), start, end)) or [(start, start)]
        if len(self._gaps) > MAX_GAPS * (len(self._probes) + 1) or len(spans) > MAX_GAPS:
            spans = spans[:MAX_GAPS]
            self.flaws.append(
                f"It breaks off too often; nothing after {format_instant(spans[-1][1])} was judged."
            )
        # From the end, so that each trace can give up the edges that a stretch takes.
        cut = [(span, self._cut(span)) for span in reversed(spans)][::-1]
        busy = [each for each in cut if not _is_idle(*each)] or cut[-1:]
        for span, recording in cut:
            if any(recording is kept for _, kept in busy):
                self._explain_late_levels(span, recording)
            else:
                self.notes.append(
                    f"Skipped {_between(span)}, too short to judge: nothing switches."
                )
        return [recording for _, recording in busy]

    def _explain_gaps(self) -> None:
        pauses = self._pauses()
        if pauses:
            more = f", and {len(pauses) - 1} more times" if len(pauses) > 1 else ""
            self.notes.append(f"The dump was off {_between(pauses[0])}{more}; that was not judged.")
        lost: dict[Probe, Span] = {}
        for span, probe in self._gaps:
            if probe and span not in pauses:
                lost.setdefault(probe, span)
        self.flaws += [
            f"{probe.wire.path} has no level (X or Z) {_between(span)}; that was not judged."
            for probe, span in {probe.wire: (probe, span) for probe, span in lost.items()}.values()
        ]

    def _cut(self, span: Span) -> Recording:
        start, end = span
        recording = Recording(end_ns=end)
        for place, whole in self._traces.items():
            part = recording.trace(*place)
            if whole.known_from is None or whole.known_from > end:
                continue
            part.set(max(start, whole.known_from), whole.level(start))
            del whole.edges[bisect_right(whole.edges, end) :]
            first = bisect_right(whole.edges, start)
            if first:
                part.edges = whole.edges[first:]
            else:
                part.edges, whole.edges = whole.edges, part.edges
        return recording

    def _explain_late_levels(self, span: Span, recording: Recording) -> None:
        """Before its first level a signal hides what the others did, or excuses it."""
        start = span[0]
        sref, harmless = recording.trace("sref"), []
        for place, trace in recording.traces.items():
            since = trace.known_from or 0
            # The judge says when a signal has no level at all, and takes a marker's X as low.
            if trace.known_from is None or place[0].startswith("fault"):
                continue
            if since - start <= limits.LATENCY:
                continue
            early = [t for t in _switches(recording) if (t.known_from or 0) < since]
            if place[0] in REQUIRED:
                brief = since - start <= _MOMENT and not any(_moves(t, since) for t in early)
            else:
                brief = len(sref.edges_to(1, start, since)) < 2
                brief = brief and not (trace.first and place[0].startswith(_EXCUSES))
            label = f"{self._probes[place].label} before {format_instant(since)}"
            if brief or not any(t.first or _moves(t, since) for t in early):
                harmless += [label] * (place[0] in REQUIRED)
            else:
                self.flaws.append(
                    f"The unit is at work, but there is no level (X or Z) on {label}."
                )
        if harmless:
            self.notes.append(f"Skipped for want of a level (X or Z): {', '.join(harmless)}.")


def _switches(recording: Recording) -> list[Trace]:
    return [trace for (signal, _), trace in recording.traces.items() if signal in _SWITCHES]


def _moves(trace: Trace, before: int) -> bool:
    return bool(trace.edges) and trace.edges[0] < before


def _is_idle(span: Span, recording: Recording) -> bool:
    """Such as the moment between a bench's `$dumpvars` and its `$dumpoff`."""
    switches = _switches(recording)
    if any(trace.edges for trace in switches):
        return False
    short = len(recording.trace("sref").edges_to(1, *span)) <= limits.FEWEST_PERIODS
    return span[1] - span[0] <= _MOMENT or (short and not any(trace.first for trace in switches))


def _between(span: Span) -> str:
    return f"from {format_instant(span[0])} to {format_instant(span[1])}"
