"""Collects the coefficients of a .gfc file, and checks them against each other and against the header.

As in the formulas, ``n`` is a degree and ``m`` is an order. A harmonic's index is its row in ``Field.terms``.
"""

import numpy as np
from numpy.typing import NDArray

from registry.errors import MOST_PROBLEMS_SHOWN
from registry.formats.coefficients.gfc_lines import VARIABLE, Block, Terms
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.field.harmonics import CONSTANT, VARIATION, harmonic_count, harmonic_row
from registry.messages import get_logger

log = get_logger(__name__)

LARGEST_ORDINARY_COEFFICIENT = 1e-4
"""No coefficient but C00 and C20 is this large. The Earth's next largest is C22, which is 2.4e-6."""


class TermCollector:
    """Holds the coefficients that have been read so far, with the line of each.

    Call :meth:`add` for each block of the file, then :meth:`finish_variations`, and then :meth:`finish_static`. The
    first two note their faults in the origin, so that all of them can be reported together.
    """

    def __init__(self, origin: Origin, degree: int, stated_degree: int, *, is_normalised: bool) -> None:
        self.terms: Array = np.zeros((harmonic_count(degree), 2))
        """This has the static C and S of each harmonic up to ``degree``."""
        self.line_of_term = np.zeros(harmonic_count(degree), dtype=np.int64)
        """This has the line on which each harmonic is listed, or 0 if it has not been seen."""
        self._origin = origin
        self._degree = degree
        self._stated_degree = stated_degree
        self._is_normalised = is_normalised
        self._variable_blocks: list[Terms] = [np.empty(0, VARIABLE)]
        self._variable_count = 0
        self._highest_degree_seen = 0
        self._previous_order = 0
        self._is_sorted_by_order = True

    def add(self, block: Block) -> None:
        """Check the lines of one block, and keep those up to the degree that is wanted."""
        assert self._origin.path is not None
        self._follow_sorting(block.static["m"])
        self._store_static(self._usable_terms(block.static))
        self._variable_blocks.append(self._usable_terms(block.variable))
        self._variable_count += len(block.variable)
        limits.enforce(self._origin.path, self._variable_count, limits.ROWS, "time-variable lines")

    def finish_variations(self) -> Terms:
        """Return the time-variable terms as ``VARIATION`` rows in a fixed order, each with its reference epoch.

        From here on, a harmonic with a ``gfct`` line counts as listed.
        """
        terms = np.concatenate(self._variable_blocks)
        # The last key sorts first.
        terms = terms[np.lexsort([terms[key] for key in ("line", "start", "period", "shape", "n", "m")])]
        indices = harmonic_row(self._degree, terms["n"], terms["m"])
        is_gfct = terms["shape"] == CONSTANT

        static_lines = self.line_of_term[indices]
        self._note_conflicts(terms, is_gfct & (static_lines > 0), static_lines, "is also on line {}, as a static one.")
        self._check_no_overlaps(terms, indices)
        self._fill_reference_epochs(terms, indices, is_gfct)
        self.line_of_term[indices[is_gfct]] = terms["line"][is_gfct]

        variations = np.empty(len(terms), VARIATION)
        assert VARIATION.names is not None
        for name in VARIATION.names:
            variations[name] = terms[name]
        return variations

    def finish_static(self, allow_missing: bool) -> None:
        """Refuse a file that lacks coefficients, or only warn if ``allow_missing``. Set C00 to 1 if it is left out."""
        if self._highest_degree_seen < self._stated_degree and not allow_missing:
            raise self._origin.refuse(
                0,
                f"it ends at degree {self._highest_degree_seen}, and its header says {self._stated_degree}."
                " Is it cut short?",
            )
        n, m = _degrees_and_orders(self._degree)
        is_missing = self._missing_terms(n, m)
        if is_missing.any():
            first = is_missing.argmax()
            lack = f"it lacks {is_missing.sum():,} of its coefficients, such as degree {n[first]}, order {m[first]}."
            if not allow_missing:
                raise self._origin.refuse(0, f"{lack} Is it cut short? If they are zero, add --allow-missing.")
            log.warning(f"{self._origin.at(0)}{lack} They are taken as zero.")
        if self.line_of_term[0] == 0:
            self.terms[0, 0] = 1.0

    def _follow_sorting(self, orders: NDArray[np.int64]) -> None:
        """Note whether the orders of the static lines have never gone down so far."""
        if len(orders) == 0:
            return
        if (np.diff(orders, prepend=self._previous_order) < 0).any():
            self._is_sorted_by_order = False
        self._previous_order = orders[-1]

    def _usable_terms(self, terms: Terms) -> Terms:
        """Return the terms that are harmonics up to the degree wanted, fully normalised, and note any faults."""
        n, m = terms["n"], terms["m"]
        is_impossible = (m < 0) | (m > n)
        self._note_faults(
            terms, is_impossible, "is no harmonic: an order runs from 0 to the degree. Are the two swapped?"
        )
        self._note_faults(terms, n > self._stated_degree, f"is above the header's max_degree, {self._stated_degree}.")
        self._highest_degree_seen = max(self._highest_degree_seen, n.max(initial=0))

        terms = terms[~is_impossible & (n <= self._degree)]
        if not self._is_normalised:
            _normalise_in_place(terms)
        is_large = np.maximum(np.abs(terms["c"]), np.abs(terms["s"])) > LARGEST_ORDINARY_COEFFICIENT
        is_c00_or_c20 = (terms["m"] == 0) & ((terms["n"] == 0) | (terms["n"] == 2))
        self._note_faults(terms, is_large & ~is_c00_or_c20, "is far too large for the Earth. Has it lost its exponent?")
        return terms

    def _store_static(self, terms: Terms) -> None:
        """Put static terms in their places. A term may come twice, but only with the same values."""
        indices = harmonic_row(self._degree, terms["n"], terms["m"])
        values = np.column_stack([terms["c"], terms["s"]])
        # The new terms are written backwards, so that the first line of a repeated term is the one that stays.
        new = np.flatnonzero(self.line_of_term[indices] == 0)[::-1]
        self.line_of_term[indices[new]] = terms["line"][new]
        self.terms[indices[new]] = values[new]
        differs = (self.terms[indices] != values).any(axis=1)
        self._note_conflicts(terms, differs, self.line_of_term[indices], "is also on line {}, with other values.")

    def _check_no_overlaps(self, terms: Terms, indices: NDArray[np.int64]) -> None:
        """Note each of the sorted time-variable terms that starts before the same term on another line has ended."""
        earlier, later = terms[:-1], terms[1:]
        is_same_harmonic = indices[1:] == indices[:-1]
        is_same_term = is_same_harmonic & (later["shape"] == earlier["shape"]) & (later["period"] == earlier["period"])
        overlaps = is_same_term & (later["start"] < earlier["end"])
        self._note_conflicts(later, overlaps, earlier["line"], "has this term on line {} too, for the same time.")

    def _fill_reference_epochs(self, terms: Terms, indices: NDArray[np.int64], is_gfct: Mask) -> None:
        """Give each term without a date the reference epoch of its harmonic's ``gfct`` line, as format 1.0 means it."""
        epoch_of_harmonic = np.full(len(self.line_of_term), np.nan)
        holds_forever = is_gfct & np.isinf(terms["start"])
        epoch_of_harmonic[indices[holds_forever]] = terms["origin"][holds_forever]
        terms["origin"] = np.where(np.isnan(terms["origin"]), epoch_of_harmonic[indices], terms["origin"])
        lacks_gfct = np.isnan(terms["origin"]) | ~np.isin(indices, indices[is_gfct])
        self._note_faults(terms, lacks_gfct, "changes with time, and has no gfct line to give its reference date.")

    def _missing_terms(self, n: NDArray[np.int32], m: NDArray[np.int32]) -> Mask:
        """Return which harmonics the file should list and does not."""
        is_listed = self.line_of_term > 0
        # Degrees 0 and 1, and the order 1 of degree 2, are left out by convention.
        is_optional = (n <= 1) | ((n == 2) & (m == 1))
        is_missing: Mask = ~is_listed & ~is_optional

        # A model may have fewer orders than degrees. One from ellipsoidal harmonics has: EGM2008 ends at order 2159 and
        # degree 2190. But so has a file that is sorted by order and cut short, or one that has lost its last line.
        last_order = int(m[is_listed].max(initial=0))
        is_ellipsoidal = (last_order + 1) % 180 == 0 and 20 <= self._stated_degree - last_order < 200
        could_be_cut_short = self._is_sorted_by_order or last_order >= self._degree - 1
        if is_ellipsoidal or not could_be_cut_short:
            is_missing &= m <= last_order
        return is_missing

    def _note_faults(self, terms: Terms, is_wrong: Mask, cause: str) -> None:
        for row in np.flatnonzero(is_wrong)[:MOST_PROBLEMS_SHOWN]:
            self._note_fault(terms[row], cause)

    def _note_conflicts(self, terms: Terms, is_wrong: Mask, other_lines: NDArray[np.int64], cause: str) -> None:
        """Note the terms that contradict another line. That line's number takes the place of {} in ``cause``."""
        for row in np.flatnonzero(is_wrong)[:MOST_PROBLEMS_SHOWN]:
            self._note_fault(terms[row], cause.format(other_lines[row]))

    def _note_fault(self, term: np.void, cause: str) -> None:
        self._origin.fault(term["line"], f"degree {term['n']}, order {term['m']} {cause}")


def _degrees_and_orders(degree: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the degree and the order of each harmonic of a field, in the order of its terms."""
    terms_per_order = np.arange(degree + 1, 0, -1)
    m = np.repeat(np.arange(degree + 1, dtype=np.int32), terms_per_order)
    n = np.arange(len(m), dtype=np.int32) - harmonic_row(degree, 0, m)
    return n, m


def _normalise_in_place(terms: Terms) -> None:
    """Multiply unnormalised C and S by √((n + m)! / (k (2n + 1) (n − m)!)), where k is 1 for m = 0 and else 2."""
    from scipy.special import gammaln

    n, m = terms["n"], terms["m"]
    k = np.where(m == 0, 1, 2)
    log_of_factor = (gammaln(n + m + 1) - gammaln(n - m + 1) - np.log(k * (2 * n + 1))) / 2
    # The two limits keep the product from overflowing.
    factor = np.exp(np.minimum(log_of_factor, 700))
    for name in ("c", "s"):
        terms[name] = np.clip(terms[name], -2, 2) * factor
