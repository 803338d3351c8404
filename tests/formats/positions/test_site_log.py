"""A site log describes a station."""

import pytest

from tests.formats import samples
from tests.helpers import QUASIGEOID, write, write_gtx


@pytest.mark.parametrize("version", [1, 2])
def test_a_site_log_describes_a_station_and_is_never_computed_from(ihrf, version):
    log = samples.SITE_LOG
    if version == 1:
        log = log.replace("Nine Character ID        : EQUA00GHA", "Four Character ID : EQUA").replace(" or Region", "")
    ihrf("station import", write("equa.log", log))
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", [[1, 1], [1, 1]], -0.5, -0.5, 1))
    assert "no position" in ihrf.refuses("compute --model G")
    ihrf("station import", write("s.snx", samples.SINEX))
    ihrf("station import --again equa.log")
    station = ihrf.one("station list")
    keys = ("station", "domes", "name", "country", "agency", "ellipsoidal_height")
    assert [station[key] for key in keys] == [
        "EQUA",
        "40001M001",
        "Isla Nula",
        "GHA",
        "Survey Department",
        pytest.approx(200),
    ]
