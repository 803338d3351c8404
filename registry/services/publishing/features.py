"""Gives the stations, and each release, as collections of features for GIS programs."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from sqlalchemy import func, select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import is_unset
from registry.records.columns import Columns, Ids, join_rows, rows_of, take_rows
from registry.records.declaring import Record
from registry.records.features import ReleaseFeature, StationFeature
from registry.records.pages import Publication
from registry.records.publishing import Release
from registry.records.stations import DESCRIPTION_KEYS
from registry.services.publishing.directory import Box, DirectoryCache, Rows, terms_at
from registry.services.publishing.feature_index import FeatureIndex
from registry.services.publishing.releases import list_releases
from registry.services.publishing.result_export import entry_of_release, export_of_results, withdrawal_in_words
from registry.services.results.selection import ResultSelection, require_release, select_results
from registry.services.results.standing import standing_columns
from registry.services.stations.listing import station_records
from registry.services.stations.lookup import current_revisions, station_codes
from registry.services.stations.placing import epochs_of_results, place_stations
from registry.services.stations.positions import PositionRule
from registry.services.stations.published import published_results

_VALUES = "Geopotential numbers are in m²/s² from the W0 of the IHRS. They and their heights are mean-tide."
_PLAIN_NAME = re.compile(r"[A-Za-z0-9._-]+")


class FeatureCollection(ABC):
    """Describes one collection. Its features are points, and each is named by its station's code."""

    id: str
    """This never changes, and needs no escaping in an address."""
    title: str
    description: str
    record_type: type[Record]
    text_keys: tuple[str, ...]
    """The features can be filtered by these properties."""

    @abstractmethod
    def index(self, reader: Reader, directories: DirectoryCache) -> FeatureIndex:
        """Read what all its features are searched by. This is long work, and the caller should keep the outcome."""

    @abstractmethod
    def records(self, reader: Reader, index: FeatureIndex, rows: Rows) -> Iterator[Record]:
        """Yield the properties of the features in these rows of the index. The rows must be in rising order."""


class Stations(FeatureCollection):
    """Is the collection of all stations, each with its published value."""

    id = "stations"
    title = "Stations"
    description = (
        "Every station with its position and its published value, which is that of the newest release in force that"
        f" holds it. {_VALUES} The frame, epoch and tide_system are those of the position. The published"
        " value has its own published_ellipsoidal_height, published_frame and published_epoch."
    )
    record_type = StationFeature
    text_keys = ("station", *DESCRIPTION_KEYS, "publication", "published_release")

    def index(self, reader: Reader, directories: DirectoryCache) -> FeatureIndex:
        """Read all stations, and put those with a published value first.

        A program that guesses the types of the fields from the first features then finds numbers in those fields.
        """
        directory = directories.directory(reader)
        columns = join_rows([_station_columns(reader, ids) for ids in bulk.at_least_one_chunk(directory.station_ids)])
        columns |= {"station": directory.codes, "publication": terms_at(Publication, directory.publications)}
        order = np.argsort(is_unset(columns["published_release"]), kind="stable")
        return FeatureIndex(take_rows(columns, order), self.text_keys)

    def records(self, reader: Reader, index: FeatureIndex, rows: Rows) -> Iterator[Record]:
        """Yield the stations as ``station list`` gives them."""
        station_ids = index.columns["station_id"][rows]
        added = {"publication": index.columns["publication"][rows]} | _published_inputs(reader, station_ids)
        for station, more in zip(station_records(reader, station_ids), rows_of(added), strict=False):
            yield StationFeature(**vars(station), **more)


def _published_inputs(reader: Reader, station_ids: Ids) -> Columns:
    """Return what each published value was computed from. The station's own position may be of another epoch."""
    result_ids = published_results(reader, station_ids)["result_id"]
    results = reader.by_id(tables.result, result_ids, "ellipsoidal_height", "position_id", "run_id")
    runs = reader.by_id(tables.run, results["run_id"])
    positions = reader.by_id(tables.position, results["position_id"], "frame", "epoch", "vx")
    return {
        "published_ellipsoidal_height": results["ellipsoidal_height"],
        "published_frame": np.where(is_unset(runs["frame"]), positions["frame"], runs["frame"]),
        "published_epoch": epochs_of_results(positions, runs),
        "published_model": reader.by_id(tables.model, runs["model_id"], "name")["name"],
    }


def _station_columns(reader: Reader, station_ids: Ids) -> Columns:
    revisions = current_revisions(reader, station_ids)
    _, placed = place_stations(reader, station_ids, PositionRule())
    has_position = is_unset(placed.skip_reasons)
    release_ids = published_results(reader, station_ids)["release_id"]
    return {key: revisions[key] for key in DESCRIPTION_KEYS} | {
        "station_id": station_ids,
        "latitude": np.where(has_position, placed.track.latitude, revisions["latitude"]),
        "longitude": np.where(has_position, placed.track.longitude, revisions["longitude"]),
        "ellipsoidal_height": placed.track.height,
        "epoch": placed.epochs,
        "published_release": reader.by_id(tables.release, release_ids, "name")["name"],
    }


class ReleaseResults(FeatureCollection):
    """Is the collection of one release's results. ``number`` counts the releases from the oldest, which is 1."""

    record_type = ReleaseFeature
    text_keys = ("station", "domes", "name", "country", "role", "model", "standing")

    def __init__(self, release: Release, number: int) -> None:
        self.release = release
        name = release.release
        if _PLAIN_NAME.fullmatch(name):
            self.id = f"release-{name}"
        else:  # No plain name has a tilde, so two releases never get one id.
            self.id = f"release-{'_'.join(_PLAIN_NAME.findall(name))}~{number}"
        self.title = f"Release {name}"
        self.description = f"The results of release {name}, whose digest is {release.digest}. {_VALUES}"
        if release.withdrawn:
            self.title = f"WITHDRAWN: release {name}"
            self.description = f"{withdrawal_in_words(release)} Do not use its values. {self.description}"

    def index(self, reader: Reader, directories: DirectoryCache) -> FeatureIndex:
        """Read the release's results in order of code. Their stations are described as they were at the release."""
        name = self.release.release
        then = reader.as_after_entry(entry_of_release(reader, name))
        result_ids = select_results(reader, ResultSelection(release=name))["id"]
        parts = [_result_columns(reader, then, ids) for ids in bulk.at_least_one_chunk(result_ids)]
        return FeatureIndex(join_rows(parts), self.text_keys)

    def records(self, reader: Reader, index: FeatureIndex, rows: Rows) -> Iterator[Record]:
        """Yield the results as ``export --release`` gives them."""
        if not len(rows):  # A selection without codes would mean all stations.
            return
        selection = ResultSelection(index.columns["station"][rows].tolist(), release=self.release.release)
        for result in export_of_results(reader, selection, trails=False).records:
            yield ReleaseFeature(**vars(result), release=self.release.release, release_digest=self.release.digest)

    def extent(self, reader: Reader) -> Box | None:
        """Return the box around its results, with no need for an index."""
        member, result = tables.release_result, tables.result
        is_member = (member.c.station_id == result.c.station_id) & (member.c.version == result.c.version)
        edges = [edge(column) for edge in (func.min, func.max) for column in (result.c.longitude, result.c.latitude)]
        query = select(*edges).join_from(member, result, is_member)
        (box,) = reader.rows(query.where(member.c.release_id == require_release(reader, self.release.release)))
        west, south, east, north = box
        return None if west is None else (west, south, east, north)


def _result_columns(reader: Reader, stations_reader: Reader, result_ids: Ids) -> Columns:
    place = ("latitude", "longitude", "ellipsoidal_height")
    results = reader.by_id(tables.result, result_ids, *place, "station_id", "position_id", "run_id")
    runs = reader.by_id(tables.run, results["run_id"])
    positions = reader.by_id(tables.position, results["position_id"], "frame", "epoch", "vx")
    revisions = current_revisions(stations_reader, results["station_id"])
    return {
        **{key: results[key] for key in place},
        **{key: revisions[key] for key in DESCRIPTION_KEYS},
        "station": station_codes(reader, results["station_id"]),
        "epoch": epochs_of_results(positions, runs),
        "model": reader.by_id(tables.model, runs["model_id"], "name")["name"],
        "standing": standing_columns(reader, results)["standing"],
    }


def release_collections(reader: Reader) -> list[ReleaseResults]:
    """Return the collection of each release, the newest first."""
    return [ReleaseResults(release, number) for number, release in enumerate(list_releases(reader), 1)][::-1]


def reader_at_digest(reader: Reader, digest: str) -> Reader:
    """Return a reader of the registry as it stood when it had this digest. One that it never had is refused."""
    entry_id = reader.scalar(select(tables.seal.c.id).where(tables.seal.c.chain_digest == digest))
    if entry_id is None:
        raise RegistryError("This registry has never had that digest. Start again from the first page.")
    return reader.as_after_entry(entry_id)
