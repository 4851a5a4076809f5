"""Writes the model's waveforms as analysers and simulators do."""

from itertools import groupby, pairwise

from tests.support.measure.model import ALWAYS, changes, end_of, unit

NAMES = ("sref", "out_a", "out_b")
WAVES = unit(3, ALWAYS)


def table(waves=WAVES, step=1):
    """`(time in ns, levels)` for each change, and for the end."""
    levels = {}
    for time, group in groupby(changes(waves, step=step), key=lambda change: change[0]):
        levels |= {key: level for _, key, level in group}
        yield time, [levels[key] for key in waves]
    yield round(end_of(waves) * 1000), [levels[key] for key in waves]


def samples(waves=WAVES, step=1):
    """The levels at every sample."""
    rows = list(table(waves, step))
    for (time, levels), (until, _) in pairwise(rows):
        yield from [levels] * ((until - time) // round(step * 1000))


def saleae_csv(
    waves=WAVES, step=1, names=NAMES, title="Time [s]", stamp=lambda ns: f"{ns / 1e9:.9f}"
):
    rows = [[stamp(time), *map(str, levels)] for time, levels in table(waves, step)]
    return "".join(",".join(row) + "\n" for row in [[title, *names], *rows])


def vcd(waves=WAVES, step=1, names=NAMES):
    codes = "!#b$%&'()*+,"
    lines = ["$timescale 1 ns $end", "$scope module top $end"]
    lines += [f"$var wire 1 {code} {name} $end" for code, name in zip(codes, names, strict=False)]
    lines += ["$upscope $end", "$enddefinitions $end"]
    for time, levels in table(waves, step):
        lines += [
            f"#{time}",
            *(f"{level}{code}" for level, code in zip(levels, codes, strict=False)),
        ]
    return "\n".join(lines) + "\n"


def edges(recording):
    return {key: (trace.first, list(trace.edges)) for key, trace in recording.traces.items()}


def expected_edges(waves=WAVES, step=1):
    seen = changes(waves, step=step)
    result = {}
    for time, key, level in seen:
        first, times = result.setdefault(key, (level, []))
        if level != first ^ len(times) & 1:
            times.append(time)
    return result
