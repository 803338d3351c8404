"""Gives chosen elements of the inverse of a normal matrix, in memory that grows only in line with the matrix's size.

The lower triangle of the matrix N is kept in bands of rows, in a temporary file that stays in memory while it is small.
With the Cholesky factor L of N = L Lᵀ and with M = L⁻¹, the inverse is Mᵀ M. Each band of M follows from the same band
of N and from the earlier bands of M, and then takes that band's place in the file.
"""

from typing import IO

import numpy as np

from registry.formats.positions.sinex_matrix import Elements, Indices
from registry.geodesy.arrays import Array

BAND_ROWS = 256
"""A band of this many rows takes 20 MB for 10,000 parameters, and a few bands are in memory at a time."""

BYTES_IN_MEMORY = 2**23
"""A file of up to this size, which holds about 1,300 parameters, need not go to the disk."""

_ELEMENT_BYTES = 8


class NotPositiveDefiniteError(Exception):
    """Says that a normal matrix has no inverse, and gives the number of the parameter at which that shows."""

    def __init__(self, parameter: int) -> None:
        super().__init__(parameter)
        self.parameter = parameter


class NormalMatrix:
    """Gathers the elements of a normal matrix in an empty file, and then inverts it once."""

    def __init__(self, file: IO[bytes], size: int, is_upper: bool) -> None:
        self._file = file
        self._size = size
        self._is_upper = is_upper
        self._band_count = -(-size // BAND_ROWS)
        self._written: set[int] = set()
        self._open_number = 0
        self._open_band = self._read(0)

    def add(self, elements: Elements) -> None:
        """Take some elements. They may come in any order, and are stored fastest row by row."""
        first, second = self._place_of(elements.rows), self._place_of(elements.columns)
        rows, columns = np.maximum(first, second), np.minimum(first, second)
        band_numbers = rows // BAND_ROWS
        for number in np.unique(band_numbers).tolist():
            if number != self._open_number:
                self._write(self._open_number, self._open_band)
                self._open_number, self._open_band = number, self._read(number)
            in_band = band_numbers == number
            self._open_band[rows[in_band] % BAND_ROWS, columns[in_band]] = elements.values[in_band]

    def inverse_at(self, rows: Indices, columns: Indices, left_out: Indices) -> Array:
        """Return the inverse's element for each pair of a row and a column, which count from 1.

        The parameters ``left_out`` have only zeros in the matrix, and get zeros in the inverse.
        """
        self.add(Elements(left_out, left_out, np.ones(len(left_out)), np.zeros_like(left_out)))
        self._write(self._open_number, self._open_band)
        first, second = self._place_of(rows), self._place_of(columns)
        inverse = np.zeros(len(rows))
        for number in range(self._band_count):
            band = self._band_of_inverse_factor(number)
            self._write(number, band)
            reached = np.flatnonzero(np.maximum(first, second) < band.shape[1])
            first_reached, second_reached = first[reached], second[reached]
            for row in band:
                inverse[reached] += row[first_reached] * row[second_reached]
        return np.where(np.isin(rows, left_out), 0.0, inverse)

    def _band_of_inverse_factor(self, number: int) -> Array:
        """Return the band Mᵢ = Lᵢᵢ⁻¹ [−Σ Lᵢⱼ Mⱼ, I], where Lᵢⱼ = Nᵢ Mⱼᵀ and Lᵢᵢ Lᵢᵢᵀ = Nᵢᵢ − Σ Lᵢⱼ Lᵢⱼᵀ for j < i."""
        from scipy.linalg import lapack, solve_triangular

        normal = self._read(number)
        start = number * BAND_ROWS
        reduced = normal[:, start:].copy()
        right_side = np.zeros_like(normal)
        right_side[:, start:] = np.eye(len(normal))
        for earlier_number in range(number):
            earlier = self._read(earlier_number)
            width = earlier.shape[1]
            factor = normal[:, :width] @ earlier.T
            reduced -= factor @ factor.T
            right_side[:, :width] -= factor @ earlier
        diagonal_factor, failed_row = lapack.dpotrf(reduced, lower=True)
        if failed_row:
            place = start + failed_row - 1
            raise NotPositiveDefiniteError(self._size - place if self._is_upper else place + 1)
        return np.ascontiguousarray(solve_triangular(diagonal_factor, right_side, lower=True, check_finite=False))

    def _place_of(self, parameters: Indices) -> Indices:
        """Return where parameters are kept. In reverse order, an upper triangle becomes a lower one."""
        return self._size - parameters if self._is_upper else parameters - 1

    def _read(self, number: int) -> Array:
        end = min((number + 1) * BAND_ROWS, self._size)
        shape = (end - number * BAND_ROWS, end)
        if number not in self._written:
            return np.zeros(shape)
        self._seek(number)
        return np.frombuffer(bytearray(self._file.read(shape[0] * shape[1] * _ELEMENT_BYTES))).reshape(shape)

    def _write(self, number: int, band: Array) -> None:
        self._seek(number)
        self._file.write(band.data)
        self._written.add(number)

    def _seek(self, number: int) -> None:
        """Go to the start of a band. The bands before it hold 1, 2, 3 and so on squares of elements."""
        squares_before = number * (number + 1) // 2
        self._file.seek(squares_before * BAND_ROWS**2 * _ELEMENT_BYTES)
