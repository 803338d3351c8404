"""The means to use the calculator without a browser, and a small registry with datums for it."""

import csv
import io
import re

from tests.datums import TIES, zone
from tests.helpers import QUASIGEOID, plane, write
from tests.web.history import words

OWN = {"kind": "quasigeoid", "tide_system": "zero-tide", "zero_degree": "gm"}
STATIONS = """station,lat,lon,h,sigma_h,gravity
AAAA,-32.8,-56.5,91.116,0.01,979557.947
BBBB,-31.7,-55.9,186.981,0.02,979414.841
"""


def add_datums(ihrf, options=""):
    """Add the model Q and three datums, and unify them. West has orthometric heights of 1948, and East normal ones."""
    ihrf("station import", write("s.csv", STATIONS))
    ihrf("gravity import --kind absolute", write("g.csv", "station,gravity\nAAAA,979557.947\nBBBB,979414.841\n"))
    ihrf(f"model add Q {QUASIGEOID} --sigma 0.05", plane("q.gtx"))
    ihrf(
        "datum import West --height-type orthometric --tide-system mean-tide --epoch 1948 --zone",
        write("west.json", zone(-58, -35, -53, -30)),
        write("west.csv", "station,H,sigma\nAAAA,74.299,0.02\nBBBB,171.523,0.02\n"),
    )
    ihrf(
        "datum add East --height-type normal --tide-system zero-tide --zone", write("e.json", zone(-53, -35, -48, -30))
    )
    ihrf("datum add Cotas --height-type geopotential --tide-system zero-tide --zone", write("c.json", zone(0, 0, 1, 1)))
    ties = "BBBB,West,1680.0,East,1682.5,0.1\nAAAA,West,727.0,Cotas,728.0,0.1\n"
    ihrf("datum tie", write("ties.csv", TIES + ties))
    ihrf(f"datum unify --model Q {options}")


def post(web, table="", task="number", download=None, lang="en", file=None, **fields):
    """Send the form for a table as a browser does."""
    query = {"task": task, "input": "table", "lang": lang} | ({"download": download} if download else {})
    upload = {"file": ("" if file is None else "points.csv", file or b"")}
    return web.request("POST", "/calculator", params=query, data={"table": table, **fields}, files=upload)


def answer_in(response):
    """Return the markup of what the page says below the form."""
    assert response.status_code == 200, response.text
    return re.search(r'<section id="result".*</section>', response.text, re.S)[0]


def said(response):
    return words(answer_in(response))


def rows_in(download):
    assert download.headers["content-type"].startswith("text/csv"), words(download.text)
    return list(csv.DictReader(io.StringIO(download.content.decode("utf-8-sig"))))
