"""How a story gets into the simulator's process, and its outcome back out."""

import importlib
import inspect
import pickle
import sys
import traceback
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

REQUEST_FILE = "request.pickle"
OUTCOME_FILE = "outcome.pickle"
READY = b"Ready for another story.\n"

Story = Callable[..., Awaitable[Any]]


class StoryName(NamedTuple):
    """Stands in for the function, whose name a decorator may have given to a pytest test."""

    module: str
    name: str

    @classmethod
    def of(cls, story: Story) -> "StoryName":
        # In the simulator, a module that was run with `python -m` is not `__main__`.
        spec = sys.modules[story.__module__].__spec__
        return cls(spec.name if spec else story.__module__, story.__name__)

    def load(self) -> Story:
        return inspect.unwrap(getattr(importlib.import_module(self.module), self.name))

    def __reduce__(self) -> tuple[Any, ...]:
        return _imported, tuple(self)


def _imported(module: str, name: str) -> StoryName:
    """Unpickling a name imports its module, so that the simulator's copies need not."""
    importlib.import_module(module)
    return StoryName(module, name)


async def pack_outcome(story: Awaitable[Any]) -> bytes:
    """Await the story, and pickle what it returns or raises."""
    try:
        return pickle.dumps((await story, None))
    except Exception as error:
        frames = "".join(traceback.format_tb(error.__traceback__)[1:])
        error.add_note(f"In the simulator:\n{frames}")
        return pickle.dumps((None, error))


def unpack_outcome(outcome: bytes) -> Any:
    result, error = pickle.loads(outcome)
    if error is not None:
        raise error
    return result
