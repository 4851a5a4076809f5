"""The parts list and the wiring, as rows of text under a row of headings."""

from collections import defaultdict

from boards import BOARDS
from boards.stage.circuit import HUNDREDS, PARTS, in_channel

Table = list[list[str]]


def parts_list() -> Table:
    refs = defaultdict(list)
    for ref in sorted(PARTS, key=lambda ref: (ref[0], int(ref[1:]))):
        device = PARTS[ref].device
        refs[device.value, device.order, device.rating].append(ref)
    rows = [[", ".join(each), str(len(each)), *bought] for bought, each in refs.items()]
    return [["parts", "count", "value", "order", "rating"], *rows]


def wiring() -> Table:
    """From the stage's connectors to output 0 of each board, in a build with one output."""
    boards = [next(iter(variants.values())) for variants in BOARDS.values()]
    rows = [["stage", "signal", *(board.title for board in boards)]]
    for side in HUNDREDS:
        connector = PARTS[in_channel(side, "J1")]
        for pin, number in connector.device.pins.items():
            if pin in ("gnd", "3v3"):
                cells = [pin.upper(), *(pin.upper() for _ in boards)]
            else:
                signal = f"{side}_{pin}{'' if pin in ('alive', 'ack') else 0}"
                cells = [signal, *(board.places(signal)[0].label for board in boards)]
            rows.append([f"{connector.ref}.{number}", *cells])
    return rows


def markdown(table: Table) -> str:
    """For users of release 0.1.0. The project has `hdl.support.tables`, which is above `boards`."""
    widths = [max(3, *map(len, column)) for column in zip(*table, strict=True)]
    rows = [table[0], ["-" * width for width in widths], *table[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
