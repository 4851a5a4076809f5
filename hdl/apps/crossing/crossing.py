"""One copy of the crossing: the wiring between its blocks."""

from fractions import Fraction

from amaranth.hdl import Cat, Module
from amaranth.lib import data

from hdl.apps.application import Logic, milliseconds, sensor_inputs
from hdl.apps.button import Button
from hdl.apps.copy import filtered
from hdl.apps.crossing.keys import CrossingKeys
from hdl.apps.crossing.sequence import Progress, Sequence
from hdl.apps.crossing.supervision import Health, Supervision
from hdl.apps.crossing.track import LAYOUTS, POINTS, Track


class Shared(data.Struct):
    progress: Progress
    health: Health


def point_prefixes(track: int) -> list[str]:
    """Of the inputs of points 1 to 4."""
    return [f"track{track}_point{point}_" for point in range(1, POINTS + 1)]


class Crossing(Logic):
    """The two copies are alike, and keep in step through `Shared`."""

    def __init__(self, settings: CrossingKeys) -> None:
        self._settings = settings
        super().__init__(settings)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, wishes = self._settings, self.wishes
        m.submodules.reset_button = button = Button()
        m.submodules.supervision = supervision = Supervision(
            alarm_ms=milliseconds(settings.alarm_time),
            quiet_ms=milliseconds(settings.departure_time),
        )
        m.submodules.sequence = sequence = Sequence(
            amber=Fraction(settings.rules.amber_time),
            red=settings.red_time,
            descent=settings.descent_time,
            rise=settings.rise_time,
        )
        tracks = [self._add_track(m, number + 1) for number in range(settings.tracks)]
        reports = [track.report for track in tracks]
        own, peer = Shared(self.to_peer), Shared(filtered(m, self.from_peer, self.sample, "peer"))

        m.d.comb += [track.forget.eq(supervision.forget) for track in tracks]
        m.d.comb += [
            button.millisecond.eq(self.millisecond),
            button.contact.eq(self.inputs.reset),
            supervision.millisecond.eq(self.millisecond),
            supervision.reset.eq(button.pressed),
            supervision.running.eq(self.running),
            supervision.tracks.busy.eq(Cat(each.busy for each in reports).any()),
            supervision.tracks.failure.eq(Cat(each.failure for each in reports).any()),
            supervision.tracks.odd.eq(Cat(each.odd for each in reports).xor()),
            supervision.tracks.beyond_doubt.eq(Cat(each.beyond_doubt for each in reports).any()),
            supervision.road_open.eq(sequence.road_open),
            supervision.peer.eq(peer.health),
            supervision.peer_closing.eq(peer.progress.closing),
            sequence.millisecond.eq(self.millisecond),
            sequence.demand.eq(supervision.disturbed | Cat(each.demand for each in tracks).any()),
            sequence.dropped.eq(~self.running),
            sequence.peer.eq(peer.progress),
            own.progress.eq(sequence.own),
            own.health.eq(supervision.own),
            wishes.road_open.eq(sequence.road_open),
            wishes.barriers_up.eq(~sequence.own.lowered),
            wishes.no_alarm.eq(~supervision.own.alarm & ~peer.health.alarm),
        ]
        if "no_red" in settings.relays:
            m.d.comb += wishes.no_red.eq(~sequence.own.red)
        for lamp in ("disturbed", "overdue", "resettable"):
            m.d.comb += self.outputs[lamp].eq(getattr(supervision, lamp))
        return m

    def _add_track(self, m: Module, number: int) -> Track:
        track = LAYOUTS[self._settings.layout](milliseconds(self._settings.departure_time))
        m.submodules[f"track{number}"] = track
        wires = [wire for prefix in point_prefixes(number) for wire in sensor_inputs(prefix)]
        m.d.comb += [
            track.millisecond.eq(self.millisecond),
            track.sensors.eq(Cat(self.inputs[wire.name] for wire in wires)),
            self.outputs[f"track{number}_demand"].eq(track.demand),
            self.outputs[f"track{number}_leaving"].eq(track.leaving),
        ]
        return track
