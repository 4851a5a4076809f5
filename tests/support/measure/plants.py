"""One way to break each rule that a capture can show, at a place of the caller's choice.

A plant changes a `Life`, and returns the span that a capture must hold to show it.
"""

from dataclasses import dataclass

from tests.support.measure.model import FOREVER, cut, unit

PLANTS = {}


@dataclass
class Place:
    side: str = "a"
    output: int = 0
    on: bool = False
    when: float = 0.5
    """From 0 to 1, within whatever stretch the plant suits."""
    size: float = 0
    """From 0, which is just beyond the limit, to 1."""

    def within(self, start, end):
        return start + self.when * (end - start)

    def sized(self, least, most):
        return least * (most / least) ** self.size


def plant(finding, *needs):
    """With every probe it is a violation of `finding`. With only `needs`, it is no pass."""

    def register(function):
        PLANTS[function.__name__] = function, finding, needs
        return function

    return register


def a_slot(life, at, on=None):
    start, end = life.on if (at.on if on is None else on) else life.off
    return life.slot(at.side, at.output, at.within(start + 1, end - life.period))


def between_slots(life, at, on):
    """A time of which the next eighth of a period is free of this channel's pulses."""
    return a_slot(life, at, on) + life.period / 4


def hold_out(life, at, level, since, until):
    life.hold(f"out_{at.side}", level, since, until, at.output)


def anywhere_off(life, at):
    """When the output is off, for any reason, with three periods of that to come."""
    stretches = [
        (life.rise(0), life.running),
        (life.off[0], life.off[1] - 3 * life.period),
        (life.latch + 1.3 * life.period, life.ack),
        (life.ack, life.rerunning),
    ]
    index, rest = divmod(at.when * 0.999 * len(stretches), 1)
    start, end = stretches[int(index)]
    return start + rest * (end - start)


def mark(life, at, since, until):
    """Half of the time, try to hide it under a brief marker."""
    if at.on:
        life.hold("fault", 1, since - 100, min(until, since + life.period))


@plant("width")
def long_pulse(life, at):
    end = a_slot(life, at) + life.config.pulse_us
    hold_out(life, at, not at.on, end - 1, until := end + at.sized(5, 1000))
    return end - life.config.pulse_us, until


@plant("width")
def short_pulse(life, at):
    slot = a_slot(life, at)
    end = slot + life.config.pulse_us
    hold_out(life, at, at.on, end - at.sized(5, life.config.pulse_us - 20), end + 1)
    return slot, end


@plant("phase")
def late_pulse(life, at):
    slot, pulse = a_slot(life, at), life.config.pulse_us
    late = slot + at.sized(11, 1000)
    hold_out(life, at, at.on, slot - 1, slot + pulse + 1)
    hold_out(life, at, not at.on, late, late + pulse)
    return slot - life.period, late + pulse


@plant("missing")
def missing_pulse(life, at):
    slot = a_slot(life, at)
    hold_out(life, at, at.on, slot - 1, slot + life.config.pulse_us + 1)
    return slot - life.period * (1 if at.on else 1.5), slot + life.period


@plant("stray")
def stray_edges(life, at):
    time = between_slots(life, at, at.on)
    hold_out(life, at, not at.on, time, until := time + at.sized(5, 40))
    return time, until


@plant("polarity", "cmd")
def output_drops_out(life, at):
    time = between_slots(life, at, on=True)
    hold_out(life, at, 0, time, life.slot("a", 0, time + life.period))
    life.drive_loads()
    return time - life.period, time + life.period


@plant("polarity", "cmd", "running")
def command_ignored(life, at):
    idle = unit(60, config=life.config, period=life.period)
    for side in "ab":
        key, span = (f"out_{side}", at.output), (life.off[0] - 9, life.on[1] + life.period)
        life.waves[key] = sorted(
            cut(life.waves[key], *span) + cut(cut(idle[key], -FOREVER, span[0]), span[1], FOREVER)
        )
    life.drive_loads()
    return life.off[1] - life.period, life.on[1]


@plant("opening", "cmd")
def slow_to_open(life, at):
    time = between_slots(life, at, on=True)
    life.hold(f"cmd_{at.side}", 0, time, until := time + at.sized(14, 30_000), at.output)
    return time, until


@plant("opening", "cmd")
def on_without_command_around_a_brief_marker(life, at):
    life.hold(f"cmd_{at.side}", 0, life.on[0], life.on[1], at.output)
    time = at.within(*life.on)
    life.hold("fault", 1, time, time + 100)
    return life.on


@plant("period")
def odd_period(life, at):
    edge = life.slot("a", 0, a_slot(life, at))
    life.hold("sref", 0, edge - 10, edge + life.period * at.sized(0.012, 0.2))
    return edge - life.period - 10, edge + life.period


@plant("duty")
def lopsided_reference(life, at):
    edge = life.slot("b", 0, a_slot(life, at))
    life.hold("sref", 1, edge - 10, edge + life.period * at.sized(0.022, 0.2))
    return edge - life.period / 2 - 10, edge + life.period / 2


@plant("period")
def long_spike_on_the_reference(life, at):
    time = between_slots(life, at, at.on) - at.output * life.config.slot_us
    life.flip("sref", time, time + at.sized(54, 500))
    return time - life.period / 2, time + life.period / 2


@plant("period")
def spike_after_spike_on_the_reference(life, at):
    time = between_slots(life, at, at.on) - at.output * life.config.slot_us
    for later in (0, 200):
        life.flip("sref", time + later, time + later + at.sized(5, 45))
    return time, time + 250


@plant("coil_live", "coil")
def live_coil(life, at):
    time = anywhere_off(life, at)
    until = time + at.sized(life.config.pulse_us + life.config.settle_us + 5, 2 * life.period)
    life.hold("coil", 1, time, until, at.output)
    mark(life, at, time, until)
    return time, until


@plant("coil_live", "coil")
def live_coil_chopped_by_glitches(life, at):
    time, every = anywhere_off(life, at), round(at.sized(2, 100))
    until = time + 2 * (life.config.pulse_us + life.config.settle_us)
    time = round(time)
    life.waves["coil", at.output] += [(t, t + every - 1) for t in range(time, round(until), every)]
    mark(life, at, time, until)
    return time, until


@plant("coil_live", "coil")
def coil_live_pulse_upon_pulse(life, at):
    time, pulse = anywhere_off(life, at), life.config.pulse_us
    step = pulse + at.sized(5, 3 * pulse)
    life.waves["coil", at.output] += [(time + n * step, time + n * step + pulse) for n in range(4)]
    return time, time + 4 * step


@plant("coil_live")
def both_switches_close_under_a_marker(life, at):
    time = between_slots(life, at, on=False)
    until = time + at.sized(life.config.pulse_us + life.config.settle_us + 5, life.period / 5 + 900)
    for side in "ab":
        life.hold(f"out_{side}", 1, time, until, at.output)
    life.hold("fault", 1, time - 100, until)
    life.drive_loads()
    return time - life.period, until + life.period


@plant("coil_dark", "coil")
def dark_coil(life, at):
    time = at.within(life.on[0], life.on[1] - life.period)
    until = time + at.sized(life.config.pulse_us + life.config.settle_us + 5, life.period)
    life.hold("coil", 0, time, until, at.output)
    return time, until


@plant("recurrence", "coil")
def switch_stuck_beyond_its_pin(life, at):
    """The coil follows the other channel alone, and nothing latches."""
    since, until = life.on if at.on else life.off
    other = life.waves["out_b" if at.side == "a" else "out_a", at.output]
    follows = [(start + 8, end + 8) for start, end in other]
    life.hold("coil", 0, since, until, at.output)
    life.waves["coil", at.output] += cut(cut(follows, -FOREVER, since), until, FOREVER)
    return since, until


@plant("relay", "relay")
def relay_picks_up(life, at):
    time = anywhere_off(life, at)
    life.hold("relay", 1, time, until := time + at.sized(5, 2 * life.period), at.output)
    mark(life, at, time, until)
    return time - 1100, until


@plant("relay", "relay")
def relay_chatters(life, at):
    time = round(anywhere_off(life, at))
    life.waves["relay", at.output] += [(t, t + 2) for t in range(time, time + 200, 4)]
    return time - 1100, time + 200


@plant("relay", "relay")
def relay_drops(life, at):
    time = at.within(life.on[0] + life.period / 2, life.on[1] - life.period)
    life.hold("relay", 0, time, until := time + at.sized(5, life.period), at.output)
    return time - 1100, until


@plant("fault_to_relay_open", "relay")
def relay_slow_to_open(life, at):
    until = life.fault + 3.02 * life.period + 1000 + at.sized(100, life.period)
    life.hold("relay", 1, life.fault, until, at.output)
    return life.fault - life.period, until + life.period


@plant("fault_to_latch")
def late_latch(life, at):
    early = life.latch - 3.02 * life.period - 1000 - life.config.pulse_us - at.sized(100, 2000)
    life.hold("fault", 1, early, life.fault + 1)
    return early - life.period, life.latch + 2 * life.period


@plant("fault_to_latch")
def no_latch(life, at):
    since, until = life.on if at.on else life.off
    life.hold("fault", 1, since + at.when * life.period / 2, until)
    return since, until


@plant("recurrence")
def stuck_switch_under_a_marker_that_comes_and_goes(life, at):
    since, until = life.on
    hold_out(life, at, 1, since - 5, until - 5)
    step, time = life.period * at.sized(0.3, 2.8), since - 100
    while time < until:
        life.hold("fault", 1, time, time + step - 200 - at.when * life.period / 4)
        time += step
    life.drive_loads()
    return since - 200, until


@plant("opening", "failsafe")
def closed_while_latched(life, at):
    time = at.within(life.latch + 1000, life.ack - 1000)
    hold_out(life, at, 1, time, until := time + at.sized(5, 900))
    return life.fault - life.period, max(until, life.latch + 2 * life.period)


@plant("latch", "failsafe")
def peer_does_not_follow(life, at):
    idle = unit(80, config=life.config, period=life.period)["out_b", at.output]
    life.waves["out_b", at.output] += cut(cut(idle, -FOREVER, life.latch + 600), life.ack, FOREVER)
    life.hold("failsafe_b", 0, -FOREVER, FOREVER)
    return life.fault - life.period, life.ack


@plant("latch", "failsafe", "ack")
def latch_clears_itself(life, at):
    life.hold(f"ack_{at.side}", at.on, life.fault, FOREVER)
    return life.ack - life.period, life.rerunning


@plant("latch", "failsafe", "running")
def running_while_latched(life, at):
    time = at.within(life.latch + 1000, life.ack - 1000)
    life.hold(f"running_{at.side}", 1, time, time + at.sized(5, 900))
    return life.fault - life.period, life.ack


@plant("start", "failsafe")
def pumps_given_no_time(life, at):
    until = life.rerunning - life.period * at.sized(3.2, 5.8)
    life.hold(f"failsafe_{at.side}", 1, life.ack, until)
    life.hold(f"alive_{at.side}", 0, life.ack, until)
    return life.ack, life.rerunning + life.period


@plant("start", "running")
def start_up_test_cut_short(life, at):
    life.hold(f"running_{at.side}", 1, life.rerunning - life.period * (1 + at.on), life.rerunning)
    return life.ack + life.period, life.rerunning + life.period


@plant("opening", "cmd", "running")
def old_command_obeyed(life, at):
    life.hold(f"cmd_{at.side}", 1, life.fault, FOREVER, at.output)
    return life.rerunning - life.period, life.end


@plant("alive", "alive", "failsafe")
def alive_while_latched(life, at):
    time = at.within(life.latch + 1000, life.ack - 1000)
    life.hold(f"alive_{at.side}", 1, time, time + 400)
    return time, time + 400


@plant("alive", "alive")
def alive_stops(life, at):
    time = a_slot(life, at)
    life.hold(f"alive_{at.side}", at.on, time, until := time + at.sized(1010, life.period))
    return time - life.period, until


@plant("disagreement", "cmd")
def commands_differ(life, at):
    life.hold(f"cmd_{at.side}", 1, life.off[0] + at.when * life.period / 2, life.off[1], at.output)
    return life.off
