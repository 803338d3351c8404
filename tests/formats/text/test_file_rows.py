"""However many faults a file has, their message fits on a screen, and their list does not fill the memory."""

from pathlib import Path

import pytest

from registry.errors import InputError, gathered
from registry.formats.text.file_rows import Origin


def fail(count):
    origin = Origin(Path("a.csv"))
    for line in range(1, count + 1):
        origin.fault(line, "wrong.")
    origin.check()


def test_the_message_is_short_and_the_list_is_whole():
    with pytest.raises(InputError) as caught:
        fail(2000)
    assert str(caught.value).splitlines()[-2:] == ["a.csv, line 18: wrong.", "... and 1,982 more."]
    assert len(caught.value.problems) == 2000


def test_faults_past_the_limit_are_only_counted(monkeypatch):
    monkeypatch.setattr("registry.formats.text.file_rows.MOST_FAULTS_KEPT", 30)
    with pytest.raises(InputError) as caught:
        gathered(fail, [100, 50])
    assert (len(caught.value.problems), caught.value.unlisted) == (60, 90)
    assert str(caught.value).endswith("... and 132 more.")


def test_a_long_fault_keeps_its_start_and_its_advice():
    for filling in ("heading, " * 10_000, "row\n" * 10_000):
        message = str(InputError(f"a.csv: {filling}Add --column."))
        assert (message[:6], message[-13:]) == ("a.csv:", "Add --column.")
        assert len(message) < 700
        assert len(message.splitlines()) <= 20


def test_faults_of_several_lines_count_by_their_lines():
    assert str(InputError(["a\nb\nc\nd\ne"] * 10)).splitlines()[14:] == ["e", "... and 7 more."]
