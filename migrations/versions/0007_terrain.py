"""The tables of terrain models."""

import sqlalchemy as sa

from registry.db.declaring import required
from registry.db.migrating import create_table
from registry.db.types import Id

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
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
