"""The tables that add to the positions of ``tables.position``.

The positions of one station that one entry recorded are a set. A post-seismic model and a correction belong to a set,
which they name by its station and its entry, so they never pass to the positions of another import.
"""

from sqlalchemy import CheckConstraint, Double, Index, Text, UniqueConstraint

from registry.db.declaring import fact, link, one_of, optional, origin, required
from registry.db.types import UtcTime
from registry.geodesy.motion import COVARIANCE_KEYS
from registry.terms import Direction, RelaxationForm

position_covariance = fact(
    "position_covariance",
    link("position_id", "position"),
    *optional(Double, *COVARIANCE_KEYS),
    UniqueConstraint("position_id"),
    CheckConstraint("x_x > 0 AND y_y > 0 AND z_z > 0", "variances"),
)
"""Holds the upper triangle of a position's covariance matrix, in metres and years. The velocity's part may be NULL."""

postseismic_term = fact(
    "postseismic_term",
    link("entry_id", "entry"),
    link("station_id", "station"),
    *required(UtcTime, "earthquake_at"),
    *required(Text, "direction", "form"),
    *required(Double, "amplitude", "relaxation"),
    *origin(),
    Index(None, "station_id"),
    CheckConstraint("relaxation > 0", "relaxation"),
    one_of("direction", Direction),
    one_of("form", RelaxationForm),
)
"""Holds the terms of post-seismic models. Each is recorded in the same entry as the set that it belongs to."""

height_correction = fact(
    "height_correction",
    link("entry_id", "entry"),
    link("station_id", "station"),
    link("position_entry_id", "entry"),
    *required(Double, "up"),
    *optional(UtcTime, "valid_from", "valid_until"),
    Index(None, "station_id"),
    CheckConstraint("valid_from < valid_until", "interval"),
)
"""Holds what is to be added to the heights of one set. Where the dates of two corrections overlap, the newer holds."""

solution_withdrawal = fact(
    "solution_withdrawal",
    link("entry_id", "entry"),
    *required(Text, "solution"),
)
"""Holds the withdrawals. Each takes out of use all positions of that solution which were recorded before it."""
