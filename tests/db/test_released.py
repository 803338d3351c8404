"""Today's code upgrades and verifies what a released version stored, and prints what that version printed."""

import pytest

from registry.db import schema
from tests.db import snapshots

# Verifying the later snapshots takes long, because it replays global models and adjustments.
VERSIONS = [schema.VERSIONS[0], *(pytest.param(version, marks=pytest.mark.slow) for version in schema.VERSIONS[1:])]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_registry_of_each_released_schema_opens_whole(blank, version):
    snapshot = snapshots.restore(version, blank)
    assert snapshots.migration_digest(version) == snapshot["migration"], "a released migration must not be edited"
    assert all(table["rows"] for table in snapshot["tables"].values())
    blank("db upgrade")
    assert len(blank.sql("SELECT * FROM results")) == len(snapshot["tables"]["result"]["rows"])

    blank("verify --digest", snapshot["printed"]["db log"][-1]["digest"])
    for line, saved_records in snapshot["printed"].items():
        records = blank.json(line)
        assert len(records) == len(saved_records), line
        for saved, record in zip(saved_records, records, strict=True):
            saved_fields = {key: record[key] for key in saved}  # A later version may have added other fields.
            if saved.get("model") == "A" and "later_flags" in saved and version < "0006":
                saved = saved | {"later_flags": "plain_integral"}  # These results are older than that flag.
            assert saved_fields == pytest.approx(saved, abs=1e-6), line
    assert [result["c_ihrf"] for result in blank.json("release show first")] == [727.71, 1680.05]  # Guide 06, table 3

    blank("station edit UYPT --h 91.118")
    assert blank.by_station("recompute --model Q")["UYPT"]["c_ihrf"] == 727.73
    blank("verify")
