"""ITRF's tables give positions, velocities and intervals, with the solution, frame and epoch of their title."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from tests.formats.positions.itrf_samples import AFTER, BEFORE, WEST, sinex, ssc
from tests.formats.reading import read, read_files, refused, stations
from tests.helpers import write


@pytest.mark.parametrize(
    ("frame", "epoch", "technique"),
    [
        ("ITRF2020", 2015.0, "GNSS"),
        ("ITRF2014", 2010.0, "DORIS"),
        ("ITRF2008", 2005.0, "GPS"),
        ("ITRF2005", 2000.0, "SLR"),
    ],
)
def test_a_table_is_read(frame, epoch, technique):
    (file,) = read_files(ssc(frame=frame, epoch=epoch, technique=technique))
    columns = {name: values.tolist() for name, values in file.records.columns.items()}
    earthquake = datetime(2010, 2, 27, 6, tzinfo=UTC)
    assert file.is_global
    assert columns["station"] == ["EQUA", "EQUA", "WEST"]
    assert columns["ellipsoidal_height"] == pytest.approx([100, 100.5, 50])
    assert (columns["valid_from"], columns["valid_until"]) == ([None, earthquake, None], [earthquake, None, None])
    second = {"solution": frame, "frame": frame, "epoch": epoch, "segment": 2, "domes": "40001M001"}
    second |= {"vy": -0.002, "sigma_z": 0.0008, "sigma_vx": 0.00003, "name_if_none": "Null Island"}
    assert {name: columns[name][1] for name in second} == second
    assert "name" not in columns


def test_an_update_is_a_solution_of_its_own_in_the_frame_of_its_itrf():
    columns = read(ssc(frame="ITRF2020-u2024")).columns
    assert (columns["solution"][0], columns["frame"][0]) == ("ITRF2020-u2024", "ITRF2020")


@pytest.mark.parametrize(
    ("name", "code"), [("Wettzell SLR", "8834"), ("Whistler", "WSLR"), ("Sixteen letters.", "7090")]
)
def test_a_name_or_a_code_is_not_taken_for_the_technique(name, code):
    columns = read(ssc([replace(WEST, name=name, code=code)])).columns
    assert (columns["name_if_none"][0], columns["station"][0]) == (name, code)


def test_one_code_for_two_marks_makes_two_stations(caplog):
    assert read(ssc([BEFORE, AFTER, replace(WEST, code="EQUA")])).columns["station"][2] == "EQUA-40002M001"
    assert "EQUA names several marks" in caplog.text


def test_an_ssc_of_igs_is_read_as_sinex():
    assert stations(write("IGS20.ssc", sinex(maker="IGN"))).origin.understood["format"] == "SINEX"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ssc().partition("\n")[2], "line 4: no title such as"),
        (ssc().rpartition("40002M001")[0], "line 12: this position has no line of velocities"),
        (ssc()[:-8], "line 13: 5 values where three velocities and their sigmas belong"),
        (ssc()[:-3], "line 13: the file ends inside a number"),
        (ssc().replace("40002M001   ", "40003M001   "), "line 13: this velocity is of 40003M001"),
        (ssc().replace("GNSS  WEST", "WEST"), "line 12: this is neither a station's position nor the velocity"),
        (ssc().replace(" 10:058:21600\n", "\n"), "line 8: 9 values follow the technique"),
        (ssc().replace("10:058", "10:458"), "line 8: '10:458:21600' is not a SINEX time"),
        (ssc([]), "the file has no data under its header"),
    ],
    ids=range(9),
)
def test_faults(content, message):
    with refused(message):
        read(content)
