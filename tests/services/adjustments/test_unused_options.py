"""Checks that each option of ``datum`` and ``levelling`` which has no effect is named, and that no other is."""

import re

import pytest

from tests.datums import MEAN_MODEL, series
from tests.formats import samples
from tests.helpers import plane, write

GAUGE = "datum gauge G g.txt --datum D --benchmark A --benchmark-over-rlr 107"
NORMAL = "--height-type normal --tide-system mean-tide"
CASES = (
    (
        f"datum import D h.csv {NORMAL}",
        "--position-epoch 2000 --frame ITRF2014 --solution S --position-tide-system mean-tide",
    ),
    ("datum add E --height-type normal --tide-system zero-tide", ""),
    ("datum tie t.csv", ""),
    ("datum unify --model M", "--move-heights --steps antenna --mdt-on-ihrs --gauges dayoub --overwrite"),
    ("datum unify --model M --interpolation bicubic --dry-run", "--plot p.png"),
    ("datum unify --model P", "--interpolation bicubic"),
    ("datum offsets --covariance", "--w0 62636856 --overwrite"),
    ("datum convert D E", "--height-type orthometric --decimal comma --sheet S --column height=H"),
    ("datum convert D IHRS h.csv --decimal point --height-type geopotential", ""),
    ("datum convert IHRS D", "--height-type orthometric"),
    (GAUGE, "--mdt-sigma 0.1 --axes lat-lon --date-order day-first"),
    (f"{GAUGE} --mdt 0.1 --mdt-sigma 0.1 --encoding utf-8", ""),
    ("datum unify --model M --mdt-on-ihrs", ""),
    ("datum unify --model M --gauges dayoub", "--mdt-on-ihrs"),
    ("datum w0 --model M", "--step 2 --latitude-limit 60 --axes lat-lon --encoding utf-8"),
    ("datum w0 --model M --sea-surface m.gtx --ellipsoid GRS80", "--epoch 2000 --frame ITRF2014 --steps ground"),
    ("levelling import G n.gkf", "--decimal comma --sheet S"),
    ("levelling import N l.csv --tide-system mean-tide", "--date 1990"),
    ("levelling velocities N v.csv", "--axes lat-lon"),
    ("levelling adjust N --ihrf M --epoch 2000", f"{NORMAL} --datum-epoch 1990 --steps antenna --a-posteriori"),
    (f"levelling adjust N --fix A=100 {NORMAL}", "--ihrf M --sigma-per-km 2 --decimal comma"),
    ("levelling adjust N --fix A=100 --height-type normal --tide-system zero-tide", "--origin-latitude 52"),
    ("levelling adjust G --heights-only", "--height-type normal"),
)
"""Each case has a command whose options all count, and then those that have no effect on it."""


@pytest.mark.slow
def test_each_option_with_no_effect_is_named(ihrf):
    ihrf("station import", write("s.csv", "station,lat,lon,h,sigma_h\nA,-32,-57,115,0.01\nB,-32,-56,215,0.01\n"))
    ihrf(f"model add M {MEAN_MODEL} --sigma 0.02", plane("m.gtx"))
    ihrf(f"model add P {MEAN_MODEL} --points", write("p.csv", "station,value\nA,15\n"))
    ihrf("compute --model M --station A")
    write("h.csv", "station,H\nA,100\n")
    write("t.csv", "station,datum_a,c_a,datum_b,c_b,sigma\nA,D,979,E,980,0.1\n")
    write("g.txt", series(7000))
    write("n.gkf", samples.GAMA, "iso-8859-2")
    write("l.csv", "from,to,dC,sigma,date\nA,B,979,0.1,2000\n")
    write("v.csv", "station,velocity (mm/a)\nA,1\n")
    for line, unused in CASES:
        named = re.findall(r"Warning: (.*) ha(?:s|ve) no effect", ihrf(f"{line} {unused}").stderr)
        assert set(re.findall(r"--[\w-]+", " ".join(named))) == set(re.findall(r"--[\w-]+", unused)), line
    assert "--move-heights" in ihrf("datum unify --model M --steps antenna", status=2).stderr
