"""The scanner, at the four pins of a modelled card."""

import random
from itertools import groupby

import pytest
from amaranth.sim import Simulator

from hdl.apps.axle_counter.settings import CounterSettings
from hdl.apps.card import Scanner, card_table
from tests.support.apps.cards import Card

SETTINGS = CounterSettings(inhibit=True)
NAMES = [each.name for each in SETTINGS.inputs]
BROKEN = {"sys1", "sys2", "fault", "track_occupied"}  # what reads 1 with no current
OUTPUT_CHIPS, INPUT_CHIPS = 3, 2


class Bench:
    def __init__(self, context, scanner, clock_hz, card):
        self._context, self._scanner, self._clocks = context, scanner, clock_hz // 20_000
        self.card, self.stuck = card, {}

    async def scans(self, count):
        context, scanner = self._context, self._scanner
        pins = {name: getattr(scanner, f"card_{name}") for name in ("clock", "load", "out")}
        tick = context.tick()
        for clock in range(count * self._clocks):
            self._set(scanner.start, clock % self._clocks == 0)
            wires = {name: context.get(pin) for name, pin in pins.items()} | self.stuck
            back = self.card.step(wires["clock"], not wires["load"], wires["out"])
            self._set(scanner.card_in, wires.get("in", back))
            await tick

    def _set(self, signal, level):
        if self._context.get(signal) != level:  # each write has the simulator settle again
            self._context.set(signal, level)

    def light(self, outputs):
        self._context.set(self._scanner.outputs, outputs)

    @property
    def high(self):
        inputs = self._context.get(self._scanner.inputs)
        return {name for bit, name in enumerate(NAMES) if inputs >> bit & 1}


def on_card(story, clock_hz=8_000_000, chips=(OUTPUT_CHIPS, INPUT_CHIPS)):
    scanner = Scanner(SETTINGS, clock_hz)

    async def bench(context):
        await story(Bench(context, scanner, clock_hz, Card(*chips)))

    simulator = Simulator(scanner)
    simulator.add_clock(1 / clock_hz)
    simulator.add_testbench(bench)
    simulator.run()


def place(row, first_chip):
    return (int(row["chip"].split(":")[0]) - first_chip) * 8 + int(row["pin"][1])


@pytest.mark.parametrize("clock_hz", [8_000_000, 25_000_000])
def test_every_signal_is_where_the_builds_table_says(clock_hz):
    rows = {row["signal"]: row for row in card_table(SETTINGS)}
    dice = random.Random(1)

    async def story(bench):
        await bench.scans(1)
        for _ in range(5):
            bench.card.pins = [dice.getrandbits(1) for _ in bench.card.pins]
            bench.light(lit := dice.getrandbits(len(SETTINGS.outputs)))
            await bench.scans(1)
            for name in NAMES:
                level = bench.card.pins[place(rows[name], OUTPUT_CHIPS + 1)]
                assert (name in bench.high) == (level == (rows[name]["active"] == "high")), name
            await bench.scans(1)
            for bit, name in enumerate(SETTINGS.outputs):
                assert bench.card.lamps[place(rows[name], 1)] == lit >> bit & 1, name

    on_card(story, clock_hz)


def test_the_wires_keep_the_74hc165s_order_and_its_times_at_2_volts_and_125_degrees():
    """From NXP's data sheet, revision 3, table 7; in nanoseconds, on the ULX3S's clock."""
    step, least_pulse, least_recovery, longest_delay = 40, 120, 150, 250
    seen, answers = [], [1] * -(-longest_delay // step)

    async def story(bench):
        prompt = bench.card.step

        def slowly(clock, load, data):
            seen.append((clock, int(load)))
            answers.append(prompt(clock, load, data))
            return answers.pop(0)

        bench.card.step, bench.card.pins = slowly, [0] * 16
        await bench.scans(2)
        assert bench.high == set(NAMES) - BROKEN

    on_card(story, 10**9 // step)
    levels, times = zip(*((key, step * len([*run])) for key, run in groupby(seen)), strict=True)
    assert min(times[1:]) >= least_pulse
    loads = [place for place, (_, load) in enumerate(levels) if not load]
    assert len(loads) == 2
    for place in loads:  # as (clock, SH/LD): the clock is low from before a load until after it
        assert levels[place - 1 : place + 3] == ((0, 1), (0, 0), (0, 1), (1, 1))
        assert times[place + 1] >= least_recovery


def test_inputs_with_no_current_read_as_their_safe_values():
    async def story(bench):
        assert bench.high == BROKEN
        await bench.scans(2)
        assert bench.high == BROKEN

    on_card(story)


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("wire", ["clock", "load", "out", "in"])
def test_a_stuck_wire_reads_as_every_input_broken_within_three_scans(wire, level):
    async def story(bench):
        bench.card.pins = [0] * 16
        await bench.scans(2)
        assert bench.high == set(NAMES) - BROKEN
        bench.stuck = {wire: level}
        for scans in (3, 1):
            await bench.scans(scans)
            assert bench.high == BROKEN

    on_card(story)


@pytest.mark.parametrize("chips", [(2, 2), (3, 1), (4, 2)])
def test_a_chain_of_the_wrong_length_is_never_believed(chips):
    async def story(bench):
        bench.card.pins = [0] * len(bench.card.pins)
        for _ in range(4):
            await bench.scans(1)
            assert bench.high == BROKEN

    on_card(story, chips=chips)


@pytest.mark.parametrize("shifts", [0, 2])
def test_a_scan_that_loses_or_gains_a_clock_changes_nothing(shifts):
    async def story(bench):
        bench.card.pins = [0, 1] * 8
        await bench.scans(2)
        before = bench.high
        for clock in (0, 1, 2, 3, 7, 8, 20):
            for lamps in (0, 0, -1, -1):  # each with the code, and with its inverse
                bench.light(lamps)
                await bench.scans(2)
                bench.card.slips = {clock: shifts}
                await bench.scans(1)
                assert bench.high == before != BROKEN, clock
                bench.card.slips = {}

    on_card(story)
