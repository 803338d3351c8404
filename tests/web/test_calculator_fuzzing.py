"""Random forms and damaged tables for the calculator, and random addresses of a station. None gets a server error."""

import os
import random
import tempfile

import pytest

from tests.web.calculating import OWN, STATIONS, post
from tests.web.conftest import NASTY

pytestmark = pytest.mark.slow

TRIALS = int(os.environ.get("IHRF_TEST_TRIALS", "25"))
ODD = (
    "",
    " ",
    "0",
    "-1",
    "nan",
    "inf",
    "1e999",
    "1e-320",
    "90",
    "-90",
    "360",
    "1,234",
    "\0",
    "%(x)s",
    "9" * 300,
    NASTY,
)
POINT = {"latitude": "-32", "longitude": "-56", "h": "90", "height": "75", "value": "15", "gravity": "979450"}
SIDES = ("IHRS", "West", "East", "Cotas")
CHOICES = {
    "model": ("", "Q", "Q@1"),
    "source": SIDES,
    "target": SIDES,
    "height_type": ("normal", "orthometric", "geopotential", "normal-orthometric"),
    "kind": ("quasigeoid", "geoid", "ggm", "anomalies"),
    "zero_degree": ("gm", "full", "none"),
    "ellipsoid": ("GRS80", "WGS84"),
    "method": ("guide06", "rigorous"),
}
OTHERS = ("sigma", "sigma_h", "sigma_model", "terrain_correction", "gm", "w0", "epoch", "columns", "decimal", "angles")
TABLES = (STATIONS, "station;lat;lon;h;value;height;gravity\nA;-32;-56;90;15;75;979450\nAAAA;-33;-55;9;15;0;\n")


def random_form(chance):
    form = POINT | OWN | {name: chance.choice(options) for name, options in CHOICES.items()}
    for name in chance.sample([*form, *OTHERS], chance.randrange(3)):
        form[name] = chance.choice(ODD)
    return form


def damaged(chance, table):
    for _ in range(chance.randrange(3)):
        place = chance.randrange(len(table))
        table = (
            table[:place] + chance.choice((*ODD, '"', "\n", "\r", ";", "#", "é")) + table[place + chance.randrange(5) :]
        )
    return table


def test_random_forms_and_tables_get_an_answer_or_a_refusal(with_datums):
    chance, web, results = random.Random(17), with_datums.web, 0
    for _ in range(TRIALS):
        task, form, table = chance.choice(("number", "gnss", "datum")), random_form(chance), chance.choice(TABLES)
        sent = {"table": damaged(chance, table)}
        if chance.random() < 0.3:
            sent = {"file": sent["table"].encode(chance.choice(("utf-8", "utf-16", "cp1252")))[: chance.randrange(200)]}
        language, download = chance.choice(("en", "es", "pt")), chance.choice((None, None, "csv", "xlsx"))
        for response in (
            web.get("/calculator", form | {"task": task, "lang": language}),
            post(web, task=task, download=download, lang=language, **sent, **form),
        ):
            assert response.status_code in (200, 422), (task, form, sent)
            assert f"{tempfile.gettempdir()}/".encode() not in response.content
            results += b"<table" in response.content or "content-disposition" in response.headers
    assert results > TRIALS / 4  # Many forms get as far as the formulas.


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("multipart/form-data", b"x"),
        ("multipart/form-data; boundary=b", b"--b\r\nno header\r\n\r\n"),
        ("multipart/form-data; boundary=b", b"--b\r\nContent-Disposition: form-data\r\n\r\nx\r\n--b--"),
        *(
            (
                f"multipart/form-data; boundary=b; charset={charset}",
                b'--b\r\nContent-Disposition: form-data; name="table"\r\n\r\n+2AA-\xff\r\n--b--'.replace(b"\xff", end),
            )
            for charset, end in (("utf-7", b""), ("idna", b"\xff"), ("nonsense", b"\xff"))
        ),
        ("application/x-www-form-urlencoded", b"model=Q&table=%ff%00\xff"),
        ("application/x-www-form-urlencoded", b"a=1&" * 500),
        ("application/json", b"{}"),
    ],
)
def test_a_malformed_body_gets_a_page(with_datums, kind, body):
    response = with_datums.web.request("POST", "/calculator", content=body, headers={"content-type": kind})
    assert (response.status_code in (200, 400), response.headers["content-type"][:9]) == (True, "text/html")


def test_odd_parameters_of_a_station_and_of_the_calculator_get_a_page(history):
    for value in ("", "0", "2", "true", "1000000000", "9" * 30, NASTY):
        for key in ("version", "page", "positions", "changes", "causes"):
            assert history.web.get("/stations/MOVE", {key: value}).status_code in (200, 404, 422)
        assert history.web.get("/calculator", {"task": value, "input": value}).status_code == 422
    for task in ("gnss", "datum"):
        assert (
            "There is no datum"
            in history.web.get("/calculator", {"task": task, "source": "A", "target": "B"} | POINT).text
        )
