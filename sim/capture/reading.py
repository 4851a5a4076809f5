"""Streams a file of any format into recordings."""

import os
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from itertools import chain
from pathlib import Path

from hdl.config import Config
from hdl.config.files import located
from hdl.support.errors import InputError
from sim.capture.csv_file import CsvFile
from sim.capture.names import Assignment
from sim.capture.session_file import SessionFile
from sim.capture.source import Progress, Source
from sim.capture.stretches import Recorder
from sim.capture.text import ZIP_MAGIC, check_size, text_blocks
from sim.capture.vcd_file import VcdFile, looks_like_vcd
from sim.capture.volts import Digitiser, parse_thresholds
from sim.measure import Recording
from sim.measure.recording import REQUIRED, signals_for
from sim.measure.report import format_instant

MAX_EDGES = 20_000_000


def read_capture(
    path: Path,
    mapping: str = "",
    *,
    sample_rate: Fraction | None = None,
    time_unit: Fraction | None = None,
    on_progress: Progress = lambda done, size: None,
    config: Config | None = None,
) -> Recording:
    """The first stretch that `read_stretches` finds, with a flaw if there are more."""
    first, *later = read_stretches(
        path,
        mapping,
        sample_rate=sample_rate,
        time_unit=time_unit,
        on_progress=on_progress,
        config=config,
    )
    if later:
        first.flaws.append(f"Nothing after {format_instant(first.end_ns)} was judged.")
    return first


def read_stretches(
    path: Path,
    mapping: str = "",
    *,
    sample_rate: Fraction | None = None,
    time_unit: Fraction | None = None,
    thresholds: str = "",
    on_progress: Progress = lambda done, size: None,
    config: Config | None = None,
) -> list[Recording]:
    """The unit's signals in a VCD, CSV or sigrok file; `InputError` names the place and cause.

    There is one recording, unless the dump was off or a signal lost its level for a while. The
    first holds the notes and flaws of the whole file.

    `mapping` reads `sref=D0,out_a=!D1`, and `thresholds` reads `1.5V,relay=12V`. `sample_rate`
    (in hertz) and `time_unit` (in seconds) overrule the file. `on_progress` hears the bytes read,
    and the size: 0 for a pipe. With a `config`, the pins of its options are read too.
    """
    volts = parse_thresholds(thresholds)
    with located(path):
        try:
            with path.open("rb") as file, closing(Digitiser()) as digitiser:
                check_size(size := os.fstat(file.fileno()).st_size)
                if file.peek(len(ZIP_MAGIC)).startswith(ZIP_MAGIC):
                    source: Source = SessionFile(file, sample_rate, digitiser, on_progress)
                else:
                    blocks = text_blocks(file, lambda done: on_progress(done, size))
                    source = _text_source(blocks, sample_rate, time_unit, digitiser)
                assignment = Assignment(source.wires, mapping, signals_for(config or Config()))
                return _record(source, assignment, digitiser, volts)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror or error}") from None


def _text_source(
    blocks: Iterator[str], rate: Fraction | None, unit: Fraction | None, digitiser: Digitiser
) -> Source:
    if not (head := next(blocks, "")):
        raise InputError("it is empty")
    blocks = chain([head], blocks)
    return VcdFile(blocks, rate) if looks_like_vcd(head) else CsvFile(blocks, rate, unit, digitiser)


def _record(
    source: Source, assignment: Assignment, digitiser: Digitiser, volts: dict[str, float]
) -> list[Recording]:
    digitiser.common = volts.pop("", None)
    for name, threshold in volts.items():
        digitiser.own |= dict.fromkeys(assignment.keys_called(name, "--threshold"), threshold)
    digitiser.pulsed = {key for name in REQUIRED for key in assignment.keys_called(name, "--map")}
    recorder = Recorder(assignment.probes)
    for edges in recorder.record(source.changes(recorder.keys)):
        if edges > MAX_EDGES:
            raise InputError(f"its signals have more than the limit of {MAX_EDGES:,} edges")
    stretches = recorder.stretches(source.end_ns)
    for stretch in stretches:
        stretch.resolution_ns = source.resolution_ns
    stretches[0].notes = [*source.notes, *digitiser.notes, *recorder.notes, *assignment.notes]
    stretches[0].flaws = [*recorder.flaws, *digitiser.flaws, *assignment.flaws]
    return stretches
