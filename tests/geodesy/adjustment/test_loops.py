import numpy as np

from registry.geodesy.adjustment.loops import loops_of
from tests.networks import national


def test_the_loops_are_closed_independent_and_short():
    network, _ = national(600, 49)  # Its 7 × 7 junctions enclose 36 cells.
    ring, double, spur = [(600, 601), (602, 601), (602, 600)], [(700, 701), (700, 701)], [(3, 650)]
    start, end = np.hstack([[network.start, network.end], np.array(ring + double + spur).T])
    loops = list(loops_of(start, end, np.ones(len(start))))
    matrix = np.zeros((len(loops), len(start)))
    for row, loop in zip(matrix, loops, strict=True):
        row[loop.lines] = loop.signs
        assert not (np.bincount(end, row, 702) - np.bincount(start, row, 702)).any()
    assert np.linalg.matrix_rank(matrix) == len(loops) == 36 + 2
    assert np.percentile([len(loop.lines) for loop in loops], 90) <= 4 * 8  # A cell has four sides of 8 lines.
