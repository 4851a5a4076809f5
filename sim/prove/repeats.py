"""Lemmas on where in a half period the slots lie, and the repeats of `retest`."""

from amaranth.hdl import Array, Cat, Value

from hdl.channel import Channel
from hdl.config.timing import SKEW_US
from sim.prove import common
from sim.prove.model import implies


def slots_follow(inside: Channel, into_half: Value) -> Value:
    """Lemma: the schedule is where it should be, so many microseconds into a half."""
    config, schedule = inside.config, inside.schedule
    in_slot, elapsed, slot = schedule.slots.in_slot, schedule.elapsed, schedule.slots.output
    starts = config.slot_starts_us
    ends = [*starts[1:], starts[-1] + config.slot_us]
    if config.cutoff:
        start, end = (Value.cast(Array(times)[slot]) for times in (starts, ends))
        placed = (slot < config.switches) & (into_half == start + elapsed) & (into_half < end)
    else:
        placed = (into_half == slot * config.slot_us + elapsed) & (elapsed < config.slot_us)
    return (
        (in_slot == (into_half < ends[-1]))
        & implies(in_slot, placed)
        & (schedule.pulse == (in_slot & (elapsed < config.pulse_us)))
    )


def pulses_in_place(inside: Channel) -> dict[str, Value]:
    """Lemmas for any `sref`. Most hold only after a half that was not cut short."""
    config, supervisor = inside.config, inside.supervisor
    now, in_step = supervisor.elapsed, supervisor.good_halves[0]
    lemmas = {
        "overdue": common.half_timer_stops(inside, config),
        "window": implies(supervisor.beat.edge_due, now >= config.shortest_half_us),
        "in_step": implies(supervisor.valid, in_step),
        "slots": implies(in_step, slots_follow(inside, now)),
    }
    if not config.repeats:
        return lemmas

    repeater, pitch, starts = inside.repeater, config.repeat_us, config.slot_starts_us
    into_repeat, latest = repeater.repeating_us, config.shortest_half_us - pitch
    marks = [implies(now > latest, repeater.no_room)]
    placed = [inside.schedule.slots.own_half]
    for switch, start in enumerate(starts):
        marks.append(implies(repeater.after_its_slot[switch], now >= start + pitch))
        placed.append(implies(repeater.pulse[switch], now >= into_repeat + start + pitch))
    for start in starts[config.outputs :]:
        near = (now > max(start - pitch - SKEW_US, 0)) & ~repeater.after_its_slot[-1]
        marks.append(implies(near, repeater.in_the_way))
        placed.append((now + pitch <= into_repeat + start) | (now >= into_repeat + start + pitch))
    pulsing = repeater.busy & (into_repeat < config.pulse_us)
    return lemmas | {
        "marks": Cat(marks).all(),
        "repeat": implies(repeater.pulse.any(), pulsing),
        "rest": implies(repeater.busy, (into_repeat < pitch - 1) & (now <= into_repeat + latest)),
        "placed": implies(in_step & repeater.busy, Cat(placed).all()),
    }
