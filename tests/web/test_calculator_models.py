"""Every kind of model in every task of the calculator, for one point, a table and its downloads."""

import io

import numpy as np
import openpyxl
import pytest

from tests.helpers import QUASIGEOID, plane, write, write_gtx
from tests.web import network
from tests.web.calculating import STATIONS, answer_in, post, rows_in, said
from tests.web.history import Visitor

pytestmark = pytest.mark.slow

POINT = {"latitude": "-32.8", "longitude": "-56.5", "h": "91.116", "sigma_h": "0.01", "gravity": "979557.947"}
HEIGHTS = "station,lat,lon,height,sigma\nAAAA,-32.8,-56.5,74.3,0.02\nBBBB,-31.7,-55.9,171.5,0.02\n"


def registry_with(ihrf, kind):
    """Add two stations with heights in the datum D, and a model M of this kind."""
    ihrf("station import", write("s.csv", STATIONS))
    ihrf("gravity import --kind absolute", write("g.csv", "station,gravity\nAAAA,979557.947\nBBBB,979414.841\n"))
    ihrf("datum import D --height-type normal --tide-system mean-tide", write("d.csv", HEIGHTS))
    if kind == "anomalies":
        ihrf("model add G", network.write_global_model())
    options, file = {
        "quasigeoid": (f"{QUASIGEOID} --sigma 0.05", plane("m.gtx")),
        "geoid": ("--kind geoid --tide-system zero-tide --zero-degree gm --sigma 0.05", "m.gtx"),
        "hybrid": ("--kind geoid --hybrid", "m.gtx"),
        "points": (f"--points {QUASIGEOID}", write("m.csv", "station,value\nAAAA,16\nBBBB,15\n")),
        "global": ("", network.write_global_model()),
        "anomalies": ("--kind anomalies --base G --max-degree 2", write_gtx("a.gtx", np.ones((9, 9)), -36, -60, 1)),
    }[kind]
    ihrf(f"model add M {options}", file)
    return Visitor(ihrf.location)


def check_task(web, expected, key, decimals, table, point, **choices):
    """Check that the point, the table and both downloads have the values of the command."""
    values = [row[key] for row in expected]
    assert f"{values[0]:.{decimals}f}" in said(web.get("/calculator", point | choices))
    assert f"{values[1]:.{decimals}f}" in said(post(web, table, **choices))
    rows = rows_in(post(web, table, download="csv", **choices))
    assert [float(row[key]) for row in rows] == pytest.approx(values, abs=1e-6)
    book = openpyxl.load_workbook(io.BytesIO(post(web, table, download="xlsx", **choices).content))
    keys, *cells = book.worksheets[0].values
    assert [row[keys.index(key)] for row in cells] == pytest.approx(values, abs=1e-6)


def check_refusal(web, cause, **choices):
    for response in (
        web.get("/calculator", POINT | choices | {"lang": "es"}),
        post(web, STATIONS, lang="es", **choices),
    ):
        assert cause in said(response)
        assert 'lang="en"' not in answer_in(response)
    assert post(web, STATIONS, download="csv", **choices).status_code == 422


@pytest.mark.parametrize("kind", ["quasigeoid", "geoid", "global", "anomalies", "points"])
def test_each_task_gives_what_its_command_does(ihrf, kind):
    web = registry_with(ihrf, kind)
    ihrf("datum unify --model M")
    expected, point = ihrf.json("datum convert D IHRS d.csv"), POINT | {"height": "74.3"}
    check_task(web, expected, "height", 4, HEIGHTS, point, task="datum", source="D", target="IHRS")
    if kind == "points":
        check_refusal(web, "M versión 1", model="M")
        check_refusal(web, "M versión 1", task="gnss", target="D")
    else:
        check_task(web, ihrf.json("compute --model M --dry-run"), "c_ihrf", 2, STATIONS, POINT, model="M")
        check_task(web, ihrf.json("datum convert IHRS D"), "height", 4, STATIONS, POINT, task="gnss", target="D")


def test_a_hybrid_and_a_withdrawn_model_are_refused_in_the_pages_language(ihrf):
    web = registry_with(ihrf, "hybrid")
    check_refusal(web, "es un modelo híbrido", model="M")
    assert "hybrid" in ihrf.refuses("datum unify --model M")
    check_refusal(web, "Ninguna unificación", task="gnss", target="D")
    ihrf("model withdraw M --note", "Wrong (very). See the letter.")
    check_refusal(web, "(Wrong (very). See the letter.), así que no se puede usar.", model="M")
