"""Stations, gravity, models, runs, results and releases, with their chain of seals."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.schema import SchemaItem

from registry.db import geopackage, guards
from registry.db.types import POSTGRESQL, Code, Id, Point, UtcTime

revision = "0001"
down_revision = None

STEPS = {
    "phi": "°",
    "h": "m",
    "gamma_0": "m/s²",
    "model_value": "m",
    "radius": "m",
    "gamma_q": "m/s²",
    "zero_degree": "m",
    "height_above_model": "m",
    "gravity_observed": "m/s²",
    "gravity_tide": "m/s²",
    "gravity_to_mark": "m/s²",
    "gravity_to_point": "m/s²",
    "gravity": "m/s²",
    "terrain_correction": "m/s²",
    "mean_gravity": "m/s²",
    "w_provisional": "m²/s²",
    "dw_itrf": "m²/s²",
    "dw_ggm": "m²/s²",
    "w_zero_tide": "m²/s²",
    "c_zero_tide": "m²/s²",
    "w_t0": "m²/s²",
    "c_ihrf": "m²/s²",
    "normal_height": "m",
    "orthometric_height": "m",
    "dynamic_height": "m",
    "sigma_from_height": "m²/s²",
    "sigma_from_model": "m²/s²",
    "sigma_from_gravity": "m²/s²",
    "sigma": "m²/s²",
}

STATIONS = """
SELECT s.id AS fid, v.geom, s.code AS station, v.domes, v.name, v.country, v.agency, v.role, v.status,
       v.latitude, v.longitude, v.revision, e.recorded_at, e.recorded_by
FROM station s
JOIN station_revision v ON v.station_id = s.id
JOIN entry e ON e.id = v.entry_id
WHERE NOT EXISTS (SELECT 1 FROM station_revision later WHERE later.station_id = s.id AND later.revision > v.revision)
"""

RESULTS = """
SELECT r.id AS fid, s.code AS station, r.version, r.run_id AS run, m.name AS model, m.version AS model_version,
       run.method, r.latitude, r.longitude, r.ellipsoidal_height, r.c_ihrf, r.c_zero_tide, r.sigma,
       r.normal_height, r.orthometric_height, r.dynamic_height, r.flags,
       e.recorded_at AS computed_at, e.recorded_by AS computed_by
FROM result r
JOIN station s ON s.id = r.station_id
JOIN run ON run.id = r.run_id
JOIN model m ON m.id = run.model_id
JOIN entry e ON e.id = run.entry_id
"""


def upgrade() -> None:
    connection = op.get_bind()
    on_server = connection.dialect.name == POSTGRESQL
    if on_server:
        op.execute("CREATE EXTENSION IF NOT EXISTS postgis")
    _create_tables()
    op.execute(f"CREATE VIEW stations AS {STATIONS}")
    op.execute(f"CREATE VIEW results AS {RESULTS}")
    op.execute(f"CREATE VIEW result_steps AS {_result_steps()}")
    if on_server:
        op.create_index("ix_station_revision_geom", "station_revision", ["geom"], postgresql_using="gist")
    else:
        execute = connection.exec_driver_sql
        geopackage.create_core(execute)
        geopackage.register_layer(execute, "stations", "The stations as they are now", points=True)
        geopackage.register_layer(execute, "results", "Every result; potentials in m²/s², heights in m", points=False)


def _result_steps() -> str:
    steps = " UNION ALL ".join(
        f"SELECT {number} AS step, '{key}' AS key, '{unit}' AS unit"
        for number, (key, unit) in enumerate(STEPS.items(), 1)
    )
    value = "CASE d.key " + " ".join(f"WHEN '{key}' THEN r.{key}" for key in STEPS) + " END"
    return (
        "SELECT * FROM (SELECT r.id AS result, s.code AS station, r.version, r.run_id AS run,"
        f" d.step, d.key, {value} AS value, d.unit"
        f" FROM result r JOIN station s ON s.id = r.station_id CROSS JOIN ({steps}) d) t WHERE value IS NOT NULL"
    )


def _check(name: str, condition: str) -> sa.CheckConstraint:
    return sa.CheckConstraint(condition, op.f(name))


def _create(name: str, *items: SchemaItem) -> None:
    key = sa.Column("id", Id, autoincrement=False)
    digest = [] if name == "seal" else [sa.Column("digest", sa.LargeBinary, nullable=False)]
    table = op.create_table(name, key, *items, *digest, sa.PrimaryKeyConstraint("id", name=f"pk_{name}"))
    unique = [item.columns.keys() for item in table.constraints if isinstance(item, sa.UniqueConstraint)]
    guards.install(op.get_bind(), name, [["id"], *sorted(unique)])


def _create_tables() -> None:
    _create(
        "entry",
        sa.Column("recorded_at", UtcTime, nullable=False),
        sa.Column("recorded_by", sa.Text, nullable=False),
        sa.Column("command", sa.Text, nullable=False),
        sa.Column("software", sa.Text, nullable=False),
        sa.Column("note", sa.Text),
        sa.UniqueConstraint("recorded_at", name="uq_entry_recorded_at"),
    )
    _create(
        "release",
        sa.Column("entry_id", Id, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("preference", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["entry_id"], ["entry.id"], "fk_release_entry_id"),
        sa.UniqueConstraint("name", name="uq_release_name"),
    )
    _create(
        "seal",
        sa.Column("contents", sa.Text, nullable=False),
        sa.Column("previous", sa.Text, nullable=False),
        sa.Column("chain_digest", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["id"], ["entry.id"], "fk_seal_id"),
    )
    _create(
        "source",
        sa.Column("entry_id", Id, nullable=False),
        sa.Column("file_name", sa.Text, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("options", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["entry_id"], ["entry.id"], "fk_source_entry_id"),
    )
    op.create_index("ix_source_sha256", "source", ["sha256"])
    _create(
        "station",
        sa.Column("entry_id", Id, nullable=False),
        sa.Column("code", Code, nullable=False),
        _check("ck_station_code", "length(code) BETWEEN 1 AND 64"),
        sa.ForeignKeyConstraint(["entry_id"], ["entry.id"], "fk_station_entry_id"),
        sa.UniqueConstraint("code", name="uq_station_code"),
    )
    _create(
        "gravity",
        sa.Column("entry_id", Id, nullable=False),
        sa.Column("station_id", Id, nullable=False),
        sa.Column("gravity", sa.Double, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("instrument", sa.Text),
        sa.Column("agency", sa.Text),
        sa.Column("gravity_datum", sa.Text),
        sa.Column("tide_system", sa.Text),
        sa.Column("remark", sa.Text),
        sa.Column("observed_at", UtcTime),
        sa.Column("sigma", sa.Double),
        sa.Column("height_over_mark", sa.Double),
        sa.Column("point_over_mark", sa.Double),
        sa.Column("gradient", sa.Double),
        sa.Column("terrain_correction", sa.Double),
        sa.Column("supersedes_id", Id),
        sa.Column("withdrawn", sa.Boolean, nullable=False),
        sa.Column("source_id", Id),
        sa.Column("source_line", sa.Integer),
        _check("ck_gravity_gradient", "gradient < 0"),
        _check("ck_gravity_gravity", "gravity BETWEEN 9.74 AND 9.85"),
        _check("ck_gravity_kind", "kind IN ('absolute', 'relative', 'interpolated')"),
        _check("ck_gravity_sigma", "sigma > 0"),
        _check("ck_gravity_supersedes_earlier", "supersedes_id < id"),
        _check("ck_gravity_tide_system", "tide_system IN ('tide-free', 'zero-tide', 'mean-tide')"),
        _check("ck_gravity_withdraws_something", "supersedes_id IS NOT NULL OR NOT withdrawn"),
        sa.ForeignKeyConstraint(["entry_id"], ["entry.id"], "fk_gravity_entry_id"),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], "fk_gravity_source_id"),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], "fk_gravity_station_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["gravity.id"], "fk_gravity_supersedes_id"),
        sa.UniqueConstraint("supersedes_id", name="uq_gravity_supersedes_id"),
    )
    op.create_index("ix_gravity_station_id", "gravity", ["station_id"])
    _create(
        "model",
        sa.Column("entry_id", Id, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("ellipsoid", sa.Text, nullable=False),
        sa.Column("layout", sa.Text, nullable=False),
        sa.Column("values_digest", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("tide_system", sa.Text),
        sa.Column("zero_degree", sa.Text),
        sa.Column("citation", sa.Text),
        sa.Column("doi", sa.Text),
        sa.Column("value_type", sa.Text),
        sa.Column("projection", sa.Text),
        sa.Column("gm", sa.Double),
        sa.Column("w0", sa.Double),
        sa.Column("sigma", sa.Double),
        sa.Column("hybrid", sa.Boolean, nullable=False),
        sa.Column("south", sa.Double, nullable=False),
        sa.Column("north", sa.Double, nullable=False),
        sa.Column("west", sa.Double, nullable=False),
        sa.Column("east", sa.Double, nullable=False),
        sa.Column("row_count", sa.Integer),
        sa.Column("column_count", sa.Integer),
        sa.Column("supersedes_id", Id),
        sa.Column("source_id", Id, nullable=False),
        _check("ck_model_coverage", "south <= north AND west <= east"),
        _check("ck_model_declared", "hybrid OR (tide_system IS NOT NULL AND zero_degree IS NOT NULL)"),
        _check("ck_model_ellipsoid", "ellipsoid IN ('GRS80', 'WGS84')"),
        _check("ck_model_gm", "zero_degree <> 'none' OR gm IS NOT NULL"),
        _check("ck_model_kind", "kind IN ('geoid', 'quasigeoid')"),
        _check("ck_model_layout", "layout IN ('grid', 'points')"),
        _check("ck_model_sigma", "sigma > 0"),
        _check("ck_model_supersedes_earlier", "supersedes_id < id"),
        _check("ck_model_tide_system", "tide_system IN ('tide-free', 'zero-tide', 'mean-tide')"),
        _check("ck_model_version", "version >= 1"),
        _check("ck_model_w0", "zero_degree <> 'full' OR w0 IS NOT NULL"),
        _check("ck_model_zero_degree", "zero_degree IN ('none', 'gm', 'full')"),
        sa.ForeignKeyConstraint(["entry_id"], ["entry.id"], "fk_model_entry_id"),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], "fk_model_source_id"),
        sa.ForeignKeyConstraint(["supersedes_id"], ["model.id"], "fk_model_supersedes_id"),
        sa.UniqueConstraint("name", "version", name="uq_model_name_version"),
        sa.UniqueConstraint("supersedes_id", name="uq_model_supersedes_id"),
    )
    _create(
        "position",
        sa.Column("entry_id", Id, nullable=False),
        sa.Column("station_id", Id, nullable=False),
        sa.Column("solution", sa.Text, nullable=False),
        sa.Column("tide_system", sa.Text, nullable=False),
        sa.Column("segment", sa.Integer),
        sa.Column("frame", sa.Text),
        sa.Column("epoch", sa.Double),
        sa.Column("x", sa.Double, nullable=False),
        sa.Column("y", sa.Double, nullable=False),
        sa.Column("z", sa.Double, nullable=False),
        sa.Column("latitude", sa.Double, nullable=False),
        sa.Column("longitude", sa.Double, nullable=False),
        sa.Column("ellipsoidal_height", sa.Double, nullable=False),
        sa.Column("vx", sa.Double),
        sa.Column("vy", sa.Double),
        sa.Column("vz", sa.Double),
        sa.Column("sigma_x", sa.Double),
        sa.Column("sigma_y", sa.Double),
        sa.Column("sigma_z", sa.Double),
        sa.Column("sigma_h", sa.Double),
        sa.Column("sigma_vx", sa.Double),
        sa.Column("sigma_vy", sa.Double),
        sa.Column("sigma_vz", sa.Double),
        sa.Column("valid_from", UtcTime),
        sa.Column("valid_until", UtcTime),
        sa.Column("source_id", Id),
        sa.Column("source_line", sa.Integer),
        sa.Column("velocity_source_id", Id),
        _check("ck_position_height", "ellipsoidal_height BETWEEN -1000 AND 9000"),
        _check("ck_position_interval", "valid_from < valid_until"),
        _check("ck_position_on_earth", "latitude BETWEEN -90 AND 90 AND longitude BETWEEN -180 AND 180"),
        _check("ck_position_sigma", "sigma_x > 0 AND sigma_y > 0 AND sigma_z > 0 AND sigma_h > 0"),
        _check("ck_position_tide_system", "tide_system IN ('tide-free', 'zero-tide', 'mean-tide')"),
        _check("ck_position_velocity_has_epoch", "vx IS NULL OR epoch IS NOT NULL"),
        _check("ck_position_velocity_sigma", "sigma_vx > 0 AND sigma_vy > 0 AND sigma_vz > 0"),
        _check("ck_position_whole_velocity", "(vx IS NULL) = (vy IS NULL) AND (vx IS NULL) = (vz IS NULL)"),
        sa.ForeignKeyConstraint(["entry_id"], ["entry.id"], "fk_position_entry_id"),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], "fk_position_source_id"),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], "fk_position_station_id"),
        sa.ForeignKeyConstraint(["velocity_source_id"], ["source.id"], "fk_position_velocity_source_id"),
        sa.UniqueConstraint("station_id", "id", name="uq_position_station_id_id"),
    )
    _create(
        "station_revision",
        sa.Column("entry_id", Id, nullable=False),
        sa.Column("station_id", Id, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("domes", sa.Text),
        sa.Column("name", sa.Text),
        sa.Column("country", sa.Text),
        sa.Column("agency", sa.Text),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("latitude", sa.Double, nullable=False),
        sa.Column("longitude", sa.Double, nullable=False),
        sa.Column("geom", Point, nullable=False),
        sa.Column("source_id", Id),
        sa.Column("source_line", sa.Integer),
        _check("ck_station_revision_on_earth", "latitude BETWEEN -90 AND 90 AND longitude BETWEEN -180 AND 180"),
        _check("ck_station_revision_revision", "revision >= 1"),
        _check("ck_station_revision_role", "role IN ('ihrf', 'gnss', 'benchmark', 'tide-gauge')"),
        _check("ck_station_revision_status", "status IN ('proposed', 'active', 'retired')"),
        sa.ForeignKeyConstraint(["entry_id"], ["entry.id"], "fk_station_revision_entry_id"),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], "fk_station_revision_source_id"),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], "fk_station_revision_station_id"),
        sa.UniqueConstraint("station_id", "revision", name="uq_station_revision_station_id_revision"),
    )
    _create(
        "model_block",
        sa.Column("model_id", Id, nullable=False),
        sa.Column("payload", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(["model_id"], ["model.id"], "fk_model_block_model_id"),
    )
    op.create_index("ix_model_block_model_id", "model_block", ["model_id"])
    _create(
        "model_point",
        sa.Column("model_id", Id, nullable=False),
        sa.Column("station_id", Id, nullable=False),
        sa.Column("value", sa.Double, nullable=False),
        sa.Column("sigma", sa.Double),
        _check("ck_model_point_sigma", "sigma > 0"),
        sa.ForeignKeyConstraint(["model_id"], ["model.id"], "fk_model_point_model_id"),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], "fk_model_point_station_id"),
        sa.UniqueConstraint("model_id", "station_id", name="uq_model_point_model_id_station_id"),
    )
    _create(
        "run",
        sa.Column("entry_id", Id, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("scope", sa.Text, nullable=False),
        sa.Column("model_id", Id),
        sa.Column("method", sa.Text),
        sa.Column("interpolation", sa.Text),
        sa.Column("solution", sa.Text),
        sa.Column("epoch", sa.Double),
        sa.Column("extrapolate", sa.Boolean, nullable=False),
        _check("ck_run_interpolation", "interpolation IN ('bilinear', 'bicubic')"),
        _check("ck_run_method", "method IN ('guide06', 'rigorous')"),
        _check(
            "ck_run_options",
            "kind <> 'potential' OR (model_id IS NOT NULL AND method IS NOT NULL AND interpolation IS NOT NULL)",
        ),
        sa.ForeignKeyConstraint(["entry_id"], ["entry.id"], "fk_run_entry_id"),
        sa.ForeignKeyConstraint(["model_id"], ["model.id"], "fk_run_model_id"),
    )
    _create(
        "result",
        sa.Column("run_id", Id, nullable=False),
        sa.Column("station_id", Id, nullable=False),
        sa.Column("position_id", Id, nullable=False),
        sa.Column("gravity_id", Id),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("gravity_chosen", sa.Boolean, nullable=False),
        sa.Column("flags", sa.Text),
        sa.Column("latitude", sa.Double, nullable=False),
        sa.Column("longitude", sa.Double, nullable=False),
        sa.Column("ellipsoidal_height", sa.Double, nullable=False),
        *(sa.Column(key, sa.Double, nullable=key not in ("c_zero_tide", "c_ihrf")) for key in STEPS),
        _check("ck_result_sigma", "sigma > 0"),
        _check("ck_result_version", "version >= 1"),
        sa.ForeignKeyConstraint(["gravity_id"], ["gravity.id"], "fk_result_gravity_id"),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], "fk_result_run_id"),
        sa.ForeignKeyConstraint(
            ["station_id", "position_id"], ["position.station_id", "position.id"], "fk_result_station_id"
        ),
        sa.UniqueConstraint("station_id", "version", name="uq_result_station_id_version"),
    )
    op.create_index("ix_result_run_id", "result", ["run_id"])
    _create(
        "skip",
        sa.Column("run_id", Id, nullable=False),
        sa.Column("station_id", Id, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], "fk_skip_run_id"),
        sa.ForeignKeyConstraint(["station_id"], ["station.id"], "fk_skip_station_id"),
    )
    op.create_index("ix_skip_run_id", "skip", ["run_id"])
    _create(
        "release_result",
        sa.Column("release_id", Id, nullable=False),
        sa.Column("station_id", Id, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.ForeignKeyConstraint(["release_id"], ["release.id"], "fk_release_result_release_id"),
        sa.ForeignKeyConstraint(
            ["station_id", "version"], ["result.station_id", "result.version"], "fk_release_result_station_id"
        ),
        sa.UniqueConstraint("release_id", "station_id", name="uq_release_result_release_id_station_id"),
    )
