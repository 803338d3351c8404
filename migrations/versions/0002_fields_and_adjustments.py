"""Global models and anomalies, datums, levelling networks, and their adjustments."""

import sqlalchemy as sa
from alembic import op

from registry.db.declaring import optional, required
from registry.db.migrating import altering, create_table, replace_steps_view
from registry.db.types import Id

revision = "0002"
down_revision = "0001"

NEW_STEPS = ("lambda", "gravitational_potential", "centrifugal_potential", "residual_potential")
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
    "kind": "kind IN ('geoid', 'quasigeoid', 'ggm', 'anomalies')",
    "layout": "layout IN ('grid', 'points', 'coefficients')",
}
NEW_MODEL_CHECKS = {
    "field": "kind <> 'ggm' OR (gm IS NOT NULL AND radius IS NOT NULL AND max_degree IS NOT NULL)",
    "base": "kind <> 'anomalies' OR (base_id IS NOT NULL AND max_degree IS NOT NULL AND kernel IS NOT NULL)",
}


def upgrade() -> None:
    _widen_models()
    op.add_column("run", sa.Column("max_degree", sa.Integer))
    for key in NEW_STEPS:
        op.add_column("result", sa.Column(key, sa.Double))
    replace_steps_view(STEPS)
    _create_tables()


def _widen_models() -> None:
    with altering("model", ["name", "version"], ["supersedes_id"]) as model:
        for column in (
            *optional(sa.Double, "radius"),
            *optional(sa.Integer, "max_degree", "variable_terms"),
            *optional(Id, "base_id"),
            *optional(sa.Text, "kernel"),
        ):
            model.add_column(column)
        model.create_foreign_key("fk_model_base_id", "model", ["base_id"], ["id"])
        for name in MODEL_CHECKS:
            model.drop_constraint(op.f(f"ck_model_{name}"), type_="check")
        for name, condition in (MODEL_CHECKS | NEW_MODEL_CHECKS).items():
            model.create_check_constraint(op.f(f"ck_model_{name}"), condition)
    with altering("gravity", ["supersedes_id"]) as gravity:
        gravity.add_column(sa.Column("model_id", Id))
        gravity.create_foreign_key("fk_gravity_model_id", "model", ["model_id"], ["id"])
        gravity.create_check_constraint(op.f("ck_gravity_modelled"), "model_id IS NULL OR kind = 'interpolated'")


def _create_tables() -> None:
    create_table(
        "datum",
        *required(Id, "entry_id"),
        *required(sa.Text, "name"),
        links={"entry_id": "entry"},
        unique=["name"],
    )
    create_table(
        "network",
        *required(Id, "entry_id"),
        *required(sa.Text, "name"),
        links={"entry_id": "entry"},
        unique=["name"],
    )
    create_table(
        "datum_revision",
        *required(Id, "entry_id", "datum_id"),
        *required(sa.Integer, "revision"),
        *required(sa.Text, "height_type", "tide_system"),
        *optional(sa.Double, "epoch"),
        *optional(sa.Text, "zone", "description"),
        *optional(Id, "source_id", "network_id"),
        links={"datum_id": "datum", "entry_id": "entry", "network_id": "network", "source_id": "source"},
        checks={
            "height_type": "height_type IN ('normal', 'orthometric', 'geopotential')",
            "tide_system": "tide_system IN ('tide-free', 'zero-tide', 'mean-tide')",
        },
        unique=["datum_id", "revision"],
    )
    create_table(
        "datum_tie",
        *required(Id, "entry_id"),
        *required(sa.Text, "name"),
        *required(Id, "datum_id", "other_datum_id"),
        *required(sa.Double, "c_a", "c_b"),
        *optional(sa.Double, "sigma", "latitude", "longitude"),
        *required(sa.Boolean, "withdrawn"),
        *optional(Id, "source_id"),
        *optional(sa.Integer, "source_line"),
        links={"datum_id": "datum", "entry_id": "entry", "other_datum_id": "datum", "source_id": "source"},
        checks={
            "on_earth": "latitude BETWEEN -90 AND 90 AND longitude BETWEEN -180 AND 180",
            "sigma": "sigma > 0",
            "two_datums": "datum_id <> other_datum_id",
        },
    )
    create_table(
        "gauge",
        *required(Id, "entry_id"),
        *required(sa.Text, "name"),
        *required(Id, "datum_id", "station_id"),
        *required(sa.Double, "benchmark_over_rlr", "period_start", "period_end"),
        *optional(sa.Double, "sigma", "sea_level_height", "mdt", "mdt_sigma", "mdt_distance"),
        *optional(Id, "mdt_source_id"),
        *required(sa.Boolean, "withdrawn"),
        *required(Id, "source_id"),
        links={
            "datum_id": "datum",
            "entry_id": "entry",
            "mdt_source_id": "source",
            "source_id": "source",
            "station_id": "station",
        },
        checks={"period": "period_start < period_end", "sigma": "sigma > 0 AND mdt_sigma > 0"},
    )
    create_table(
        "levelling_file",
        *required(Id, "entry_id", "network_id", "source_id"),
        *optional(sa.Text, "stated"),
        *optional(Id, "supersedes_id"),
        *required(sa.Boolean, "withdrawn"),
        links={"entry_id": "entry", "network_id": "network", "source_id": "source", "supersedes_id": "levelling_file"},
        unique=["supersedes_id"],
    )
    create_table(
        "local_height",
        *required(Id, "entry_id", "datum_id", "station_id"),
        *optional(sa.Double, "height", "geopotential_number", "sigma"),
        *required(sa.Boolean, "withdrawn"),
        *optional(Id, "source_id"),
        *optional(sa.Integer, "source_line"),
        links={"datum_id": "datum", "entry_id": "entry", "source_id": "source", "station_id": "station"},
        checks={"one_value": "(height IS NULL) <> (geopotential_number IS NULL)", "sigma": "sigma > 0"},
        index=["datum_id", "station_id"],
    )
    create_table(
        "gauge_level",
        *required(Id, "gauge_id"),
        *required(sa.Double, "epoch", "level"),
        *required(sa.Boolean, "flagged"),
        links={"gauge_id": "gauge"},
        index=["gauge_id"],
    )
    create_table(
        "levelling_line",
        *required(Id, "file_id"),
        *required(sa.Text, "from_point", "to_point"),
        *optional(sa.Double, "height_difference", "potential_difference", "length", "sigma", "epoch"),
        *optional(sa.Text, "tide_system"),
        *optional(sa.Integer, "source_line"),
        links={"file_id": "levelling_file"},
        checks={
            "one_value": "(height_difference IS NULL) <> (potential_difference IS NULL)",
            "tide_system": "tide_system IN ('tide-free', 'zero-tide', 'mean-tide')",
            "two_points": "from_point <> to_point",
            "weight": "length > 0 AND sigma > 0 AND (length IS NOT NULL OR sigma IS NOT NULL)",
        },
        index=["file_id"],
    )
    create_table(
        "levelling_velocity",
        *required(Id, "file_id"),
        *required(sa.Text, "point"),
        *required(sa.Double, "velocity"),
        links={"file_id": "levelling_file"},
        index=["file_id"],
    )
    create_table(
        "adjustment",
        *required(Id, "run_id"),
        *required(sa.Text, "subject", "settings"),
        *required(sa.Integer, "version"),
        *optional(
            sa.Double,
            "observations",
            "freedom",
            "variance_factor",
            "lowest_factor",
            "highest_factor",
            "sigma_scale",
            "estimated_sigma",
            "critical_value",
            "coverage_factor",
        ),
        *optional(sa.Text, "remark"),
        links={"run_id": "run"},
        unique=["run_id"],
    )
    create_table(
        "datum_covariance",
        *required(Id, "run_id", "datum_id", "other_datum_id"),
        *optional(sa.Double, "covariance"),
        links={"datum_id": "datum", "other_datum_id": "datum", "run_id": "run"},
        index=["run_id"],
    )
    create_table(
        "datum_observation",
        *required(Id, "run_id"),
        *required(sa.Text, "kind"),
        *required(Id, "datum_id"),
        *optional(
            Id,
            "other_datum_id",
            "station_id",
            "height_id",
            "levelled_id",
            "tie_id",
            "gauge_id",
            "position_id",
            "gravity_id",
        ),
        *required(sa.Boolean, "excluded"),
        *optional(sa.Text, "skipped"),
        *optional(
            sa.Double,
            "latitude",
            "longitude",
            "gravity",
            "local_height",
            "c_local",
            "dc_tide",
            "dc_epoch",
            "c_other",
            "dc_tide_other",
            "c_model",
            "sea_level",
            "dc_sea",
            "c_topography",
            "c_reference",
            "c_datum",
            "observed",
            "indirect_bias",
            "shared_error",
            "residual",
            "sigma",
            "redundancy",
            "standardised",
        ),
        links={"run_id": "run"},
        index=["run_id"],
    )
    create_table(
        "datum_offset",
        *required(Id, "run_id", "revision_id"),
        *required(sa.Integer, "points"),
        *optional(sa.Double, "delta_w", "sigma", "stated_sigma", "shared_sigma", "latitude", "longitude"),
        links={"revision_id": "datum_revision", "run_id": "run"},
        index=["run_id"],
    )
    create_table(
        "levelling_observation",
        *required(Id, "run_id", "line_id"),
        *required(sa.Boolean, "excluded"),
        *optional(
            sa.Double,
            "height_difference",
            "mean_gravity",
            "difference",
            "d_tide",
            "d_epoch",
            "reduced",
            "sigma",
            "residual",
            "redundancy",
            "standardised",
        ),
        links={"run_id": "run"},
        index=["run_id"],
    )
    create_table(
        "levelling_value",
        *required(Id, "run_id"),
        *required(sa.Text, "point"),
        *optional(Id, "revision_id", "gravity_id", "velocity_id", "result_id"),
        *optional(sa.Text, "role", "tide_system"),
        *optional(
            sa.Double,
            "latitude",
            "longitude",
            "gravity",
            "given",
            "given_tide",
            "given_sigma",
            "c_zero_tide",
            "w_t0",
            "value",
            "stated_sigma",
            "sigma",
            "normal_height",
            "orthometric_height",
            "residual",
            "redundancy",
            "standardised",
        ),
        links={"run_id": "run"},
        index=["run_id"],
    )
