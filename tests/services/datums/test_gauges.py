"""Checks the mean sea level and the topography of tide gauges."""

import re

import numpy as np
import pytest

from tests.datums import gamma, series
from tests.helpers import write, write_gtx


def test_published_tide_gauges(flat, data):
    line = "datum gauge MdP --datum A --benchmark P"
    files = data / "tide-gauges/819.monthly.rlrdata", "--rlr-info", data / "tide-gauges/819.RLR_info.txt"
    flat(f"{line} --first-year 1960 --last-year 1979 --mdt 0", *files)
    years, levels = np.loadtxt(files[0], delimiter=";", usecols=(0, 1)).T
    expected = levels[(years > 1960) & (years < 1980)]
    assert len(expected) == 240 == np.sum(expected > 0)
    assert flat.json("datum w0 --model M")[0]["offset_m"] == pytest.approx(
        100 - 11.8 + expected.mean() / 1000, abs=0.003
    )
    assert "Nothing changed" in flat(f"{line} --first-year 1960 --last-year 1979 --mdt 0", *files).stderr
    annual = data / "tide-gauges/542.annual.rlrdata"
    level = np.loadtxt(annual, delimiter=";", usecols=1).mean() / 1000
    said = flat(f"{line} --benchmark-over-rlr 9100mm", annual).stderr
    assert float(re.search(r"([\d.]+) m over RLR", said)[1]) == pytest.approx(level, abs=1e-4)
    assert flat.one("datum inputs --kind gauge")["benchmark_over_rlr"] == 9.1


def test_a_gauges_gaps_and_its_topography_from_a_grid(flat):
    lines = series(7000).splitlines(keepends=True)
    for row in range(15 * 12):
        if row % 12 < 3:  # The three months of high water are missing in the first 15 years.
            lines[row] = lines[row][:12] + "-99999;00;000\n"
    gaps = "".join(lines)
    ocean = np.full((3, 3), 0.25)
    ocean[:, 1:], ocean[1, 0] = -88.8888, 0.3
    grid = write_gtx("mdt.gtx", ocean, -32.5, -57.4, 0.5)
    line = f"datum gauge G {write('g.txt', gaps)} --datum A --benchmark-over-rlr 106.8 --mdt-grid {grid}"
    said = flat(f"{line} --benchmark P").stderr
    assert "7.0000 m over RLR" in said
    assert "38 km away" in said
    assert "no value within 100 km" in flat.refuses(f"{line} --benchmark R")
    flat("datum unify --model M --mdt-on-ihrs")
    (row,) = (row for row in flat.json("datum residuals") if row["kind"] == "ocean")
    assert row["observed"] / gamma(-32.0) == pytest.approx(0.3 - (99.5 - 99.8), abs=0.002)
