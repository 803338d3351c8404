"""Adjustments for an earlier release to make. Some it got wrong, and the others come out the same today.

SINK is 1,000 m high in 2020. It sank by 30 mm a year until 2010, and by 10 mm a year since. ROCK has no velocity, and
its gravity has a sigma of 50 mGal.
"""

from typing import NamedTuple

import numpy as np

from tests.datums import MEAN_MODEL, gamma
from tests.helpers import sirgas_pair, write, write_gtx

NORMAL = "--height-type normal --tide-system mean-tide"


class Case(NamedTuple):
    """Holds an adjustment with its subject, and the right numbers of its last value if the release's are wrong."""

    line: str
    subject: str
    today: dict


def _unification(datum, options, **today):
    return Case(f"datum unify --model M --datum {datum} {options}", datum, today)


CASES = (
    _unification("Moved", "--epoch 2020 --move-heights", offset_m=0),
    _unification("Still", "--epoch 2020"),
    _unification("Helmert", "", sigma=np.linalg.norm([0.25, *(gamma(0.0) * np.array([0.02, 0.01, 0.01]))])),
    Case("levelling adjust Control --ihrf M --epoch 2000", "Control", {"normal_height": 1010.4}),
    Case(f"levelling adjust Fixed --fix SINK=1000 --epoch 2020 {NORMAL}", "Fixed", {}),
    Case(f"levelling adjust Rough --fix ROCK=500 {NORMAL}", "Rough", {"sigma": np.hypot(0.125, 0.0098)}),
)


def write_lines():
    """Write the input files, and return the commands. Run 1 computes SINK, and the cases follow in their order."""
    sirgas_pair(
        [
            ("SINK", "40001M001", (6379136.95, 0, 0), (-0.03, 0, 0), 1, "1995-01-01", "2009-12-31"),
            ("SINK", "40001M001", (6379137.05, 0, 0), (-0.01, 0, 0), 2, "2010-01-01", "2022-01-01"),
        ]
    )
    write("s.csv", "station,lat,lon,h,sigma_h\nROCK,0,0.1,500,0.01\nUP,0,0.2,1010,0.01\n")
    write("g.csv", "station,gravity,sigma (mGal)\nSINK,9.7772,\nUP,9.7772,\nROCK,9.7788,50\n")
    write_gtx("m.gtx", np.zeros((2, 2)), -1, -1, 2)
    write("sink.csv", "station,H,sigma\nSINK,1000.4,0.01\n")
    write("rock.csv", "station,H,sigma\nROCK,500,0.01\n")
    write("up.csv", "from,to,dh,sigma,date\nSINK,UP,10,0.001,2000\n")
    write("rough.csv", "from,to,dh,sigma\nROCK,SINK,500,0.001\n")
    write("v.csv", "station,velocity (mm/a)\nSINK,-20\nUP,0\n")
    return [
        "db init",
        "station import SIRGAS2099.CRD SIRGAS2099.VEL --tide-system mean-tide",
        "station import s.csv",
        "gravity import g.csv --kind interpolated",
        f"model add M m.gtx {MEAN_MODEL} --sigma 0.02",
        "compute --model M --station SINK --epoch 2020 --method rigorous",
        *[f"datum import {name} sink.csv {NORMAL} --epoch 2000" for name in ("Moved", "Still")],
        "datum import Helmert rock.csv --height-type orthometric --tide-system mean-tide",
        *[f"levelling import {name} up.csv --tide-system mean-tide" for name in ("Control", "Fixed")],
        "levelling velocities Fixed v.csv",
        "levelling import Rough rough.csv --tide-system mean-tide",
        *[case.line for case in CASES],
    ]
