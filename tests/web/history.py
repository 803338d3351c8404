"""A small registry with a history of publishing, and the means to read its pages without a browser.

The position and the height anomaly of UYTA are those of Guide 06.
"""

import asyncio
import html
import re

import httpx

from registry.web.app import create
from registry.web.settings import Settings
from tests.helpers import QUASIGEOID, write

REASON = """<b>wrong</b> "grid" </style>"""
STATIONS = """station,name,country,role,lat,lon,h
UYTA,Tacuarembó,URY,ihrf,-31.68306443,-55.93753385,186.981
MOVE,,BR,gnss,-30,-54,100
LAPS,,BR,gnss,-29,-53,100
WORK,,AR,gnss,-33,-59,50
GONE,,AR,gnss,-34,-60,50
NONE,,AR,gnss,-35,-61,50
"""


def make_history(ihrf):
    """Make releases First and Second, then a trial, a withdrawn release, and withdrawn runs and models."""
    ihrf("station import", write("s.csv", STATIONS))
    values = write("q.csv", "station,value\nUYTA,14.680\nMOVE,10\nLAPS,10\nWORK,10\nGONE,10\n")
    ihrf(f"model add Q --points {QUASIGEOID} --citation", "Ana Pérez, A made-up quasigeoid", values)
    ihrf(f"model add TRIAL --points {QUASIGEOID}", write("t.csv", "station,value\nUYTA,16\nMOVE,12\n"))
    ihrf("policy assign Q")
    ihrf("compute --station UYTA --station MOVE")  # Run 1
    ihrf("compute --station LAPS")  # Run 2
    ihrf("release create First")
    ihrf("station edit MOVE --h 100.5 --note", "new antenna")
    ihrf("compute --station MOVE")  # Run 3
    ihrf("release create Second --station UYTA --station MOVE")
    ihrf("compute --model TRIAL --station UYTA --station MOVE")  # Run 4
    ihrf("release create Mistake --run 4 --station MOVE")
    ihrf("release withdraw Mistake --note", REASON)
    ihrf("compute --station WORK")  # Run 5
    ihrf("compute --station GONE")  # Run 6
    ihrf("run withdraw 6 --note", "wrong station")
    ihrf("run withdraw 2 --note", "bad height")


class Visitor:
    """Asks the application for pages, with no server in between, and keeps no cookies."""

    def __init__(self, location, **settings):
        self._transport = httpx.ASGITransport(create(location, settings=Settings.checked(**settings)))

    def get(self, path, params=None):
        return self.request("GET", path, params=params)

    def request(self, method, path, **options):
        async def ask():
            async with httpx.AsyncClient(transport=self._transport, base_url="http://127.0.0.1") as client:
                return await client.request(method, path, **options)

        return asyncio.run(ask())


def words(markup):
    """Return what a reader sees of some HTML, with one space between all words."""
    without_style = re.sub(r"<style>.*?</style>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", without_style)).split())
