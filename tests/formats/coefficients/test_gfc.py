"""A .gfc file gives the same model in every form, and a broken one is refused with its line and cause."""

import gzip
import math
import random

import numpy as np
import pytest

from registry import InputError
from registry.formats.coefficients.gfc import read_gfc
from registry.geodesy import tides
from tests.fields import GM, HEADER, RADIUS, VARIABLE_GFC, gfc_lines, gfc_text, indices, random_field
from tests.helpers import write, zipped

FIELD = random_field(6)
HEAD, LINES, TEXT = HEADER.format(degree=6), list(gfc_lines(FIELD)), gfc_text(FIELD)
BY_ORDER = sorted(LINES, key=lambda line: int(line.split()[2]))
PREAMBLE = (
    "Förste's model: the end_of_head line follows.\nend_of_head marks where the data start\nradius of the cap: 5°\n"
    "max_degree 2190\ntide_system tide_free was used before\nnorm is discussed below\n"
)


def unnormalised():
    rows = []
    for n, m, terms in zip(*indices(6), FIELD.terms, strict=True):
        c, s = terms * math.sqrt((2 - (m == 0)) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m))
        rows.append(f"gfc {n} {m} {c:.17e} {s:.17e}\n")
    return HEAD.replace("fully_normalized", "unnormalized") + "".join(rows)


FORMS = {
    "plain": TEXT,
    "Fortran exponents": HEAD + "".join(line.replace("e", "dD"[row % 2]) for row, line in enumerate(LINES)),
    "begin_of_head": PREAMBLE + "begin_of_head ====\n" + TEXT,
    "Latin-1 preamble": (PREAMBLE + TEXT).encode("latin-1"),
    "no norm": TEXT.replace("norm         fully_normalized\n", ""),
    "zero tide with a space": TEXT.replace("zero_tide", "zero tide  (IERS 2010)"),
    "no degree 0 or 1": HEAD + "".join(LINES[3:]),
    "five columns": HEAD + "".join(gfc_lines(FIELD, "")),
    "nine columns": HEAD + "".join(gfc_lines(FIELD, " 0 0 0 0")),
    "five and seven columns": HEAD + "gfc 0 0 1.0d0 0.0d0\n" + "".join(LINES[1:]),
    "by order": HEAD + "".join(BY_ORDER),
    "shuffled": HEAD + "".join(random.Random(1).sample(LINES, len(LINES))),
    "a line repeated": TEXT + LINES[5],
    "Windows, with blank lines": TEXT.replace("\n", "\r\n\r\n"),
    "UTF-16": TEXT.encode("utf-16"),
    "unnormalised": unnormalised(),
    "gzipped": gzip.compress(TEXT.encode(), mtime=0),
    "zipped": zipped({"m/": "", "m/README": "Read me", "m/a.gfc": TEXT, "__MACOSX/._a.gfc": "x"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_model(form):
    file = read_gfc(write("model", FORMS[form]))
    field = file.coefficients.static
    assert (field.gm, field.radius, field.degree, file.stated["tide_system"]) == (GM, RADIUS, 6, "zero-tide")
    tolerance = 1e-14 if form == "unnormalised" else 0
    np.testing.assert_allclose(field.terms, FIELD.terms, rtol=tolerance)


def test_prose_is_no_declaration_of_the_tide_system():
    assert "tide_system" not in read_gfc(write("a", PREAMBLE + TEXT.replace("tide_system  zero_tide\n", ""))).stated


BROKEN = {
    "cut at a degree": (HEAD + "".join(LINES[:21]), "ends at degree 5.*cut short"),
    "cut in the last degree": (HEAD + "".join(LINES[:-1]), "lacks 1 of.*degree 6, order 6"),
    "cut at an order": (HEAD + "".join(BY_ORDER[:-6]), "lacks 6 of.*degree 4, order 4"),
    "cut in a line": (TEXT[:-50], "line 37: a line needs"),
    "cut in an exponent": (HEAD + "".join(gfc_lines(FIELD, ""))[:-2], "line 37: degree 6, order 6 is far too large"),
    "a line lost": (HEAD + "".join(LINES[:8] + LINES[9:]), "degree 3, order 2"),
    "twice": (TEXT + "gfc 3 1 1e-7 0\n", "line 38: degree 3, order 1 is also on line 17"),
    "swapped": (TEXT + "gfc 1 3 1e-7 0\n", "line 38.*swapped"),
    "past the stated degree": (TEXT + "gfc 7 0 1e-7 0\n", "line 38.*above the header's max_degree"),
    "unknown key": (TEXT + "gfx 3 1 0 0 0 0\n", "line 38: 'gfx' is not one of"),
    "not a number": (TEXT + "gfc 3 1 nan 0 0 0\n", "line 38: 'nan' is not a number"),
    "six columns": (TEXT + "gfc 3 1 0 0 0\n", "line 38.*pairs"),
    "no end_of_head": (TEXT.replace("end_of_head", ""), "no end_of_head"),
    "no radius": (TEXT.replace("radius", "r"), "does not give 'radius'"),
    "radius in km": (TEXT.replace(str(RADIUS), "6378.1363"), "line 4.*in metres"),
    "the Moon": (TEXT.replace("3.9860044150e+14", "4.9028e12"), "line 3.*Earth's GM"),
    "topography": (TEXT.replace("gravity_field", "topography"), "line 1.*gravity field"),
    "another norm": (TEXT.replace("fully_normalized", "schmidt"), "line 6: norm"),
    "a wrong norm": (unnormalised().replace("unnormalized", "fully_normalized"), "line 12: C20"),
    "a difference": (TEXT.replace("1.0000000000000000e+00", "0"), "line 10: C00"),
    "degree 5540": (TEXT.replace("max_degree   6", "max_degree 5540"), "above 2190.*--max-degree 2190"),
    "a trend with no date": (TEXT + "dot 2 0 1e-11 0 0 0\n", "line 38.*no gfct line"),
    "static and variable": (TEXT + "gfct 3 0 1e-7 0 0 0 20050101\n", "line 38.*also on line 16"),
    "gfct with no date": (VARIABLE_GFC + "gfct 2 1 0 0 0 0\n", "line 17.*reference date"),
    "overlapping": (VARIABLE_GFC.replace("0 0 0 20100101.0000", "0 0 0 20090101.0000"), "line 12.*line 10 too"),
    "no date": (VARIABLE_GFC.replace("20300101", "20301301"), "line 12.*not a date"),
    "two models in a zip": (zipped({"a.gfc": TEXT, "b.gfc": TEXT}), "holds 2 files"),
    "a cut zip": (zipped({"a.gfc": TEXT})[:-40], "damaged or cut short"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_file_is_refused_with_line_and_cause(fault):
    content, message = BROKEN[fault]
    with pytest.raises(InputError, match=f"broken.*{message}"):
        read_gfc(write("broken", content))


def test_fewer_orders_than_degrees_is_no_fault_and_other_gaps_need_leave():
    orders = indices(6)[1][:, None]
    few = write("a", HEAD + "".join(line for line in LINES if int(line.split()[2]) <= 4))
    assert np.array_equal(read_gfc(few).coefficients.static.terms, FIELD.terms * (orders <= 4))
    cut = write("b", BROKEN["cut at an order"][0])
    assert np.array_equal(read_gfc(cut, allow_missing=True).coefficients.static.terms, FIELD.terms * (orders <= 3))


def test_a_model_is_cut_as_it_is_read():
    assert np.array_equal(read_gfc(write("a", TEXT), 4).coefficients.static.terms, FIELD.terms[indices(6)[0] <= 4])


def test_intervals_trends_and_periods_by_hand():
    model = read_gfc(write("a", VARIABLE_GFC)).coefficients
    assert model.at(2004.0).terms[2, 0] == pytest.approx(-4.841695e-4 + 4e-11, abs=1e-19)
    assert model.at(2010.0).terms[2, 0] == pytest.approx(-4.841694e-4 + 4e-11, abs=1e-19)
    assert model.at(2012.5).terms[2, 0] == pytest.approx(-4.841694e-4 - 5e-11 - 4e-11 + 8e-11, abs=1e-19)
    assert (model.at(None), model.at(1999.9), model.at(2030.0), model.span()) == (None, None, None, (2000, 2030))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["EGM2008_360.gfc", "GGM05S.gfc", "JGM3.gfc", "eigen-6s-truncated.gfc"])
def test_published_models_are_read_as_pyshtools_reads_them(data, name):
    from pyshtools.shio import read_icgem_gfc

    theirs, gm, radius = read_icgem_gfc(str(data / "ggm" / name), epoch="20120702.0", encoding="latin-1", quiet=True)
    ours = read_gfc(data / "ggm" / name).coefficients.at(2012.5)
    assert (ours.gm, ours.radius) == (gm, radius)
    np.testing.assert_allclose(ours.terms, theirs[:, *indices(ours.degree)].T, rtol=0, atol=1e-18)


def test_published_drifts_and_intervals_by_hand(data):
    drifting = read_gfc(data / "ggm/g007_eigen_05c_coef.gfc").coefficients.at(2014 + 274 / 366)
    assert drifting.terms[2, 0] == pytest.approx(-0.484165270522e-3 + 10 * 0.116275500000e-10, abs=1e-19)
    path = data / "ggm/EIGEN-6S4-v2-truncated.gfc"
    lines = [line.split() for line in path.read_text().splitlines()]
    c20_in_2008 = [words for words in lines if words[1:3] == ["2", "0"] and words[7] <= "20080101.0000" < words[8]]
    expected = sum(float(words[3]) for words in c20_in_2008 if words[0] == "gfct")
    for words in (words for words in c20_in_2008 if words[0] in ("acos", "asin")):
        assert words[7].endswith("0101.0000")
        angle = 2 * math.pi * (2008 - int(words[7][:4])) / float(words[9])
        expected += float(words[3]) * (math.cos if words[0] == "acos" else math.sin)(angle)
    assert read_gfc(path).coefficients.at(2008.0).terms[2, 0] == pytest.approx(expected, abs=1e-19)


def test_c20_shows_the_tide_system_that_published_headers_state(data):
    for path in (data / "ggm").glob("*.gfc"):
        file = read_gfc(path, 2)
        assert tides.system_shown_by(file.c20) == file.stated.get("tide_system", "zero-tide")  # JGM3 states none
