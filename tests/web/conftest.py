"""The registry that the web tests visit. It is made up, so they need no data files."""

import shutil
from contextlib import chdir

import httpx
import pytest

from tests.datums import add_adjustments
from tests.helpers import Ihrf, write
from tests.web import calculating, network
from tests.web.history import Visitor, make_history
from tests.web.serving import chromium, served

NASTY = """<img src=x onerror="alert(1)">'/?#&=+%00{{7*7}}"""
"""Text that does harm wherever it is not escaped: in HTML, in an address and in a template."""

STATION_COUNT = network.SCATTERED_COUNT + len(network.SPECIAL_PLACES) + len(("UYPT", "UYTA", NASTY))
CONVENTIONS = "--kind quasigeoid --tide-system zero-tide --sigma 0.08"


def _add_stations(ihrf):
    ihrf("station import", *network.write_stations())
    ihrf.load_guide()
    ihrf("station edit UYTA --role ihrf --name Tacuarembó --country URY --domes 42306M001")
    ihrf("gravity add UYTA --gravity 979414.6 --kind relative --height-over-mark 0.7 --instrument", NASTY)
    ihrf("station add --lat 1 --lon -70 --h 200", NASTY, "--name", f"={NASTY}", "--note", NASTY)


def _add_results(ihrf):
    """Make runs 1 to 3 and two releases. The third version of UYTA's result is that of Guide 06."""
    grid = network.write_quasigeoid()
    ihrf("model add GLOBAL", network.write_global_model(), "--citation", NASTY)
    ihrf(f"model add REG {CONVENTIONS} --zero-degree full", grid)
    ihrf("compute --model GLOBAL --epoch 2021.04")
    ihrf("compute --model REG --epoch 2021.04")
    ihrf("release create First --model REG --model GLOBAL")
    ihrf(f"model add REG {CONVENTIONS} --zero-degree gm", grid)
    ihrf("recompute")
    ihrf(f"model add {CONVENTIONS} --zero-degree full", NASTY, grid)
    ihrf("release create --model REG --model GLOBAL", f"Año {NASTY}")
    ihrf("station edit MOVE --lat -34.87 --lon -58.14 --h 42.1")


def _add_datums(ihrf):
    """Make run 4, which is a unification, and run 5, which is a levelling adjustment."""
    add_adjustments(ihrf)
    heights = write("heights.csv", "station,C\nUYPT,700\n")
    ihrf("datum import --height-type geopotential --tide-system zero-tide", NASTY, heights)


@pytest.fixture(scope="module")
def browser():
    """Start headless Chromium, or skip the test."""
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def site(backend, new_database, empty_template, tmp_path_factory):
    """Serve a registry with all that one can hold. No test may change it.

    The fixture is the command line on that registry, with the server's ``address`` and an HTTP client as ``web``.
    """
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        with chdir(tmp_path_factory.mktemp("site")):
            _add_stations(ihrf)
            _add_results(ihrf)
            _add_datums(ihrf)
        with served(location) as address, httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
            ihrf.address, ihrf.web = address, client
            yield ihrf


@pytest.fixture(scope="session")
def history(backend, new_database, empty_template, tmp_path_factory):
    """Give the command line on a registry with a history of publishing, and a visitor as ``web``. Only read it."""
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        with chdir(tmp_path_factory.mktemp("history")):
            make_history(ihrf)
        ihrf.web = Visitor(location)
        yield ihrf


@pytest.fixture(scope="session")
def with_datums(backend, new_database, empty_template, tmp_path_factory):
    """Give the command line on a registry with a grid and unified datums, and a visitor as ``web``. Only read it."""
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        with chdir(tmp_path_factory.mktemp("datums")):
            calculating.add_datums(ihrf)
        ihrf.web = Visitor(location)
        yield ihrf
