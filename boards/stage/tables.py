"""The parts list, the bill of materials and the wiring, as rows of text under a row of headings."""

from collections import defaultdict

from boards import BOARDS
from boards.stage.circuit import HUNDREDS, PARTS, Options, Part, in_channel
from boards.stage.devices import Kind
from boards.stage.netlist import port_pins

Table = list[list[str]]

_OF_AN_OUTPUT = ("out", "con", "readback", "cmd", "contact")


def in_order() -> list[Part]:
    return sorted(PARTS.values(), key=lambda part: (part.ref[0], int(part.ref[1:])))


def when_fitted(part: Part) -> str:
    if not part.option:
        return "always"
    return f"{'without' if part.device.kind is Kind.LINK else 'with'} {part.option}"


def bill_of_materials() -> Table:
    """Every part of the board: those that are always fitted, and then those of each option."""
    refs = defaultdict(list)
    for part in sorted(in_order(), key=when_fitted):
        device = part.device
        bought = (device.value, device.maker, device.part_number, device.rating, device.footprint)
        refs[when_fitted(part), *bought, device.unconfirmed].append(part.ref)
    heading = "references,quantity,fit,value,maker,part number,rating,footprint,not confirmed"
    rows = [[", ".join(each), str(len(each)), *cells] for cells, each in refs.items()]
    return [heading.split(","), *rows]


def parts_list(options: Options = ()) -> Table:
    """What is fitted for a unit with those options."""
    refs = defaultdict(list)
    for part in in_order():
        if part.is_fitted(options):
            refs[part.device.value, part.device.order, part.device.rating].append(part.ref)
    rows = [[", ".join(each), str(len(each)), *bought] for bought, each in refs.items()]
    return [["parts", "count", "value", "order", "rating"], *rows]


def wiring(options: Options = ()) -> Table:
    """From the stage's connectors to output 0 of each board, in a build with one output."""
    boards = [next(iter(variants.values())) for variants in BOARDS.values()]
    rows = [["stage", "signal", *(board.title for board in boards)]]
    for side in HUNDREDS:
        for ref in (in_channel(side, "J1"), in_channel(side, "J3")):
            for pin, number in PARTS[ref].device.pins.items():
                if (ref, pin) not in port_pins(options) and pin not in ("cmd", "ack"):
                    continue
                if pin in ("gnd", "3v3"):
                    cells = [pin.upper(), *(pin.upper() for _ in boards)]
                else:
                    signal = f"{side}_{pin}{'0' * (pin in _OF_AN_OUTPUT)}"
                    cells = [signal, *(board.places(signal)[0].label for board in boards)]
                rows.append([f"{ref}.{number}", *cells])
    return rows


def markdown(table: Table) -> str:
    """For users of release 0.1.0. The project has `hdl.support.tables`, which is above `boards`."""
    widths = [max(3, *map(len, column)) for column in zip(*table, strict=True)]
    rows = [table[0], ["-" * width for width in widths], *table[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
