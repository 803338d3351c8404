"""Writers of small made-up ITRF tables, post-seismic models and SINEX files with a matrix. Each returns text.

EQUA lies on the equator at longitude 0, so that its up, east and north are X, Y and Z.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

OPEN = "00:000:00000"
EARTHQUAKE = "10:058:21600"
"""This is 2010-02-27 at 06:00 UTC."""


@dataclass(frozen=True)
class Interval:
    """Holds one interval of a station, in metres and years. A velocity of None is left out of a SINEX file."""

    code: str = "EQUA"
    domes: str = "40001M001"
    xyz: tuple = (6378237.0, 0.0, 0.0)
    velocity: tuple | None = (0.01, -0.002, 0.003)
    number: int = 1
    start: str = OPEN
    end: str = OPEN
    name: str = "Null Island"


class Term(NamedTuple):
    """Holds one post-seismic term, in metres and years. The direction is E, N or U, and the form LOG or EXP."""

    direction: str = "U"
    form: str = "LOG"
    amplitude: float = 0.05
    relaxation: float = 0.5
    code: str = "EQUA"
    domes: str = "40001M001"
    earthquake: str = EARTHQUAKE


BEFORE = Interval(end=EARTHQUAKE)
AFTER = Interval(xyz=(6378237.5, 0.0, 0.0), number=2, start=EARTHQUAKE)
WEST = Interval("WEST", "40002M001", (0.0, -6378187.0, 0.0), name="Far West")
INTERVALS = (BEFORE, AFTER, WEST)
TERMS = (Term("E", "LOG", -0.19, 0.6), Term("E", "EXP", -0.07, 0.08), Term())

SIGMAS = (0.0006, 0.0007, 0.0008, 0.00003, 0.00004, 0.00005)
"""These are the sigmas of every position and velocity, unless a matrix gives others."""


def ssc(intervals=INTERVALS, frame="ITRF2020", epoch=2015.0, technique="GNSS", sigmas=SIGMAS):
    """Return one of ITRF's tables. The technique stands one column further left in ITRF2020, as it does there."""
    lines = [
        f"{'':22}{frame} STATION POSITIONS AT EPOCH {epoch} AND VELOCITIES",
        f"{'':44}{technique} STATIONS\n\n",
        "DOMES NB. SITE NAME        TECH. ID.   X/Vx   Y/Vy   Z/Vz   Sigmas   SOLN  DATA_START   DATA_END",
        f"{'':44}------m/m/y------",
        "-" * 126,
    ]
    name_width = 16 if frame.startswith("ITRF2020") else 17
    for interval in intervals:
        position = " ".join(f"{value:13.4f}" for value in interval.xyz)
        position_sigmas = " ".join(f"{sigma:.4f}" for sigma in sigmas[:3])
        site = f"{interval.name[:name_width]:{name_width}}{technique}".ljust(21)
        line = f"{interval.domes} {site} {interval.code} {position} {position_sigmas}"
        if (interval.start, interval.end) != (OPEN, OPEN):
            line += f" {interval.number:2} {interval.start} {interval.end}"
        velocity = " ".join(f"{value:13.5f}" for value in interval.velocity).replace("-0.", " -.")
        velocity_sigmas = " ".join(f"{sigma:.5f}".lstrip("0") for sigma in sigmas[3:])
        lines += [line, f"{interval.domes:36} {velocity} {velocity_sigmas}"]
    return "\n".join(lines) + "\n"


def model_table(terms=TERMS):
    """Return a post-seismic model as a .dat file. Of two terms of one direction, a logarithmic one comes first."""
    models = ["", "LOG", "EXP", "LOG EXP", "EXP EXP", "LOG LOG"]
    lines = []
    for event in dict.fromkeys((term.code, term.domes, term.earthquake) for term in terms):
        code, domes, earthquake = event
        of_event = [term for term in terms if (term.code, term.domes, term.earthquake) == event]
        for direction in "ENU":
            of_line = [term for term in of_event if term.direction == direction]
            model = models.index(" ".join(term.form for term in of_line))
            numbers = "".join(f"{term.amplitude * 1000:8.2f}{term.relaxation:8.4f}" for term in of_line)
            if direction == "E":
                lines.append(f" {code}  A {domes} {earthquake} E {model}{numbers:32}     GPS")
            else:
                lines.append(f"{'':32}{direction} {model}{numbers}")
    return "\n".join(lines) + "\n"


def model_sinex(terms=TERMS):
    """Return a post-seismic model as SINEX, with relaxation times labelled "m" as ITRF labels them."""
    estimates = []
    for term in terms:
        for letter, value in (("A", term.amplitude), ("T", term.relaxation)):
            parameter = f"{letter}{term.form}_{term.direction} {term.code}  A ---- {term.earthquake}"
            estimates.append(f"{len(estimates) + 1:6} {parameter} m    2 {value:21.14e} 1.00000e-03")
    sites = dict.fromkeys(f" {term.code}  A {term.domes} P" for term in terms)
    blocks = _block("SITE/ID", sites) + _block("SOLUTION/ESTIMATE", estimates)
    return _header("IGN", "21:231:00000", len(estimates)) + blocks + "%ENDSNX\n"


def sinex(intervals=INTERVALS, covariance=None, layout="L COVA", maker="XYZ", made="22:100:00000"):
    """Return a solution at epoch 2015.0 as SINEX. With ``maker`` IGN or IGS, it takes a post-seismic model.

    ``covariance`` has a row for each parameter, in the order of the intervals. It is written in the form of ``layout``.
    """
    if covariance is None:
        return sinex_before_matrix(intervals, None, maker, made) + "%ENDSNX\n"
    sigmas = np.sqrt(np.abs(np.diag(covariance)))
    triangle, kind = layout.split()
    matrix = np.array(covariance)
    if kind == "CORR":
        matrix = np.divide(matrix, np.outer(sigmas, sigmas), out=np.zeros_like(matrix), where=matrix != 0)
        np.fill_diagonal(matrix, sigmas)
    elif kind == "INFO":
        free = np.ix_(sigmas > 0, sigmas > 0)
        matrix[free] = np.linalg.inv(matrix[free])
    rows = [matrix_row(number, row, triangle) for number, row in enumerate(matrix, 1)]
    block = _block(f"SOLUTION/MATRIX_ESTIMATE {layout}", rows)
    return sinex_before_matrix(intervals, sigmas, maker, made) + block + "%ENDSNX\n"


def sinex_before_matrix(intervals, sigmas=None, maker="XYZ", made="22:100:00000"):
    """Return a SINEX file up to the end of its estimates. ``sigmas`` has one for each parameter."""
    sites, epochs, estimates = {}, [], []
    for interval in intervals:
        sites[interval.code] = f" {interval.code}  A {interval.domes} P {interval.name}"
        solution = f"{interval.code}  A {interval.number:4}"
        epochs.append(f" {solution} P {interval.start} {interval.end} 15:001:00000")
        values = (*interval.xyz, *(interval.velocity or ()))
        for name, value, sigma in zip(("STAX", "STAY", "STAZ", "VELX", "VELY", "VELZ"), values, SIGMAS, strict=False):
            if sigmas is not None:
                sigma = sigmas[len(estimates)]
            unit = "m" if name.startswith("STA") else "m/y"
            number = len(estimates) + 1
            estimates.append(f"{number:6} {name}   {solution} 15:001:00000 {unit:4} 2 {value:21.14e} {sigma:.5e}")
    blocks = _block("SITE/ID", sites.values()) + _block("SOLUTION/EPOCHS", epochs)
    return _header(maker, made, len(estimates)) + blocks + _block("SOLUTION/ESTIMATE", estimates)


def matrix_row(number, row, triangle="L"):
    """Return the lines of one row of a matrix, from all of the row's elements."""
    first, last = (1, number) if triangle == "L" else (number, len(row))
    cells = [f"{value:21.14e}" for value in row[first - 1 : last].tolist()]
    return "\n".join(
        f"{number:6}{first + start:6} {' '.join(cells[start : start + 3])}" for start in range(0, len(cells), 3)
    )


def random_covariance(size):
    """Return a full covariance matrix with sigmas near 1 mm, which is the same at every call."""
    factor = np.random.default_rng(size).normal(size=(size, 2 * size))
    return factor @ factor.T * 1e-6 / (2 * size)


def network(count):
    """Return that many stations with velocities and no DOMES numbers, a metre apart."""
    return [Interval(f"{number:04}", "---------", (6378237.0, float(number), 0.0)) for number in range(count)]


def _header(maker, made, parameter_count):
    return f"%=SNX 2.02 {maker} {made} IGS 94:002:00000 21:001:00000 P {parameter_count:05} 2 S\n"


def _block(name, lines):
    return "\n".join([f"+{name}", *lines, f"-{name}\n"])
