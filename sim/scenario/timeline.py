"""What happened and when, in words."""

from collections.abc import Iterator
from itertools import pairwise, product
from operator import itemgetter

from hdl.states import LAST_OUTPUT, Cause, State, spelled
from sim.engine.trace import US
from sim.measure.report import format_instant, format_ns
from sim.rig.pair.gaps import spans
from sim.scenario.changeover import PairRun
from sim.scenario.model import Command, Event, Glitches, Injection, as_list, spelled_units
from sim.scenario.outcome import EARLIEST_COMMAND, Run

MOST_LINES = 40

_AT_AN_OUTPUT = (*range(Cause.BRIDGE.value, Cause.COMMANDS.value + 1), Cause.CONTACT.value)

Entry = tuple[int, str]
"""A time from power-up, and what happened then."""


def timeline(run: Run) -> list[Entry]:
    entries = [(0, "power-up"), *_events(run)]
    if isinstance(run, PairRun):
        for number, unit in run.units.items():
            own = [*_of_a_unit(unit), *_duties(run, number)]
            entries += [(time, f"unit {number}: {text}") for time, text in own]
    else:
        entries += _of_a_unit(run)
    entries += _relays(run)
    return [*sorted(entries, key=itemgetter(0)), (run.end, "end")]


def timeline_text(run: Run) -> str:
    """With the scenario's time beside the waveform's, which counts from power-up."""
    lines = []
    for time, text in timeline(run):
        own = "" if run.zero is None else format_instant(time - run.zero)
        lines.append(f"{own:>12} {format_instant(time):>12}  {text}")
    if (excess := len(lines) - MOST_LINES) > 1:
        half = MOST_LINES // 2
        lines[half:-half] = [f"{'':27}({excess} more)"]
    return "\n".join([f"{'scenario':>12} {'waveform':>12}", *lines])


def reaction_text(run: Run) -> str | None:
    """From the fault to the first latch, to a dark coil and to open contacts."""
    if isinstance(run, PairRun):
        return _changeover_text(run)
    return "\n".join(filter(None, (_isolation_text(run), _latch_text(run)))) or None


def _isolation_text(run: Run) -> str | None:
    if not run.isolation or (onset := run.isolation_provoked_at) is None:
        return None
    at, output = run.isolation
    steps = [f"output {output} isolated after {format_ns(at - onset)}"]
    for opened in run.trace.edges("relay", 0, onset, output)[:1]:
        steps.append(f"its contacts open after {format_ns(opened - onset)}")
    return f"From the fault: {', '.join(steps)}."


def _latch_text(run: Run) -> str | None:
    onset, latched = run.provoked_at, run.latched_at
    if onset is None or latched is None:
        return None
    restarts = run.trace.edges("running_a", 1, latched) + run.trace.edges("running_b", 1, latched)
    until = min(restarts, default=run.end)
    steps = [f"latched after {format_ns(latched - onset)}"]
    for signal, what in (("coil", "switches"), ("relay", "contacts")):
        time, closed = [change for change in run.trace.changes[signal] if change[0] <= until][-1]
        if closed:
            steps.append(f"{what} still closed")
        elif time <= onset:
            steps.append(f"{what} open throughout")
        else:
            steps.append(f"{what} open after {format_ns(time - onset)}")
    return f"From the {'event' if run.fault_at is None else 'fault'}: {', '.join(steps)}."


def _changeover_text(run: PairRun) -> str | None:
    lines = []
    if takeover := run.takeover:
        isolated = run.isolation and run.isolation.at == takeover.since
        lines.append(
            f"Unit {takeover.unit} held the relay {format_ns(takeover.at - takeover.since)}"
            f" after the other {'isolated it' if isolated else 'stopped'}."
        )
    if gap := run.longest_gap:
        lines.append(f"The longest gap in the coil's current was {format_ns(gap[1] - gap[0])}.")
    return " ".join(lines) or None


def _of_a_unit(run: Run) -> list[Entry]:
    waiting = _reasons_to_wait(run) if run.zero is None else ()
    return [*_strikes(run), *_isolations(run), *_power_up(run), *_states(run), *waiting]


def _duties(run: PairRun, unit: int) -> Iterator[Entry]:
    trace = run.units[unit].trace
    for start, stop in run.duty(unit):
        yield start, "on duty"
        if stop < run.end and trace.at("running_a", stop) and trace.at("running_b", stop):
            yield stop, "stands by"
    names = ["partner_ready_a", "partner_ready_b"]
    for _, stop in spans(trace, names, lambda a, b: a and b, run.end):
        if stop < run.end:
            yield stop, "reports that its partner is not ready"


def _events(run: Run) -> Iterator[Entry]:
    if run.zero is None:
        return
    for event in run.scenario.events:
        at = max(event.at, EARLIEST_COMMAND) if isinstance(event, Command) else event.at
        whom = f"{spelled_units(event.units)}: " if run.scenario.redundancy else ""
        yield run.zero + at, whom + describe(event, run.scenario.config.outputs)
        outage = (
            event.duration if isinstance(event, Injection) and event.fault.part == "power" else 0
        )
        if outage and at + outage < run.scenario.duration:
            yield run.zero + at + outage, f"{whom}power returns"


def describe(event: Event, outputs: int) -> str:
    if isinstance(event, Injection):
        where = f" at output {event.output}" if outputs > 1 and event.fault.per_output else ""
        lasting = f" for {format_ns(event.duration)}" if event.duration else ""
        return f"fault {event.fault.name}{where}{lasting}"
    whom = "both channels" if event.sides == "ab" else event.sides.upper()
    if isinstance(event, Command):
        return f"command {as_list(event.outputs, outputs)} to {whom}"
    if isinstance(event, Glitches):
        count, some = len(event.starts), event.outputs.bit_count() < outputs and event.pin == "cmd"
        where = f"{event.pin}{f'[{event.outputs.bit_length() - 1}]' * some} of {whom}"
        often = f", {count} times, every {format_ns(event.starts.step)}" * (count > 1)
        return f"glitch of {format_ns(event.duration)} on {where}{often}"
    return f"{'acknowledge' if event.pin == 'ack' else event.pin} {whom}"


def _strikes(run: Run) -> Iterator[Entry]:
    """The higher of the two counts: a channel hears of its peer's strike a little later.

    With `retest` a count falls back as a period ends. Each number is told once in a run of strikes.
    """
    names, most = ("strikes_a", "strikes_b"), 0
    for time in sorted(time for name in names for time, _ in run.trace.changes[name]):
        count = max(run.trace.at(name, time) for name in names)
        if count > most or (most and not count):
            most = count
            yield time, f"strike {count}" if count else "strikes cleared"


def _place(run: Run, side: str, time: int) -> str:
    config, output = run.scenario.config, run.trace.at(f"cause_output_{side}", time + US)
    if config.cutoff and output == min(config.outputs, LAST_OUTPUT):
        return " at the cut-off" + f" or output {output}" * (output < config.outputs)
    return f" at output {output}" * (config.outputs > 1)


def _power_up(run: Run) -> Iterator[Entry]:
    """With a manual restart. The player gives the first acknowledge."""
    if not run.scenario.config.starts_latched:
        return
    if all(run.trace.at(f"failsafe_{side}", 0) for side in "ab"):
        yield 0, "both channels are latched: power-up"
    for time in run.trace.edges("ack_a", 1)[:1]:
        yield time, "acknowledge both channels, to start the scenario"
    for side in "ab":
        for time in run.power_up_latches(side):
            for released in run.trace.edges(f"reset_{side}", 0, time)[:1]:
                yield released, f"{side.upper()} starts latched: power-up"


def _isolations(run: Run) -> Iterator[Entry]:
    config = run.scenario.config
    for side, output in product("ab", range(config.outputs * config.isolates)):
        for time in run.trace.edges(f"isolated_{side}", 1, output=output):
            yield time, f"{side.upper()} isolates output {output}: {spelled(run.cause(side, time))}"
        for time in run.trace.edges(f"isolated_{side}", 0, output=output):
            yield time, f"{side.upper()}'s isolation of output {output} clears"


def _states(run: Run) -> Iterator[Entry]:
    trace = run.trace
    for side in "ab":
        for time in trace.edges(f"failsafe_{side}", 1):
            if (cause := run.cause(side, time)) is not Cause.POWER_UP:
                where = _place(run, side, time) * (cause.value in _AT_AN_OUTPUT)
                yield time, f"{side.upper()} latches: {spelled(cause)}{where}"
        for time in trace.edges(f"failsafe_{side}", 0):
            yield time, f"{side.upper()}'s latch clears"
    for start, _ in spans(trace, ["running_a", "running_b"], lambda a, b: a and b, run.end):
        yield start, "both channels are running"


def _relays(run: Run) -> Iterator[Entry]:
    outputs = run.scenario.config.outputs
    for (_, before), (time, after) in pairwise(run.trace.changes["relay"]):
        for output in range(outputs):
            if (before ^ after) >> output & 1:
                relay = f"relay {output}" if outputs > 1 else "relay"
                yield time, f"{relay}: contacts {'close' if after >> output & 1 else 'open'}"


def _reasons_to_wait(run: Run) -> Iterator[Entry]:
    for side in "ab":
        state = State(run.trace.latest(f"state_{side}"))
        if state is not State.LATCHED:
            cause = spelled(run.cause(side, run.end))
            yield run.end, f"{side.upper()} is still {state.name.lower()}, with cause {cause}"
