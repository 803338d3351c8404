"""Post-seismic models, covariances, corrections and withdrawals of positions, frames of runs, and rates of results."""

import sqlalchemy as sa
from alembic import op

from registry.db.declaring import optional, required
from registry.db.migrating import create_table, replace_steps_view
from registry.db.types import Id, UtcTime

revision = "0003"
down_revision = "0002"

POSITION_STEPS = dict.fromkeys(("h_stored", "dh_linear", "dh_postseismic", "dh_correction", "dh_frame"), "m")
RATE_STEPS = {
    **dict.fromkeys(("height_rate", "height_rate_sigma"), "m/a"),
    **dict.fromkeys(("c_rate", "c_rate_sigma"), "m²/s²/a"),
}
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
}
COMPONENTS = ("x", "y", "z", "vx", "vy", "vz")
COVARIANCES = [f"{first}_{second}" for index, first in enumerate(COMPONENTS) for second in COMPONENTS[index:]]


def upgrade() -> None:
    _create_tables()
    op.add_column("position", sa.Column("postseismic_model", sa.Text))
    op.add_column("run", sa.Column("frame", sa.Text))
    op.add_column("run", sa.Column("arithmetic", sa.Integer))
    for table in ("result", "datum_observation"):
        op.add_column(table, sa.Column("correction_id", Id))
    for key in POSITION_STEPS | RATE_STEPS:
        op.add_column("result", sa.Column(key, sa.Double))
    # The new steps come last in the view, so that every earlier step keeps its number.
    replace_steps_view(EARLIER_STEPS | POSITION_STEPS | RATE_STEPS)


def _create_tables() -> None:
    create_table(
        "position_covariance",
        *required(Id, "position_id"),
        *optional(sa.Double, *COVARIANCES),
        links={"position_id": "position"},
        checks={"variances": "x_x > 0 AND y_y > 0 AND z_z > 0"},
        unique=["position_id"],
    )
    create_table(
        "postseismic_term",
        *required(Id, "entry_id", "station_id"),
        *required(UtcTime, "earthquake_at"),
        *required(sa.Text, "direction", "form"),
        *required(sa.Double, "amplitude", "relaxation"),
        *optional(Id, "source_id"),
        *optional(sa.Integer, "source_line"),
        links={"entry_id": "entry", "source_id": "source", "station_id": "station"},
        checks={
            "direction": "direction IN ('east', 'north', 'up')",
            "form": "form IN ('logarithmic', 'exponential')",
            "relaxation": "relaxation > 0",
        },
        index=["station_id"],
    )
    create_table(
        "height_correction",
        *required(Id, "entry_id", "station_id", "position_entry_id"),
        *required(sa.Double, "up"),
        *optional(UtcTime, "valid_from", "valid_until"),
        links={"entry_id": "entry", "position_entry_id": "entry", "station_id": "station"},
        checks={"interval": "valid_from < valid_until"},
        index=["station_id"],
    )
    create_table(
        "solution_withdrawal",
        *required(Id, "entry_id"),
        *required(sa.Text, "solution"),
        links={"entry_id": "entry"},
    )
