"""The life of a healthy unit with the options for the field, drawn from the specification."""

from dataclasses import dataclass, replace

from hdl.config import Config
from sim.measure.trace import gaps, overlap, union
from tests.support.measure.life import OPTIONAL, PEER_DELAY, SWITCH_DELAY, Life
from tests.support.measure.model import FOREVER, LATENCY, STANDARD, cut, unit

FIELD = replace(
    STANDARD,
    outputs=2,
    input_filter_us=600,
    contact_time_us=30_000,
    cutoff=True,
    on_fault="output",
    restart="manual",
    retest=True,
)
PROBES = (*OPTIONAL, "feed_out", "contact", "isolated")
PULSE, PITCH = 200, 802
FILTER = 600


@dataclass
class FieldLife(Life):
    config: Config = FIELD
    reaction: float = 1.0

    def __post_init__(self):
        super().__post_init__()
        waves = self.waves
        for side, lag in (("a", 0), ("b", PEER_DELAY)):
            fed = [(self.rise(4) + LATENCY, self.latch + lag)]
            fed.append((self.rerunning - 3 * self.period, FOREVER))
            for period in range(round(self.end / self.period) + 1):
                start = self.cutoff_slot(side, self.rise(period) + 1)
                fed = cut(fed, start, start + PULSE)
            waves[f"feed_out_{side}", 0] = fed
            waves[f"ack_{side}", 0] = [(self.ack - FILTER, self.ack + 100)]
            for output in range(self.config.outputs):
                given = waves[f"cmd_{side}", output]
                waves[f"cmd_{side}", output] = [(a - FILTER, b - FILTER) for a, b in given]
                waves[f"isolated_{side}", output] = []
        self.drive_loads()

    def cutoff_slot(self, side, time):
        return self.slot(side, 0, time) + self.config.slot_starts_us[-1]

    def drive_loads(self):
        super().drive_loads()
        for output in range(self.config.outputs):
            for side in "ab":
                fed = self.waves.get((f"feed_out_{side}", 0), [])
                late = [(start + SWITCH_DELAY, end + SWITCH_DELAY) for start, end in fed]
                self.waves["coil", output] = list(overlap(self.waves["coil", output], late))
        self.follow_relays()

    def follow_relays(self):
        for output in range(self.config.outputs):
            released = list(gaps(union(self.waves["relay", output]), -FOREVER, FOREVER))
            for side in "ab":
                self.waves[f"contact_{side}", output] = released

    def repeat(self, time, *offsets, side="a", output=0):
        """Further pulses, so long after the start of the slot in the period that holds `time`."""
        for offset in offsets:
            start = self.slot(side, output, time) + offset
            self.flip(f"out_{side}", start, start + PULSE, output)
        self.drive_loads()

    def isolate(self, since, until, output=0):
        """In both channels, while it is commanded on. It is then off until the latch."""
        idle = unit(round(self.end / self.period), config=self.config)
        tested = [(self.rise((since - 1000) // self.period + 1), self.latch)]
        for side, lag in (("b", 0), ("a", PEER_DELAY)):
            key = f"out_{side}", output
            self.waves[f"isolated_{side}", output] = [(since + lag, until)]
            off = cut(self.waves[key], since + lag, self.latch + PEER_DELAY)
            self.waves[key] = sorted([*off, *overlap(idle[key], tested)])
        self.drive_loads()

    def report(self, probes=PROBES, **options):
        return super().report(probes, **options)
