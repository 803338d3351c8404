"""A small registry under a policy, in which every right value follows from Guide 06 and a model's level.

Each model has the guide's height anomalies, raised by some metres. That lowers C by about 9.79 m²/s² for each metre.
"""

from tests.helpers import QUASIGEOID, write

STATIONS = """station,latitude,longitude,h,sigma_h,country,role
UYPT,-32.80055949,-56.50981698,91.116,0.002,Uruguay,ihrf
UYTA,-31.68306443,-55.93753385,186.981,0.002,UY,ihrf
BRAS,-31.68306443,-55.93753385,186.981,0.002,Brasil,gnss
"""
"""BRAS is made up. It stands where UYTA does, so that the same model gives both the same value."""

GUIDE_C = {"UYPT": 727.71, "UYTA": 1680.05, "BRAS": 1680.05}
_GUIDE_ZETA = {"UYPT": 16.059, "UYTA": 14.680, "BRAS": 14.680}


def add_model(ihrf, name, raised=0.0, stations=tuple(GUIDE_C), more="--sigma 0.02"):
    """Add a model that lies ``raised`` metres above the guide's."""
    rows = "".join(f"{code},{_GUIDE_ZETA[code] + raised:.3f}\n" for code in stations)
    ihrf(f"model add {name} --points {QUASIGEOID} {more}", write("zeta.csv", f"station,value\n{rows}"))


def load(ihrf):
    """Import the stations, with the guide's model as A and one that lies a metre higher as B."""
    ihrf("station import --frame IGS14 --epoch 2021.04 --solution S", write("stations.csv", STATIONS))
    add_model(ihrf, "A")
    add_model(ihrf, "B", raised=1)


def levels(records, key="c_ihrf"):
    """Return for each station how far above the guide's its model must have been, in metres. None stays None."""
    return {
        record["station"]: None if record[key] is None else round((GUIDE_C[record["station"]] - record[key]) / 9.79, 2)
        for record in records
    }


def published_levels(ihrf, more=""):
    return levels(ihrf.json(f"station list {more}"), "published_c_ihrf")


def findings(ihrf, line="release check", status=0):
    """Return a check's findings as a set of station, severity and kind."""
    return {(found["station"], found["severity"], found["kind"]) for found in ihrf.json(line, status=status)}
