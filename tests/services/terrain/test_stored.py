"""A stored surface gives back what a surface in memory gives, at every level."""

import numpy as np
import pytest
from sqlalchemy import func, select

from registry.db import tables
from registry.db.terrain_tables import terrain_tile
from registry.errors import RegistryError
from registry.geodesy.terrain.surface import Cells, Layer, SurfaceInMemory
from registry.services.session import open_for_writing
from registry.services.terrain import packing
from registry.services.terrain.stored import StoredSurface, store_layer, store_surface
from registry.services.terrain.tiles import planes_of


def add_model_row(writer):
    source_id = writer.add(tables.source, file_name="dem.tif", sha256="0" * 64, options="{}")
    edges = {"south": 0, "north": 1, "west": 0, "east": 1}
    described = {"kind": "terrain", "heights": "physical", "layout": "tiles", "ellipsoid": "GRS80", "hybrid": False}
    return writer.add(tables.model, name="DEM", version=1, values_digest="", source_id=source_id, **edges, **described)


def two_layers():
    random = np.random.default_rng(1)
    whole = random.integers(-400, 8800, (531, 259)).astype(np.float32)
    whole[250:520, :257] = np.nan
    depth = np.where(whole < 0, -whole, 0)
    smooth = random.normal(0, 1000, (3, 300)).astype(np.float32)
    smooth[1, 7] = np.nan
    return SurfaceInMemory(
        (Layer(-33.0, 179.9, 0.001, 0.002, 531, 259), Cells.of(whole + depth, depth)),
        (Layer(-34.0, 170.0, 0.5, 0.1, 3, 300), Cells.of(smooth)),
    )


def test_every_level_comes_back_exactly(ihrf):
    original = two_layers()
    with open_for_writing(ihrf.location, "model add") as writer:
        model_id = add_model_row(writer)
        store_surface(writer, model_id, original)
        stored = StoredSurface(writer, model_id)
        assert stored.layers == original.layers
        for index, layer in enumerate(original.layers):
            for level in range(layer.top_level + 3):
                rows, columns = layer.shape(level)
                windows = [
                    (range(-3, rows + 2), range(-1, columns + 4)),
                    (range(rows // 2, rows), range(columns - 1, columns)),
                    (range(-9, -2), range(5)),
                    (range(0), range(2)),
                ]
                for window in windows:
                    expected = planes_of(original.cells(index, level, *window))
                    np.testing.assert_array_equal(planes_of(stored.cells(index, level, *window)), expected, strict=True)
        # Of the first layer's 3 by 2 tiles, one has no data. The second layer has 2.
        assert writer.scalar(select(func.count()).where(terrain_tile.c.level == 0)) == 5 + 2


@pytest.mark.parametrize(
    "payload",
    [b"not zlib", packing.compress(b"\2\0\2\0\4abc"), packing.compress(packing.encode([np.ones((2, 3))] * 4))],
)
def test_a_damaged_tile_is_refused(ihrf, payload):
    with open_for_writing(ihrf.location, "model add") as writer:
        model_id = add_model_row(writer)
        store_layer(writer, model_id, Layer(0, 0, 1, 1, 2, 2), [(0, 0, 0, payload)])
        with pytest.raises(RegistryError, match=r"model DEM are damaged\. Run: ihrf verify"):
            StoredSurface(writer, model_id).cells(0, 0, range(2), range(2))
