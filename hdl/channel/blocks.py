"""What a channel is made of."""

from functools import cached_property

from amaranth.hdl import Module, Shape

from hdl.channel.alive import Alive
from hdl.channel.codes import CodeSender
from hdl.channel.contacts import ContactMonitor
from hdl.channel.coupling import Coupling
from hdl.channel.cross_check import CrossCheck
from hdl.channel.deadline import Deadline
from hdl.channel.debouncer import Debouncer
from hdl.channel.diagnosis import Diagnosis
from hdl.channel.dynamic_decoder import DynamicDecoder
from hdl.channel.isolation import Isolation
from hdl.channel.latch import Latch
from hdl.channel.pins import inputs_of
from hdl.channel.pulses import PulseGenerator
from hdl.channel.retest import Examiner, Repeater
from hdl.channel.schedule import Schedule
from hdl.channel.self_check import SelfCheck
from hdl.channel.spike_filter import SpikeFilter
from hdl.channel.static_decoder import StaticDecoder
from hdl.channel.strikes import Strikes
from hdl.channel.supervision import ReferenceSupervisor
from hdl.channel.timebase import Timebase
from hdl.channel.vote import Vote
from hdl.config import Config
from hdl.link.carrier import Carrier
from hdl.link.link import SafetyLink
from hdl.states import Side

_BLOCKS = (
    *("timebase", "supervisor", "schedule", "pulses", "coupling", "codes"),
    *("dynamic_decoder", "static_decoder", "cross_check", "link", "strike_count", "deadline"),
    *("self_check", "diagnosis", "latch", "pump_drive"),
)


class Blocks:
    """The blocks of one channel, not yet wired. Those from `isolation` on belong to options."""

    # Made when they are first asked for: a channel is often made only to see what pins it has.
    supervisor = cached_property(lambda self: ReferenceSupervisor(self.config))
    schedule = cached_property(lambda self: Schedule(self.config, self._side))
    pulses = cached_property(lambda self: PulseGenerator(self.config.switches))
    coupling = cached_property(lambda self: Coupling(self.config.switches))
    codes = cached_property(lambda self: CodeSender(self.config, self._side))
    dynamic_decoder = cached_property(lambda self: DynamicDecoder(self.config))
    static_decoder = cached_property(lambda self: StaticDecoder(self.config))
    cross_check = cached_property(
        lambda self: CrossCheck(
            self.config.outputs, cutoff=self.config.cutoff, isolating=self.config.isolates
        )
    )
    link = cached_property(lambda self: SafetyLink(self.config, self._side, self._carrier))
    strike_count = cached_property(lambda self: Strikes(self.config))
    deadline = cached_property(lambda self: Deadline(self.config.switches))
    self_check = cached_property(lambda self: SelfCheck(self.config))
    diagnosis = cached_property(
        lambda self: Diagnosis(self.config.outputs, cutoff=self.config.cutoff)
    )
    latch = cached_property(lambda self: Latch(starts_latched=self.config.starts_latched))
    pump_drive = cached_property(lambda self: Alive())
    votes = cached_property(lambda self: [Vote() for _ in range(self.config.outputs)])
    isolation = cached_property(lambda self: Isolation(self.config.outputs))
    silence_count = cached_property(lambda self: Strikes(self.config))
    contacts = cached_property(lambda self: ContactMonitor(self.config))
    examiner = cached_property(lambda self: Examiner(self.config))
    repeater = cached_property(lambda self: Repeater(self.config))
    ack_debouncer = cached_property(lambda self: Debouncer(self.config, is_command=False))
    cmd_debouncers = cached_property(
        lambda self: [Debouncer(self.config, is_command=True) for _ in range(self.config.outputs)]
    )

    def __init__(self, config: Config, side: Side, clock_hz: float, carrier: Carrier) -> None:
        self.config, self._side, self._carrier = config, side, carrier
        self.timebase = Timebase(clock_hz)
        inputs = inputs_of(config) | {name: carrier.pins[name] for name in carrier.filtered}
        # A channel that starts latched must not take an `ack` that is held high for an edge.
        high = {"ack": config.starts_latched}
        self.filters = {
            name: SpikeFilter(
                Shape.cast(pin.shape).width, jitters=self.timebase.jitters, init=high.get(name, 0)
            )
            for name, pin in inputs.items()
        }

    def add_to(self, m: Module) -> None:
        for name in _BLOCKS:
            m.submodules[name] = getattr(self, name)
        for output, vote in enumerate(self.votes):
            m.submodules[f"vote_{output}"] = vote
        for name, spike_filter in self.filters.items():
            m.submodules[f"{name}_filter"] = spike_filter
