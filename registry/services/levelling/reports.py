"""Passes on the names that ``registry/commands`` imports from here."""

from registry.services.levelling.listing import adjusted_points, levelling_residuals, loop_misclosures
from registry.services.levelling.summary import log_levelling_summary

__all__ = ["adjusted_points", "levelling_residuals", "log_levelling_summary", "loop_misclosures"]
