"""Saying how to install what a command needs, where an import would end in a traceback."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from hdl.support.errors import InputError


@contextmanager
def from_the_extra(extra: str, modules: Collection[str], job: str) -> Iterator[None]:
    """Put this around the imports that need any of `modules`."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in modules:
            raise
        raise InputError(
            f"{job} needs {error.name}; try: pip install 'safe-output-unit[{extra}]'"
        ) from None
