"""The tables of docs/reference/pins.md are the build's own.

To bring them up to date, run `python -m tests.boards.test_pins_page`.
"""

import re
from pathlib import Path

from hdl.chip.fitting import find_board, fit, room_for_outputs
from hdl.chip.pinout import pin_table
from hdl.states import Side
from hdl.support.tables import markdown_table
from tests.support.board_files import design_of
from tests.support.pages import GENERATED
from tests.support.pins import OPTION_FLAGS, most_outputs, on_board

PAGE = Path(__file__).parents[2] / "docs" / "reference/pins.md"
WITH_PINS = ("--cutoff", "--contact-time 20ms", "--cutoff --contact-time 20ms")


def room_with(flags):
    row = {"with": " and ".join(f"`{key}`" for key in design_of(flags).config.options)}
    for board in map(find_board, ("icebreaker", "ulx3s")):
        both, one = (room_for_outputs(design_of(flags + f), board) for f in ("", " --channel a"))
        row |= {board.title: str(both), f"{board.title}, one channel": str(one)}
    return row


def table(name):
    if name == "room":
        rows = [
            f"| {find_board(name).title} | {most_outputs(name)} | {most_outputs(name, Side.A)} |"
            for name in ("icebreaker", "ulx3s")
        ]
        heading = "| board | with both channels | with one channel |\n| --- | --- | --- |"
        return "\n".join([heading, *rows])
    if name == "room options":
        return markdown_table([room_with(flags) for flags in WITH_PINS]).rstrip()
    board, *words = name.split()
    channel = next((Side(word) for word in words if word in ("a", "b")), None)
    connections = on_board(board, channel=channel, demo="demo" in words).connections
    if "options" in words:
        flags = "--redundancy standby" * ("pair" in words)
        designs = (design_of(flags), design_of(f"{flags} {OPTION_FLAGS}"))
        plain, field = (fit(design, find_board(board)).connections for design in designs)
        connections = [each for each in field if each not in plain]
    elif "pair" in words:
        connections = on_board(board, 2, redundancy="standby").connections
    elif "most" in words:
        most = on_board(board, most_outputs(board)).connections
        connections = [each for each in most if each not in connections]
    elif "serial" in words:
        serial = on_board(board, commands="serial")
        connections = [each for each in serial.connections if "_host_" in each.signal]
    elif "redundancy" in words:
        paired = on_board(board, channel=channel, redundancy="standby").connections
        connections = [each for each in paired if each not in connections]
    elif channel:
        connections = [each for each in connections if re.search("sref|link|cause", each.signal)]
    return pin_table(connections)


def refreshed(page):
    return GENERATED.sub(lambda match: f"{match[1]}{table(match[2])}\n{match[3]}", page)


def test_the_pin_tables_are_not_stale():
    page = PAGE.read_text(encoding="utf-8")
    assert len(GENERATED.findall(page)) == page.count("<!-- table:") > 0
    assert page == refreshed(page), "run: python -m tests.boards.test_pins_page"


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
