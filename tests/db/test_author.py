"""The author of an entry is stored as clean text."""

import pytest

from registry.services.author import find_author


def test_control_codes_in_the_authors_name_are_not_stored(blank, monkeypatch):
    monkeypatch.setenv("IHRF_USER", "Ana\x1b[2J\r\nPérez\x07\u202e")
    blank("db init --note start")
    blank("station add A --lat 1 --lon 1 --h 1")
    assert blank.sql("SELECT recorded_by FROM entry") == [("Ana[2J Pérez",), ("Ana[2J Pérez",)]


@pytest.mark.parametrize(
    ("variable", "login", "author"),
    [
        ("", "ana", "ana"),
        (" \x1b\x07\u200b", "ana", "ana"),
        ("", "a\x1bna", "ana"),
        ("\x1b", "\x07", "unknown"),
        ("P\udce9rez", "ana", "P?rez"),  # Python reads the byte of a Latin-1 é as this surrogate.
    ],
    ids=["not given", "nothing left", "codes in the login", "nothing left of either", "not UTF-8"],
)
def test_the_author_is_the_first_name_of_which_something_is_left(monkeypatch, variable, login, author):
    monkeypatch.setenv("IHRF_USER", variable)
    monkeypatch.setenv("LOGNAME", login)
    assert find_author() == author
