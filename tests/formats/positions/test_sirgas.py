"""A weekly series gives one position for each GPS week."""

import pytest

from tests.formats import samples
from tests.formats.reading import heights, read
from tests.helpers import QUASIGEOID, write, write_gtx


def test_a_week_dated_as_its_neighbour_goes_by_its_number(caplog):
    records = read(samples.WEEKLY.replace("2022.8945 2022-11-23", "2022.9137 2022-11-30"))
    assert records.columns["epoch"][0] == pytest.approx(2022.8945, abs=1e-4)
    assert "GPS week 2237 is dated 2022-11-30" in caplog.text


def test_a_weekly_series_keeps_each_weeks_frame(ihrf):
    ihrf("station import", write("EQUA.XYZ", samples.WEEKLY))
    assert heights(ihrf, "2022-11-26", "2022-11-27", "2022-12-07", None) == [100, 100.01, "solution_gap", 100.02]
    ihrf("station add NEAR --lat 0.1 --lon 0 --h 5 --frame IGS20")
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", [[1, 1], [1, 1]], -0.5, -0.5, 1))
    assert (
        "mixes reference frames, and positions are not transformed: IGS20, IGb14"
        in ihrf("compute --model G --epoch 2022-11-23").stderr
    )
    assert "mixes" not in ihrf("compute --model G --epoch 2022-11-30").stderr
