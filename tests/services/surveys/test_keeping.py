"""Importing, listing and withdrawing surveys."""

import shutil

import numpy as np
import pytest

from registry import Registry, RegistryError
from tests.helpers import write
from tests.surveys import add_field, truth

TABLE = """point,latitude,longitude,height,h,gravity,free_air_anomaly,source
A,-17.1,179.5,10,,978470,,Fiji
B,-17.2,-179.5,,70,978480,,Fiji
C,-17.3,179.8,30,,,12.5,Lau
D,-17.4,179.8,-99,,978470,,Lau
E,-17.5,179.8,30,,,-999.9,Lau
F,-17.6,179.8,30,,,,Lau
"""


def test_a_survey_is_listed_and_a_file_is_stored_once(ihrf):
    path = write("a.csv", TABLE)
    assert "--atmosphere corrected or" in ihrf.refuses("survey import Islands", path)
    told = ihrf("survey import Islands --atmosphere uncorrected --agency MRD", path).stderr
    assert all(f"line {line}: " in told for line in (5, 6, 7))
    assert "model combine will check" in told
    expected = {"file": "a.csv", "points": 3, "west": 179.5, "east": 180.5, "sources": "Fiji, Lau", "agency": "MRD"}
    expected |= {"gravity_points": 2, "anomaly_points": 1, "ellipsoidal_points": 1, "atmosphere": "uncorrected"}
    assert expected.items() <= ihrf.one("survey list").items()

    digest = ihrf.digest()
    ihrf("survey import islands --atmosphere uncorrected --agency MRD", path, shutil.copy(path, "b.csv"))
    ihrf("survey import Other --atmosphere corrected --dry-run", path)
    assert ihrf.digest() == digest
    assert "survey withdraw Islands --file 1" in ihrf.refuses("survey import Islands --atmosphere corrected", path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "content", "message"),
    [
        ("--gravity-datum Potsdam", TABLE, "14 mGal too high"),
        ("--source Tonga", TABLE, "line 2: the file says source Fiji, and --source says Tonga"),
        ("--against Nothing", TABLE, "There is no model 'Nothing'"),
        ("", "lat,lon,H,gravity\n60.5,10.5,5,978030\n", "line 2: gravity 978030.00 mGal occurs nowhere"),
        ("", "lat,lon,H,faa\n60.5,10.5,5,-2500.5\n", "state its unit in the heading"),
        ("", "lat,lon,H,h,gravity\n0.5,10.5,5,305,978030\n", "over 150 m from the ellipsoidal height"),
    ],
)
def test_a_bad_file_stores_nothing_of_the_good_one_before_it(ihrf, options, content, message):
    good, bad = truth(3).write("good.csv"), write("bad.csv", content)
    assert message in ihrf.refuses(f"survey import S --atmosphere corrected {options}", good, bad)


@pytest.mark.slow
def test_observed_gravity_does_not_take_an_atmosphere_in_silence(ihrf):
    assert (
        "--atmosphere has no effect" in ihrf("survey import S --atmosphere corrected", truth(3).write("a.csv")).stderr
    )
    assert ihrf.one("survey list")["atmosphere"] is None


@pytest.mark.slow
def test_withdrawn_files_stay_on_record_and_can_be_imported_again(ihrf, new_database, backend):
    first, second = truth().write("a.csv", np.s_[:200]), truth().write("b.csv", np.s_[200:])
    ihrf("survey import S", first)
    ihrf("survey import S", second)
    then = ihrf.json("survey list")[1]["recorded_at"]
    assert "--note" in ihrf.refuses("survey withdraw S")
    assert "has no file 'c.csv'" in ihrf.refuses("survey withdraw S --file c.csv --note x")
    ihrf("survey withdraw S --file a.csv --note 'wrong tie'")
    assert ihrf.one("survey list")["file"] == "b.csv"
    assert [file["withdrawn_because"] for file in ihrf.json("survey list --all")] == ["wrong tie", None]
    assert "already withdrawn" in ihrf.refuses("survey withdraw S --file 1 --note x")
    ihrf("survey withdraw S --note 'all wrong'")
    assert "(all wrong), so it cannot be used" in ihrf.refuses("survey check S")
    assert "There is no survey 'T'. The registry has: S." in ihrf.refuses("survey check T")
    assert [file["withdrawn"] for file in ihrf.json("survey list --as-of", then)] == [False, False]
    assert ihrf.one("survey check S --as-of", then)["kind"] == "bias"
    ihrf("survey import S", first)
    assert ihrf.one("survey list")["file_id"] == 3

    with new_database("file" if backend == "postgis" else backend) as location:
        ihrf("db copy", location)
        copy = type(ihrf)(location)
        copy("verify")
        assert copy.json("survey list --all") == ihrf.json("survey list --all")
        assert copy.json("survey check S") == ihrf.json("survey check S")


@pytest.mark.slow
def test_a_survey_under_a_model_cannot_be_withdrawn(ihrf):
    add_field(ihrf)
    true = truth()
    ihrf(
        "survey import S", true.write("a.csv", height=true.height, gravity=true.gravity + 5 * np.sin(9 * true.latitude))
    )
    ihrf("model combine M --base G --survey S")
    assert "ihrf model withdraw M@1" in ihrf.refuses("survey withdraw S --note x")
    ihrf("model withdraw M --note x")
    ihrf("survey withdraw S --note x")


@pytest.mark.slow
def test_damaged_points_are_reported(ihrf):
    ihrf("survey import S", truth(3).write("a.csv"))
    ihrf.tamper("UPDATE survey_block SET payload = substr(payload, 1, 40)")
    assert "are damaged. Run: ihrf verify" in ihrf("survey check S", status=1).stderr
    ihrf("verify", status=1)


def test_python_must_name_a_table_and_a_survey(ihrf):
    registry = Registry(ihrf.location)
    with pytest.raises(RegistryError, match="at least one table"):
        registry.import_survey("S")
    with pytest.raises(RegistryError, match=r"at least one survey\.$"):
        registry.check_survey()
