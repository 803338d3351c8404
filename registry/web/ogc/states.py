"""Keeps what depends only on the registry's state, so that a program which reads page after page costs little."""

from dataclasses import dataclass
from functools import cached_property

from fastapi import HTTPException

from registry.db import chain
from registry.db.ledger import Reader
from registry.records.declaring import Record
from registry.services.publishing.directory import Box, DirectoryCache, Rows
from registry.services.publishing.feature_index import FeatureIndex
from registry.services.publishing.features import FeatureCollection, ReleaseResults, Stations, release_collections
from registry.web.recent import Recent

# Each key starts with a digest. That names one content, in whichever registry, so these can serve the whole process.
_collections: Recent[str, list[FeatureCollection]] = Recent(4)
_indexes: Recent[tuple[str, str], FeatureIndex] = Recent(6)
_earlier_indexes: Recent[tuple[str, str], FeatureIndex] = Recent(2)  # Looking back must not displace those above.
_release_extents: Recent[str, Box | None] = Recent(1000)
_blocks: Recent[tuple[str, str, bytes], list[Record]] = Recent(16)

_BLOCK = 500
"""GDAL 3.6 asks for ten features at a time, and reading ten costs almost as much as reading this many."""


@dataclass
class State:
    """Gives the collections as one reader sees them."""

    reader: Reader
    directories: DirectoryCache

    @cached_property
    def digest(self) -> str:
        """Return the registry's digest in this state."""
        return chain.head(self.reader.connection, self.reader.horizon)

    def collections(self) -> list[FeatureCollection]:
        """Return the stations, and then the releases from the newest."""
        return _collections.get(self.digest, lambda: [Stations(), *release_collections(self.reader)])

    def collection(self, collection_id: str) -> FeatureCollection:
        """Return the collection with this id in any letter case, or answer with the status 404."""
        for collection in self.collections():
            if collection.id.casefold() == collection_id.casefold():
                return collection
        raise HTTPException(404, "There is no such collection. They are listed at /collections.")

    def index(self, collection: FeatureCollection) -> FeatureIndex:
        """Return what a collection's features are searched by."""
        key = (self.digest, collection.id)
        indexes = _indexes if self.reader.horizon is None else _earlier_indexes
        return _indexes.kept(key) or indexes.get(key, lambda: collection.index(self.reader, self.directories))

    def page(self, collection: FeatureCollection, rows: Rows, offset: int, limit: int) -> list[Record]:
        """Return the records of one page of these rows. For a program that goes on in small pages, it reads ahead."""
        index, start = self.index(collection), offset % _BLOCK
        if offset == 0 or start + limit > _BLOCK or offset >= len(rows):
            return list(collection.records(self.reader, index, rows[offset : offset + limit]))
        block = rows[offset - start : offset - start + _BLOCK]
        key = (self.digest, collection.id, block.tobytes())
        return _blocks.get(key, lambda: list(collection.records(self.reader, index, block)))[start : start + limit]

    def extent(self, collection: FeatureCollection) -> Box | None:
        """Return the box around a collection's features, or None if it has none."""
        if isinstance(collection, ReleaseResults):
            return _release_extents.get(str(collection.release.digest), lambda: collection.extent(self.reader))
        return self.index(collection).extent()
