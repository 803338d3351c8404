"""The moves, sigmas and flags of adjustments' inputs, the sigma of a velocity, and normal-orthometric heights."""

import sqlalchemy as sa
from alembic import op

from registry.db.declaring import optional
from registry.db.migrating import altering
from registry.db.types import Id

revision = "0005"
down_revision = "0004"

HEIGHT_TYPES = "height_type IN ('normal', 'orthometric', 'geopotential', 'normal-orthometric')"


def upgrade() -> None:
    new_columns = {
        "datum_observation": [
            *optional(Id, "history_id", "history_correction_id"),
            *optional(sa.Text, "flags"),
            *optional(sa.Double, "dc_epoch_gauge", "sigma_from_epoch", "sigma_from_gravity"),
        ],
        "levelling_velocity": optional(sa.Double, "sigma"),
        "levelling_value": [
            *optional(Id, "history_id", "history_correction_id"),
            *optional(sa.Text, "flags"),
            *optional(sa.Double, "gravity_sigma", "given_epoch", "sigma_from_epoch", "orthometric_sigma"),
        ],
        "levelling_observation": optional(
            sa.Double, "levelling_sigma", "sigma_from_gravity", "sigma_from_start", "sigma_from_end"
        ),
    }
    for table, columns in new_columns.items():
        for column in columns:
            op.add_column(table, column)

    with altering("datum_revision", ["datum_id", "revision"]) as revisions:
        revisions.drop_constraint(op.f("ck_datum_revision_height_type"), type_="check")
        revisions.create_check_constraint(op.f("ck_datum_revision_height_type"), HEIGHT_TYPES)
