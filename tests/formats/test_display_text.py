"""What a dry run shows is for people only: with other words there, every file must be read in the same way."""

import pytest

from registry import InputError
from registry.formats.text.file_rows import Origin
from tests.formats import samples
from tests.formats.reading import read_files


class UnreadableNotes(dict):
    """Takes the notes for a dry run, and fails the test when a reader looks at one."""

    def _fail(self, *_):
        pytest.fail("A reader has looked at the text that a dry run shows.")

    __getitem__ = __contains__ = __iter__ = get = items = keys = values = pop = setdefault = _fail


@pytest.fixture(autouse=True)
def _unreadable_notes(monkeypatch):
    initialise = Origin.__init__

    def initialise_with_unreadable_notes(origin, *arguments, **keywords):
        initialise(origin, *arguments, **keywords)
        origin.understood = UnreadableNotes()

    monkeypatch.setattr(Origin, "__init__", initialise_with_unreadable_notes)


def test_the_separator_decides_whether_a_point_may_group_thousands():
    (file,) = read_files("station,lat,lon,h\nA,-20,-51,1.234\n")
    assert file.records.columns["ellipsoidal_height"].tolist() == [1.234]
    with pytest.raises(InputError, match=r"could be 1\.234 or 1234"):
        read_files("station;lat;lon;h\nA;-20;-51;1.234\n")


def test_the_separator_decides_whether_digits_beside_the_table_are_split_decimals():
    with pytest.raises(InputError, match="column 5 has numbers and no heading"):
        read_files("station;lat;lon;h;;\nA;1;2;91;118;\n")
    with pytest.raises(InputError, match="Is a decimal comma"):
        read_files("station,lat,lon,h,,\nA,1,2,91,118,\n")


def test_the_format_decides_which_files_are_a_pair(caplog):
    weekly, bernese = read_files(samples.BERNESE_VEL, samples.WEEKLY, samples.BERNESE_CRD)
    assert bernese.records.columns["vx"].tolist() == [0.01, 0]
    assert weekly.velocities_from is None
    assert "no .VEL file" not in caplog.text
    read_files(samples.BERNESE_CRD)
    assert "no .VEL file" in caplog.text


def test_a_fault_quotes_its_cell_once():
    with pytest.raises(InputError) as caught:
        read_files("station,lat,lon,h,domes\nA,1,2,high,123\n")
    assert caught.value.problems == [
        "0.txt, line 2: domes '123' is not a DOMES number such as 42321M001.",
        "0.txt, line 2: h 'high' is not a number.",
    ]
