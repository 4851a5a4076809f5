"""The waveforms that the specification prescribes, drawn without the gateware.

Times are microseconds. A wave is the list of spans in which a signal is high, and `waves` maps
`(signal, output)` to one. `sref` first rises at 1000 us.
"""

from hdl.config import PROFILES
from sim.measure import Recording, judge

STANDARD = PROFILES["standard"]
FOREVER = 1e12
ALWAYS = [(-FOREVER, FOREVER)]
FIRST_RISE = 1000
LATENCY = 2.25
CMD_DELAY = 1.5
LINK_DELAY = 300


def rise(period):
    """When this period of the standard profile starts."""
    return FIRST_RISE + 18_000 * period


def high(wave, time):
    return any(start <= time < end for start, end in wave)


def cut(wave, since, until):
    """The wave, held low from `since` to `until`."""
    pieces = [((start, min(end, since)), (max(start, until), end)) for start, end in wave]
    return [(start, end) for pair in pieces for start, end in pair if start < end]


def add(wave, since, until):
    """The wave, held high from `since` to `until`."""
    return sorted([*cut(wave, since, until), (since, until)])


def unit(periods=8, cmd_a=(), cmd_b=None, config=STANDARD, period=None):
    """A running unit, with the same commands on every output."""
    period = period or config.period_us
    cmds = {"a": cmd_a, "b": cmd_a if cmd_b is None else cmd_b}
    rises = [FIRST_RISE + period * index for index in range(-1, periods + 1)]
    waves = {("sref", 0): [(time, time + period / 2) for time in rises]}
    for side, peer in ("ab", "ba"):
        for output in range(config.outputs):
            slot = (period / 2 if side == "b" else 0) + output * config.slot_us
            wave = []
            for start in (time + LATENCY for time in rises):
                pulse = (start + slot, start + slot + config.pulse_us)
                on = high(cmds[side], start - CMD_DELAY) and high(cmds[peer], start - LINK_DELAY)
                spans = cut([(start, start + period)], *pulse) if on else [pulse]
                for _, fall in cmds[side]:
                    if start <= fall + CMD_DELAY < start + period:
                        spans = cut(spans, fall + CMD_DELAY, FOREVER)
                wave += spans
            waves[f"out_{side}", output] = wave
    return waves


def with_signals(waves, **extra):
    return waves | {(name, 0): list(wave) for name, wave in extra.items()}


def stopped(waves, since, until, lag=0):
    """The unit silent from `since` to `until`, and channel B `lag` later."""
    delays = {"out_a": 0, "out_b": lag}
    return {
        key: cut(wave, since + delays[key[0]], until + delays[key[0]]) if key[0] in delays else wave
        for key, wave in waves.items()
    }


def end_of(waves):
    return waves["sref", 0][-1][0] - 500


def changes(waves, start=0, end=None, step=0.001):
    """`(time in ns, key, level)` as an analyser sees them that samples every `step`."""
    end = end_of(waves) if end is None else end
    found = []
    for key, wave in waves.items():
        levels = {round(start * 1000): int(high(wave, start))}
        for span in sorted(wave):
            for time, level in zip(span, (1, 0), strict=True):
                seen = -(-round(time * 1000) // round(step * 1000)) * round(step * 1000)
                if start < time and seen <= end * 1000:
                    levels[seen] = level
        found += [(time, key, level) for time, level in levels.items()]
    return sorted(found)


def report_on(waves, config=STANDARD, start=0, end=None, step=0, **options):
    end = end_of(waves) if end is None else end
    recording = Recording(end_ns=round(end * 1000), resolution_ns=round(step * 1000))
    for time, key, level in changes(waves, start, end, step or 0.001):
        recording.trace(*key).set(time, level)
    return judge(recording, config, **options)


def violated(report):
    return {finding.key for finding in report.findings if finding.violations}
