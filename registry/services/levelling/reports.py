"""Passes on the names that ``registry/commands`` imports from here. They are defined in ``listing.py``."""

from registry.services.levelling.listing import adjusted_points, levelling_residuals, loop_misclosures

__all__ = ["adjusted_points", "levelling_residuals", "loop_misclosures"]
