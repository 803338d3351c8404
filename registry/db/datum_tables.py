"""The tables of height datums and their unifications. What ``tables.py`` says of all tables holds here too."""

from sqlalchemy import Boolean, CheckConstraint, Column, Double, Index, Integer, Text, UniqueConstraint

from registry.db.declaring import ON_EARTH, fact, link, one_of, optional, origin, required
from registry.db.types import Id
from registry.geodesy.adjustment.harmonisation import STEPS
from registry.terms import HeightType, TideSystem

datum = fact("datum", link("entry_id", "entry"), Column("name", Text, nullable=False, unique=True))
"""Holds each height datum's name, which never changes."""

datum_revision = fact(
    "datum_revision",
    link("entry_id", "entry"),
    link("datum_id", "datum"),
    Column("revision", Integer, nullable=False),
    *required(Text, "height_type", "tide_system"),
    Column("epoch", Double),
    *optional(Text, "zone", "description"),
    link("source_id", "source", nullable=True),
    link("network_id", "network", nullable=True),
    UniqueConstraint("datum_id", "revision"),
    one_of("height_type", HeightType),
    one_of("tide_system", TideSystem),
)
"""Holds each state of a datum's conventions and zone. The highest revision is in force."""

local_height = fact(
    "local_height",
    link("entry_id", "entry"),
    link("datum_id", "datum"),
    link("station_id", "station"),
    *optional(Double, "height", "geopotential_number", "sigma"),
    Column("withdrawn", Boolean, nullable=False),
    *origin(),
    Index(None, "datum_id", "station_id"),
    CheckConstraint("(height IS NULL) <> (geopotential_number IS NULL)", "one_value"),
    CheckConstraint("sigma > 0", "sigma"),
)
"""Holds a station's height or its geopotential number in a datum, or the withdrawal of that.

The newest row of a station in a datum is in force.
"""

datum_tie = fact(
    "datum_tie",
    link("entry_id", "entry"),
    Column("name", Text, nullable=False),
    link("datum_id", "datum"),
    link("other_datum_id", "datum"),
    *required(Double, "c_a", "c_b"),
    *optional(Double, "sigma", "latitude", "longitude"),
    Column("withdrawn", Boolean, nullable=False),
    *origin(),
    CheckConstraint("datum_id <> other_datum_id", "two_datums"),
    CheckConstraint("sigma > 0", "sigma"),
    CheckConstraint(ON_EARTH, "on_earth"),
)
"""Holds a point that has a geopotential number in two datums, or its withdrawal.

``c_a`` is the number in the datum, and ``c_b`` that in the other datum. The newest row of a name is in force.
"""

gauge = fact(
    "gauge",
    link("entry_id", "entry"),
    Column("name", Text, nullable=False),
    link("datum_id", "datum"),
    link("station_id", "station"),
    *required(Double, "benchmark_over_rlr", "period_start", "period_end"),
    *optional(Double, "sigma", "sea_level_height", "mdt", "mdt_sigma", "mdt_distance"),
    link("mdt_source_id", "source", nullable=True),
    Column("withdrawn", Boolean, nullable=False),
    link("source_id", "source"),
    CheckConstraint("period_start < period_end", "period"),
    CheckConstraint("sigma > 0 AND mdt_sigma > 0", "sigma"),
)
"""Holds a tide gauge with its datum and station, or its withdrawal. The newest row of a name is in force.

RLR is the Revised Local Reference, from which the gauge's levels count. MDT is the mean dynamic topography of the sea.
"""

gauge_level = fact(
    "gauge_level",
    link("gauge_id", "gauge"),
    *required(Double, "epoch", "level"),
    Column("flagged", Boolean, nullable=False),
    Index(None, "gauge_id"),
)
"""Holds each value of a gauge's series of sea levels."""

datum_offset = fact(
    "datum_offset",
    link("run_id", "run"),
    link("revision_id", "datum_revision"),
    Column("points", Integer, nullable=False),
    *optional(Double, "delta_w", "sigma", "stated_sigma", "shared_sigma", "latitude", "longitude"),
    Index(None, "run_id"),
)
"""Holds the offset ``delta_w`` that a unification found for a datum, with its sigmas."""

datum_covariance = fact(
    "datum_covariance",
    link("run_id", "run"),
    link("datum_id", "datum"),
    link("other_datum_id", "datum"),
    Column("covariance", Double),
    Index(None, "run_id"),
)
"""Holds the covariance of the offsets of each pair of datums in a unification."""

datum_observation = fact(
    "datum_observation",
    link("run_id", "run"),
    Column("kind", Text, nullable=False),
    # These links have no foreign keys, which would be most of the cost of a large run. Verify follows each of them.
    Column("datum_id", Id, nullable=False),
    *optional(Id, "other_datum_id", "station_id", "height_id", "levelled_id", "tie_id", "gauge_id"),
    *optional(Id, "position_id", "gravity_id", "correction_id", "history_id", "history_correction_id"),
    Column("excluded", Boolean, nullable=False),
    *optional(Text, "skipped", "flags"),
    *optional(Double, *(step.key for step in STEPS)),
    Index(None, "run_id"),
)
"""Holds each observation of a unification: links to its input rows, and a column for each step."""
