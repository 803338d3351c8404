"""ITRF's published files, and SINEX files with matrices. Expected values are read off the files' own text."""

import numpy as np
import pytest

from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from registry.geodesy.motion import vertical_covariance
from tests.formats.positions.test_sinex_covariances import blocks_of
from tests.formats.reading import refused

ITRF2014, MODEL_2014 = "frames/ITRF2014_GNSS.SSC.txt", "frames/ITRF2014-psd-gnss.dat"
ITRF2020, MODEL_2020 = "frames/ITRF2020_GNSS_excerpt.SSC.txt", "frames/ITRF2020-psd-gnss.snx"


def read(data, *names):
    return read_station_files([data / name for name in names], ReadOptions())


def terms_of(file, station):
    columns = file.postseismic.only(file.postseismic.columns["station"] == station).columns
    return list(zip(columns["direction"], columns["form"], columns["amplitude"], columns["relaxation"], strict=True))


def test_both_itrfs_get_their_own_models(data, caplog):
    older, newer = read(data, MODEL_2020, ITRF2014, ITRF2020, MODEL_2014)
    assert (len(older.records), len(newer.records), caplog.text) == (2936, 50, "")
    assert [older.records.columns[name][0] for name in ("station", "x", "vx", "epoch")] == [
        "OPMT",
        4202777.3053,
        -0.01305,
        2010,
    ]
    assert terms_of(older, "ANTC")[0] == ("east", "logarithmic", pytest.approx(-0.19203), 0.5969)
    assert terms_of(older, "AREV") == terms_of(older, "AREQ") != []
    assert terms_of(newer, "ANTC")[1] == ("east", "logarithmic", -3.56937459818481e-02, 3.53677247694474e-03)
    assert len(terms_of(newer, "ANTC")) == 5


def test_a_renamed_model_of_the_other_itrf_is_noticed(data, tmp_path, caplog):
    for name, model in (("newer", MODEL_2020), ("older", MODEL_2014)):
        (tmp_path / name).symlink_to(data / model)
    with refused("So this is the model of another solution"):
        read(data, ITRF2014, tmp_path / "newer")
    read(data, ITRF2020, tmp_path / "older")
    assert "IQQE on 2014-04-03. Is this the model of another solution?" in caplog.text


@pytest.mark.parametrize(
    "names", [("stations/SIRGAS2022_XYZ.CRD", "stations/SIRGAS2022_XYZ.VEL"), ("frames/igs20P2131_wocov.snx",)]
)
def test_sirgas_and_weekly_solutions_take_no_model(data, names):
    with refused("this post-seismic model does not belong to"):
        read(data, *names, MODEL_2020)


def test_matrices_give_the_sigma_of_the_height(data, caplog):
    """The sigmas are uᵀ C u, computed apart from this package."""
    auspos, linz = read(data, "frames/STR1AUSPOS.SNX", "frames/linz_positionz_2016331.snx")
    columns = auspos.records.columns
    variances = vertical_covariance(columns["latitude"], columns["longitude"], blocks_of(auspos.records))[:, 0, 0]
    millimetres = dict(zip(columns["station"], 1000 * np.sqrt(variances), strict=True))
    assert (millimetres["ALIC"], millimetres["STR1"]) == pytest.approx((1.9123, 1.8390), abs=5e-5)
    assert linz.records.columns["x_z"][1] == 0.12826024122824e-06
    assert (auspos.is_global, linz.is_global, caplog.text) == (False, False, "")
