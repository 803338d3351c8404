"""The tables of terrain models. A model has layers, and each layer is kept in tiles at several levels of detail."""

from sqlalchemy import Double, Index, Integer, LargeBinary, UniqueConstraint

from registry.db.declaring import fact, link, required

terrain_source = fact(
    "terrain_source",
    link("model_id", "model"),
    link("source_id", "source"),
    Index(None, "model_id"),
)
"""Holds each file that a terrain model was read from."""

terrain_layer = fact(
    "terrain_layer",
    link("model_id", "model"),
    *required(Double, "south", "west", "row_step", "column_step"),
    *required(Integer, "row_count", "column_count"),
    Index(None, "model_id"),
)
"""Holds each lattice of cells of a terrain model, or of the reference surface of a combined model."""

terrain_tile = fact(
    "terrain_tile",
    link("layer_id", "terrain_layer"),
    *required(Integer, "level", "tile_row", "tile_column"),
    *required(LargeBinary, "payload"),
    UniqueConstraint("layer_id", "level", "tile_row", "tile_column"),
)
"""Holds a square of a layer's cells at one level. docs/schema.md gives its format."""
