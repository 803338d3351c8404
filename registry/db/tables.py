"""The tables, as the newest migration leaves them. docs/schema.md describes them.

Every table but ``seal`` has the columns ``id`` and ``digest``, and is only ever appended to.
"""

from enum import StrEnum
from typing import Any

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.schema import SchemaItem

from registry.db.types import POSTGRESQL, Code, Id, Point, UtcTime
from registry.geodesy.steps import STEP_UNITS
from registry.terms import (
    EllipsoidName,
    GravityKind,
    Interpolation,
    Method,
    ModelKind,
    Role,
    Status,
    TideSystem,
    ZeroDegree,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


def _table(name: str, *items: SchemaItem) -> Table:
    key = Column("id", Id, primary_key=True, autoincrement=False)
    return Table(name, metadata, key, *items, Column("digest", LargeBinary, nullable=False))


def _link(name: str, table: str, *, nullable: bool = False) -> Column[Any]:
    return Column(name, Id, ForeignKey(f"{table}.id"), nullable=nullable)


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _one_of(column: str, vocabulary: type[StrEnum]) -> CheckConstraint:
    return CheckConstraint(f"{column} IN ({', '.join(repr(word.value) for word in vocabulary)})", column)


def _origin() -> list[Column[Any]]:
    return [_link("source_id", "source", nullable=True), Column("source_line", Integer)]


_ON_EARTH = "latitude BETWEEN -90 AND 90 AND longitude BETWEEN -180 AND 180"

entry = _table(
    "entry",
    Column("recorded_at", UtcTime, nullable=False, unique=True),
    *_required(Text, "recorded_by", "command", "software"),
    Column("note", Text),
)

seal = Table(
    "seal",
    metadata,
    Column("id", Id, ForeignKey("entry.id"), primary_key=True, autoincrement=False),
    *_required(Text, "contents", "previous", "chain_digest"),
)

source = _table(
    "source",
    _link("entry_id", "entry"),
    *_required(Text, "file_name", "sha256", "options"),
    Index(None, "sha256"),
)

station = _table(
    "station",
    _link("entry_id", "entry"),
    Column("code", Code, nullable=False, unique=True),
    CheckConstraint("length(code) BETWEEN 1 AND 64", "code"),
)

station_revision = _table(
    "station_revision",
    _link("entry_id", "entry"),
    _link("station_id", "station"),
    Column("revision", Integer, nullable=False),
    *_optional(Text, "domes", "name", "country", "agency"),
    *_required(Text, "role", "status"),
    *_required(Double, "latitude", "longitude"),
    Column("geom", Point, nullable=False),
    *_origin(),
    UniqueConstraint("station_id", "revision"),
    CheckConstraint("revision >= 1", "revision"),
    CheckConstraint(_ON_EARTH, "on_earth"),
    _one_of("role", Role),
    _one_of("status", Status),
    Index("ix_station_revision_geom", "geom", postgresql_using="gist", info={"only_on": POSTGRESQL}),
)

position = _table(
    "position",
    _link("entry_id", "entry"),
    _link("station_id", "station"),
    *_required(Text, "solution", "tide_system"),
    Column("segment", Integer),
    Column("frame", Text),
    Column("epoch", Double),
    *_required(Double, "x", "y", "z", "latitude", "longitude", "ellipsoidal_height"),
    *_optional(Double, "vx", "vy", "vz", "sigma_x", "sigma_y", "sigma_z", "sigma_h"),
    *_optional(Double, "sigma_vx", "sigma_vy", "sigma_vz"),
    *_optional(UtcTime, "valid_from", "valid_until"),
    *_origin(),
    _link("velocity_source_id", "source", nullable=True),
    UniqueConstraint("station_id", "id"),
    CheckConstraint(_ON_EARTH, "on_earth"),
    CheckConstraint("ellipsoidal_height BETWEEN -1000 AND 9000", "height"),
    CheckConstraint("valid_from < valid_until", "interval"),
    CheckConstraint("(vx IS NULL) = (vy IS NULL) AND (vx IS NULL) = (vz IS NULL)", "whole_velocity"),
    CheckConstraint("vx IS NULL OR epoch IS NOT NULL", "velocity_has_epoch"),
    CheckConstraint("sigma_x > 0 AND sigma_y > 0 AND sigma_z > 0 AND sigma_h > 0", "sigma"),
    CheckConstraint("sigma_vx > 0 AND sigma_vy > 0 AND sigma_vz > 0", "velocity_sigma"),
    _one_of("tide_system", TideSystem),
)

gravity = _table(
    "gravity",
    _link("entry_id", "entry"),
    _link("station_id", "station"),
    Column("gravity", Double, nullable=False),
    Column("kind", Text, nullable=False),
    *_optional(Text, "instrument", "agency", "gravity_datum", "tide_system", "remark"),
    Column("observed_at", UtcTime),
    *_optional(Double, "sigma", "height_over_mark", "point_over_mark", "gradient", "terrain_correction"),
    _link("supersedes_id", "gravity", nullable=True),
    Column("withdrawn", Boolean, nullable=False),
    *_origin(),
    _link("model_id", "model", nullable=True),
    UniqueConstraint("supersedes_id"),
    Index(None, "station_id"),
    CheckConstraint("model_id IS NULL OR kind = 'interpolated'", "modelled"),
    CheckConstraint("gravity BETWEEN 9.74 AND 9.85", "gravity"),
    CheckConstraint("sigma > 0", "sigma"),
    CheckConstraint("gradient < 0", "gradient"),
    CheckConstraint("supersedes_id < id", "supersedes_earlier"),
    CheckConstraint("supersedes_id IS NOT NULL OR NOT withdrawn", "withdraws_something"),
    _one_of("kind", GravityKind),
    _one_of("tide_system", TideSystem),
)

model = _table(
    "model",
    _link("entry_id", "entry"),
    *_required(Text, "name", "kind", "ellipsoid", "layout", "values_digest"),
    Column("version", Integer, nullable=False),
    *_optional(Text, "tide_system", "zero_degree", "citation", "doi", "value_type", "projection"),
    *_optional(Double, "gm", "w0", "sigma"),
    Column("hybrid", Boolean, nullable=False),
    *_required(Double, "south", "north", "west", "east"),
    *_optional(Integer, "row_count", "column_count"),
    _link("supersedes_id", "model", nullable=True),
    _link("source_id", "source"),
    Column("radius", Double),
    *_optional(Integer, "max_degree", "variable_terms"),
    UniqueConstraint("name", "version"),
    UniqueConstraint("supersedes_id"),
    CheckConstraint("version >= 1", "version"),
    CheckConstraint("sigma > 0", "sigma"),
    CheckConstraint("south <= north AND west <= east", "coverage"),
    CheckConstraint("supersedes_id < id", "supersedes_earlier"),
    CheckConstraint(
        "hybrid OR (tide_system IS NOT NULL AND (zero_degree IS NOT NULL) = (kind IN ('geoid', 'quasigeoid')))",
        "declared",
    ),
    CheckConstraint("kind <> 'ggm' OR (gm IS NOT NULL AND radius IS NOT NULL AND max_degree IS NOT NULL)", "field"),
    CheckConstraint("zero_degree <> 'none' OR gm IS NOT NULL", "gm"),
    CheckConstraint("zero_degree <> 'full' OR w0 IS NOT NULL", "w0"),
    CheckConstraint("layout IN ('grid', 'points', 'coefficients')", "layout"),
    _one_of("kind", ModelKind),
    _one_of("tide_system", TideSystem),
    _one_of("zero_degree", ZeroDegree),
    _one_of("ellipsoid", EllipsoidName),
)

model_block = _table(
    "model_block",
    _link("model_id", "model"),
    Column("payload", LargeBinary, nullable=False),
    Index(None, "model_id"),
)

model_point = _table(
    "model_point",
    _link("model_id", "model"),
    _link("station_id", "station"),
    Column("value", Double, nullable=False),
    Column("sigma", Double),
    UniqueConstraint("model_id", "station_id"),
    CheckConstraint("sigma > 0", "sigma"),
)

run = _table(
    "run",
    _link("entry_id", "entry"),
    *_required(Text, "kind", "scope"),
    _link("model_id", "model", nullable=True),
    *_optional(Text, "method", "interpolation", "solution"),
    Column("epoch", Double),
    Column("extrapolate", Boolean, nullable=False),
    Column("max_degree", Integer),
    CheckConstraint(
        "kind <> 'potential' OR (model_id IS NOT NULL AND method IS NOT NULL AND interpolation IS NOT NULL)", "options"
    ),
    _one_of("method", Method),
    _one_of("interpolation", Interpolation),
)

result = _table(
    "result",
    _link("run_id", "run"),
    *_required(Id, "station_id", "position_id"),
    _link("gravity_id", "gravity", nullable=True),
    Column("version", Integer, nullable=False),
    Column("gravity_chosen", Boolean, nullable=False),
    Column("flags", Text),
    *_required(Double, "latitude", "longitude", "ellipsoidal_height"),
    *(Column(key, Double, nullable=key not in ("c_zero_tide", "c_ihrf")) for key in STEP_UNITS),
    ForeignKeyConstraint(["station_id", "position_id"], ["position.station_id", "position.id"]),
    UniqueConstraint("station_id", "version"),
    Index(None, "run_id"),
    CheckConstraint("version >= 1", "version"),
    CheckConstraint("sigma > 0", "sigma"),
)

skip = _table(
    "skip",
    _link("run_id", "run"),
    _link("station_id", "station"),
    Column("reason", Text, nullable=False),
    Index(None, "run_id"),
)

release = _table(
    "release",
    _link("entry_id", "entry"),
    Column("name", Text, nullable=False, unique=True),
    Column("preference", Text, nullable=False),
)

release_result = _table(
    "release_result",
    _link("release_id", "release"),
    Column("station_id", Id, nullable=False),
    Column("version", Integer, nullable=False),
    ForeignKeyConstraint(["station_id", "version"], ["result.station_id", "result.version"]),
    UniqueConstraint("release_id", "station_id"),
)

FACTS = [table for table in metadata.sorted_tables if table is not seal]
"""The tables that seals cover, each after those that it refers to."""
