"""Global gravity field models in ICGEM's format (.gfc), versions 1.0 and 2.0."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.errors import MOST_PROBLEMS_SHOWN
from registry.formats.coefficients import gfc_lines
from registry.formats.coefficients.gfc_header import SIGNATURE, read_header
from registry.formats.grids.grid_header import Header, conventions
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.constants import ZERO_TIDE_C20
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.field.harmonics import CONSTANT, MAX_DEGREE, VARIATION, Coefficients, Field, count_of, index_of
from registry.messages import get_logger
from registry.terms import ModelKind

log = get_logger(__name__)

Rows = NDArray[np.void]

_NORMALISED = {"": True, "fullynormalized": True, "fullynormalised": True, "unnormalized": False, "unnormalised": False}
_LARGEST_OTHER = 1e-4  # the Earth's largest after C20 is C22, 2.4e-6


@dataclass
class CoefficientFile:
    origin: Origin
    coefficients: Coefficients
    stated: dict[str, Any]
    """What the header says of ``kind``, ``gm`` and ``tide_system``."""
    c20: float


def is_gfc(path: Path) -> bool:
    return bool(SIGNATURE.search(decoding.preview(decoding.head_of(path))))


def read_gfc(path: Path, max_degree: int | None = None, allow_missing: bool = False) -> CoefficientFile:
    """Keeps the degrees up to ``max_degree``. With ``allow_missing``, a coefficient that is not listed is zero."""
    origin = Origin(path, understood={"format": "ICGEM gfc"})
    with decoding.stream_text(origin) as stream:
        header = read_header(stream)
        gm, radius, stated_degree = _constants(header)
        degree = stated_degree if max_degree is None else min(max_degree, stated_degree)
        if degree > MAX_DEGREE:
            raise header.refuse(
                "max_degree",
                f"is above {MAX_DEGREE}, the highest degree that is summed soundly."
                f" To keep the degrees up to there, add --max-degree {MAX_DEGREE}.",
            )
        if (normalised := _NORMALISED.get(fold(header.text("norm")))) is None:
            raise header.refuse("norm", "is not fully_normalized or unnormalized.")
        gathered = _Gathered(origin, degree, stated_degree, normalised)
        for static, variable in gfc_lines.read_blocks(stream):
            gathered.take(static, variable)
    variations = gathered.variations()
    origin.check()
    gathered.check_complete(allow_missing)

    field = Field(gm, radius, degree, gathered.terms)
    c20 = _check_is_earth(origin, field, variations, gathered.lines)
    origin.understood |= {
        "model": header.text("modelname") or "not named",
        "degree": f"{degree}" + f" of {stated_degree}" * (degree < stated_degree),
        "radius": f"{radius} m",
        "time-variable terms": f"{len(variations):,}",
    }
    stated = {"kind": ModelKind.GGM, "gm": gm, **conventions(header.text("tide_system"), "")}
    return CoefficientFile(origin, Coefficients(field, variations), stated, c20)


def _constants(header: Header) -> tuple[float, float, int]:
    for key, expected in (("product_type", "gravityfield"), ("body", "earth")):
        if fold(header.text(key)) not in ("", expected):
            raise header.refuse(key, "is not the Earth's gravity field.")
    gm, radius, degree = header.number("earth_gravity_constant"), header.number("radius"), header.count("max_degree")
    if not abs(gm / GRS80.gm - 1) < 1e-5:
        raise header.refuse("earth_gravity_constant", "is not the Earth's GM in m³/s², about 3.986004415e14.")
    if not abs(radius - GRS80.semimajor_axis) < 10_000:
        raise header.refuse("radius", "is not the Earth's radius in metres.")
    if not 2 <= degree <= 1e6:
        raise header.refuse("max_degree", "is not a degree of 2 or more.")
    return gm, radius, int(degree)


class _Gathered:
    """The coefficients read so far, with the line of each."""

    def __init__(self, origin: Origin, degree: int, stated_degree: int, normalised: bool) -> None:
        self.origin, self.degree, self.stated_degree, self.normalised = origin, degree, stated_degree, normalised
        self.terms: Array = np.zeros((count_of(degree), 2))
        self.lines = np.zeros(count_of(degree), dtype=np.int64)
        self._variable: list[Rows] = [np.empty(0, gfc_lines.VARIABLE)]
        self._variable_count = self._highest_degree = self._last_order = 0
        self._by_order = True

    def _fault(self, rows: Rows, wrong: Mask, cause: str, others: NDArray[np.int64] | None = None) -> None:
        for row in np.flatnonzero(wrong)[:MOST_PROBLEMS_SHOWN].tolist():
            found = rows[row]
            said = cause if others is None else cause.format(others[row])
            self.origin.fault(found["line"], f"degree {found['n']}, order {found['m']} {said}")

    def _checked(self, rows: Rows) -> Rows:
        """The sound rows up to the degree wanted, fully normalised."""
        n, m = rows["n"], rows["m"]
        impossible = (m < 0) | (m > n)
        self._fault(rows, impossible, "is no harmonic: an order runs from 0 to the degree. Are the two swapped?")
        self._fault(rows, n > self.stated_degree, f"is above the header's max_degree, {self.stated_degree}.")
        self._highest_degree = max(self._highest_degree, n.max(initial=0))
        rows = rows[~impossible & (n <= self.degree)]
        if not self.normalised:
            from scipy.special import gammaln

            n, m = rows["n"], rows["m"]
            logarithm = (gammaln(n + m + 1) - gammaln(n - m + 1) - np.log((2 - (m == 0)) * (2 * n + 1))) / 2
            for name in "cs":
                rows[name] = np.clip(rows[name], -2, 2) * np.exp(np.minimum(logarithm, 700))
        large = np.maximum(np.abs(rows["c"]), np.abs(rows["s"])) > _LARGEST_OTHER
        large &= (rows["m"] > 0) | ((rows["n"] != 0) & (rows["n"] != 2))
        self._fault(rows, large, "is far too large for the Earth. Has it lost its exponent?")
        return rows

    def take(self, static: Rows, variable: Rows) -> None:
        assert self.origin.path is not None
        if len(static):
            self._by_order &= bool((np.diff(static["m"], prepend=self._last_order) >= 0).all())
            self._last_order = static["m"][-1]
        rows = self._checked(static)
        at, values = index_of(self.degree, rows["n"], rows["m"]), np.column_stack([rows["c"], rows["s"]])
        new = np.flatnonzero(self.lines[at] == 0)[::-1]  # backwards, so that the first of a repeated one stays
        self.lines[at[new]], self.terms[at[new]] = rows["line"][new], values[new]
        self._fault(
            rows, (self.terms[at] != values).any(axis=1), "is also on line {}, with other values.", self.lines[at]
        )
        self._variable.append(self._checked(variable))
        self._variable_count += len(variable)
        limits.enforce(self.origin.path, self._variable_count, limits.ROWS, "time-variable lines")

    def variations(self) -> Rows:
        """The time-variable terms in a fixed order, each with its origin. They then count as listed."""
        rows = np.concatenate(self._variable)
        rows = rows[np.lexsort([rows[name] for name in ("line", "start", "period", "shape", "n", "m")])]
        at, is_value = index_of(self.degree, rows["n"], rows["m"]), rows["shape"] == CONSTANT
        self._fault(rows, is_value & (self.lines[at] > 0), "is also on line {}, as a static one.", self.lines[at])
        same = (at[1:] == at[:-1]) & (rows["shape"][1:] == rows["shape"][:-1])
        same &= (rows["period"][1:] == rows["period"][:-1]) & (rows["start"][1:] < rows["end"][:-1])
        self._fault(rows[1:], same, "has this term on line {} too, for the same time.", rows["line"][:-1])

        origins = np.full(len(self.lines), np.nan)
        lasting = is_value & np.isinf(rows["start"])
        origins[at[lasting]] = rows["origin"][lasting]
        rows["origin"] = np.where(np.isnan(rows["origin"]), origins[at], rows["origin"])
        orphan = np.isnan(rows["origin"]) | ~np.isin(at, at[is_value])
        self._fault(rows, orphan, "changes with time, and has no gfct line to give its reference date.")
        self.lines[at[is_value]] = rows["line"][is_value]
        variations = np.empty(len(rows), VARIATION)
        for name in VARIATION.names or ():
            variations[name] = rows[name]
        return variations

    def check_complete(self, allow_missing: bool) -> None:
        """Degrees 0 and 1, and the order 1 of degree 2, are left out by convention."""
        if self._highest_degree < self.stated_degree and not allow_missing:
            raise self.origin.refuse(
                0,
                f"it ends at degree {self._highest_degree}, and its header says {self.stated_degree}. Is it cut short?",
            )
        m = np.repeat(np.arange(self.degree + 1, dtype=np.int32), np.arange(self.degree + 1, 0, -1))
        n = np.arange(len(m), dtype=np.int32) - index_of(self.degree, 0, m)
        missing = (self.lines == 0) & (n > 1) & ((n != 2) | (m != 1))
        last_order = int(m[self.lines > 0].max(initial=0))
        # A model from ellipsoidal harmonics, as EGM2008 is, has fewer orders than degrees. So has a file that is sorted
        # by order and cut short, or one that has lost its last line.
        is_ellipsoidal = (last_order + 1) % 180 == 0 and self.stated_degree - last_order in range(20, 200)
        if is_ellipsoidal or (not self._by_order and last_order < self.degree - 1):
            missing &= m <= last_order
        if missing.any():
            first = np.flatnonzero(missing)[0]
            lack = f"it lacks {missing.sum():,} of its coefficients, such as degree {n[first]}, order {m[first]}."
            if not allow_missing:
                raise self.origin.refuse(0, f"{lack} Is it cut short? If they are zero, add --allow-missing.")
            log.warning(f"{self.origin.at(0)}{lack} They are taken as zero.")
        if not self.lines[0]:
            self.terms[0, 0] = 1.0


def _check_is_earth(origin: Origin, field: Field, variations: Rows, lines: NDArray[np.int64]) -> float:
    """Refuses a difference of fields, or another normalisation than the header's. Returns C20."""

    def zonal(n: int) -> float:
        values = variations["c"][(variations["shape"] == CONSTANT) & (variations["n"] == n) & (variations["m"] == 0)]
        return float(values.mean() if len(values) else field.terms[n, 0])

    if not abs(zonal(0) - 1) < 1e-5:
        raise origin.refuse(lines[0], f"C00 is {zonal(0):g} and not 1, so this is not the Earth's whole field.")
    if not abs(zonal(2) / ZERO_TIDE_C20 - 1) < 0.01:
        raise origin.refuse(
            lines[2],
            f"C20, fully normalised, is {zonal(2):g}, and the Earth's is {ZERO_TIDE_C20:g}."
            " Is the header's norm wrong or missing, or has a normal field been taken off?",
        )
    return zonal(2)
