"""Real 24 V relays: their coils for SPICE, and their times for the rig."""

from dataclasses import dataclass, replace

from hdl.config.files import known_name
from sim.engine.trace import MS
from sim.rig.setup import Parts


@dataclass(frozen=True, kw_only=True)
class RelayType:
    """A figure is the maker's limit, unless `assumed` names it."""

    name: str
    title: str
    ohms: float
    henries_open: float
    henries_closed: float
    """With the armature up, which closes the magnetic circuit."""
    pick_up_volts: float
    """At this or more, every sample picks up."""
    drop_out_volts: float
    """At this or less, every sample drops. Between the two, a sample may do either."""
    operate: int
    """From a live coil until the contacts have closed, in nanoseconds."""
    release: int
    """From a dead coil until the contacts have opened."""
    assumed: tuple[str, ...]

    @property
    def pick_up_amps(self) -> float:
        return self.pick_up_volts / self.ohms

    @property
    def drop_out_amps(self) -> float:
        return self.drop_out_volts / self.ohms

    def fitted_to(self, parts: Parts) -> Parts:
        """The rig's stage, with this relay in it."""
        return replace(parts, relay_operate=self.operate, relay_release=self.release)


_INDUCTANCE = ("henries_open", "henries_closed")
_TIMES = ("operate", "release")

# Only the MY's maker gives an inductance. The G7SA and the SR4 are smaller, and are given time
# constants of 2.5 ms open and 5 ms closed, about half of its. The JWXC-1700 is far larger.
RELAYS = {
    relay.name: relay
    for relay in (
        RelayType(
            name="G7SA",
            title="Omron G7SA, force-guided",
            ohms=1600,
            henries_open=4.0,
            henries_closed=8.0,
            pick_up_volts=18.0,
            drop_out_volts=2.4,
            operate=20 * MS,
            release=10 * MS,
            assumed=_INDUCTANCE,
        ),
        RelayType(
            name="SR4",
            title="TE SR4, force-guided",
            ohms=720,
            henries_open=1.8,
            henries_closed=3.6,
            pick_up_volts=18.0,
            drop_out_volts=2.4,
            operate=20 * MS,
            release=20 * MS,
            assumed=_INDUCTANCE + _TIMES,
        ),
        RelayType(
            name="MY",
            title="Omron MY",
            ohms=636,
            henries_open=3.2,
            henries_closed=5.72,
            pick_up_volts=19.2,
            drop_out_volts=2.4,
            operate=20 * MS,
            release=20 * MS,
            assumed=_TIMES,
        ),
        RelayType(
            name="JWXC-1700",
            title="JWXC-1700, railway, windings in series",
            ohms=1700,
            henries_open=40.0,
            henries_closed=80.0,
            pick_up_volts=16.8,
            drop_out_volts=3.4,
            operate=150 * MS,
            release=50 * MS,
            assumed=_INDUCTANCE + _TIMES,
        ),
    )
}


def find_relay(name: str) -> RelayType:
    """The relay of that name, in any letter case."""
    return RELAYS[known_name(name, RELAYS, "relay")]
