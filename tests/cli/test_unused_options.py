"""An option that has no effect gets a warning with the reason, and an option that has one gets none."""

import logging
import re

import openpyxl
import pytest

from registry import Registry
from tests.fields import random_field, write_gfc
from tests.helpers import GEOID, GUIDE_ZETA, QUASIGEOID, Ihrf, plane, write, write_gtx

CALC = f"calc calc.csv {QUASIGEOID}"
ADD_GRID = f"model add NEW {QUASIGEOID} --dry-run"
ANOMALIES = "model add A anomalies.gtx --kind anomalies --base GGM --max-degree 4 --dry-run"
IMPORT = "station import --dry-run"
AT_PLACE = "--lat -32 --lon -56"

# Each case has a command, the options in it that have an effect, and those that have none.
WITHOUT_REGISTRY = [
    (CALC, "--encoding cp1252 --decimal point --column zeta=zeta --sigma 0.1", "--sheet A --date-order day-first"),
    (f"calc marked.csv {QUASIGEOID}", "", "--encoding cp1252"),
    (f"calc book.xlsx {QUASIGEOID}", "--sheet Sheet", "--encoding cp1252"),
    (f"calc sigmas.csv {QUASIGEOID}", "--ellipsoid WGS84", "--sigma 0.1"),
    (f"calc geoid.csv {GEOID.replace('gm', 'full')}", "--w0 62636856", "--ellipsoid WGS84"),
    (f"crosscheck theirs.csv {QUASIGEOID}", "--method rigorous", "--sigma 0.1"),
]
WITH_REGISTRY = [
    (f"{IMPORT} stations.csv", "--country URY --frame ITRF2020", "--sheet A"),
    (f"{IMPORT} dated.csv", "--date-order day-first", ""),
    (f"{IMPORT} stations.csv book.xlsx --again", "--sheet Sheet --encoding cp1252", ""),
    (f"{IMPORT} named.csv", "--agency IGM", "--country ARG --solution S --frame ITRF2020 --epoch 2020"),
    (f"station add B {AT_PLACE} --role benchmark --dry-run", "--name B", "--tide-system mean-tide --sigma-h 0.1"),
    (f"station add B {AT_PLACE} --h 100 --dry-run", "--sigma-h 0.1", "--x 3000000"),
    ("station list", "", "--extrapolate"),
    ("station list", "--extrapolate --epoch 2020", ""),
    ("station list", "--extrapolate --frame SIRGAS2000", ""),
    ("station show UYPT", "--positions", "--revisions --epoch 2020 --frame ITRF2020 --solution unnamed"),
    ("station show UYPT", "--postseismic --solution unnamed", "--extrapolate"),
    ("gravity import gravity.csv --dry-run", "--encoding cp1252", "--date-order day-first"),
    (f"{ADD_GRID} grid.gtx", "--sigma 0.1", "--axes lat-lon --column value=z --decimal comma --ignore-header"),
    (f"{ADD_GRID} nodes.xyz", "--axes lat-lon", "--encoding cp1252"),
    (f"{ADD_GRID} xy.csv", "--axes lat-lon", ""),
    (f"{ADD_GRID} nodes.csv", "--decimal point", "--axes lat-lon"),
    (f"{ADD_GRID} --points values.csv", "", "--sigma 0.1 --ignore-header"),
    ("model add G field.gfc --dry-run", "--max-degree 4", "--encoding cp1252"),
    ("model add G field.gfc --dry-run", "", "--max-degree 9"),
    (ANOMALIES, "--kernel stokes", "--allow-missing --gm 3.986e14 --ignore-header"),
    (f"model sample GRID {AT_PLACE}", "--interpolation bicubic", "--height 0 --ellipsoid WGS84 --epoch 2020"),
    (f"model sample GGM {AT_PLACE}", "--height 9 --ellipsoid WGS84", "--epoch 2020 --interpolation bicubic"),
    ("model sample GGM --station UYPT", "--epoch 2020", ""),
    ("model check GRID --against GGM", "--max-degree 4", "--epoch 2020"),
    ("model compare Q N", "--summary", "--interpolation bicubic --overwrite"),
    ("model compare Q GRID", "--interpolation bicubic", ""),
    ("compute --model Q --dry-run", "--method rigorous", "--interpolation bilinear"),
    ("compute --dry-run", "", "--interpolation bicubic"),
    ("compute --model GRID --dry-run", "--interpolation bicubic", ""),
    ("result list", "--run 1", "--all"),
    ("result list --release R", "", "--all"),
    ("result list", "--all", ""),
    ("export out.csv --release R --dry-run", "--trails", "--all"),
    ("explain UYPT --run 1", "--version 1 --model Q", ""),
    ("explain UYPT --run 2", "", "--version 1 --model N --release R"),
]


@pytest.fixture(autouse=True)
def _files(_own_folder):
    row = "UYPT,-32.8,-56.5,91.1,16.059"
    write("calc.csv", f"station,lat,lon,h,zeta\n{row}\n")
    write("marked.csv", f"station,lat,lon,h,zeta\n{row}\n", "utf-8-sig")
    write("sigmas.csv", f"station,lat,lon,h,zeta,sigma_model\n{row},0.05\n")
    write("geoid.csv", f"station,lat,lon,h,N,gravity\n{row},9.7955\n")
    write("theirs.csv", f"station,lat,lon,h,zeta,c_ihrf\n{row},727.55\n")
    book = openpyxl.Workbook()
    book.active.append(["station", "lat", "lon", "h", "zeta"])
    book.active.append(["BOOK", -32.8, -56.5, 91.1, 16.059])
    book.save("book.xlsx")


def warned_of(done):
    """Return the flags that the warnings name as having no effect."""
    return sorted(re.findall(r"--[\w-]+", " ".join(re.findall(r"(.*) ha(?:s|ve) no effect: \w", done.stderr))))


def flags_in(options):
    return sorted(re.findall(r"--[\w-]+", options))


@pytest.mark.parametrize(("line", "used", "unused"), WITHOUT_REGISTRY)
def test_options_of_calculations(line, used, unused):
    without, done = Ihrf()(f"{line} {used}"), Ihrf()(f"{line} {used} {unused}")
    assert (warned_of(without), warned_of(done)) == ([], flags_in(unused))
    assert done.stdout == without.stdout


@pytest.mark.slow
def test_options_of_commands_with_a_registry(ihrf):
    ihrf.load_guide()
    nodes = "".join(f"{lat},{lon},15.{-lat}\n" for lat in (-33, -32, -31) for lon in (-57, -56, -55))
    for name, header in [("nodes.xyz", ""), ("xy.csv", "x,y,z\n"), ("nodes.csv", "lat,lon,value\n")]:
        write(name, header + nodes)
    write("dated.csv", "station,lat,lon,h,epoch\nD,-32,-56,100,01/02/2020\n")
    write("named.csv", "station,country\nUYPT,URY\n")
    write("values.csv", GUIDE_ZETA.replace("\n", ",0.05\n").replace("value,0.05", "value,sigma"))
    write_gtx("anomalies.gtx", [[1, 2, 3]] * 3, -33, -57, 1)
    ihrf(f"model add GRID {plane('grid.gtx')} {QUASIGEOID}")
    ihrf(f"model add GGM {write_gfc('field.gfc', random_field(6))}")
    ihrf("compute --model Q")
    ihrf("release create R")
    ihrf("policy assign Q")
    heights = write("heights.csv", "station,H,sigma\nUYPT,74.3,0.01\nUYTA,171.5,0.01\n")
    ihrf(f"datum import D {heights} --height-type normal --tide-system mean-tide")
    ihrf("datum unify --model Q")

    found = {case: warned_of(ihrf(" ".join(case))) for case in WITH_REGISTRY}
    assert found == {case: flags_in(case[2]) for case in WITH_REGISTRY}


def test_a_registry_that_is_named_and_not_used():
    assert warned_of(Ihrf("a.gpkg")(CALC)) == ["--db"]
    assert warned_of(Ihrf("a.gpkg")("demo --dry-run")) == ["--db"]
    assert warned_of(Ihrf("a.gpkg")("db init --db b.gpkg")) == ["--db"]
    assert warned_of(Ihrf("b.gpkg")("db status --db b.gpkg")) == []


def test_python_is_told_of_its_keyword_and_each_call_stands_alone(caplog):
    conventions = {"kind": "quasigeoid", "tide_system": "zero-tide", "zero_degree": "gm"}
    with caplog.at_level(logging.WARNING, "registry"):
        Registry.calc("book.xlsx", sheet="Sheet", **conventions)
        Registry.calc("calc.csv", sheet="Sheet", **conventions)
        Registry.calc("calc.csv", **conventions)
    assert caplog.messages == ["`sheet` has no effect: no workbook and no file with layers was read."]
