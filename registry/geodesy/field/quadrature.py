"""Holds the loop under every integral of Stokes's kernel.

Importing this module imports Numba. It uses only Numba's public API.
"""

from functools import partial

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.field.compiling import compiled, thread_pool

_POINTS_IN_TASK = 256
_NODES_IN_PASS = 8192
"""All points of a task go over this many nodes before the next ones, so that the nodes stay in the cache."""
_LEAST_S = 1e-14
"""This keeps a point that lies on a node from dividing by zero."""


def weighted_sum(points: Array, nodes: Array, weights: Array, table: Array) -> Array:
    """Return Σ K(s) (w0 + w·p) over the nodes, at each point p, where s is the sine of half their spherical distance.

    Points and nodes are unit vectors in columns. ``weights`` has the rows w0, wx, wy and wz, and the sum has their
    unit. ``table`` has s K(s) at even steps from s = 0 to one step past s = 1, and is interpolated linearly.
    The sum is NaN at a point that is unknown.
    """
    weighted_nodes = np.ascontiguousarray(np.vstack([nodes, weights]))
    is_known = np.isfinite(points).all(axis=0)  # A NaN would make the compiled loop read outside the table.
    known_points = points[:, is_known]

    def sum_task(start: int) -> Array:
        task_points = np.ascontiguousarray(known_points[:, start : start + _POINTS_IN_TASK])
        return np.asarray(_sum_over_nodes(task_points, weighted_nodes, table))

    with thread_pool() as pool:
        task_sums = list(pool.map(sum_task, range(0, known_points.shape[1], _POINTS_IN_TASK)))
    sums = np.full(points.shape[1], np.nan)
    if task_sums:
        sums[is_known] = np.concatenate(task_sums)
    return sums


# These two options let the compiler add up several nodes at once.
@partial(compiled, fastmath={"reassoc", "contract"})
def _sum_over_nodes(points: Array, nodes: Array, table: Array) -> Array:
    """Return the sums of one task. ``nodes`` has the rows x, y, z, w0, wx, wy and wz."""
    sums = np.zeros(points.shape[1])
    table_steps = len(table) - 2
    for start in range(0, nodes.shape[1], _NODES_IN_PASS):
        end = start + _NODES_IN_PASS
        x, y, z = nodes[0, start:end], nodes[1, start:end], nodes[2, start:end]
        w0, wx, wy, wz = nodes[3, start:end], nodes[4, start:end], nodes[5, start:end], nodes[6, start:end]
        for i in range(len(sums)):
            px, py, pz = points[0, i], points[1, i], points[2, i]
            total = 0.0
            for k in range(len(x)):
                chord = np.sqrt((x[k] - px) ** 2 + (y[k] - py) ** 2 + (z[k] - pz) ** 2)
                s = min(max(0.5 * chord, _LEAST_S), 1.0)
                below = np.uint32(s * table_steps)  # It is unsigned, or Numba would test it for being negative.
                fraction = s * table_steps - below
                s_times_kernel = table[below] + fraction * (table[below + np.uint32(1)] - table[below])
                total += s_times_kernel / s * (w0[k] + wx[k] * px + wy[k] * py + wz[k] * pz)
            sums[i] += total
    return sums
