"""What a release offers to other people's programs, scripts, test benches and wiring.

To write the record of a release, run this file by its path with that release on `PYTHONPATH`.

The record has a section for each module, command, export and pin table. A module's lines hold
names, or one signature, in which `=_` marks a default. `.name` belongs to the class above it.
"""

import ast
import contextlib
import enum
import importlib
import inspect
import io
import itertools
import pkgutil
import re
import runpy
import textwrap
import warnings
from pathlib import Path
from unittest import mock

RECORD = Path(__file__).with_name("surface.txt")
PACKAGES = ("boards", "firmware", "hdl", "sim")
# Their enumerations appear on pins, on the serial line and in waveforms.
NUMBERED = ("hdl.states", "hdl.host.messages")
COMMANDS = (
    *("firmware.build", "firmware.console", "hdl.build", "hdl.export", "sim.campaign"),
    *("sim.check", "sim.circuit", "sim.prove", "sim.rates", "sim.run", "sim.serve"),
)
EXPORTS = (
    *("reference", "channel-a --outputs 3", "channel-b", "channel-a --commands serial"),
    *("channel-b --status-port", "channel-a --link ethernet", "channel-b --redundancy standby"),
)
BUILDS = (
    *("--board icebreaker", "--board icebreaker --outputs 2", "--board icebreaker --channel b"),
    *("--board icebreaker --commands serial", "--board icebreaker --demo", "--board ulx3s --demo"),
    *("--board ulx3s --outputs 5", "--board ulx3s --redundancy standby --outputs 2"),
    *(f"--board ulx3s --channel {side} --link ethernet" for side in "ab"),
    "--board ulx3s --app axle-counter",
)


def read_record(text):
    """The entries of each section, by its title."""
    sections = {}
    for line in filter(None, map(str.strip, text.splitlines())):
        if line.startswith("["):
            entries = sections[line[1:-1]] = []
        elif not line.startswith("#"):
            entries += [line] if "(" in line else line.split()
    return sections


def broken_names(module, entries):
    """What a program that was written for these entries would now trip over."""
    for entry in entries:
        name, parameters, number = re.fullmatch(r"([.\w]+)(\(.*\))?(?:=(\d+))?", entry).groups()
        if not name.startswith("."):
            top = name
        path = top + name if name.startswith(".") else name
        try:
            thing = getattr(module, top)
            thing = _member(thing, name[1:]) if name.startswith(".") else thing
        except AttributeError:
            yield f"{path} is gone"
            continue
        if number and thing.value != int(number):
            yield f"{path} was {number}, and is {thing.value}"
        if parameters and not (callable(thing) and _takes(inspect.signature(thing), parameters)):
            yield f"{path} no longer takes {parameters}"


def _member(owner, name):
    is_a_field = name in getattr(owner, "__dataclass_fields__", ())
    return getattr(owner, name, None) if is_a_field else getattr(owner, name)


def _takes(signature, parameters):
    """Whether each call that suited the recorded parameters still means the same."""
    before = inspect.signature(eval(f"lambda {parameters[1:-1]}: 0", {"_": None}))
    now = list(signature.parameters.values())
    for place, old in enumerate(before.parameters.values()):
        new = signature.parameters.get(old.name)
        if old.kind in (old.VAR_POSITIONAL, old.VAR_KEYWORD):
            fits = any(each.kind is old.kind for each in now)
        elif new is None or new.kind not in (old.kind, old.POSITIONAL_OR_KEYWORD):
            fits = False
        else:
            fits = old.kind is old.KEYWORD_ONLY or now.index(new) == place
        if not fits:
            return False
    return _required(signature) <= _required(before)


def _required(signature):
    return {
        each.name
        for each in signature.parameters.values()
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }


class _Caught(Exception):
    pass


def _run(command, arguments, *stop_at):
    """What the command prints; or else its first argument to a function named in `stop_at`."""

    def stop(first, *_, **__):
        raise _Caught(first)

    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch("sys.argv", [command, *arguments.split()]))
        printed = stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        for function in stop_at:
            stack.enter_context(mock.patch(function, stop))
        # It warns that a test has imported the command before.
        stack.enter_context(warnings.catch_warnings(action="ignore", category=RuntimeWarning))
        try:
            runpy.run_module(command, run_name="__main__")
        except _Caught as caught:
            return caught.args[0]
        except SystemExit as exit:
            assert not exit.code and not stop_at, f"python -m {command} {arguments}"
    return printed.getvalue()


def flags(command):
    """`--flag`, or `--flag=` with a value; `--flag=choice`; `<1>` by place; and `needs:--flag`."""
    parsing = (f"argparse.ArgumentParser.parse_{how}args" for how in ("", "intermixed_"))
    found, places = [], itertools.count(1)
    for action in _run(command, "", *parsing)._actions:
        names = action.option_strings or [f"<{next(places)}>"]
        found += [name + "=" * (action.nargs != 0) for name in names]
        found += [f"{names[-1]}={choice}" for choice in action.choices or ()]
        found += [f"needs:{names[-1]}"] * (action.required and action.nargs != "*")
    return found


def broken_flags(before, now):
    """A requirement may go and not come; anything else may come and not go."""
    gone = [each for each in before if each not in now and not each.startswith("needs:")]
    return gone + [each for each in now if each not in before and each.startswith("needs:")]


def ports(arguments):
    """Such as `module:channel_a` and `input:cmd[2:0]`."""
    name = arguments.split()[0].replace("-", "_")
    heading = re.search(rf"(?ms)^module {name} \(.*?^\);", _run("hdl.export", arguments))[0]
    declared = re.findall(r"(?m)^ *(input|output) +\w+ +(?:(\[\d+:\d+\]) +)?(\w+)", heading)
    return [f"module:{name}", *sorted(f"{way}:{port}{bits}" for way, bits, port in declared)]


def pins(arguments):
    """Such as `a_cmd0=!PMOD1A.4`, which is active low."""

    chip = _run("hdl.build", arguments, "hdl.flow.bitstream.build_chip")
    return [
        f"{each.signal}={'!' * each.active_low}{each.pin.label.replace(' ', '_')}"
        for each in chip.connections
    ]


def names(module):
    """Those that the module itself defines or lists, and that do not begin with an underscore."""
    defined = list(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = getattr(node, "targets", None) or [node.target]
            defined += [n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)]
    things = {name: getattr(module, name) for name in defined if not name.startswith("_")}
    ours = {name: thing for name, thing in things.items() if _is_ours(thing)}
    entries = [name for name, thing in things.items() if name not in ours and not _is_typing(thing)]
    for name, thing in ours.items():
        entries.append(name + _parameters(thing))
        if inspect.isclass(thing) and thing.__module__ == module.__name__:
            entries += _members(thing)
    return entries


def _is_ours(thing):
    is_code = inspect.isclass(thing) or inspect.isroutine(thing) or hasattr(thing, "__wrapped__")
    return is_code and (getattr(thing, "__module__", None) or "").split(".")[0] in PACKAGES


def _is_typing(thing):
    return type(thing).__name__ == "TypeVar"


def _members(kind):
    found = dict.fromkeys(getattr(kind, "__dataclass_fields__", ()))
    for base in filter(_is_ours, kind.__mro__):
        found |= dict.fromkeys(vars(base))
    found |= dict.fromkeys(getattr(kind, "__members__", ()))
    entries = []
    for name in found:
        if name.startswith("_") or name == "elaborate":  # that one is for Amaranth to call
            continue
        member = _member(kind, name)
        if isinstance(member, enum.Enum) and type(member) is kind:
            numbered = kind.__module__ in NUMBERED and isinstance(member.value, int)
            entries.append(f".{name}" + f"={member.value}" * numbered)
        else:
            entries.append(f".{name}" + (_parameters(member) if _is_ours(member) else ""))
    return sorted(entries, key=lambda entry: "(" in entry)


def _parameters(thing):
    if isinstance(thing, enum.EnumMeta):
        return ""
    try:
        signature = inspect.signature(thing)
    except ValueError:  # such as an exception, which has its base's
        return ""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("=0", "=_")


def record():
    sections = {}
    for package in map(importlib.import_module, PACKAGES):
        inside = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name in (package.__name__, *(module.name for module in inside)):
            sections[name] = names(importlib.import_module(name))
    sections |= {f"flags {each}": flags(each) for each in COMMANDS}
    sections |= {f"ports {each}": ports(each) for each in EXPORTS}
    sections |= {f"pins {each}": pins(each) for each in BUILDS}
    return "\n".join(_section(title, entries) for title, entries in sections.items() if entries)


def _section(title, entries):
    lines = [""]
    for entry in entries:
        last = lines[-1]
        if not last or "(" in last + entry or last.startswith(".") != entry.startswith("."):
            lines.append(entry)
        else:
            lines[-1] += f" {entry}"
    wrapper = textwrap.TextWrapper(98, break_long_words=False, break_on_hyphens=False)
    lines = [part for line in lines for part in ([line] if "(" in line else wrapper.wrap(line))]
    return f"[{title}]\n" + "".join(f"{'  ' * line.startswith('.')}{line}\n" for line in lines)


if __name__ == "__main__":
    RECORD.write_text(f"# Written by surface.py, which explains it.\n\n{record()}", "utf-8")
