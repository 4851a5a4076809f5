"""What every proof must know of a channel: its microsecond, its spike filters, its alarm."""

from amaranth.hdl import Cat, Mux, Value

from hdl.channel import Channel
from hdl.config import Config
from hdl.states import Cause
from sim.prove.model import CLOCKS_PER_US, Model, implies

# The clocks of a microsecond, counted from the one after `tick`.
PIN_SAMPLED = CLOCKS_PER_US - 5
SAMPLE_SHOWS = CLOCKS_PER_US - 2
TICK = CLOCKS_PER_US - 1
AT_RESET = CLOCKS_PER_US - 3


def clock_of(inside: Channel) -> Value:
    """Where the channel is in its microsecond."""
    return _since(inside.timebase.phase, CLOCKS_PER_US - AT_RESET)


def samples(inside: Channel, pin: str) -> list[Value]:
    """What the spike filter holds, newest first."""
    return inside.filters[pin].samples


def sample_ages(inside: Channel) -> list[Value]:
    """How many clocks ago each of the `samples` was at the pin."""
    newest = _since(clock_of(inside), SAMPLE_SHOWS) + SAMPLE_SHOWS - PIN_SAMPLED
    return [newest + age * CLOCKS_PER_US for age in range(3)]


def filter_holds(inside: Channel, pin: str, bit: int, level: Value | int, clocks: Value) -> Value:
    """Lemma: every sample from the last `clocks`, in which the pin was at `level`, is too."""
    taken = zip(samples(inside, pin), sample_ages(inside), strict=True)
    return Cat(implies(clocks >= age, sample[bit] == level) for sample, age in taken).all()


def half_follows_reference(inside: Channel) -> Value:
    """Lemma: the channel has missed no edge of the filtered `sref`."""
    level = inside.supervisor.level ^ inside.supervisor.beat.half_start
    return inside.supervisor.beat.first_half == level


def half_timer_stops(inside: Channel, config: Config) -> Value:
    """Lemma: the supervisor counts no further than the longest half that it accepts."""
    spiked = inside.supervisor.spiked
    longest = Mux(spiked, config.longest_spiked_half_us, config.longest_half_us)
    return inside.supervisor.elapsed <= longest


def latching(inside: Channel) -> Value:
    """An active channel has already decided to latch, and its counts no longer matter."""
    return inside.strike_count.struck_out | (inside.diagnosis.alarm.cause != Cause.NONE)


def has_a_suspect(inside: Channel) -> Value:
    """Lemma: the last strike raises an alarm that has a cause. One with none would not latch."""
    return inside.strike_count.suspect.cause != Cause.NONE


def in_isolation(inside: Channel) -> Value:
    """A bit for each output, a clock before its `isolated` pin."""
    return Cat(code != code.shape().SERVING for code in inside.isolation.codes)


def blind_is_isolated(inside: Channel) -> Value:
    """Lemma: only an isolated output is excused from passing its checks."""
    return (inside.isolation.blind & ~in_isolation(inside)) == 0


def any_output(model: Model, name: str, config: Config) -> Value:
    """The number of an output, which the solver chooses once."""
    return any_below(model, name, config.outputs)


def any_below(model: Model, name: str, limit: int) -> Value:
    chosen = model.any_constant(name, max(1, (limit - 1).bit_length()))
    return Mux(chosen < limit, chosen, 0)


def _since(clock: Value, start: int) -> Value:
    return Mux(clock >= start, clock - start, clock + (CLOCKS_PER_US - start))[: len(clock)]
