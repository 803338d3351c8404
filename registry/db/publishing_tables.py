"""The tables that decide what is published: the policy, the findings of releases, and withdrawals."""

from sqlalchemy import Boolean, CheckConstraint, Double, Index, Text, UniqueConstraint

from registry.db.declaring import fact, link, one_of, optional, required
from registry.terms import Interpolation, Method, Severity

policy = fact(
    "policy",
    link("entry_id", "entry"),
    *optional(Text, "frame", "solution"),
    *optional(Double, "epoch", "max_sigma"),
    *required(Text, "method", "interpolation"),
    *required(Boolean, "extrapolate"),
    CheckConstraint("max_sigma > 0", "max_sigma"),
    one_of("method", Method),
    one_of("interpolation", Interpolation),
)
"""Holds each state of the policy's settings. The newest row is in force."""

assignment = fact(
    "assignment",
    link("entry_id", "entry"),
    link("model_id", "model", nullable=True),
    link("station_id", "station", nullable=True),
    *optional(Text, "country"),
    CheckConstraint("station_id IS NULL OR country IS NULL", "one_target"),
)
"""Holds which model serves a station, a country, or with neither all others. A row with no model ends an assignment."""

release_finding = fact(
    "release_finding",
    link("release_id", "release"),
    link("station_id", "station", nullable=True),
    *required(Text, "severity", "kind", "problem", "details"),
    Index(None, "release_id"),
    one_of("severity", Severity),
)
"""Holds what the check of a release found. ``details`` has, as JSON, the values that stand in the ``problem``."""

withdrawal = fact(
    "withdrawal",
    link("entry_id", "entry"),
    link("run_id", "run", nullable=True),
    link("model_id", "model", nullable=True),
    link("release_id", "release", nullable=True),
    CheckConstraint("coalesce(run_id, model_id, release_id) IS NOT NULL", "withdraws_something"),
    UniqueConstraint("release_id"),
)
"""Holds each withdrawal of a run, of a version of a model, or of a release. The reason is the note of its entry."""
