"""A healthy unit's whole life at every pin, drawn from the specification. Times are microseconds.

It starts up, stays off, is commanded on and off, comes on again, meets a marked fault and latches,
is acknowledged, starts again with its command still high, and obeys a fresh one.
"""

from dataclasses import dataclass

from hdl.config import Config
from sim.measure import Recording, judge
from sim.measure.trace import gaps, overlap, union
from tests.support.measure.model import FOREVER, LATENCY, STANDARD, add, cut, stopped, unit

OPTIONAL = ("cmd", "running", "failsafe", "ack", "reset", "alive", "coil", "relay")
SWITCH_DELAY = 8
PEER_DELAY = 500


@dataclass
class Life:
    config: Config = STANDARD
    period_error: float = 0
    phase: float = 0.3
    """Where in its period each command, and the fault, comes."""
    retests: int = 0
    """Periods that the start-up test takes beyond its three."""
    reaction: float = 2.5
    """Periods from the fault to the latch."""

    def __post_init__(self):
        self.period = self.config.period_us * (1 + self.period_error)
        first = 7 + self.retests
        self.running = self.rise(first) + LATENCY
        commanded, dropped, again, self.fault = (
            self.rise(first + n + self.phase) for n in (7, 15, 18, 22)
        )
        self.latch = self.fault + self.reaction * self.period
        acked = first + 28 + int(self.reaction)
        self.ack = self.rise(acked - 0.5)
        self.rerunning = self.rise(acked + 7) + LATENCY
        low, fresh = (self.rise(acked + n + self.phase) for n in (11, 12))
        self.end = self.rise(acked + 16)
        self.off = (self.rise(first + 1), self.rise(first + 7))
        self.on = (self.rise(first + 10), self.rise(first + 15))
        self.dropped = dropped

        self.obeyed = [(commanded, dropped), (again, self.latch + 2 * PEER_DELAY), (fresh, FOREVER)]
        waves = unit(acked + 17, self.obeyed, config=self.config, period=self.period)
        waves = stopped(waves, -FOREVER, self.rise(4))
        waves = stopped(waves, self.latch + PEER_DELAY, self.rise(acked + 4))
        for output in range(self.config.outputs):
            waves["out_a", output] = cut(waves["out_a", output], self.latch, self.ack)
        ticks = [(time, time + 400) for time in range(0, round(self.end), 800)]
        for side, latch in (("a", self.latch), ("b", self.latch + PEER_DELAY)):
            for output in range(self.config.outputs):
                waves[f"cmd_{side}", output] = [self.obeyed[0], (again, low), self.obeyed[2]]
            waves[f"running_{side}", 0] = [(self.running, latch), (self.rerunning, FOREVER)]
            waves[f"failsafe_{side}", 0] = [(latch, self.ack + 3)]
            waves[f"ack_{side}", 0] = [(self.ack, self.ack + 100)]
            waves[f"reset_{side}", 0] = []
            waves[f"alive_{side}", 0] = cut(ticks, latch, self.ack + 3)
        waves["fault", 0] = [(self.fault, self.ack - self.period)]
        self.waves = waves
        self.drive_loads()

    def rise(self, period):
        return 1000 + self.period * period

    def slot(self, side, output, time):
        """The start of the pulse in the period that holds `time`."""
        period = (time - 1000) // self.period + (side == "b") / 2
        return self.rise(period) + output * self.config.slot_us + LATENCY

    def drive_loads(self):
        """Let the coils and the relays follow the `out` pins."""
        for output in range(self.config.outputs):
            closed = overlap(*(union(self.waves[f"out_{side}", output]) for side in "ab"))
            coil = [(start + SWITCH_DELAY, end + SWITCH_DELAY) for start, end in closed]
            steady = union(coil, bridging=self.config.pulse_us + 20)
            self.waves["coil", output] = coil
            self.waves["relay", output] = [(a + 900, b + 900) for a, b in steady if b - a > 900]

    def hold(self, signal, level, since, until, output=0):
        self.waves[signal, output] = (add if level else cut)(
            self.waves[signal, output], since, until
        )

    def flip(self, signal, since, until, output=0):
        wave = union(self.waves[signal, output])
        within = [(since, until)]
        flipped = gaps(overlap(wave, within), since, until)
        self.waves[signal, output] = union(cut(wave, since, until), flipped)

    def report(self, probes=OPTIONAL, start=0, end=None, step=0, **options):
        """As an analyser sees it that has the needed signals, the marker and these `probes`."""
        end, grid = end or self.end, round(step * 1000) or 1
        recording = Recording(end_ns=round(end * 1000), resolution_ns=round(step * 1000))
        for key, wave in self.waves.items():
            if key[0].startswith(("sref", "out", "fault", *probes)):
                trace = recording.trace(*key)
                trace.set(first := round(start * 1000), 0)
                for span in overlap(union(sorted(wave)), [(start, FOREVER)]):
                    for time, level in zip(span, (1, 0), strict=True):
                        seen = first if time == start else -(-round(time * 1000) // grid) * grid
                        if seen <= recording.end_ns:
                            trace.set(seen, level)
        return judge(recording, self.config, **options)
