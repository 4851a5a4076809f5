"""The tables of docs/reference/pins.md are the build's own.

To bring them up to date, run `python -m tests.boards.test_pins_page`.
"""

import re
from pathlib import Path

from hdl.chip.target import Target, find_board, most_outputs

from hdl.chip.pinout import allocate, pin_table
from hdl.config import Config
from hdl.host.settings import PortSettings
from hdl.states import Side
from tests.support.pages import GENERATED

PAGE = Path(__file__).parents[2] / "docs" / "reference/pins.md"


def table(name):
    if name == "room":
        rows = [
            f"| {board.title} | {most_outputs(board, None)} | {most_outputs(board, Side.A)} |"
            for board in map(find_board, ("icebreaker", "ulx3s"))
        ]
        heading = "| board | with both channels | with one channel |\n| --- | --- | --- |"
        return "\n".join([heading, *rows])
    board_name, *words = name.split()
    board = find_board(board_name)
    channel = next((Side(word) for word in words if word in ("a", "b")), None)
    connections = allocate(Target(board, Config(), channel, "demo" in words))
    if "most" in words:
        most = allocate(Target(board, Config(outputs=most_outputs(board, None))))
        connections = [each for each in most if each not in connections]
    elif "serial" in words:
        serial = Target(board, Config(), port=PortSettings(serial=True), own_uarts=True)
        connections = [each for each in allocate(serial) if "_host_" in each.signal]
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
