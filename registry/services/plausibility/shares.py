"""Tells a habit of a file from a coincidence, which any long file has."""

from registry.geodesy.arrays import Mask

_LEAST_SHARE = 0.01


def is_no_coincidence(is_odd: Mask) -> bool:
    """Return whether the rows that are odd make up at least one in a hundred."""
    return bool(is_odd.any() and is_odd.mean() >= _LEAST_SHARE)
