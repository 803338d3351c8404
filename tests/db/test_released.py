"""What a released version stored and printed, today's code opens, verifies and prints."""

import pytest

from registry.db import schema
from tests.db import snapshots


@pytest.mark.parametrize("version", schema.VERSIONS)
def test_a_registry_of_each_released_schema_opens_whole(blank, version):
    snapshot = snapshots.restore(version, blank)
    assert snapshots.migration_digest(version) == snapshot["migration"], "a released migration must not be edited"
    assert all(table["rows"] for table in snapshot["tables"].values())
    blank("db upgrade")
    assert len(blank.sql("SELECT * FROM results")) == len(snapshot["tables"]["result"]["rows"])

    blank("verify --digest", snapshot["printed"]["db log"][-1]["digest"])
    for line, then in snapshot["printed"].items():
        now = blank.json(line)
        assert len(now) == len(then), line
        for old, new in zip(then, now, strict=True):
            assert {key: new[key] for key in old} == pytest.approx(old, abs=1e-6), line
    assert [result["c_ihrf"] for result in blank.json("release show first")] == [727.71, 1680.05]  # Guide 06, table 3

    blank("station edit UYPT --h 91.118")
    assert blank.by_station("recompute --model Q")["UYPT"]["c_ihrf"] == 727.73
    blank("verify")
