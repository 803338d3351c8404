"""The policy, findings of releases, withdrawals, the place of gravity observations, and published values in views."""

import sqlalchemy as sa
from alembic import op

from registry.db.declaring import optional, required
from registry.db.migrating import create_table, replace_view
from registry.db.types import Id

revision = "0004"
down_revision = "0003"

# The members of a later release have higher ids, so the highest id is the member of the newest release.
PUBLISHED_MEMBER = """
SELECT max(held.id) FROM release_result held
WHERE held.station_id = s.id AND NOT EXISTS (SELECT 1 FROM withdrawal w WHERE w.release_id = held.release_id)
"""

STATIONS = f"""
SELECT s.id AS fid, v.geom, s.code AS station, v.domes, v.name, v.country, v.agency, v.role, v.status,
       v.latitude, v.longitude, v.revision, e.recorded_at, e.recorded_by,
       r.c_ihrf AS published_c_ihrf, r.sigma AS published_sigma, r.normal_height AS published_normal_height,
       p.name AS published_release, seal.chain_digest AS published_digest, r.flags AS published_flags,
       model.name AS published_model, model.kind AS published_model_kind
FROM station s
JOIN station_revision v ON v.station_id = s.id
JOIN entry e ON e.id = v.entry_id
LEFT JOIN release_result m ON m.id = ({PUBLISHED_MEMBER})
LEFT JOIN result r ON r.station_id = m.station_id AND r.version = m.version
LEFT JOIN run ON run.id = r.run_id
LEFT JOIN model ON model.id = run.model_id
LEFT JOIN "release" p ON p.id = m.release_id
LEFT JOIN seal ON seal.id = p.entry_id
WHERE NOT EXISTS (SELECT 1 FROM station_revision later WHERE later.station_id = s.id AND later.revision > v.revision)
"""

RESULTS = f"""
SELECT r.id AS fid, s.code AS station, r.version, r.run_id AS run, m.name AS model, m.version AS model_version,
       run.method, r.latitude, r.longitude, r.ellipsoidal_height, r.c_ihrf, r.c_zero_tide, r.sigma,
       r.normal_height, r.orthometric_height, r.dynamic_height, r.flags,
       e.recorded_at AS computed_at, e.recorded_by AS computed_by, withdrawn.recorded_at AS withdrawn_at,
       p.name AS published_release
FROM result r
JOIN station s ON s.id = r.station_id
JOIN run ON run.id = r.run_id
JOIN model m ON m.id = run.model_id
JOIN entry e ON e.id = run.entry_id
LEFT JOIN entry withdrawn ON withdrawn.id = (
    SELECT min(w.entry_id) FROM withdrawal w WHERE w.run_id = run.id OR w.model_id = m.id
)
LEFT JOIN release_result published ON published.id = ({PUBLISHED_MEMBER}) AND published.version = r.version
LEFT JOIN "release" p ON p.id = published.release_id
"""


def upgrade() -> None:
    _create_tables()
    op.add_column("release", sa.Column("basis", sa.Text))
    op.create_index("ix_release_result_station_id", "release_result", ["station_id"])
    for name in ("latitude", "longitude", "elevation"):
        op.add_column("gravity", sa.Column(name, sa.Double))
    op.add_column("gravity", sa.Column("doubts", sa.Text))
    replace_view("stations", STATIONS)
    replace_view("results", RESULTS)


def _create_tables() -> None:
    create_table(
        "policy",
        *required(Id, "entry_id"),
        *optional(sa.Text, "frame", "solution"),
        *optional(sa.Double, "epoch", "max_sigma"),
        *required(sa.Text, "method", "interpolation"),
        *required(sa.Boolean, "extrapolate"),
        links={"entry_id": "entry"},
        checks={
            "max_sigma": "max_sigma > 0",
            "method": "method IN ('guide06', 'rigorous')",
            "interpolation": "interpolation IN ('bilinear', 'bicubic')",
        },
    )
    create_table(
        "assignment",
        *required(Id, "entry_id"),
        *optional(Id, "model_id", "station_id"),
        *optional(sa.Text, "country"),
        links={"entry_id": "entry", "model_id": "model", "station_id": "station"},
        checks={"one_target": "station_id IS NULL OR country IS NULL"},
    )
    create_table(
        "release_finding",
        *required(Id, "release_id"),
        *optional(Id, "station_id"),
        *required(sa.Text, "severity", "kind", "problem", "details"),
        links={"release_id": "release", "station_id": "station"},
        checks={"severity": "severity IN ('error', 'warning')"},
        index=["release_id"],
    )
    create_table(
        "withdrawal",
        *required(Id, "entry_id"),
        *optional(Id, "run_id", "model_id", "release_id"),
        links={"entry_id": "entry", "model_id": "model", "release_id": "release", "run_id": "run"},
        checks={"withdraws_something": "coalesce(run_id, model_id, release_id) IS NOT NULL"},
        unique=["release_id"],
    )
