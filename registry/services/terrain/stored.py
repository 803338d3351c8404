"""Stores a surface in the database, and reads it again by window."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from functools import lru_cache, partial

from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.db.terrain_tables import terrain_layer, terrain_tile
from registry.errors import RegistryError
from registry.geodesy.terrain.surface import Cells, Heights, Layer, Surface
from registry.services.terrain import packing, tiles

_TILES_KEPT = 192
"""So many unpacked tiles stay in memory. One takes from a quarter of a megabyte to a whole one."""

PackedTile = tuple[int, int, int, bytes]
"""Holds a tile's level, row, column and payload."""


class StoredSurface:
    """Is the :class:`Surface` of a stored model. It must be used from the reader's own thread."""

    def __init__(self, reader: Reader, model_id: int) -> None:
        self._reader = reader
        self._model_id = model_id
        query = select(terrain_layer).where(terrain_layer.c.model_id == model_id).order_by(terrain_layer.c.id)
        rows = reader.rows(query)
        self._layer_ids = [row.id for row in rows]
        self.layers: Sequence[Layer] = [Layer(*(getattr(row, item.name) for item in fields(Layer))) for row in rows]
        self._tile = lru_cache(_TILES_KEPT)(self._load_tile)

    def cells(self, layer: int, level: int, rows: range, columns: range) -> Cells:
        """Return a window of a layer. Rows and columns are those of the level, and may reach beyond the layer."""
        shape = self.layers[layer].shape(level)
        return Cells(*tiles.join_tiles(rows, columns, shape, partial(self._tile, layer, level)))

    def _load_tile(self, layer: int, level: int, row: int, column: int) -> list[Heights] | None:
        """Return the arrays of a tile, or None if it has no data. Damaged values are refused."""
        if level > self.layers[layer].top_level:
            return tiles.planes_of(self.cells(layer, level - 1, range(1), range(1)).coarser())
        tile = terrain_tile.c
        place = (tile.level == level) & (tile.tile_row == row) & (tile.tile_column == column)
        payload = self._reader.scalar(select(tile.payload).where(tile.layer_id == self._layer_ids[layer], place))
        if payload is None:
            return None
        row_count, column_count = self.layers[layer].shape(level)
        shape = (len(tiles.tile_span(row, row_count)), len(tiles.tile_span(column, column_count)))
        try:
            planes = packing.unpack(payload)
        except ValueError:
            raise self._damage() from None
        if [plane.shape for plane in planes] != [shape] * len(tiles.NO_DATA):
            raise self._damage()
        return planes

    def _damage(self) -> RegistryError:
        name = self._reader.scalar(select(tables.model.c.name).where(tables.model.c.id == self._model_id))
        return RegistryError(f"The stored values of model {name} are damaged. Run: ihrf verify")


def store_surface(writer: Writer, model_id: int, surface: Surface) -> None:
    """Store all layers of a surface, window by window. Only its level 0 is read, and the others are made from that."""
    for index, layer in enumerate(surface.layers):
        cut = tiles.cut_into_tiles(layer, partial(surface.cells, index, 0))
        store_layer(writer, model_id, layer, ((t.level, t.row, t.column, packing.compress(t.encoded)) for t in cut))


def store_layer(writer: Writer, model_id: int, layer: Layer, packed: Iterable[PackedTile]) -> None:
    """Store a model's next layer, whose tiles are already packed."""
    layer_id = writer.add(terrain_layer, model_id=model_id, **asdict(layer))
    for level, row, column, payload in packed:
        writer.add(terrain_tile, layer_id=layer_id, level=level, tile_row=row, tile_column=column, payload=payload)
