"""Reads an analyser's, oscilloscope's or simulator's file, keeping only the edges to be measured.

Every row and wire of a file is used, or named in a note as skipped, or the file is refused.
"""

from sim.capture.reading import read_capture, read_stretches
from sim.capture.stretches import judge_stretches

__all__ = ["judge_stretches", "read_capture", "read_stretches"]
