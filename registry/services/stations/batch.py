"""The stations of a file that are stored together, beside what the registry already knows of them."""

from dataclasses import dataclass

from registry.db import tables
from registry.db.ledger import Writer
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask
from registry.records.columns import Columns, Ids, last_of_each
from registry.services.sources import Source
from registry.services.stations.lookup import current_revisions, look_up_stations


@dataclass(frozen=True)
class BatchFiles:
    """Holds the files that the rows come from. Values that were typed in have none."""

    positions: Source | None = None
    velocities: Source | None = None
    terms: FileRows | None = None
    """These are the terms of the solution's post-seismic model, for all stations of the file."""
    terms_source: Source | None = None


class Batch:
    """Holds some stations of a file. Making a batch records the codes that are new, so every station has an id.

    A station has one row for each interval of its solution. Its rows stand together, in order of time. ``records`` and
    ``station_of_row`` have one item for each row, and the other arrays have one for each station.
    """

    def __init__(self, writer: Writer, records: FileRows, station_of_row: Ids, files: BatchFiles) -> None:
        self.writer = writer
        self.files = files
        self.records = records
        self.station_of_row = station_of_row
        """The place of each row's station in this batch, counted from 0."""
        self.last_rows = records.only(last_of_each(station_of_row))
        """Each station's latest row, which describes it and places it on the map."""

        codes = self.last_rows.columns["station"]
        self.ids: Ids = look_up_stations(writer, codes)
        self.is_new: Mask = self.ids == 0
        self.revisions: Columns = current_revisions(writer, self.ids)
        """Each station's description before this import. That of a new station has only missing values."""
        self.ids[self.is_new] = writer.append(tables.station, self.is_new.sum(), {"code": codes[self.is_new]})
