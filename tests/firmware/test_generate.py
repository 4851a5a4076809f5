"""The C header and the protocol page say what hdl/host/messages.py does."""

import pytest

from firmware import generate
from hdl.host import messages
from hdl.support.errors import InputError

ADVICE = "run: python -m firmware.generate"


def test_the_header_is_not_stale():
    assert generate.HEADER.read_text(encoding="utf-8") == generate.header(), ADVICE


def test_the_page_is_not_stale():
    page = generate.PAGE.read_text(encoding="utf-8")
    assert page == generate.page(page), ADVICE


def test_a_change_of_the_messages_makes_both_stale(monkeypatch):
    monkeypatch.setattr(messages, "VERSION", 2)
    page = generate.PAGE.read_text(encoding="utf-8")
    assert page != generate.page(page)
    assert generate.HEADER.read_text(encoding="utf-8") != generate.header()


def test_a_page_that_has_lost_a_table_is_refused():
    page = generate.PAGE.read_text(encoding="utf-8").replace("<!-- generated: Reply -->", "")
    with pytest.raises(InputError, match="must have the blocks"):
        generate.page(page)
