"""The headings, units and digits of the table that ``crosscheck`` reads."""

import pytest

from tests.agency import ANDES, UYTA, table
from tests.helpers import Ihrf, write

CONVENTIONS = "--tide-system zero-tide --zero-degree gm"
PLACE = "station,latitude,longitude,h,zeta"
AT_UYTA = "UYTA,-31.68306443,-55.93753385,186.981,14.680"

run = Ihrf()


def check(text, kind="quasigeoid", more=""):
    return run.json(f"crosscheck {write('theirs.csv', text)} --kind {kind} {CONVENTIONS} {more}")


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "method"), [("geoid", "guide06"), ("quasigeoid", "rigorous")])
def test_the_csv_of_calc_agrees_and_an_edited_cell_is_found(kind, method):
    options = f"--kind {kind} {CONVENTIONS} --method {method}"
    own = run(f"calc {table([UYTA, ANDES], [])} {options} --format csv").stdout
    said = run(f"crosscheck {write('own.csv', own)} {options}")
    assert "all in agreement" in said.stderr
    assert "Warning" not in said.stderr

    headings, first, second = (line.split(",") for line in own.splitlines())
    first[headings.index("h")] = "186.991"
    findings = check("\n".join(map(",".join, (headings, first, second))), kind, f"--method {method}")
    assert [(finding["agrees"], finding["first_step"]) for finding in findings] == [(False, "h"), (True, None)]


@pytest.mark.parametrize(
    ("kind", "headings", "values"),
    [
        ("quasigeoid", "ζ_0;γ̄_QQ0", "-0,761;9,79432205;62635173,282;-0,106;62635173,176;1680,224"),
        ("geoid", "N₀;ḡ_P", "-0,761;9,79422567;62635173,279;-0,106;62635173,173;1680,227"),
        (
            "geoid",
            "Término de orden cero;Gravedad media (mGal)",
            "-0,761;979422,567;62635173,279;-0,106;62635173,173;1680,227",
        ),
    ],
)
def test_the_guides_tables_agree_under_their_own_symbols(kind, headings, values):
    write(
        "guide.csv",
        f"Estación;Latitud;Longitud;h (m);H (m);ζ (m);N (m);g;TC;γ0;{headings};W_P;ΔW^ITRF(φ);W_ZT;C_ZT;W_T0;C^IHRF\n"
        f"UYTA;-31,68306443;-55,93753385;186,981;171,523;14,680;14,678;9,79414841;0,453;9,79458678;{values};0,175;1680,05",
    )
    line = f"crosscheck guide.csv --kind {kind} {CONVENTIONS}"
    (finding,) = run.json(line)
    assert (finding["agrees"], finding["difference"], finding["cause"]) == (True, 0, None)
    assert "opposite sign" in finding["remark"]
    assert "columns not used: H (m).\n" in run(line).stderr


def test_a_column_that_looks_like_a_step_is_warned_of_and_can_be_named():
    text = f"{PLACE},C_IHRF,W,Cota\n{AT_UYTA},1680.05,62635170.000,171.5"
    said = run(f"crosscheck {write('theirs.csv', text)} --kind quasigeoid {CONVENTIONS}").stderr
    assert "the column 'W' looks like a step, and is not checked" in said
    assert "'Cota'" not in said
    assert check(text, more="--column w_provisional=W")[0]["first_step"] == "w_provisional"


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("C", "1680.05", "--column c_ihrf=HEADING"),
        ("c_ihrf", "16x0", "line 2: c_ihrf '16x0' is not a number"),
        ("c_ihrf", "", "no row can be checked"),
    ],
)
def test_a_table_with_no_result_is_refused(heading, cell, message):
    name = write("theirs.csv", f"{PLACE},{heading}\n{AT_UYTA},{cell}")
    assert message in run(f"crosscheck {name} --kind quasigeoid {CONVENTIONS}", status=1).stderr


def test_a_number_is_held_to_the_digits_of_its_column_in_any_unit():
    assert check(f"{PLACE},c_ihrf (gpu)\n{AT_UYTA},168.005")[0]["cause"] is None
    assert check(f"{PLACE},c_ihrf\n{AT_UYTA},1680")[0]["agrees"]
    beside_decimals = check(f"{PLACE},c_ihrf\n{AT_UYTA},1680\n{AT_UYTA.replace('UYTA', 'SAME')},1680.05")
    assert [finding["agrees"] for finding in beside_decimals] == [False, True]


def test_a_step_that_is_not_computed_and_a_row_with_no_result_are_reported():
    name = write("theirs.csv", f"{PLACE},r,c_ihrf\n{AT_UYTA},6372000,1680.05\n{AT_UYTA.replace('UYTA', 'NONE')},,")
    said = run(f"crosscheck {name} --kind quasigeoid {CONVENTIONS}").stderr
    assert "radius is not checked" in said
    assert "skipped, with no result to check: NONE" in said
