"""The ways in which two units can share a relay."""

from enum import StrEnum

UNITS = (1, 2)


class Redundancy(StrEnum):
    STANDBY = "standby"  # one unit drives, and the other takes over when it fails
    PARALLEL = "parallel"  # both drive
