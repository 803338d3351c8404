import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import registry
from registry import InputError, Registry, RegistryError, calculate
from tests.helpers import GUIDE_GRAVITY, GUIDE_N, GUIDE_STATIONS, ROOT, write

DECLARED = {"kind": "geoid", "tide_system": "zero-tide", "zero_degree": "gm"}


def test_the_api_gives_the_command_lines_records(blank):
    api = Registry.create(blank.location)
    api.import_stations(
        write("s.csv", GUIDE_STATIONS.replace(",h", ",cota")), columns={"h": "cota"}, epoch="2021-01-01"
    )
    api.import_gravity(write("g.csv", GUIDE_GRAVITY))
    api.add_model("N", write("n.csv", GUIDE_N), points=True, **DECLARED)
    assert [result["c_ihrf"] for result in api.compute("N", note="from a notebook")] == [727.72, 1680.05]
    api.add_model("N", "n.csv", points=True, **DECLARED | {"zero_degree": "full"})
    assert len(api.recompute(dry_run=True)) == len(api.recompute()) == 2
    blank("release create R")
    for records, line in [
        (api.stations(), "station list"),
        (api.models(), "model list --all"),
        (api.runs(), "run list"),
        (api.releases(), "release list"),
        (api.results(station="UYTA", release="R"), "result list --station UYTA"),
        (api.history("UYTA"), "result history UYTA"),
        (api.explain("UYTA", run=1), "explain UYTA --run 1"),
        (api.diff(1, "R"), "diff 1 2"),
    ]:
        assert records == blank.json(line)
    assert api.results(as_of=api.runs()[0]["computed_at"])[0]["c_ihrf"] == 727.72
    assert api.verify(api.releases()[0]["digest"]) == []
    api.export("api.csv")
    blank("export command.csv")
    assert Path("api.csv").read_bytes() == Path("command.csv").read_bytes()


def test_refusals_are_exceptions(ihrf):
    api = Registry(ihrf.location)
    with pytest.raises(InputError) as caught:
        api.import_stations(write("s.csv", "station,lat,lon,h\nA,99,0,0\nB,0,0,x\n"))
    assert len(caught.value.problems) == 2
    with pytest.raises(RegistryError, match="not one of guide06, rigorous"):
        api.compute("N", method="quick")
    with pytest.raises(RegistryError, match="db init"):
        Registry("absent.gpkg")


def test_calculate_broadcasts_and_insists_on_si_units():
    trail = calculate(
        -31.68306443, [[186.981], [186.981]], [14.678] * 3, gravity=9.79414841, terrain_correction=0.453e-5, **DECLARED
    )
    assert np.array_equal(trail["c_ihrf"], np.full((2, 3), 1680.05))
    for wrong in ({"gravity": 979414.841}, {"gravity": 9.79, "terrain_correction": 0.453}, {}):
        with pytest.raises(InputError):
            calculate(-31.7, 187, 14.7, **wrong, **DECLARED)


def test_the_manuals_example_runs_and_every_public_name_is_in_it(capsys):
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    methods = [name for name, _ in inspect.getmembers(Registry) if not name.startswith("_")]
    assert [name for name in (*registry.__all__, *methods) if not re.search(rf"`(Registry\.)?{name}\b", manual)] == []
    write("stations.csv", GUIDE_STATIONS)
    write("zeta.csv", "station,value\nUYPT,16.059\nUYTA,14.680\n")
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", manual)
