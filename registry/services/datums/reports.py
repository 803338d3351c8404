"""Passes on the names that ``registry/commands`` and ``registry/web`` import from here."""

from registry.services.datums.drawing import draw_unification
from registry.services.datums.listing import covariance_records, offset_records, unification_residuals
from registry.services.datums.summary import log_unification_summary

__all__ = [
    "covariance_records",
    "draw_unification",
    "log_unification_summary",
    "offset_records",
    "unification_residuals",
]
