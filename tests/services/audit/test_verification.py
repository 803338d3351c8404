"""Tests that ``verify`` names every alteration of a registry, and that a copy keeps its digests."""

import numpy as np
import pytest

from registry.db import chain, ledger, tables
from registry.db.bulk import read_stored
from registry.db.location import Database
from registry.geodesy import ellipsoid, tides
from tests.helpers import GEOID, Ihrf, plane


@pytest.fixture(scope="module")
def template(backend, new_database, empty_template, tmp_path_factory):
    with new_database(backend, empty_template) as location, pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("inputs"))
        ihrf = Ihrf(location)
        ihrf.load_guide()
        ihrf("station add FAR --lat 10 --lon 10 --h 10")
        ihrf(f"model add G {GEOID}", plane("g.gtx"))
        ihrf("compute --model G --method rigorous")
        ihrf("compute --model Q")
        ihrf("release create R --model G")
        yield location


@pytest.fixture
def sound(backend, new_database, template):
    with new_database(backend, template) as location:
        yield Ihrf(location)


def faults(ihrf, options=""):
    """Return the table, the row and the first words of each fault that ``verify`` reports."""
    return {(f["table"], f["row"], f["problem"].partition(":")[0]) for f in ihrf.json(f"verify {options}", status=1)}


def test_a_sound_registry_verifies(sound):
    assert sound.json("verify") == []
    assert "4 results replayed" in sound("verify").stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("entry", "recorded_by = 'someone else'"),
        ("entry", "recorded_at = '2001-01-01T00:00:00.000Z'"),
        ("entry", "note = ''"),
        ("source", "file_name = 'other.csv'"),
        ("station", "code = 'XXXX'"),
        ("station_revision", "geom = (SELECT geom FROM station_revision WHERE id = 2)"),
        ("position", "ellipsoidal_height = ellipsoidal_height + 1e-13"),
        ("gravity", "instrument = 'FG5'"),
        ("model", "zero_degree = 'full', w0 = 62636853.4"),
        ("model_block", "payload = digest"),
        ("model_point", "value = 17"),
        ("run", "method = 'guide06'"),
        ("run", "model_id = 99"),
        ("result", "c_ihrf = c_ihrf + 0.01"),
        ("result", "gamma_0 = 9.8"),
        ("result", "gravity_id = NULL"),
        ("result", "position_id = 99"),
        ("result", "flags = 'extrapolated'"),
        ("skip", "reason = 'retired'"),
        ("release", "name = 'S'"),
        ("release_result", "version = 2"),
        ("seal", "contents = '{}'"),
        ("seal", "contents = 'not json'"),
    ],
)
def test_a_row_altered_behind_the_triggers_is_named(sound, table, change):
    sound.tamper(f'UPDATE "{table}" SET {change} WHERE id = 1')
    assert (table, 1, "was altered") in faults(sound)


def test_an_altered_input_names_the_results_that_no_longer_follow(sound):
    sound.tamper("UPDATE gravity SET gravity = 9.7942 WHERE id = 2")
    found = sound.json("verify", status=1)
    assert [(f["table"], f["row"], f["station"]) for f in found] == [
        ("gravity", 2, "UYTA"),
        ("result", 2, "UYTA"),
        ("result", 4, "UYTA"),
    ]
    assert "gravity_observed is stored as 9.79414841 and replays as 9.7942" in found[1]["problem"]


def test_values_of_the_wrong_type_are_faults_and_no_crash(sound):
    if sound.on_server:
        sound.tamper(
            "UPDATE result SET sigma = 'NaN' WHERE id = 1",
            "UPDATE station_revision SET geom = 'SRID=4326;POINT EMPTY' WHERE id = 1",
        )
    else:
        sound.tamper(
            "UPDATE result SET radius = 'text' WHERE id = 1", "UPDATE station_revision SET geom = 7 WHERE id = 1"
        )
    assert faults(sound) >= {("result", 1, "was altered"), ("station_revision", 1, "was altered")}


def test_a_deleted_or_added_row_is_named(sound):
    sound.tamper("DELETE FROM result WHERE id = 3")
    sound.sql("INSERT INTO station (id, entry_id, code, digest) SELECT 4, 1, 'NEW', digest FROM station WHERE id = 1")
    assert faults(sound) == {("result", 3, "was deleted"), ("station", 4, "is covered by no valid seal")}


def test_a_row_forged_with_its_digest_still_breaks_the_seal(sound):
    sound.tamper("UPDATE release SET name = 'forged'")
    with ledger.reading(Database.at(sound.location)) as reader:
        (stored,) = read_stored(reader.connection, tables.release, 1, 1)
    digest = chain.row_digests(stored, [name for name in stored if name != "digest"])[0].hex()
    literal = f"decode('{digest}', 'hex')" if sound.on_server else f"x'{digest}'"
    sound.tamper(f"UPDATE release SET digest = {literal}")
    assert faults(sound) == {("release", 1, "was altered together with its row digest (among rows 1 to 1, of entry 9)")}


def test_a_removed_entry_breaks_the_chain(sound):
    sound.tamper(
        "DELETE FROM seal WHERE id = 8",
        "DELETE FROM entry WHERE id = 8",
        "DELETE FROM run WHERE id = 2",
        "DELETE FROM result WHERE run_id = 2",
        "DELETE FROM skip WHERE run_id = 2",
    )
    assert faults(sound) == {("seal", 9, "does not follow the seal before it")}


def test_only_a_cited_digest_shows_that_the_end_was_cut_off(sound):
    cited = sound.one("release list")["digest"]
    sound.tamper(
        "DELETE FROM release_result",
        "DELETE FROM release_finding",
        "DELETE FROM release",
        "DELETE FROM seal WHERE id = 9",
        "DELETE FROM entry WHERE id = 9",
    )
    sound("verify")
    assert faults(sound, f"--digest {cited}") == {("seal", None, f"has no digest {cited}")}


def test_missing_triggers_are_a_fault(sound):
    sound.sql(
        "ALTER TABLE result DISABLE TRIGGER result_guard" if sound.on_server else "DROP TRIGGER result_guard_update"
    )
    assert faults(sound) == {("result", None, "has lost its append-only triggers")}


def test_replay_allows_for_another_platforms_last_bits_and_no_more(sound, monkeypatch):
    exact, tide = ellipsoid.normal_gravity, tides.permanent_tide_potential
    monkeypatch.setattr(ellipsoid, "normal_gravity", lambda *place: exact(*place) * (1 + 4 * np.finfo(float).eps))
    sound("verify")
    monkeypatch.setattr(tides, "permanent_tide_potential", lambda latitude: tide(latitude) + 1e-5)
    assert faults(sound) == {("result", row, "does not follow from its inputs") for row in (1, 2)}


@pytest.mark.parametrize("target_backend", ["file", pytest.param("postgis", marks=pytest.mark.slow)])
def test_a_copy_has_the_same_digests_and_goes_on_from_there(sound, new_database, target_backend):
    with new_database(target_backend) as target:
        sound("db copy --dry-run", target)
        copy = Ihrf(target)
        copy("db status", status=1)
        sound("db copy", target)
        copy(f"verify --digest {sound.digest()}")
        for line in (
            "db log",
            "release list",
            "result list --all",
            "station list",
            "gravity list",
            "explain UYTA --model G",
        ):
            assert copy.json(line) == sound.json(line)
        assert copy.by_station("compute --model G")["UYTA"]["version"] == 3
        copy("verify")
        assert "already holds data" in sound("db copy", target, status=1).stderr


def test_a_damaged_registry_is_not_copied_and_none_is_copied_onto_itself(sound, tmp_path):
    assert "itself" in sound.refuses("db copy", sound.location)
    sound.tamper("UPDATE result SET c_ihrf = 1 WHERE id = 2")
    assert "result 2 was altered" in sound("db copy backup.gpkg", status=1).stderr
    assert not list(tmp_path.iterdir())
