"""Value change dumps (IEEE 1364), from analysers and simulators."""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, chain
from operator import length_hint

from hdl.config.quantities import parse_time
from hdl.support.errors import InputError
from sim.capture import sampling, source
from sim.capture.source import DUMPING, MAX_TIME_NS, Change, Skipped, Value, Wire
from sim.measure import limits

MAX_WIRES = 500_000

# The last four are VHDL's: weak levels count, and the rest are unknown.
_LEVELS = {"0": 0, "1": 1, "l": 0, "L": 0, "h": 1, "H": 1} | dict.fromkeys("xXzZuUwW-")
_WEAK = str.maketrans("lLhH", "0011")
_NOT_LOGIC = ("real", "realtime", "shortreal", "string", "event")
_DECLARATIONS = ("$comment", "$date", "$version", "$timescale", "$scope", "$upscope", "$var")
_DUMPS = ("$dumpvars", "$dumpall", "$dumpon", "$dumpoff")
_RANGE = re.compile(r"(.*?) ?\[ ?(-?\d{1,9}) ?: ?(-?\d{1,9}) ?\]")
_WORDS_KEPT = 1000


def looks_like_vcd(head: str) -> bool:
    return bool(re.search(r"^\s*\$(date|version|comment|timescale|scope|var)\b", head[:4096], re.M))


class VcdFile:
    """Reads the header at once, and the changes on demand. See `Source`."""

    def __init__(self, blocks: Iterable[str], rate: Fraction | None) -> None:
        self.wires: list[Wire] = []
        self.notes: list[str] = []
        self.end_ns = self.resolution_ns = 0
        self._widths: dict[str, int] = {}
        self._skipped = Skipped()
        self._block, self._first_line, self._comments = "", 1, ""
        self._words: Iterator[str] = iter(())
        self._tokens = chain.from_iterable(map(self._split, blocks))
        self._tick_ns = self._read_header()
        self._rate = rate or sampling.stated_rate(self._comments)

    def _split(self, block: str) -> Iterator[str]:
        self._first_line += self._block.count("\n")
        self._block, self._words = block, iter(block.split())
        return self._words

    def _line(self) -> int:
        """That of the word that was taken last."""
        totals = _words_up_to_each_line(self._block)
        return self._first_line + bisect_left(totals, totals[-1] - length_hint(self._words))

    def _section(self, keyword: str, in_header: bool) -> list[str]:
        """The first words up to `$end`. A section that lacks one would swallow what follows."""
        line, words = self._line(), list[str]()
        holds_changes = holds_keyword = False
        for token in self._tokens:
            if token == "$end":
                if holds_changes and holds_keyword:
                    break
                if holds_changes:
                    self._skipped.add(f"the times or values in a {keyword}", line)
                return words
            if len(words) < _WORDS_KEPT:
                words.append(token)
            if not in_header:
                holds_keyword |= token in _DUMPS or token == "$comment"
                holds_changes = holds_changes or self._is_change(token)
            elif token in _DECLARATIONS or token == "$enddefinitions":
                break
        raise InputError(f"line {line}: this {keyword[:40]} has no $end")

    def _is_change(self, token: str) -> bool:
        named = token[0] in _LEVELS and token[1:] in self._widths
        return named or bool(re.fullmatch(r"#\d+|[bB][01xzXZ]+", token))

    def _read_header(self) -> Fraction:
        scope: list[str] = []
        tick = None
        for token in self._tokens:
            line = self._line()
            if token in _DUMPS or (self.wires and re.fullmatch(r"#\d+", token)):
                at = f"at {token[:40]!r}"
                raise InputError(f"line {line}: the header ends before $enddefinitions, {at}")
            if not token.startswith("$"):  # sigrok-cli may write a line of its own first
                self._skipped.add("text outside the header's sections", line)
                continue
            words = [] if token == "$end" else self._section(token, in_header=True)
            if token == "$scope":
                scope.append(words[-1] if words else "")
            elif token == "$upscope":
                del scope[-1:]
            elif token == "$var":
                self._declare(words, tuple(scope), line)
            elif token == "$timescale":
                tick = parse_time("".join(words), f"line {line}: $timescale") * 10**9
            elif token == "$comment" and len(self._comments) < 100 * _WORDS_KEPT:
                self._comments += " ".join(words) + "\n"
            elif token == "$enddefinitions":
                if words:
                    raise InputError(f"line {line}: this {token} has no $end")
                if not tick:
                    raise InputError("it has no $timescale, so its times have no unit")
                return tick
        raise InputError("it ends before $enddefinitions")

    def _declare(self, words: list[str], scope: tuple[str, ...], line: int) -> None:
        if len(words) < 4 or not re.fullmatch("[0-9]{1,9}", words[1]):
            declaration = f"'$var {' '.join(words[:6])[:80]}'"
            raise InputError(f"line {line}: {declaration} lacks a type, width, code or name")
        if len(self.wires) >= MAX_WIRES:
            raise InputError(f"it declares more than the limit of {MAX_WIRES} wires")
        key, name, declared = words[2], " ".join(words[3:]), None
        width = 0 if words[0] in _NOT_LOGIC else int(words[1])
        if ranged := _RANGE.fullmatch(name):
            name, numbers = ranged[1], source.bit_numbers(ranged[2], ranged[3])
            declared = numbers if len(numbers) == width else None
        self._widths[key] = max(width, self._widths.get(key, 0))
        self.wires.append(Wire(key, name.replace(" [", "[").lstrip("\\"), scope, width, declared))

    def changes(self, keys: Collection[str]) -> Iterator[Change]:
        scalars = {mark + key: (key, level) for key in keys for mark, level in _LEVELS.items()}
        numerator, denominator = self._tick_ns.as_integer_ratio()
        tokens, widths, now = self._tokens, self._widths, 0
        times: list[int] = []
        wanted_times = sampling.TIMES_EXAMINED
        try:
            for token in tokens:
                if (mark := token[0]) == "#":
                    time = int(token.removeprefix("#")) * numerator
                    time = time if denominator == 1 else time // denominator  # dividing is slow
                    if not now <= time < MAX_TIME_NS:
                        raise ValueError
                    now = time
                    if wanted_times:
                        wanted_times -= 1
                        times.append(now)
                elif token in scalars:
                    key, level = scalars[token]
                    yield now, key, level
                elif mark in "bBrRsS":
                    if (key := next(tokens, "")) in keys:
                        yield now, key, _vector(token, widths[key])
                    elif key not in widths:
                        raise ValueError
                elif mark == "$":
                    if token in ("$comment", "$vcdclose"):
                        self._section(token, in_header=False)
                    elif token in ("$dumpoff", "$dumpon") and DUMPING in keys:
                        yield now, DUMPING, int(token == "$dumpon")
                    elif token not in (*_DUMPS, "$end"):
                        raise ValueError
                elif mark not in _LEVELS or token[1:] not in widths:
                    raise ValueError
        except InputError:
            raise
        except ValueError:
            line = self._line()
            if self._block.endswith("\n") or next(tokens, None):
                wanted = "a value change of a declared wire"
                wanted = "a time later than the last" if token[0] == "#" else wanted
                raise InputError(f"line {line}: {token[:40]!r} is not {wanted}") from None
            self.notes.append("The file's last line is cut short, and was left out.")
        span = (times[0] if times else 0, now)
        self.end_ns, notes = sampling.stated_end(self._comments, self._rate, span, False)
        self.notes += [*self._skipped.notes(), *notes]
        self.resolution_ns = self._resolution(times)

    def _resolution(self, times: list[int]) -> int:
        if self._rate:
            return max(int(self._tick_ns), sampling.sample_ns(self._rate))
        # A test bench's round numbers are exact, but a grid that hides the phase is sampling.
        if (grid := sampling.grid_ns(times)) >= limits.LATENCY:
            self.notes.append(sampling.grid_note(grid))
            return grid
        if grid > max(int(self._tick_ns), limits.COARSEST_RESOLUTION):
            self.notes.append(sampling.exact_note(grid))
        return int(self._tick_ns)


@lru_cache(maxsize=1)
def _words_up_to_each_line(block: str) -> list[int]:
    return list(accumulate(len(line.split()) for line in block.split("\n")))


@lru_cache(maxsize=1024)
def _vector(token: str, width: int) -> Value:
    bits = token[1:].translate(_WEAK)
    if token[0] not in "bB" or not bits or not set(bits) <= _LEVELS.keys():
        raise ValueError
    return source.binary_value(bits, width)
