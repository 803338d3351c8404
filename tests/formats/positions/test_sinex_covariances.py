"""Each station's covariances come from a SINEX matrix in any of its forms. NumPy makes the forms from one matrix."""

import gzip
import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from registry.geodesy.motion import COVARIANCE_KEYS
from tests.formats.positions.itrf_samples import BEFORE, WEST, network, random_covariance, sinex
from tests.formats.reading import read, refused, stations
from tests.helpers import write

LAYOUTS = [f"{triangle} {kind}" for kind in ("COVA", "CORR", "INFO") for triangle in "LU"]
COVARIANCE = random_covariance(18)
SOUND = sinex(covariance=COVARIANCE)


def blocks_of(records):
    blocks = np.zeros((len(records), 6, 6))
    for name, (row, column) in COVARIANCE_KEYS.items():
        blocks[:, row, column] = blocks[:, column, row] = records.columns[name]
    return blocks


def diagonal_blocks(covariance):
    return np.array([covariance[start : start + 6, start : start + 6] for start in range(0, len(covariance), 6)])


def without_rows(content, pattern):
    """Return a file without the lines of the matrix whose row and column match a pattern."""
    return re.sub(rf"(?m)^ +{pattern} .*\n", "", content)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("count", [3, 100])
def test_every_form_gives_the_same_blocks(layout, count, caplog):
    """A hundred stations take several pieces of text, and several bands of a normal matrix."""
    covariance = random_covariance(6 * count)
    records = read(sinex(network(count), covariance, layout))
    assert_allclose(blocks_of(records), diagonal_blocks(covariance), rtol=0, atol=1e-18)
    assert not caplog.text


@pytest.mark.parametrize("layout", ["L COVA", "U INFO"])
def test_parameters_of_other_kinds_count_for_the_inverse_only(layout):
    content = re.sub(r"(STA|VEL)[XYZ]   WEST", "XPO    ----", sinex(covariance=COVARIANCE, layout=layout))
    assert_allclose(blocks_of(read(content)), diagonal_blocks(COVARIANCE)[:2], rtol=0, atol=1e-18)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(SOUND.encode()),
        SOUND.replace("e-0", "D-0").replace("\n", "\r\n"),
        SOUND.replace(" ", "\xa0"),
        SOUND.replace("COVA\n", "COVA\n*PARA1 PARA2\n\n"),
        re.sub(r"(?m)^(     1     1 .*)", r"\1 0.0 0.0", SOUND),
        SOUND.replace("+SITE/ID", "+SOLUTION/STATISTICS\n VARIANCE FACTOR 4.0\n-SOLUTION/STATISTICS\n+SITE/ID"),
        SOUND.replace("+SITE/ID", "+SOLUTION/MATRIX_APRIORI L COVA\n 1 1 9.0\n-SOLUTION/MATRIX_APRIORI\n+SITE/ID"),
    ],
    ids=["gzip", "Fortran", "no-break spaces", "comment", "padding", "variance factor", "a priori"],
)
def test_what_does_not_change_the_covariances(content):
    assert_allclose(blocks_of(read(content)), diagonal_blocks(COVARIANCE), rtol=1e-13)


def test_a_file_with_no_matrix_or_an_empty_one_has_no_covariances(caplog):
    assert "x_x" not in read(sinex()).columns
    assert "x_x" not in read(without_rows(SOUND, r"\d+ +\d+")).columns
    assert not caplog.text
    assert "x_x" not in read(SOUND.partition("+SOLUTION/MATRIX")[0]).columns
    assert "A matrix may have been cut off" in caplog.text


def test_elements_that_are_left_out_are_zero():
    blocks = blocks_of(read(without_rows(sinex(covariance=np.eye(18) * 1e-6), "[456] +1")))
    assert_allclose(blocks[0], np.eye(6) * 1e-6)


def test_a_station_with_no_velocity_has_no_covariances_of_one():
    covariance = random_covariance(9)
    first, second = blocks_of(read(sinex([replace(BEFORE, velocity=None), WEST], covariance)))
    assert_allclose(first[:3, :3], covariance[:3, :3])
    assert np.isnan(first).sum() == 27
    assert_allclose(second, covariance[3:, 3:])


def test_a_matrix_may_cover_the_positions_only(caplog):
    content = without_rows(sinex(covariance=COVARIANCE), r"(4|5|6|10|11|12|16|17|18) +\d+")
    assert np.isnan(blocks_of(read(content))).sum(axis=(1, 2)).tolist() == [27, 27, 27]
    assert "covers the positions and no velocity" in caplog.text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_station_that_was_held_fixed_has_none(layout):
    covariance = COVARIANCE.copy()
    covariance[12:] = covariance[:, 12:] = 0
    written_out = sinex(covariance=covariance, layout=layout)
    for content in (written_out, without_rows(written_out, r"1[3-8] +\d+")):
        blocks = blocks_of(read(content))
        assert np.isnan(blocks[2]).all()
        assert_allclose(blocks[:2], diagonal_blocks(covariance)[:2], rtol=0, atol=1e-18)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_matrix_that_is_cut_short_is_refused(layout):
    content = sinex(covariance=COVARIANCE, layout=layout)
    with refused("never ends. Is the file cut short? It lacks variances of WEST."):
        read(content.partition("\n    17    ")[0])
    with refused("line 31: the block SOLUTION/MATRIX_ESTIMATE starts here and never ends"):
        read(content.partition("-SOLUTION/MATRIX")[0])
    with refused("the matrix that ends here is cut short. It lacks variances of WEST."):
        read(without_rows(content, r"18 +\d+"))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_block_that_is_not_positive_definite_is_refused(layout):
    covariance = np.eye(18) * 1e-6
    covariance[12, 13] = covariance[13, 12] = 1.01e-6
    with refused("not positive definite") as caught:
        read(sinex(covariance=covariance, layout=layout))
    assert re.match(r"0\.txt, line \d+: .*WEST", str(caught.value))


def test_rounding_may_leave_a_block_just_short_of_positive_definite():
    covariance = np.eye(18) * 1e-6
    covariance[0, 1] = covariance[1, 0] = 1.00001e-6
    assert read(sinex(covariance=covariance)).columns["x_y"][0] == 1.00001e-6


def test_sigmas_that_differ_from_the_matrix_get_a_warning(caplog):
    content = sinex(covariance=np.eye(18) * 1e-6).replace(" 1.00000e-03", " 2.00000e-03", 1)
    assert read(content).columns["x_x"][0] == 1e-6
    assert "differ by over 10% for EQUA. The matrix is used." in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("L COVA", "L SRIF", "line 31: L or U, and then COVA, CORR or INFO, must follow"),
        ("     1     1  ", "     1     1 -", "line 32: the covariance matrix of EQUA, solution 1, is not positive"),
        ("     2     1 ", "     2     1 x", "line 33: 'x"),
        ("     2     1 ", "     2     1 nan ", "line 33: 'nan' is not a number"),
        ("     2     1 ", "    19     1 ", "line 33: this row or column is not one of the file's 18 parameters"),
        ("     3     1 ", "     3     1 0.0 ", "line 34: a line of the matrix has a row, a column, and one to three"),
        ("     2 STAY", "     1 STAY", "line 12: this station's parameters have no numbers of their own"),
    ],
)
def test_faults(old, new, message):
    with refused(message):
        read(SOUND.replace(old, new))


def test_a_matrix_is_not_held_to_the_limit_on_lines(monkeypatch):
    monkeypatch.setattr("registry.formats.text.limits.ROWS", 40)
    assert_allclose(blocks_of(read(SOUND)), diagonal_blocks(COVARIANCE))


def test_a_temporary_folder_that_cannot_be_used_is_named(monkeypatch):
    monkeypatch.setattr("registry.formats.positions.normal_matrix.BYTES_IN_MEMORY", 1)
    monkeypatch.setattr("tempfile.tempdir", "no-such-folder")
    with refused("line 31: this matrix cannot be inverted in a temporary file"):
        read(sinex(covariance=COVARIANCE, layout="L INFO"))


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["L COVA", "U INFO"])
def test_the_matrix_is_never_in_memory(layout, monkeypatch):
    """With small pieces and bands, a matrix of 900 parameters stands for a large one."""
    monkeypatch.setattr("registry.formats.text.decoding._BLOCK_SIZE", 2**14)
    monkeypatch.setattr("registry.formats.positions.normal_matrix.BAND_ROWS", 16)
    monkeypatch.setattr("registry.formats.positions.normal_matrix.BYTES_IN_MEMORY", 1)
    read(sinex(covariance=COVARIANCE, layout=layout))  # This imports what the reading needs.
    covariance = random_covariance(900)
    path = write("large.snx", sinex(network(150), covariance, layout))
    tracemalloc.start()
    try:
        records = stations(path)
        assert tracemalloc.get_traced_memory()[1] < covariance.nbytes / 2
    finally:
        tracemalloc.stop()
    assert_allclose(blocks_of(records), diagonal_blocks(covariance), rtol=0, atol=1e-18)
