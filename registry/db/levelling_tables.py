"""The tables of levelling networks and their adjustments. What ``tables.py`` says of all tables holds here too."""

from sqlalchemy import Boolean, CheckConstraint, Column, Double, Index, Integer, Text, UniqueConstraint

from registry.db.declaring import fact, link, one_of, optional, required
from registry.db.types import Id
from registry.geodesy.adjustment.levelling import LINE_STEPS, POINT_STEPS
from registry.terms import TideSystem

network = fact("network", link("entry_id", "entry"), Column("name", Text, nullable=False, unique=True))
"""Holds each levelling network's name, which never changes."""

levelling_file = fact(
    "levelling_file",
    link("entry_id", "entry"),
    link("network_id", "network"),
    link("source_id", "source"),
    Column("stated", Text),
    link("supersedes_id", "levelling_file", nullable=True),
    Column("withdrawn", Boolean, nullable=False),
    UniqueConstraint("supersedes_id"),
)
"""Holds each file that was imported into a network, or its withdrawal.

``stated`` has any datum that the file itself states.
"""

levelling_line = fact(
    "levelling_line",
    link("file_id", "levelling_file"),
    *required(Text, "from_point", "to_point"),
    *optional(Double, "height_difference", "potential_difference", "length", "sigma", "epoch"),
    Column("tide_system", Text),
    Column("source_line", Integer),
    Index(None, "file_id"),
    CheckConstraint("from_point <> to_point", "two_points"),
    CheckConstraint("(height_difference IS NULL) <> (potential_difference IS NULL)", "one_value"),
    CheckConstraint("length > 0 AND sigma > 0 AND (length IS NOT NULL OR sigma IS NOT NULL)", "weight"),
    one_of("tide_system", TideSystem),
)
"""Holds each levelled line of a file, with either a difference of height or one of potential."""

levelling_velocity = fact(
    "levelling_velocity",
    link("file_id", "levelling_file"),
    Column("point", Text, nullable=False),
    Column("velocity", Double, nullable=False),
    Column("sigma", Double),
    Index(None, "file_id"),
)
"""Holds the vertical velocity that a file gives for a point, with its sigma."""

levelling_value = fact(
    "levelling_value",
    link("run_id", "run"),
    Column("point", Text, nullable=False),
    # As in datum_observation, verify follows these links, and no foreign key slows a large run.
    *optional(Id, "revision_id", "gravity_id", "velocity_id", "result_id", "history_id", "history_correction_id"),
    *optional(Text, "role", "tide_system", "flags"),
    *optional(Double, *(step.key for step in POINT_STEPS)),
    Index(None, "run_id"),
)
"""Holds each point of an adjustment: links to its input rows, and a column for each step.

If the adjustment is of heights only, its values are in metres and not in m²/s².
"""

levelling_observation = fact(
    "levelling_observation",
    link("run_id", "run"),
    Column("line_id", Id, nullable=False),
    Column("excluded", Boolean, nullable=False),
    *optional(Double, *(step.key for step in LINE_STEPS)),
    Index(None, "run_id"),
)
"""Holds each line of an adjustment, with a column for each step. The units are those of ``levelling_value``."""
