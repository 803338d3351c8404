"""Reads the forms of coordinate files that agencies keep beside the usual ones."""

from datetime import UTC, datetime

import pytest

from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from tests.formats import samples
from tests.formats.damage import QUICK_TRIALS, TRIALS, count_accepted
from tests.formats.positions.itrf_samples import Interval, sinex
from tests.formats.reading import read, read_files, refused, stations

ROW = "  1  EQUA 40001M001  6378237.00000 0.00050  0.00000 0.00060  0.00000 0.00040  A  1  2011-05-01  2017-01-28\n"
OLDER_SIRGAS = f"""\
Content: OLD13P01: positions
Reference frame: IGb08/ITRF2008
Reference epoch: 2012-07-02 00:00:00

NUM  STATION NAME  X[m]  sig_X[m]  Y[m]  sig_Y[m]  Z[m]  sig_Z[m]  ID-SNX  START  END
{ROW}
*--------
 Solution description
 - Estimated: 1 stations
   with 1 occupations
 - Reference frame: IGb08/ITRF2008, epoch 2012.5
"""

EPN = """\
     CLASS_A EPN STATION POSITIONS AND VELOCITIES
     REFERENCE FRAME:    IGb14    AT EPOCH OF 2010.0
     RELEASE NAME:    EPN_A_IGb14_C9999
DOMES NB. SITE NAME        TECH. ID.  X/Vx  Y/Vy  Z/Vz.  Sigmas  SOLN  DATA_START  DATA_END  REF. EPOCH
              CLASS        ------------m/m/Y------------
----------------------------------------------------------------
40001M001 EQUA   GPS EQUA  6378237.000  0.000  0.000  0.001  0.001  0.001  2 08:120:00000 09:069:86370 10:001:00000
40001M001                       -.0130 0.0175 0.0106 0.0001 0.0001 0.0001
"""


def first_row(records, *names):
    return [records.columns[name][0] for name in names]


def test_an_older_sirgas_solution_states_itself_in_its_header(caplog):
    assert first_row(read(OLDER_SIRGAS), "solution", "frame", "epoch", "x") == ["OLD13P01", "IGb08", 2012.5, 6378237]
    assert read(OLDER_SIRGAS.replace("ITRF2008", "ITRF2014")).columns["frame"][0] == "IGb08/ITRF2014"
    assert "announces" not in caplog.text
    read(OLDER_SIRGAS.replace("with 1", "with 2"))
    assert "announces 2 solutions and the file has 1" in caplog.text
    with refused("line 13: this row stands under the solution's description"):
        read(OLDER_SIRGAS + ROW)
    with refused("its header has the epoch 2012.5, and its description 2015.0"):
        read(OLDER_SIRGAS.replace("epoch 2012.5", "epoch 2015.0"))
    with refused("the reference epoch 'soon' is not a date"):
        read(OLDER_SIRGAS.replace("2012-07-02 00:00:00", "soon"))


def test_sir17p01(data):
    (file,) = read_station_files([data / f"field/SIR17P01_XYZ.{end}" for end in ("CRD", "VEL")], ReadOptions())
    assert len(file.records) == 502
    stated = first_row(file.records, "station", "solution", "frame", "epoch", "x", "vz")
    assert stated == ["AACR", "SIR17P01", "IGS14", 2015.0, 644009.00971, 0.01507]


def test_epns_table():
    (file,) = read_files(EPN)
    stated = first_row(file.records, "solution", "frame", "epoch", "vx", "valid_from")
    assert stated == ["EPN_A_IGb14_C9999", "IGb14", 2010, -0.013, datetime(2008, 4, 29, tzinfo=UTC)]
    assert (file.is_global, file.may_take_model) == (False, False)
    assert read(EPN.replace("10:001:00000", "15:001:00000")).columns["epoch"][0] == 2015


@pytest.mark.parametrize("number", ["000123456", "     1234", "A12345678", "40001T001", "N/A      "])
def test_a_national_number_in_sinex_is_no_domes_number(number):
    assert first_row(read(sinex([Interval(domes=number)])), "station", "domes") == ["EQUA", None]


def test_the_encoding_reaches_the_names_in_sinex():
    content = sinex([Interval(name="Łódź")])
    assert stations(content.encode("cp852"), encoding="cp852").columns["name_if_none"][0] == "Łódź"
    assert stations(content.encode("utf-16"), encoding="cp852").columns["name_if_none"][0] == "Łódź"
    with refused("this name is not valid utf-8"):
        stations(content.encode("cp852"), encoding="utf-8")
    with refused("'klingon' is not an encoding"):
        stations(content, encoding="klingon")


@pytest.mark.parametrize("name", ["WEST WEST", "WEST NAC000123", "WEST WEST00ECU", "WEST 40002M001B", "WEST N/A"])
def test_the_second_word_of_a_bernese_name_is_no_part_of_the_code(name):
    records = read(samples.BERNESE_CRD.replace("WEST", name), samples.BERNESE_VEL.replace("WEST", name))
    assert records.columns["station"].tolist() == ["EQUA", "WEST"]


@pytest.mark.parametrize("name", ["WEST POINT", "EQUA NAC000123"])
def test_a_bernese_name_stays_whole_if_its_first_word_may_not_tell_the_mark(name, caplog):
    assert read(samples.BERNESE_CRD.replace("WEST", name)).columns["station"].tolist() == ["EQUA", name]
    assert f"the whole name is taken as the code of '{name}'" in caplog.text


@pytest.mark.parametrize("trials", [QUICK_TRIALS, pytest.param(TRIALS, marks=pytest.mark.slow)])
@pytest.mark.parametrize("content", [OLDER_SIRGAS, EPN], ids=["SIRGAS", "EPN"])
def test_damage_is_refused_or_read(content, trials):
    assert count_accepted("agency forms", stations, content, trials) < trials
