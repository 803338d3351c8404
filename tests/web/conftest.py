import httpx
import pytest

from tests.datums import add_adjustments
from tests.helpers import Ihrf, write
from tests.web.serving import served

NASTY = """<img src=x onerror="alert(1)">'/?#&=+%00{{7*7}}"""
COLOMBIA = "--kind quasigeoid --tide-system zero-tide --sigma 0.08 --zero-degree"


@pytest.fixture(scope="session")
def site(backend, new_database, empty_template, data, tmp_path_factory):
    """SIRGAS2022 with all that a registry can hold, being served. Its ``web`` is a client. No test changes it."""
    with new_database(backend, empty_template) as location, pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("site"))
        ihrf, grid = Ihrf(location), data / "grids/co_igac_QGeoidCOL2023.tif"
        ihrf("station import", *sorted(data.glob("stations/SIRGAS2022_XYZ.*")))
        ihrf.load_guide()
        ihrf("station edit BOGT --role ihrf --name Bogotá --country COL")
        ihrf("gravity add BOGT --gravity 977390.1 --kind absolute --height-over-mark 0.7 --instrument", NASTY)
        ihrf("station add", NASTY, *("--lat", 1, "--lon", -70, "--h", 200), "--name", f"={NASTY}", "--note", NASTY)
        ihrf("model add EGM2008", data / "ggm/EGM2008_360.gfc", "--citation", NASTY)
        ihrf(f"model add COL {COLOMBIA} gm", grid)
        ihrf("compute --model EGM2008 --epoch 2021.04")
        ihrf("compute --model COL --epoch 2021.04")
        ihrf("release create First --model COL --model EGM2008")
        ihrf(f"model add COL {COLOMBIA} full", grid)
        ihrf("recompute")
        ihrf("model add", NASTY, *f"{COLOMBIA} full".split(), grid)
        ihrf("release create", f"Año {NASTY}", "--model", "COL", "--model", "EGM2008")
        ihrf("station edit AGGO --lat -34.8737 --lon -58.1399 --h 42.1")
        add_adjustments(ihrf)
        ihrf(
            "datum import",
            NASTY,
            write("d.csv", "station,C\nUYPT,700\n"),
            *["--height-type", "geopotential", "--tide-system", "zero-tide"],
        )
        patch.undo()
        with served(location) as address, httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
            ihrf.address, ihrf.web = address, client
            yield ihrf
