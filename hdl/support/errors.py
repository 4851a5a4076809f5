"""The two ways in which a command fails, each with its exit status."""


class InputError(ValueError):
    """Bad input or a missing tool: exit status 2. The message names the cause."""


class CheckError(Exception):
    """The design or the capture failed a check: exit status 1."""
