"""Keeps a released name importable after it has moved, or given way to an adapter."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


class Moves(MetaPathFinder, Loader):
    """`homes` has, for each old module, the modules that now hold its names, the likeliest first.

    A module that still exists is loaded as usual, and asks its homes only for a name that it lacks.
    """

    def __init__(self, package: str, into: Mapping[str, str], homes: Mapping[str, str]) -> None:
        whole = {old: f"{new}.{old}" for new, olds in into.items() for old in olds.split()}
        self._homes = {
            f"{package}.{old}": [f"{package}.{home}" for home in new.split()]
            for old, new in {**whole, **homes}.items()
        }
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Any, target: object = None) -> ModuleSpec | None:
        if name not in self._homes:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # or only its old __pycache__ is left
            return ModuleSpec(name, self, is_package=True)
        spec.loader_state, spec.loader = spec.loader, self
        return spec

    def exec_module(self, module: ModuleType) -> None:
        if module.__spec__ and (loader := module.__spec__.loader_state):
            module.__loader__ = module.__spec__.loader = loader
            loader.exec_module(module)

        def find(name: str) -> Any:
            homes = map(import_module, self._homes[module.__name__])
            if name == "__all__":
                return [each for home in (module, *homes) for each in vars(home) if each[0] != "_"]
            # `from package import submodule` asks here before it looks for the file.
            is_file = PathFinder.find_spec(name, vars(module).get("__path__", []))
            if not (name.startswith("_") or is_file):
                for home in homes:
                    if name in vars(home):
                        return vars(home)[name]
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = find
