"""Lemmas on `input_filter`: how a debouncer's registers follow its pin."""

from amaranth.hdl import Cat, Value

from hdl.channel import Channel
from hdl.channel.debouncer import Debouncer
from sim.prove import common
from sim.prove.model import CLOCKS_PER_US, implies

# On the clock after a tick, the middle one of the samples that it took is so old.
_MIDDLE_AGE = 2 * CLOCKS_PER_US - common.PIN_SAMPLED


def debouncer_of(inside: Channel, pin: str, bit: int) -> Debouncer | None:
    if inside.config.input_filter_us == 1:
        return None
    return inside.ack_debouncer if pin == "ack" else inside.cmd_debouncers[bit]


def last_taken(inside: Channel) -> Value:
    """How many clocks ago a debouncer's `before` was at the pin, by the middle sample."""
    return common.clock_of(inside) + _MIDDLE_AGE


def first_taken(inside: Channel, debouncer: Debouncer) -> Value:
    """The same for when `before` took that level; or less, if it has lasted."""
    return last_taken(inside) + debouncer.elapsed * CLOCKS_PER_US


def has_settled(inside: Channel, debouncer: Debouncer, level: Value | int) -> Value:
    lasted = debouncer.elapsed == inside.config.input_filter_us - 1
    same = (debouncer.before == level) & (debouncer.level == level)
    return same & lasted & (debouncer.edges == 0)


def level_follows(inside: Channel, pin: str, bit: int, level: Value | int, clocks: Value) -> Value:
    """Lemma: the filters are as far as they must be, after `clocks` of the pin at `level`."""
    lemmas = [common.filter_holds(inside, pin, bit, level, clocks)]
    if (debouncer := debouncer_of(inside, pin, bit)) is not None:
        counting = clocks < first_taken(inside, debouncer) + CLOCKS_PER_US
        arrived = (debouncer.before == level) & (counting | has_settled(inside, debouncer, level))
        lemmas.append(implies(clocks >= last_taken(inside), arrived))
        lemmas.append(debouncer.elapsed < inside.config.input_filter_us)
    return Cat(lemmas).all()
