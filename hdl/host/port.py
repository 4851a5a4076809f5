"""The port of one channel, and the wiring between its blocks."""

from typing import ClassVar

from amaranth.hdl import Module, Mux, Signal, Value, ValueLike
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from hdl.channel.spike_filter import SpikeFilter
from hdl.channel.timebase import Timebase
from hdl.config import Config
from hdl.host.commander import Commander
from hdl.host.extension import NO_OPTIONS, is_extended, shown_byte
from hdl.host.framer import Framer
from hdl.host.messages import (
    BAUD,
    EXTENDED_VERSION,
    LOG_LENGTH,
    RECORD_START,
    VERSION,
    Address,
    Kind,
    Reply,
    Result,
)
from hdl.host.recorder import PAGE_BYTES, PRESENT_PAGE, Condition, Recorder
from hdl.host.replies import reply_byte
from hdl.host.settings import PortSettings
from hdl.states import Side
from hdl.support.pins import FROM_PEER, INDICATION, Wiring


class Report(wiring.Signature):
    """What a port reads of a `Channel` that is `reporting`, by the same names."""

    def __init__(self, outputs: int, config: Config = NO_OPTIONS) -> None:
        condition = {name: Out(field.shape) for name, field in Condition(outputs, config)}
        del condition["commanded"]
        super().__init__(condition | {"strike": Out(1), "frame_lost": Out(1)})


class Port(wiring.Component):
    """Answers requests, and with `settings.serial` obeys them. It needs no reset.

    Of the channel's `config`, only the options for the field matter here.

    Attributes
    ----------
    rx, tx:
        The serial line. `rx` is asynchronous, and ignores a spike shorter than 1 us.
    build:
        A constant that identifies the build.
    report:
        What the channel reports, in this clock domain.
    cmd, ack:
        To the channel. A read-only port has no `ack`, and its `cmd` is an asynchronous input.
    """

    aliases: ClassVar[dict[str, str]] = {"rx": "host_rx", "tx": "host_tx"}
    wirings: ClassVar[dict[str, Wiring]] = {
        "host_rx": FROM_PEER,
        "host_tx": INDICATION,
        "build": Wiring("in", shared_by="chip"),
    }
    meanings: ClassVar[dict[str, dict[str, str]]] = {
        "Serial port": {
            "host_rx": f"from the processing unit: {BAUD} baud, idle high",
            "host_tx": "to it; AND the channels' to share one line",
            "build": "any constant that identifies your build, for the ports to report",
        }
    }

    def __init__(
        self,
        outputs: int,
        side: Side,
        clock_hz: float,
        settings: PortSettings,
        config: Config = NO_OPTIONS,
    ) -> None:
        self._outputs, self._side, self._config = outputs, side, config
        self._clock_hz, self._settings = clock_hz, settings
        self.serial = settings.serial
        members = {
            "rx": In(1, init=1),
            "tx": Out(1, init=1),
            "build": In(Reply.layout()["build"].shape),
            "report": In(Report(outputs, config)),
        }
        commands = {"cmd": Out(outputs), "ack": Out(1)}
        super().__init__(members | (commands if settings.serial else {"cmd": In(outputs)}))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, address = self._settings, Address.of(self._side)
        extends = is_extended(self._config)
        m.submodules.timebase = timebase = Timebase(self._clock_hz)
        m.submodules.rx_filter = rx = SpikeFilter(1, jitters=timebase.jitters)
        m.submodules.framer = framer = Framer(settings.address, address, self._clock_hz, extends)
        m.submodules.recorder = recorder = Recorder(self._outputs, self._config)
        request, counted = framer.request, recorder.counted
        logged = request.argument[: exact_log2(LOG_LENGTH)]

        microseconds = Signal(range(1000))
        m.d.sync += counted.time_ms.eq(timebase.tick & (microseconds == 999))
        with m.If(counted.time_ms):
            m.d.sync += microseconds.eq(0)
        with m.Elif(timebase.tick):
            m.d.sync += microseconds.eq(microseconds + 1)

        header = {"unit": settings.address, "channel": address, "version": VERSION}
        header |= {"sequence": request.sequence, "outputs": self._outputs, "build": self.build}
        if settings.serial:
            header |= self._obey(m, framer, recorder, timebase.tick)
        else:
            m.submodules.cmd_sync = FFSynchronizer(self.cmd, recorder.condition.commanded)
            m.d.comb += counted.port_errors.eq(framer.damaged)
            header["result"] = _read_only_result(request.kind)
        later_byte = recorder.byte
        if extends:
            header["version"] = Mux(framer.extended, EXTENDED_VERSION, VERSION)
            last_byte = reply_byte(m, {"cutoff": int(self._config.cutoff)}, framer.index)
            record_byte = shown_byte(recorder.byte, framer.index, framer.extended)
            later_byte = Mux(framer.index < RECORD_START + PAGE_BYTES, record_byte, last_byte)
        header_byte = reply_byte(m, header, framer.index[: exact_log2(RECORD_START)])

        m.d.comb += [
            rx.raw.eq(self.rx),
            rx.sample.eq(timebase.sample),
            framer.rx.eq(rx.filtered),
            self.tx.eq(framer.tx),
            framer.byte.eq(Mux(framer.index < RECORD_START, header_byte, later_byte)),
            framer.prepared.eq(recorder.filed),
            # A clock late, so that the reply to a command shows what became of it.
            recorder.wanted.eq(framer.preparing & ~framer.received),
            recorder.index.eq(framer.index),
            recorder.page.eq(Mux(request.kind == Kind.LOG, logged, PRESENT_PAGE)),
            counted.bad_periods.eq(self.report.strike),
            counted.link_errors.eq(self.report.frame_lost),
        ]
        for name, _ in recorder.condition.shape():
            if name != "commanded":
                m.d.comb += recorder.condition[name].eq(getattr(self.report, name))
        return m

    def _obey(
        self, m: Module, framer: Framer, recorder: Recorder, microsecond: Value
    ) -> dict[str, ValueLike]:
        """Add the commander, and return the fields of the reply that it fills."""
        watchdog_ms = self._settings.watchdog_ms
        m.submodules.commander = commander = Commander(self._outputs, watchdog_ms, self._config)
        if self._config.isolates:
            m.d.comb += commander.isolated.eq(self.report.isolated)
            m.d.comb += commander.isolating.eq(self.report.isolating)
        m.d.comb += [
            commander.microsecond.eq(microsecond),
            commander.millisecond.eq(recorder.counted.time_ms),
            commander.state.eq(self.report.state),
            commander.received.eq(framer.received),
            commander.busy.eq(framer.busy),
            commander.request.eq(framer.request),
            recorder.counted.port_errors.eq(framer.damaged | commander.stale),
            recorder.timed_out.eq(commander.timed_out),
            recorder.condition.commanded.eq(commander.cmd),
            self.cmd.eq(commander.cmd),
            self.ack.eq(commander.ack),
        ]
        return {"result": commander.result, "token": commander.token, "watchdog_ms": watchdog_ms}


def _read_only_result(kind: Value) -> Value:
    refusal = Mux(kind.matches(Kind.COMMAND, Kind.ACKNOWLEDGE), Result.READ_ONLY, Result.UNKNOWN)
    return Mux(kind.matches(Kind.STATUS, Kind.LOG), Result.DONE, refusal)
