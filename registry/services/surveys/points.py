"""Loads the points of surveys as columns, and says where each point comes from."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from registry.db.ledger import Reader
from registry.db.survey_tables import survey_block
from registry.errors import RegistryError
from registry.formats.text import packed
from registry.geodesy.arrays import Array, Mask
from registry.services.surveys import blocks
from registry.services.surveys.lookup import StoredFile, stored_files
from registry.terms import Atmosphere


@dataclass(frozen=True)
class PointSource:
    """Stands for the points of one file that have the same text in its column ``source``."""

    file: StoredFile
    name: str | None

    def at(self, line: int) -> str:
        """Return the words for a line of the file, such as ``a.csv, line 3``."""
        return f"{self.file.name}, {self.file.details['row_unit']} {line}"


@dataclass(frozen=True)
class SurveyPoints:
    """Holds points as their files gave them, in degrees, metres and m/s². A number that is not given is NaN."""

    latitude: Array
    longitude: Array
    height: Array
    """This is the physical height. A point has this, or ``h``, or both."""
    h: Array
    value: Array
    kind: NDArray[np.uint8]
    """This says what the value is, as a ``survey_table.ValueKind``."""
    sigma: Array
    line: NDArray[np.int32]
    source: NDArray[np.int32]
    """This is an index into ``sources``, which also gives the point's file."""
    sources: Sequence[PointSource]
    names: Sequence[str]
    """A point with no name has an empty one. They are quickest to look up in rising order."""

    def __len__(self) -> int:
        """Return the number of points."""
        return len(self.latitude)

    @property
    def has_atmosphere_corrected(self) -> Mask:
        """Return which points are of a file whose anomalies and disturbances have the atmospheric correction."""
        return self._of_files_with("atmosphere", Atmosphere.CORRECTED)

    @property
    def is_orthometric(self) -> Mask:
        """Return which points are of a file whose physical heights were declared to be orthometric."""
        return self._of_files_with("orthometric", True)

    def _of_files_with(self, key: str, value: object) -> Mask:
        return np.array([source.file.details[key] == value for source in self.sources], dtype=bool)[self.source]


def load_points(reader: Reader, file_ids: Sequence[int]) -> SurveyPoints:
    """Return the points of these files, in that order. A withdrawn file is loaded like any other."""
    files = [stored_files(reader)[file_id] for file_id in file_ids]
    total = sum(file.row.point_count for file in files)
    columns = {name: np.empty(total, dtype=stored_type) for name, stored_type in blocks.NUMBER_TYPES.items()}
    source = np.empty(total, dtype=np.int32)
    source_numbers: dict[tuple[int, str], int] = {}
    names = packed.PackedTexts()
    waiting_names: list[str] = []
    start = 0
    for file in files:
        for block in _blocks_of(reader, file):
            count = len(block.columns["line"])
            rows = slice(start, start + count)
            for name, values in columns.items():
                values[rows] = block.columns[name]
            labels = block.labels.get("source", [""])
            numbers = np.array([source_numbers.setdefault((file.id, label), len(source_numbers)) for label in labels])
            source[rows] = numbers[block.columns.get("source", 0)]
            waiting_names += _names_in(block)
            while len(waiting_names) >= packed.BLOCK_SIZE:
                names.add_block(waiting_names[: packed.BLOCK_SIZE])
                del waiting_names[: packed.BLOCK_SIZE]
            start += count
    if waiting_names:
        names.add_block(waiting_names)
    sources = [PointSource(stored_files(reader)[file_id], label or None) for file_id, label in source_numbers]
    return SurveyPoints(**columns, source=source, sources=sources, names=names)


def _names_in(block: blocks.Block) -> list[str]:
    if "point" not in block.labels:
        return [""] * len(block.columns["line"])
    return [block.labels["point"][code] for code in block.columns["point"].tolist()]


def _blocks_of(reader: Reader, file: StoredFile) -> Iterator[blocks.Block]:
    """Yield a file's blocks one at a time. They are refused unless they hold as many points as the file's row says."""
    damaged = RegistryError(f"The stored points of {file.name} in survey {file.survey} are damaged. Run: ihrf verify")
    left = file.row.point_count
    query = select(survey_block.c.id).where(survey_block.c.file_id == file.id).order_by(survey_block.c.id)
    for (block_id,) in reader.rows(query):
        try:
            block = blocks.unpack(reader.scalar(select(survey_block.c.payload).where(survey_block.c.id == block_id)))
            left -= len(block.columns["line"])
        except (zlib.error, ValueError, TypeError, KeyError):
            raise damaged from None
        if left < 0:
            raise damaged
        yield block
    if left:
        raise damaged
