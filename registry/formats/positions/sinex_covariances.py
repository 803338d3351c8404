"""Takes from the matrix of a SINEX file the covariances of each solution's coordinates and velocities.

Only these blocks of 6 × 6 are kept, and the covariances between stations are passed over. The matrix has been scaled
by its maker, so the file's variance factor is not applied again.
"""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from registry.formats.positions import normal_matrix
from registry.formats.positions.coordinates import SIGMA_VELOCITY, SIGMA_XYZ
from registry.formats.positions.normal_matrix import NormalMatrix, NotPositiveDefiniteError
from registry.formats.positions.sinex_matrix import MATRIX, Elements, Indices, Matrix, MatrixKind, find_matrix
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.motion import COVARIANCE_KEYS
from registry.messages import abbreviate_list, get_logger

log = get_logger(__name__)

NO_PARAMETER = 0
"""This stands for the number of a velocity that is not estimated. A file's parameters count from 1."""

LARGEST_NORMAL_MATRIX = 30_000
"""The inverse for this many parameters takes 3.6 GB of temporary file. docs/coordinate-files.md states the limit."""

_POSITION, _VELOCITY = slice(0, 3), slice(3, 6)
_DIAGONAL = np.arange(6)
_NO_ROW = -1

_ROUNDING = 1e-4
"""Printing the elements with six digits can bring an eigenvalue of the correlations nearly this far below zero."""

_SIGMAS_AGREE_WITHIN = 0.1
"""The matrix and the printed sigmas may differ by this part before a warning says so."""


@dataclass
class Parameters:
    """Says which rows of the matrix belong to each row of a file's stations."""

    numbers: Indices
    """Holds the numbers of X, Y, Z and their velocities, with shape (n, 6)."""
    last: int
    """This is the highest number in SOLUTION/ESTIMATE, where parameters of other kinds count too."""
    announced: int
    """This is the count in the header. It is higher than ``last`` if estimates were taken out of the file."""


class _StationBlocks:
    """Gathers each station's block while the elements pass, and notes the whole diagonal with its lines."""

    def __init__(self, numbers: Indices, size: int) -> None:
        self.numbers = numbers
        self.values = np.zeros((len(numbers), 6, 6))
        self.diagonal = np.zeros(size + 1)
        self.diagonal_lines = np.zeros(size + 1, dtype=np.int64)
        """Holds 0 for a parameter whose diagonal element has not come."""
        self.row_of = np.full(size + 1, _NO_ROW)
        """Leads from the number of a parameter to the row of its station."""
        self._component_of = np.zeros(size + 1, dtype=np.int64)
        rows, components = np.nonzero(numbers != NO_PARAMETER)
        self.row_of[numbers[rows, components]] = rows
        self._component_of[numbers[rows, components]] = components

    def add(self, elements: Elements) -> None:
        """Keep the elements whose row and column belong to the same station."""
        on_diagonal = elements.rows == elements.columns
        self.diagonal[elements.rows[on_diagonal]] = elements.values[on_diagonal]
        self.diagonal_lines[elements.rows[on_diagonal]] = elements.lines[on_diagonal]
        rows = self.row_of[elements.rows]
        in_block = (rows != _NO_ROW) & (rows == self.row_of[elements.columns])
        first, second = self._component_of[elements.rows[in_block]], self._component_of[elements.columns[in_block]]
        self.values[rows[in_block], first, second] = elements.values[in_block]
        self.values[rows[in_block], second, first] = elements.values[in_block]


def add_covariances(records: FileRows, parameters: Parameters) -> None:
    """Add the columns ``COVARIANCE_KEYS`` if the file has a matrix. One that is cut short or impossible is refused."""
    with decoding.stream_text(records.origin) as stream, np.errstate(over="ignore", invalid="ignore"):
        matrix = find_matrix(stream)
        if matrix is None:
            return
        blocks = _read_blocks(matrix, records, parameters)
        if blocks is None:
            return
        _refuse_impossible_blocks(records, blocks, matrix.opening_line)
    covariances = _without_fixed_parts(blocks.values)
    _warn_of_other_sigmas(records, covariances)
    for name, (row, column) in COVARIANCE_KEYS.items():
        records.columns[name] = covariances[:, row, column].copy()


def _read_blocks(matrix: Matrix, records: FileRows, parameters: Parameters) -> _StationBlocks | None:
    """Return the blocks as covariances, or None if the matrix is empty, as in IGS's files "without covariance"."""
    size = max(parameters.last, parameters.announced)
    pieces = matrix.elements(size)
    first_piece = next(pieces, None)
    if first_piece is None and matrix.closing_line:
        return None
    _require_distinct_numbers(records, parameters.numbers)
    blocks = _StationBlocks(parameters.numbers, size)
    all_pieces = chain([first_piece], pieces) if first_piece else pieces
    kind, is_upper = matrix.layout()
    if kind is MatrixKind.NORMAL_EQUATIONS:
        limits.enforce(records.origin.file, size, LARGEST_NORMAL_MATRIX, "parameters in a matrix of type INFO")
        try:
            with tempfile.SpooledTemporaryFile(normal_matrix.BYTES_IN_MEMORY) as file:
                _invert(NormalMatrix(file, size, is_upper), all_pieces, matrix, records, blocks, parameters.last)
        except OSError as error:
            if error.errno is None:  # A damaged gzip file raises this, and ``decoding`` words it.
                raise
            cause = f"this matrix cannot be inverted in a temporary file: {error.strerror}. TMPDIR names the folder."
            raise records.origin.refuse(matrix.opening_line, cause) from None
        return blocks
    for elements in all_pieces:
        blocks.add(elements)
    _refuse_if_cut_short(matrix, records, blocks, _stated_sigmas(records) > 0)
    if kind is MatrixKind.CORRELATIONS:
        sigmas = blocks.values[:, _DIAGONAL, _DIAGONAL]
        blocks.values *= sigmas[:, :, np.newaxis] * sigmas[:, np.newaxis, :]
        blocks.values[:, _DIAGONAL, _DIAGONAL] = sigmas * np.abs(sigmas)  # A negative sigma stays wrong.
    return blocks


def _stated_sigmas(records: FileRows) -> Array:
    """Return the sigmas of SOLUTION/ESTIMATE, with shape (n, 6). They are 0 for what was held fixed."""
    return np.column_stack([records.numbers(name) for name in SIGMA_XYZ + SIGMA_VELOCITY])


def _require_distinct_numbers(records: FileRows, numbers: Indices) -> None:
    is_estimated = np.isfinite(_stated_sigmas(records))
    is_shared = np.bincount(numbers.ravel())[numbers] > 1
    is_unclear = is_estimated & (is_shared | (numbers == NO_PARAMETER))
    cause = "this station's parameters have no numbers of their own, so their rows in the matrix are unknown."
    records.fault_where(is_unclear.any(axis=1), cause)
    records.origin.check()


def _refuse_if_cut_short(matrix: Matrix, records: FileRows, blocks: _StationBlocks, is_needed: Mask) -> None:
    """Refuse a matrix with no end, or without a diagonal element that ``is_needed``, which has shape (n, 6).

    An element that is left out is zero, which a diagonal element can only be for a parameter that was held fixed.
    """
    is_present = blocks.diagonal_lines[blocks.numbers] > 0
    is_missing = is_needed & ~is_present
    kind, _ = matrix.layout()
    is_of_positions_only = not is_present[:, _VELOCITY].any() and not is_missing[:, _POSITION].any()
    if matrix.closing_line and is_missing.any() and is_of_positions_only and kind is not MatrixKind.NORMAL_EQUATIONS:
        log.warning(f"{records.origin.at(matrix.opening_line)}the matrix covers the positions and no velocity.")
        return
    stations = list(dict.fromkeys(records.columns["station"][is_missing.any(axis=1)]))
    lacks = f" It lacks variances of {abbreviate_list(stations, len(stations))}." if stations else ""
    if not matrix.closing_line:
        cause = f"the block {MATRIX} starts here and never ends. Is the file cut short?{lacks}"
        raise records.origin.refuse(matrix.opening_line, cause)
    if stations:
        raise records.origin.refuse(matrix.closing_line, f"the matrix that ends here is cut short.{lacks}")


def _invert(
    normal: NormalMatrix,
    pieces: Iterable[Elements],
    matrix: Matrix,
    records: FileRows,
    blocks: _StationBlocks,
    last: int,
) -> None:
    """Read normal equations, and put the blocks of their inverse into ``blocks``. Every parameter counts for that."""
    for elements in pieces:
        blocks.add(elements)
        normal.add(elements)
    _refuse_if_cut_short(matrix, records, blocks, _stated_sigmas(records) > 0)
    others_missing = np.flatnonzero((blocks.diagonal_lines == 0) & (blocks.row_of == _NO_ROW))
    others_missing = others_missing[(others_missing != NO_PARAMETER) & (others_missing <= last)]
    if len(others_missing):
        cause = f"the matrix that ends here is cut short. It lacks the diagonal of parameter {others_missing[0]}."
        raise records.origin.refuse(matrix.closing_line, cause)

    rows, columns = np.broadcast_arrays(blocks.numbers[:, :, np.newaxis], blocks.numbers[:, np.newaxis, :])
    is_estimated = (rows != NO_PARAMETER) & (columns != NO_PARAMETER)
    left_out = np.flatnonzero(blocks.diagonal[1:] == 0) + 1
    try:
        blocks.values[is_estimated] = normal.inverse_at(rows[is_estimated], columns[is_estimated], left_out)
    except NotPositiveDefiniteError as error:
        row = blocks.row_of[error.parameter]
        where = f"parameter {error.parameter}" if row == _NO_ROW else records.columns["station"][row]
        line = blocks.diagonal_lines[error.parameter] or matrix.opening_line
        cause = f"the normal matrix is not positive definite at {where}, so it gives no covariances."
        raise records.origin.refuse(line, cause) from None


def _refuse_impossible_blocks(records: FileRows, blocks: _StationBlocks, opening_line: int) -> None:
    """Refuse the blocks that are not positive definite. Correlations are tested, so that the units do not matter."""
    variances = blocks.values[:, _DIAGONAL, _DIAGONAL]
    sigmas = np.sqrt(np.where(variances > 0, variances, 1.0))
    correlations = blocks.values / (sigmas[:, :, np.newaxis] * sigmas[:, np.newaxis, :])
    is_finite = np.isfinite(correlations).all(axis=(1, 2))
    smallest_eigenvalue = np.linalg.eigvalsh(np.where(is_finite[:, np.newaxis, np.newaxis], correlations, 0))[:, 0]
    # A parameter with no variance was held fixed, so that its whole row is zero.
    is_bad_variance = (variances <= 0) & blocks.values.any(axis=2)
    for row in np.flatnonzero(~is_finite | (smallest_eigenvalue < -_ROUNDING) | is_bad_variance.any(axis=1)):
        line = blocks.diagonal_lines[blocks.numbers[row, 0]] or opening_line
        segment = records.numbers("segment")[row]
        solution = f", solution {segment:g}," if np.isfinite(segment) else ""
        station = records.columns["station"][row]
        records.origin.fault(line, f"the covariance matrix of {station}{solution} is not positive definite.")
    records.origin.check()


def _without_fixed_parts(covariances: Array) -> Array:
    """Return the blocks with NaN for a position or a velocity that has only zeros, whose covariances are unknown."""
    variances = covariances[:, _DIAGONAL, _DIAGONAL]
    lacks_position = ~variances[:, _POSITION].any(axis=1)
    lacks_velocity = ~variances[:, _VELOCITY].any(axis=1)
    known = covariances.copy()
    known[lacks_position] = np.nan
    known[lacks_velocity, _VELOCITY, :] = np.nan
    known[lacks_velocity, :, _VELOCITY] = np.nan
    return known


def _warn_of_other_sigmas(records: FileRows, covariances: Array) -> None:
    """Warn where the matrix and the printed sigmas disagree, as when one of them lacks the variance factor."""
    stated = _stated_sigmas(records)
    of_matrix = np.sqrt(covariances[:, _DIAGONAL, _DIAGONAL])
    differs = (stated > 0) & (np.abs(of_matrix - stated) > _SIGMAS_AGREE_WITHIN * stated)
    stations = list(dict.fromkeys(records.columns["station"][differs.any(axis=1)]))
    if stations:
        log.warning(
            f"{records.origin.at(0)}the matrix and the sigmas of SOLUTION/ESTIMATE differ by over"
            f" {_SIGMAS_AGREE_WITHIN:.0%} for {abbreviate_list(stations, len(stations))}. The matrix is used."
        )
