"""Terrain models, gravity surveys, combined models, and the provenance of terrain corrections."""

import sqlalchemy as sa
from alembic import op

from registry.db.declaring import optional, required
from registry.db.migrating import altering, create_table, replace_steps_view
from registry.db.types import Id

revision = "0006"
down_revision = "0005"

EARLIER_STEPS = {
    **dict.fromkeys(("phi", "lambda"), "°"),
    "h": "m",
    "gamma_0": "m/s²",
    **dict.fromkeys(("model_value", "radius"), "m"),
    "gamma_q": "m/s²",
    **dict.fromkeys(("zero_degree", "height_above_model"), "m"),
    **dict.fromkeys(("gravity_observed", "gravity_tide", "gravity_to_mark", "gravity_to_point", "gravity"), "m/s²"),
    **dict.fromkeys(("terrain_correction", "mean_gravity"), "m/s²"),
    **dict.fromkeys(("gravitational_potential", "centrifugal_potential", "residual_potential"), "m²/s²"),
    **dict.fromkeys(("w_provisional", "dw_itrf", "dw_ggm", "w_zero_tide", "c_zero_tide", "w_t0", "c_ihrf"), "m²/s²"),
    **dict.fromkeys(("normal_height", "orthometric_height", "dynamic_height"), "m"),
    **dict.fromkeys(("sigma_from_height", "sigma_from_model", "sigma_from_gravity", "sigma"), "m²/s²"),
    **dict.fromkeys(("h_stored", "dh_linear", "dh_postseismic", "dh_correction", "dh_frame"), "m"),
    **dict.fromkeys(("height_rate", "height_rate_sigma"), "m/a"),
    **dict.fromkeys(("c_rate", "c_rate_sigma"), "m²/s²/a"),
}
NEW_STEPS = dict.fromkeys(("terrain_potential", "sigma_from_residual", "sigma_from_base"), "m²/s²")
WIDER_MODEL_CHECKS = {
    "declared": "hybrid OR kind = 'terrain'"
    " OR (tide_system IS NOT NULL AND (zero_degree IS NOT NULL) = (kind IN ('geoid', 'quasigeoid')))",
    "kind": "kind IN ('geoid', 'quasigeoid', 'ggm', 'anomalies', 'terrain', 'combined')",
    "layout": "layout IN ('grid', 'points', 'coefficients', 'tiles', 'parts')",
}
NEW_MODEL_CHECKS = {
    "terrain": "(kind = 'terrain') = (heights IS NOT NULL)",
    "combined": "kind <> 'combined' OR (base_id IS NOT NULL AND max_degree IS NOT NULL AND settings IS NOT NULL)",
    "source": "kind = 'combined' OR source_id IS NOT NULL",
    "heights": "heights IN ('physical', 'ellipsoidal')",
}


def upgrade() -> None:
    _widen_models()
    _widen_gravity()
    _create_terrain_tables()
    _create_survey_tables()
    for key in NEW_STEPS:
        op.add_column("result", sa.Column(key, sa.Double))
    # The new steps come last in the view, so that every earlier step keeps its number.
    replace_steps_view(EARLIER_STEPS | NEW_STEPS)


def _widen_models() -> None:
    with altering("model", ["name", "version"], ["supersedes_id"]) as model:
        for column in (*optional(sa.Text, "heights", "settings"), *optional(Id, "terrain_id")):
            model.add_column(column)
        model.create_foreign_key("fk_model_terrain_id", "model", ["terrain_id"], ["id"])
        model.alter_column("source_id", existing_type=Id, nullable=True)
        for name in WIDER_MODEL_CHECKS:
            model.drop_constraint(op.f(f"ck_model_{name}"), type_="check")
        for name, condition in (WIDER_MODEL_CHECKS | NEW_MODEL_CHECKS).items():
            model.create_check_constraint(op.f(f"ck_model_{name}"), condition)


def _widen_gravity() -> None:
    with altering("gravity", ["supersedes_id"]) as gravity:
        for column in (
            *optional(Id, "terrain_model_id"),
            *optional(sa.Double, "terrain_radius", "terrain_density"),
            *optional(sa.Text, "terrain_doubts"),
        ):
            gravity.add_column(column)
        gravity.create_foreign_key("fk_gravity_terrain_model_id", "model", ["terrain_model_id"], ["id"])


def _create_terrain_tables() -> None:
    create_table(
        "terrain_source",
        *required(Id, "model_id", "source_id"),
        links={"model_id": "model", "source_id": "source"},
        index=["model_id"],
    )
    create_table(
        "terrain_layer",
        *required(Id, "model_id"),
        *required(sa.Double, "south", "west", "row_step", "column_step"),
        *required(sa.Integer, "row_count", "column_count"),
        links={"model_id": "model"},
        index=["model_id"],
    )
    create_table(
        "terrain_tile",
        *required(Id, "layer_id"),
        *required(sa.Integer, "level", "tile_row", "tile_column"),
        *required(sa.LargeBinary, "payload"),
        links={"layer_id": "terrain_layer"},
        unique=["layer_id", "level", "tile_row", "tile_column"],
    )


def _create_survey_tables() -> None:
    create_table(
        "survey", *required(Id, "entry_id"), *required(sa.Text, "name"), links={"entry_id": "entry"}, unique=["name"]
    )
    create_table(
        "survey_file",
        *required(Id, "entry_id", "survey_id", "source_id"),
        *required(sa.Integer, "point_count"),
        *required(sa.Double, "south", "north", "west", "east"),
        *required(sa.Text, "details"),
        links={"entry_id": "entry", "survey_id": "survey", "source_id": "source"},
        index=["survey_id"],
    )
    create_table(
        "survey_block",
        *required(Id, "file_id"),
        *required(sa.LargeBinary, "payload"),
        links={"file_id": "survey_file"},
        index=["file_id"],
    )
    create_table(
        "survey_withdrawal",
        *required(Id, "entry_id", "file_id"),
        links={"entry_id": "entry", "file_id": "survey_file"},
        unique=["file_id"],
    )
    create_table(
        "model_survey",
        *required(Id, "model_id", "file_id"),
        links={"model_id": "model", "file_id": "survey_file"},
        index=["model_id"],
    )
