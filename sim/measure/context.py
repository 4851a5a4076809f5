"""What the unit was doing at each moment, which decides what its outputs owe."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, reduce
from typing import NamedTuple

from hdl.config import Config
from sim.engine.trace import US
from sim.measure import limits
from sim.measure.inputs import filtered
from sim.measure.recording import PER_OUTPUT, REQUIRED, Recording, signals_for
from sim.measure.report import Finding
from sim.measure.spikes import without_glitches, without_reference_spikes
from sim.measure.trace import Span, Trace, gaps, overlap, silences, touching, union

SIDES = ("a", "b")
PEER = {"a": "b", "b": "a"}


class Owed(NamedTuple):
    """A working unit met a marked fault at `onset`, and owes a latch by `due` if that lasts."""

    onset: int
    due: int
    marker_end: int


class Context:
    """A recording cleaned of spikes, with the configuration's times in nanoseconds."""

    def __init__(self, recording: Recording, config: Config, latch_periods: int = 0) -> None:
        self.config, self.latch_periods = config, latch_periods
        self.period = config.period_us * US
        self.pulse = config.pulse_us * US
        self.resolution = recording.resolution_ns
        known = signals_for(config)
        self.traces = {
            key: trace
            for key, trace in recording.traces.items()
            if trace.known_from is not None and key[0] in known
        }
        of_a, of_b = ({i for name, i in self.traces if name == f"out_{side}"} for side in SIDES)
        self.outputs = sorted(of_a & of_b)
        self.start = max((trace.known_from or 0 for trace in self.all_of(*REQUIRED)), default=0)
        self.end = max(self.start, recording.end_ns)
        self.glitch = limits.SPIKE + self.resolution
        """A level that is shorter than this is ignored."""
        self.spikes: dict[str, int] = defaultdict(int)
        self.reference_spikes: list[int] = []
        self._raw = dict(self.traces)
        self.filter = config.input_filter_us * US if "input_filter" in config.options else 0
        self.unsettled: dict[tuple[str, int], list[Span]] = defaultdict(list)
        """For each side and output, the long stretches in which no level of `cmd` counted."""
        if self.resolution <= limits.COARSEST_RESOLUTION:
            self._clean()
            self._filter_inputs()

        self.sref = self.get("sref") or Trace()
        self.rises = self.sref.edges_to(1, self.start, self.end)
        self.outs = self.all_of("out_a", "out_b")
        self.failsafes = self.all_of("failsafe_a", "failsafe_b")
        self.runnings = self.all_of("running_a", "running_b")
        self.failsafe_high = self.spans(1, "failsafe_a", "failsafe_b")
        self.marker = self.get("fault_active") or self._unanswered(self.get("fault") or Trace())
        self.marked = list(self.marker.spans(1, self.start, self.end))
        self.bad_contacts: list[Span] = []
        """When a contact differed from its output for `contact_time` or more."""
        self.fault_spans: list[Span] = []
        """When an injected fault may disturb the signals; in order of time, and apart."""
        self.owed: list[Owed] = []
        self.excused: list[Span] = []
        self.failed_checks: dict[str, list[int]] = defaultdict(list)
        """For each switch, the slots in which its peer must have counted a strike."""
        self.relays_overdue: list[Span] = []
        """When a relay is already reported as up for too long after a fault."""
        self.stops_relied_on: set[Span] = set()
        self.unchecked: list[str] = []
        """What the signals that were captured turned out not to show."""
        self.remarks: list[str] = []
        """What had to be assumed."""
        self._shortest_stop = limits.FILL_PERIODS * self.period - self.period // 2

    def _clean(self) -> None:
        for key, raw in self._raw.items():
            signal, since = key[0], raw.known_from or 0
            if signal.startswith("fault") and raw.first and since > self.start:
                raw = raw.with_edges([since, *raw.edges], flipped=True)  # X marks nothing
            if signal in REQUIRED:
                clean = raw.without_spikes(self.glitch)
            else:
                # One sample is a glitch on these even if the file does not say how long that is.
                slow = signal in ("coil", "relay")
                width = max(self.glitch, slow * (limits.COARSEST_RESOLUTION + 1))
                clean = without_glitches(raw, width, self.start, self.end)
            self.spikes[signal] += (len(raw.edges) - len(clean.edges) + 1) // 2
            if signal == "sref":
                longest = limits.REFERENCE_SPIKE + max(self.resolution, 1)
                clean, self.reference_spikes = without_reference_spikes(
                    clean, longest, self.period, self.start, self.end
                )
            self.traces[key] = clean
            if signal.startswith(("cmd", "ack")):
                self._raw[key] = raw.without_spikes(limits.SPIKE - self.resolution)

    def _filter_inputs(self) -> None:
        """From here on `cmd` and `ack` are what the channel made of them."""
        for key, clean in self.traces.items() if self.filter else ():
            pin, _, side = key[0].partition("_")
            if pin not in ("cmd", "ack"):
                continue
            read = filtered(clean, self._raw[key], self.filter, self.resolution, self.end)
            if pin == "ack":
                self.traces[key] = self._raw[key] = read.eager
            else:
                self.traces[key], self._raw[key] = read.high_if_in_doubt, read.low_if_in_doubt
                self.unsettled[side, key[1]] = read.unsettled

    def _unanswered(self, fault: Trace) -> Trace:
        """The marker, but low for as long as an output is isolated in answer to it."""
        marker = Trace()
        marker.set(self.start - 1, 0)
        isolations = sorted(span for output in self.outputs for span in self.isolations(output))
        for start, end in fault.spans(1, self.start, self.end):
            met = ((since, min(until, end)) for since, until in isolations if start < since < end)
            for since, until in gaps(met, start, end):
                marker.set(since, 1)
                marker.set(until, 0)
        return marker

    def isolations(self, output: int, sides: str = "ab") -> list[Span]:
        """When any of these channels had the output isolated."""
        pins = filter(None, (self.get(f"isolated_{side}", output) for side in sides))
        return union(*(pin.spans(1, self.start, self.end) for pin in pins))

    def maybe_low(self, side: str, output: int) -> list[Span]:
        """When the filter may have given a low `cmd` of which the capture has no edge."""
        unsettled = ((a + limits.UNSETTLED, b) for a, b in self.unsettled[side, output])
        return union([(self.start, self.start + self.filter)], unsettled)

    def period_number(self, time: int) -> int:
        return bisect_right(self.rises, time)

    def get(self, signal: str, output: int = 0) -> Trace | None:
        return self.traces.get((signal, output))

    def as_felt(self, signal: str, output: int = 0) -> Trace | None:
        """An input with those glitches left in that a channel may have acted on."""
        return self._raw.get((signal, output))

    def all_of(self, *signals: str) -> list[Trace]:
        """Every captured bit of these signals."""
        return [trace for (name, _), trace in self.traces.items() if name in signals]

    def spans(self, level: int, *signals: str) -> list[Span]:
        """When any captured bit of these signals had this level."""
        return union(*(trace.spans(level, self.start, self.end) for trace in self.all_of(*signals)))

    def name(self, signal: str, output: int) -> str:
        numbered = output or (signal in PER_OUTPUT and self.outputs != [0])
        return f"{signal}[{output}]" if numbered else signal

    def periods(self, count: float) -> int:
        """So many periods of the slowest healthy reference."""
        return round(count * self.period * (1 + limits.PERIOD_TOLERANCE))

    def blames_fault(self, start: int, end: int) -> bool:
        """Whether a marked fault accounts for a deviation between these times. Counts it if so."""
        if blamed := bool(touching(self.fault_spans, start, end)):
            self.excused.append((start, end + 1))
        return blamed

    def unexcused(self, spans: Iterable[Span], longer_than: float = 0) -> Iterator[Span]:
        """The parts of lasting deviations that are too long and have no marked fault to blame."""
        for start, end in spans:
            if end - start > longer_than:
                self.blames_fault(start, end)
                parts = gaps(touching(self.fault_spans, start, end), start, end)
                yield from (part for part in parts if part[1] - part[0] > longer_than)

    def check(self, finding: Finding, value: float, span: Span, resolution: float = 0) -> bool:
        """Enter a reading taken over `span`, and say whether the caller must report it."""
        resolution = resolution or self.resolution
        allowed = finding.allows(value, resolution)
        if not allowed and self.blames_fault(*span):
            # A moment's fault does not account for something that lasted too long without it.
            parts = gaps(touching(self.fault_spans, *span), *span)
            rest = max((end - start for start, end in parts), default=0)
            lasted = value == span[1] - span[0]
            if not lasted or rest <= (finding.high or 0) or finding.allows(rest, resolution):
                return False
        finding.observe(value)
        return not allowed

    def reaction_at(self, onset: int, periods: int = 0) -> int:
        """The promised time to the latch, which is counted in periods of the real reference.

        It is that of a stuck switch, or so many `periods` for a slower fault, which `retest` does
        not hasten.
        """
        promised = self.config.reaction_us * US
        if periods:
            promised = max(self._without_retest, periods * self.period)
        if periods < limits.UNTESTED_PERIODS:  # a longer promise holds whatever the commands do
            promised += self._voided_periods(onset, promised) * self.period
        rises = self.sref.edges_to(1, onset - 3 * self.period, onset + 3 * self.period)
        slowness = (rises[1] - rises[0]) / self.period if len(rises) > 1 else 1
        return round(promised * min(max(slowness, 1), 1 + limits.PERIOD_TOLERANCE))

    @cached_property
    def _without_retest(self) -> int:
        return self.config.unretested_reaction_us * US

    def _voided_periods(self, onset: int, promised: int) -> int:
        """A `cmd` edge voids its period, and the next if the channels see it on either side."""
        commands = [trace for (name, _), trace in self._raw.items() if name.startswith("cmd")]
        most, voided, time = limits.CHATTER_PERIODS - limits.USUAL_STRIKES, 0, onset - self.period
        while voided < most and time < onset + promised + voided * self.period:
            voided += 2 * any(cmd.moves(time, time + self.period - 1) for cmd in commands)
            time += self.period
        return voided

    @cached_property
    def working(self) -> dict[str, list[Span]]:
        """When each channel was running; if that was not captured, when it may have been."""
        return {side: self._working(side) for side in SIDES}

    def _working(self, side: str) -> list[Span]:
        if self.get(f"running_{side}"):
            return self.spans(1, f"running_{side}")
        lead = limits.PEER_LATCH + limits.LATENCY  # its peer may be the last to fall silent
        usual = self.periods(limits.DUTY_PERCENT[1] / 100)  # from one pulse to the next
        stops = ((start - lead, end) for start, end in self.stops if end - start > usual)
        idle = union(stops, self.spans(1, f"failsafe_{side}", f"reset_{side}"))
        return list(gaps(idle, self.start, self.end))

    def releases(self, side: str) -> list[int]:
        """When this channel came out of a latch or a reset."""
        held = self.spans(1, f"failsafe_{side}", f"reset_{side}")
        return [end for _, end in held if end < self.end]

    def bans(self, side: str, output: int) -> dict[str, list[Span]]:
        """When this channel must keep the output off, by the reason."""
        cmd = self.get(f"cmd_{side}", output)
        return {
            f"cmd_{side} is low": list(cmd.spans(0, self.start, self.end)) if cmd else [],
            f"running_{side} is low": self.spans(0, f"running_{side}"),
            f"reset_{side} is high": self.spans(1, f"reset_{side}"),
            f"cmd_{side} has not been low since the start": union(self._unarmed(side, output)),
            f"isolated_{side} is high": self.isolations(output, side),
            f"cmd_{side} has not been low since its isolation": union(self._barred(side, output)),
        }

    def _barred(self, side: str, output: int) -> Iterator[Span]:
        """A low `cmd` counts from the acknowledge on."""
        cmd, ack = self.as_felt(f"cmd_{side}", output), self.as_felt(f"ack_{side}")
        for start, end in self.isolations(output, side):
            if cmd and start > self.start:
                acknowledged = next(iter(ack.edges_to(1, start, end) if ack else ()), start)
                yield end, next(cmd.spans(0, acknowledged, self.end), (self.end,))[0]

    def _unarmed(self, side: str, output: int) -> Iterator[Span]:
        if cmd := self.as_felt(f"cmd_{side}", output):
            running = self.get(f"running_{side}")
            starts = running.edges_to(1, self.start, self.end) if running else self.releases(side)
            for start in starts:
                yield start, next(cmd.spans(0, start - limits.LATENCY, self.end), (self.end,))[0]

    @cached_property
    def lulls(self) -> list[Span]:
        """When the outputs looked as a latch leaves them, if need be with one switch stuck.

        No output has an edge, and a channel is open. What follows is a start-up test, or nothing.
        """
        stills = (out.stills(self.period, self.start, self.end) for out in self.outs)
        shortest = self._shortest_stop
        return [
            (start, end)
            for start, end in reduce(overlap, stills)
            if end - start > (self.period if start == self.start or end == self.end else shortest)
            and any(not any(out.level(start) for out in self.all_of(f"out_{s}")) for s in SIDES)
            and all(
                until - since < self.pulse + limits.LATENCY
                for output in self.outputs
                for since, until in self.both_closed(output, end, min(end + shortest, self.end))
            )
        ]

    def both_closed(self, output: int, start: int, end: int) -> Iterator[Span]:
        return overlap(*(self.traces[f"out_{side}", output].spans(1, start, end) for side in SIDES))

    @cached_property
    def latches(self) -> list[Span]:
        """When a channel was latched: by `failsafe`, or else by the outputs and `running`."""
        if self.failsafes:
            return self.failsafe_high
        if self.runnings:
            return list(overlap(self.lulls, self.spans(0, "running_a", "running_b")))
        return self.lulls

    @cached_property
    def stops(self) -> list[Span]:
        """When every output was silent for so long that the unit may have been stopped."""
        return list(silences(self.outs, (self.start, self.end), self._shortest_stop))

    def stop_before(self, time: int) -> Span | None:
        """The last stop to have begun by `time`."""
        index = bisect_right(self.stops, time, key=lambda span: span[0])
        return self.stops[index - 1] if index else None

    def is_stopped(self, side: str, output: int, time: int) -> bool:
        """Whether this channel owed no pulse at `time`, being latched or not yet started."""
        around = (time - limits.LATENCY, time + limits.LATENCY)
        if (failsafe := self.get(f"failsafe_{side}")) and failsafe.was(1, *around):
            return True
        if running := self.get(f"running_{side}"):
            return running.was(0, *around)
        if not (stop := self.stop_before(time + limits.PEER_LATCH)):
            return False
        start, end = stop
        joins_late = (
            end - start > self.period // 2
            and time - end < limits.VOTE_PERIODS * self.period
            and not self.traces[f"out_{side}", output].was(1, end, time)
        )
        if time <= end or joins_late:
            self.stops_relied_on.add(stop)
            return True
        return False
