"""The loop under every integral of Stokes's kernel. Importing this module imports Numba."""

from functools import partial

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.field.compiling import compiled, cores

_POINTS, _NODES = 256, 8192  # in one task and in one pass, so that the nodes stay in the processor's cache


@partial(compiled, fastmath={"reassoc", "contract"})
def _sum(points: Array, nodes: Array, table: Array) -> Array:
    sums, last = np.zeros(points.shape[1]), len(table) - 2
    for start in range(0, nodes.shape[1], _NODES):
        x, y, z = nodes[0, start : start + _NODES], nodes[1, start : start + _NODES], nodes[2, start : start + _NODES]
        w, wx = nodes[3, start : start + _NODES], nodes[4, start : start + _NODES]
        wy, wz = nodes[5, start : start + _NODES], nodes[6, start : start + _NODES]
        for i in range(len(sums)):
            px, py, pz, total = points[0, i], points[1, i], points[2, i], 0.0
            for k in range(len(x)):
                s = min(max(0.5 * np.sqrt((x[k] - px) ** 2 + (y[k] - py) ** 2 + (z[k] - pz) ** 2), 1e-14), 1.0)
                at = np.uint32(s * last)
                part = s * last - at
                tabled = table[at] + part * (table[at + np.uint32(1)] - table[at])
                total += tabled / s * (w[k] + wx[k] * px + wy[k] * py + wz[k] * pz)
            sums[i] += total
    return sums


def weighted_sum(points: Array, nodes: Array, weights: Array, table: Array) -> Array:
    """Σ K(s) (w0 + w·p) over the nodes, at each point p, where s is the sine of half their distance.

    Points and nodes are unit vectors in columns, and ``weights`` has the rows w0, wx, wy and wz. ``table`` has s K(s)
    from s = 0 to one step past s = 1.
    """
    packed = np.ascontiguousarray(np.vstack([nodes, weights]))
    tiles = [np.ascontiguousarray(points[:, start : start + _POINTS]) for start in range(0, points.shape[1], _POINTS)]
    with cores() as pool:
        return np.concatenate([np.empty(0), *pool.map(lambda tile: _sum(tile, packed, table), tiles)])
