"""A file in a known format is named in one line, and a table that only mentions a format is not."""

from pathlib import Path

import pytest

from registry import InputError
from registry.formats.coefficients.gfc import read_gfc
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin
from registry.formats.text.foreign_formats import refuse_if_known
from tests.formats.reading import refused
from tests.helpers import write

XYZ = "1744398.9 -6116037.1 512731.7"
SAMPLES = [
    ("PDF", b"%PDF-1.7\n%\xe2\xe3"),
    ("web page", "<!DOCTYPE html>\n<html>"),
    ("workbook in XML", '<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>'),
    ("RAR", b"Rar!\x1a\x07\x01\0"),
    ("7z", b"7z\xbc\xaf\x27\x1c\0\x04"),
    ("tar", b"a.csv".ljust(257, b"\0") + b"ustar\x0000"),
    ("(.Z)", b"\x1f\x9d\x90%z"),
    ("RINEX", f"{'     3.04           OBSERVATION DATA    M':60}RINEX VERSION / TYPE\n"),
    ("SP3", "#dP2021  1 15  0  0  0.00000000      96 ORBIT IGS14 HLM  IGS\n## 2140 432000.00000000\n"),
    ("GLOBK (.org", "\n-----\n GLOBK Ver 5.34, Global solution\n-----\n"),
    ("GLOBK (.org", " SUMMARY VELOCITY ESTIMATES FROM GLOBK Ver 5.35\n   Long.  Lat.\n"),
    ("(.apr)", f"* From a.org\n\n BOGT_GPS  {XYZ}  0.0001 0.0441 0.0121 2015.000 0.001\n"),
    ("PBO time series", "PBO Station Position Time Series. Reference Frame : IGS14\n"),
    ("PBO velocity", "PBO Velocity file from a.sum Reference Frame : IGS14\n"),
    ("(.tenv3)", "site YYMMMDD yyyy.yyyy __MJD week d reflon _e0(m)\n"),
    ("(.tenv or", "BOGT 21JAN15 2021.0404 59229 2140 5   0.000000   0.000000   0.000000  0.0614\n"),
    ("(.txyz2)", f"BOGT 21JAN15 2021.0404 {XYZ} 0.001 0.003 0.001 -0.6 0.1 -0.2 0.0614\n"),
    ("DynAdjust", "!#=DNA 3.01 STN    15.01.2021         GDA94\n"),
    ("Leica GSI", "*110001+0000000000000A01 32...8+0000000002512345 \n"),
    ("Leica GSI", "410001+?......1\n110002+000000A1 83..08+01000000\n"),
    ("DiNi", "For M5|Adr     1|TO  line.dat                   |\n"),
    ("CG-5", "\n/\tCG-5 SURVEY\n/\tSurvey name:\tA\n"),
    ("GGXF", "ggxfVersion: GGXF-1.0\ncontent: geoidModel\n"),
    ("GGXF", b"\x89HDF\r\n\x1a\n\0\0Conventions\0GGXF-1.0, ACDD-1.3"),
    ("NTv2", b"NUM_OREC\x0b\0\0\0"),
    ("(.egm)", "EGMF-1\nName egm96\n"),
]


def message_about(path):
    with pytest.raises(InputError) as caught:
        refuse_if_known(Origin(path), decoding.head_of(path))
    assert len(str(caught.value).splitlines()) == 1
    return str(caught.value)


@pytest.mark.parametrize(("name", "content"), SAMPLES, ids=[name for name, _ in SAMPLES])
def test_a_known_format_is_named(name, content):
    assert name in message_about(write("file", content))
    if isinstance(content, str):
        assert name in message_about(write("file", content.replace("\n", "\r\n"), "utf-16"))


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("field/CG-6_TestData.dat", "raw readings: adjust them"),
        ("frames/STR1AUSPOS.SNX", "ihrf station import"),
        ("frames/ITRF2014_GNSS.SSC.txt", "ihrf station import"),
        ("stations/SIRGAS2022_XYZ.VEL", "ihrf station import"),
        ("stations/bernese54_excerpt.CRD", "ihrf station import"),
        ("stations/aggo_site_log_v2_truncated.log", "ihrf station import"),
        ("gravity/rg26_2017-12-01.project.txt", "ihrf gravity import"),
        ("levelling/Krumm_Height_dyn.gkf", "ihrf levelling import"),
        ("ggm/JGM3.gfc", "ihrf model add"),
        ("isg/spec20_example.1.isg", "ihrf model add"),
        ("icgem-results/EGM96_gravity.gdf", "ihrf model add"),
        ("grids/co_igac_QGeoidCOL2023.tif", "ihrf model add"),
    ],
)
def test_a_real_file_gets_its_advice(data, file, words):
    assert words in message_about(data / file)


def test_the_reader_of_coefficients_names_another_format():
    with refused("this is a SINEX file"):
        read_gfc(write("a.gfc", "%=SNX 2.02\n"))


@pytest.mark.parametrize(
    "title",
    [
        "# From GLOBK Ver 5.34, Global solution",
        "Adjusted from a CG-5 SURVEY",
        "Computed from RINEX VERSION / TYPE 3 and a PBO Velocity file",
        "BOGT 21JAN15 2021.0404",
        "# gravity_constant 3.986004415e14",
    ],
)
def test_a_table_that_mentions_a_format_is_left_alone(title):
    origin = Origin(Path("a.csv"))
    assert refuse_if_known(origin, f"{title}\nstation x y z\n BOGT_GPS {XYZ}\n".encode()) is None
    assert not origin.faults
