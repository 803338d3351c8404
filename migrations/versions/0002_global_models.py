"""Global models: their columns, the steps of a potential from coefficients, and gravity taken from a model."""

import sqlalchemy as sa
from alembic import op

from registry.db import guards
from registry.db.types import POSTGRESQL, Id

revision = "0002"
down_revision = "0001"

NEW_STEPS = ("lambda", "gravitational_potential", "centrifugal_potential")
STEPS = {
    **dict.fromkeys(("phi", "lambda"), "°"),
    "h": "m",
    "gamma_0": "m/s²",
    **dict.fromkeys(("model_value", "radius"), "m"),
    "gamma_q": "m/s²",
    **dict.fromkeys(("zero_degree", "height_above_model"), "m"),
    **dict.fromkeys(("gravity_observed", "gravity_tide", "gravity_to_mark", "gravity_to_point", "gravity"), "m/s²"),
    **dict.fromkeys(("terrain_correction", "mean_gravity"), "m/s²"),
    **dict.fromkeys(NEW_STEPS[1:], "m²/s²"),
    **dict.fromkeys(("w_provisional", "dw_itrf", "dw_ggm", "w_zero_tide", "c_zero_tide", "w_t0", "c_ihrf"), "m²/s²"),
    **dict.fromkeys(("normal_height", "orthometric_height", "dynamic_height"), "m"),
    **dict.fromkeys(("sigma_from_height", "sigma_from_model", "sigma_from_gravity", "sigma"), "m²/s²"),
}
MODEL_CHECKS = {
    "declared": "hybrid OR (tide_system IS NOT NULL AND (zero_degree IS NOT NULL) = (kind IN ('geoid', 'quasigeoid')))",
    "kind": "kind IN ('geoid', 'quasigeoid', 'ggm')",
    "layout": "layout IN ('grid', 'points', 'coefficients')",
}


def upgrade() -> None:
    connection = op.get_bind()
    on_server = connection.dialect.name == POSTGRESQL
    if not on_server:  # the views that name a table would otherwise stop SQLite from replacing it
        op.execute("PRAGMA legacy_alter_table = ON")

    with op.batch_alter_table("model") as model:
        model.add_column(sa.Column("radius", sa.Double))
        model.add_column(sa.Column("max_degree", sa.Integer))
        model.add_column(sa.Column("variable_terms", sa.Integer))
        for name, condition in MODEL_CHECKS.items():
            model.drop_constraint(op.f(f"ck_model_{name}"), type_="check")
            model.create_check_constraint(op.f(f"ck_model_{name}"), condition)
        model.create_check_constraint(
            op.f("ck_model_field"),
            "kind <> 'ggm' OR (gm IS NOT NULL AND radius IS NOT NULL AND max_degree IS NOT NULL)",
        )
    with op.batch_alter_table("gravity") as gravity:
        gravity.add_column(sa.Column("model_id", Id))
        gravity.create_foreign_key("fk_gravity_model_id", "model", ["model_id"], ["id"])
        gravity.create_check_constraint(op.f("ck_gravity_modelled"), "model_id IS NULL OR kind = 'interpolated'")
    if not on_server:
        op.execute("PRAGMA legacy_alter_table = OFF")
        guards.install(connection, "model", [["id"], ["name", "version"], ["supersedes_id"]])
        guards.install(connection, "gravity", [["id"], ["supersedes_id"]])

    op.add_column("run", sa.Column("max_degree", sa.Integer))
    for key in NEW_STEPS:
        op.add_column("result", sa.Column(key, sa.Double))
    if on_server:  # replacing keeps the view's grants, and any view that users built on it
        op.execute(f"CREATE OR REPLACE VIEW result_steps AS {_result_steps()}")
    else:
        op.execute("DROP VIEW result_steps")
        op.execute(f"CREATE VIEW result_steps AS {_result_steps()}")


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
