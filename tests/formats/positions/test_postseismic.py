"""Post-seismic models are read from both formats, and go only to their own solution and stations."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from tests.formats import samples
from tests.formats.positions.itrf_samples import AFTER, BEFORE, WEST, Term, model_sinex, model_table, sinex, ssc
from tests.formats.reading import CLEAN, read_files, refused
from tests.helpers import write

both_formats = pytest.mark.parametrize("model", [model_table, model_sinex])


def read_named(contents, frame=None):
    return read_station_files([write(name, text) for name, text in contents.items()], ReadOptions(), frame=frame)


def terms_of(file, *names):
    return list(zip(*(file.postseismic.columns[name].tolist() for name in names), strict=True))


def states_of(file):
    return set(file.records.labels("postseismic_model"))


@both_formats
def test_terms_are_in_metres_and_years(model, caplog):
    (file,) = read_files(model(), ssc())
    assert terms_of(file, "direction", "form", "amplitude", "relaxation") == [
        ("east", "logarithmic", -0.19, 0.6),
        ("east", "exponential", -0.07, 0.08),
        ("up", "logarithmic", 0.05, 0.5),
    ]
    assert set(terms_of(file, "station", "earthquake_at")) == {("EQUA", datetime(2010, 2, 27, 6, tzinfo=UTC))}
    assert (states_of(file), file.postseismic.origin.path.name, caplog.text) == ({"given"}, "0.txt", "")


@both_formats
def test_terms_of_one_form_repeat(model):
    terms = [Term("E", "EXP", 0.01, 1), Term("E", "EXP", 0.02, 2), Term("N", "EXP", 0.03, 3), Term(), Term()]
    (file,) = read_files(ssc(), model(terms))
    assert terms_of(file, "form", "amplitude", "relaxation") == [
        *[("exponential", 0.01, 1), ("exponential", 0.02, 2), ("exponential", 0.03, 3)],
        *[("logarithmic", 0.05, 0.5), ("logarithmic", 0.05, 0.5)],
    ]


@both_formats
def test_stations_match_by_domes_and_their_own_entry_wins(model):
    intervals = [BEFORE, AFTER, replace(BEFORE, code="EQUV"), WEST]
    west_elsewhere = Term(code="WEST", domes="40009M001")
    (file,) = read_files(ssc(intervals), model([Term(), west_elsewhere]))
    assert terms_of(file, "station", "amplitude") == [("EQUA", 0.05), ("EQUV", 0.05)]
    (file,) = read_files(ssc(intervals), model([Term(code="EQUV", amplitude=0.07), Term()]))
    assert terms_of(file, "station", "amplitude") == [("EQUA", 0.05), ("EQUV", 0.07)]


@both_formats
@pytest.mark.parametrize("amplitude", [0.05, 0.07])
def test_two_entries_of_one_domes_number_are_applied_once(model, amplitude, caplog):
    (file,) = read_files(ssc(), model([Term(code="EQU2"), Term(code="EQU3", amplitude=amplitude)]))
    assert terms_of(file, "station", "amplitude") == [("EQUA", 0.05)]
    assert ("several marks with different terms match EQUA" in caplog.text) == (amplitude != 0.05)


def test_a_model_with_no_domes_numbers_matches_by_code():
    (file,) = read_files(ssc(), model_sinex([Term()]).replace("SITE/ID", "SITE/OTHER"))
    assert terms_of(file, "station") == [("EQUA",)]


@pytest.mark.parametrize(
    "solution", [ssc(), ssc(frame="ITRF2014"), sinex(maker="IGN"), sinex(maker="IGS")], ids=range(4)
)
def test_a_solution_without_its_model_gets_one_warning(solution, caplog):
    assert states_of(read_files(solution)[0]) == {"missing"}
    (warning,) = caplog.messages
    assert warning.startswith("0.txt: this solution needs its post-seismic model")
    assert states_of(read_files(solution, model_sinex())[0]) == {"given"}


@pytest.mark.parametrize(
    ("name", "solution", "frame"),
    [
        ("old.ssc", ssc(frame="ITRF2008"), None),
        ("regional.snx", sinex(), None),
        ("weekly.snx", sinex([replace(AFTER, velocity=None)], maker="IGN"), None),
        ("early.snx", sinex(maker="IGN", made="15:365:00000"), None),
        ("late.snx", sinex(maker="IGN"), "igb08"),
        ("IGb08.snx", sinex(maker="IGN"), None),
        ("PPTE.XYZ", samples.WEEKLY, None),
        ("table.csv", CLEAN, "ITRF2020"),
    ],
    ids=range(8),
)
def test_other_solutions_take_no_model(name, solution, frame, caplog):
    assert states_of(read_named({name: solution}, frame)[0]) == {None}
    assert "post-seismic" not in caplog.text
    with refused(f"psd.dat: this post-seismic model does not belong to {name}"):
        read_named({name: solution, "psd.dat": model_table()}, frame)


def test_each_model_finds_its_solution_among_several():
    contents = {"a": ssc(), "b": ssc(frame="ITRF2014"), "c": sinex(), "d": ssc([WEST], technique="SLR")}
    contents["ITRF2014-psd.dat"] = model_table([Term(amplitude=0.014)])
    contents["itrf2020-psd.snx"] = model_sinex([Term(amplitude=0.02)])
    newer, older, regional, without_match = read_named(contents)
    assert (terms_of(newer, "amplitude"), terms_of(older, "amplitude")) == ([(0.02,)], [(0.014,)])
    assert (regional.postseismic, states_of(regional), states_of(without_match)) == (None, {None}, {"missing"})


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ({"m": model_sinex()}, "m: this is a post-seismic model, and no solution is given with it"),
        ({"s": ssc([WEST]), "m": model_table()}, "m: this post-seismic model matches none of the stations of s"),
        ({"s": ssc(), "ITRF2014-psd.dat": model_table()}, "the model of ITRF2014, but s is ITRF2020."),
        ({"s": ssc(), "psd_IGS20.snx": model_sinex()}, "the model of IGS20, but s is ITRF2020."),
        ({"s": ssc(), "ITRF2020-u2023-psd": model_sinex()}, "the model of ITRF2020-u2023, but s is ITRF2020."),
        ({"IGb14.ssc": sinex(maker="IGN"), "psd_IGS20": model_sinex()}, "of IGS20, but IGb14.ssc is IGb14."),
        ({"a": ssc(), "b": ssc(frame="ITRF2014"), "m": model_table()}, "m: this model could belong to a or to b"),
        ({"s": ssc(), "m": model_table(), "n": model_sinex()}, "n: s takes one post-seismic model, and m is given too"),
    ],
    ids=range(8),
)
def test_a_model_that_may_not_be_the_solutions_is_refused(contents, message):
    with refused(message):
        read_named(contents)


def test_the_users_frame_tells_which_model_a_sinex_takes():
    with refused("the model of ITRF2020, but s is ITRF2014"):
        read_named({"s": sinex(maker="IGN"), "ITRF2020-psd": model_sinex()}, "itrf14")


def test_earthquakes_inside_intervals_show_another_solutions_model(caplog):
    read_files(ssc(), model_table([Term(earthquake="01:100:00000"), Term(earthquake="10:058:21601")]))
    assert not caplog.text
    later = [Term(earthquake=f"{year}:001:00000") for year in (16, 17, 18)]
    read_files(ssc(), model_table(later[:1]))
    assert "starts no new interval at 1 of this model's 1 earthquake at its stations: EQUA on 2016-01-01" in caplog.text
    with refused("So this is the model of another solution"):
        read_files(ssc(), model_table(later))
    # Where the intervals are spans of data and not breaks, the same finding is only a warning.
    assert read_files(sinex([AFTER], maker="IGN"), model_table(later))[0].postseismic is not None


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (model_table().replace("U 1", "U 6"), "line 3: the letter U and a model from 0 to 5 belong here"),
        (model_table().replace("U 1", "U 3"), "line 3: model 3 takes 4 numbers, and this line has 2"),
        (model_table().rpartition("U 1")[0], "line 1: an earthquake takes three lines"),
        (model_table()[:-3], "line 3: the file ends inside a number"),
        (model_table() * 2, "line 4: this earthquake of EQUA is also on line 1"),
        (model_table([Term(relaxation=0)]), "line 3: '0.0000' is not a relaxation time"),
        (model_sinex([Term(relaxation=-1)]), "is not a relaxation time"),
        (model_sinex([Term(amplitude=190)]), "line 6: an amplitude of 190 m is impossible"),
        (model_sinex([Term(earthquake="00:000:00000")]), "is not the time of an earthquake"),
        (model_sinex().replace("     6 TLOG", "*    6 TLOG"), "line 10: a term of EQUA lacks its amplitude or its"),
        (model_sinex().replace(" m    2", " mm   2"), "line 6: ALOG_E is in 'mm'"),
        (model_sinex().replace("EQUA  A 4", "EQUB  A 4"), "line 6: EQUA A is estimated here and is not in SITE/ID"),
        (model_sinex().partition("-SOLUTION")[0], "line 5: the block SOLUTION/ESTIMATE starts here and never ends"),
    ],
    ids=range(13),
)
def test_faults(model, message):
    with refused(message):
        read_files(ssc(), model)
