"""A Micro-g report gives one absolute observation, with its provenance."""

import re

import pytest

from registry import InputError
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.tables.table import ReadOptions
from tests.formats import samples
from tests.helpers import GEOID, write


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_a_gravimeter_report_with_its_provenance(ihrf, encoding):
    ihrf("station add UYTA --lat -31.68306443 --lon -55.93753385 --h 186.981")
    report = write("project.txt", samples.REPORT, encoding)
    assert "there is no station PILAR" in ihrf.refuses("gravity import", report)
    ihrf("gravity import --station UYTA --terrain-correction 0.453", report)
    found = ihrf.one("gravity list")
    assert found == found | {
        "gravity": 9.79414477,
        "sigma": 2.1e-8,
        "height_over_mark": 1.3,
        "gradient": -2.8e-6,
        "kind": "absolute",
        "date": "2019-03-04T10:20:30.000Z",
        "instrument": "FG5 S/N 999",
        "agency": "Instituto Geográfico",
        "tide_system": "zero-tide",
    }
    assert (
        found["remark"] == "Project Name: PILAR_1; Corrections: Transfer Height -12.50 µGal; Gravity: steady all night."
    )
    # 130 cm × 2.8 µGal/cm brings it to Guide 06's value at the mark.
    ihrf(f"model add N --points {GEOID}", write("n.csv", "station,value\nUYTA,14.678\n"))
    ihrf("compute --model N")
    assert ihrf.steps("UYTA")["mean_gravity"] == 9.79422567


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Transfer Height: 130.00 cm\n", "", "'Station Data' has no 'Transfer Height'"),
        ("-2.800", "2.800", "line 8: gradient '2.800' is not a vertical gravity gradient"),
        ("979414477.00 µGal", "979414477.00", "line 18: Gravity '979414477.00' is not a number with its unit"),
    ],
)
def test_report_faults(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_gravity_file(write("project.txt", samples.REPORT.replace(old, new)), ReadOptions())
