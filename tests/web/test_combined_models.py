"""Combined models on the pages, in the report and in the calculator, and the limits that they bring."""

import numpy as np
import pytest

from tests.combined_models import add_terrain, copy_of_combined, hills  # noqa: F401  One is a fixture.
from tests.datums import table
from tests.web.calculating import post, said
from tests.web.history import Visitor, words

pytestmark = pytest.mark.slow


def test_the_pages_and_the_report_name_every_part(combined):
    combined("compute --model BOTH")
    add_terrain(combined, rise=1.0)
    combined("release create R --model BOTH")
    web = Visitor(combined.location)
    survey_file = f"land.csv (SHA-256 {combined.one('survey list')['sha256'][:12]}), IGM"
    for path in ("/stations/EDGE", "/models", "/report?release=R"):
        path, _, query = path.partition("?")
        page = words(web.get(path, query or None).text)
        for part in ("Global model, 2019", "Hill survey, 2020", survey_file, "fitted to the residual gravity"):
            assert part in page, path

    station = words(web.get("/stations/EDGE").text)
    assert "cᵀ C⁻¹ Δg" in station
    assert "has a gap or its edge near the point" in station
    assert "Newer parts that it lacks DEM@2" in words(web.get("/models").text)
    report = words(web.get("/report", {"release": "R", "lang": "es"}).text)
    assert "DEM versión 1 · Modelo de terreno" in report
    assert "Al modelo BOTH@1 le faltan estas partes más recientes: DEM@2" in report


@pytest.mark.parametrize(
    ("model", "formulas"),
    [
        ("HILLS", ("Gρ ∭ dv / l", "V + Φ + T terrain V + Φ + T terrain ΔW")),
        ("GRID", ("by collocation cᵀ C⁻¹ Δg", "√(σ height² + σ model²)")),
        ("INTEGRAL", ("residual anomalies R/4π ∬ Δg S(ψ) dσ", "V + Φ + T res V + Φ + T res ΔW", "√(Σ σ²)")),
    ],
)
def test_the_calculator_has_the_formulas_of_the_model(combined, model, formulas):
    point = {"model": model, "latitude": "-33", "longitude": "-57", "h": "600"}
    answer = said(Visitor(combined.location).get("/calculator", point))
    for formula in formulas:
        assert formula in answer


def test_the_calculator_gives_reasons_with_no_advice_for_the_command_line(combined):
    web = Visitor(combined.location)
    far = {"latitude": "10", "longitude": "10", "h": "600", "lang": "es"}
    assert "muy pocos datos de gravedad cerca del punto." in said(web.get("/calculator", far | {"model": "BOTH"}))
    assert "fuera del terreno del modelo" in said(web.get("/calculator", far | {"model": "HILLS"}))
    answer = said(post(web, "station,lat,lon,h\nA,-31.1,-57,600\nB,10,10,600\n", model="BOTH", lang="pt"))
    assert "poucos dados de gravidade perto do ponto: B" in answer
    assert "lacuna" in answer
    assert "inglês" not in answer


def test_a_visitor_cannot_have_many_points_solved(combined):
    web = Visitor(combined.location, downloadable_models=["BOTH"])
    rows = "".join(f"P{number},10,10,600\n" for number in range(101))
    assert "100 puntos a la vez" in said(post(web, f"station,lat,lon,h\n{rows}", model="GRID", lang="es"))
    point = {"latitude": 10, "longitude": 10, "ellipsoidal_height": 600}
    for model, count, status in (("BOTH", 100, 200), ("BOTH", 101, 422), ("G", 101, 200)):
        answer = web.request("POST", "/api/v1/calculate", json={"model": model, "points": [point] * count})
        assert answer.status_code == status, answer.text
    assert "can be downloaded" in web.get("/models/BOTH/grid.tif").text

    latitude = np.linspace(-33.5, -32.5, 101).round(4)
    codes = [f"P{number}" for number in range(101)]
    combined("station import", table("more.csv", station=codes, lat=latitude, lon=-57, h=hills(latitude, -57).round(2)))
    combined("compute --model G")
    combined("compute --model POINTS")
    slow, quick = (web.get("/api/v1/diff", {"first": a, "second": b}).json() for a, b in ("12", "21"))
    assert (len(slow["items"]), slow["limit"], "offset=100" in slow["next"]) == (100, 100, True)
    assert (len(quick["items"]), quick["next"]) == (105, None)
