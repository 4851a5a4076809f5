"""Starts `safe-output` where the user has packages called `hdl` or `sim` too.

Those would hide an entry point inside ours, so pyproject.toml installs this file under a name of
its own. It may import nothing of the project until it has put the path in order.
"""

import os.path
import sys

_PACKAGES = ("boards", "firmware", "hdl", "sim")
_LANDMARKS = ("hdl/support/commands.py", "sim/program.py")


def _exists(entry: str, name: str) -> bool:
    # pathlib's would raise on a folder that the user may not read.
    return os.path.exists(os.path.join(entry, name))  # noqa: PTH110, PTH118


def _holds_ours(entry: str) -> bool:
    return all(_exists(entry, landmark) for landmark in _LANDMARKS)


def _holds_a_namesake(entry: str) -> bool:
    names = (name for package in _PACKAGES for name in (package, f"{package}.py"))
    return any(_exists(entry, name) for name in names)


def _with_ours_first(path: list[str]) -> list[str]:
    """Only what would hide ours moves, or site-packages would come before the standard library."""
    ours = next(index for index, entry in enumerate(path) if _holds_ours(entry))
    earlier = path[:ours]
    hiding = [entry for entry in earlier if _holds_a_namesake(entry)]
    return [*(entry for entry in earlier if entry not in hiding), *path[ours:], *hiding]


def main() -> None:
    try:
        # The simulator is handed this path, and no other program that we start imports us.
        sys.path[:] = _with_ours_first(sys.path)
        from hdl.support import cli
        from sim import program
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)
    except (StopIteration, ImportError) as error:
        # As when pip has written another project's hdl/__init__.py over ours.
        print(
            f"error: safe-output is not installed whole ({str(error) or 'its packages are gone'});"
            " install safe-output-unit again, in a virtual environment of its own",
            file=sys.stderr,
        )
        sys.exit(2)
    cli.run(program.main)
