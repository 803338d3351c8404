"""Holds imported heights against what the registry knows: the stations' ellipsoidal heights, and its geoid models."""

import numpy as np

from registry.db import bulk
from registry.db.ledger import Reader
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, Labels
from registry.records.columns import Ids
from registry.services.models.catalogue import Layout, SamplingOptions, catalogue_of
from registry.services.models.sampling import sample_model
from registry.services.models.workload import is_within_coverage
from registry.services.plausibility.heights import check_against_ellipsoidal_heights
from registry.services.stations.placing import place_stations
from registry.services.stations.positions import PositionRule


def check_against_registry(reader: Reader, records: FileRows, station_ids: Ids) -> None:
    """Refuse the heights that cannot be those of their stations, and warn of those that hardly can."""
    tracks = [place_stations(reader, chunk, PositionRule())[1].track for chunk in bulk.chunks(station_ids)]
    latitude = np.concatenate([track.latitude for track in tracks])
    longitude = np.concatenate([track.longitude for track in tracks])
    ellipsoidal = np.concatenate([track.height for track in tracks])
    check_against_ellipsoidal_heights(records, ellipsoidal, *_model_values(reader, station_ids, latitude, longitude))


def _model_values(reader: Reader, station_ids: Ids, latitude: Array, longitude: Array) -> tuple[Array, Labels]:
    """Return N or ζ in metres from the newest model in force that has it for each station, and that model's name.

    A global model is not summed for this, because that would take far longer than the import.
    """
    values, names = np.full(len(station_ids), np.nan), np.full(len(station_ids), None, dtype=object)
    catalogue = catalogue_of(reader)
    for model in reversed(catalogue.models.values()):
        if not model.kind.is_surface or model.withdrawal or catalogue.successor(model):
            continue
        is_wanted = np.isnan(values) & np.isfinite(latitude)
        if model.layout is Layout.GRID:  # A grid is loaded only if it may cover a station.
            is_wanted &= is_within_coverage(model, latitude, longitude)
        if not is_wanted.any():
            continue
        for rows in bulk.chunks(np.flatnonzero(is_wanted)):
            sampled, _ = sample_model(
                reader, model, station_ids[rows], latitude[rows], longitude[rows], SamplingOptions()
            )
            values[rows], names[rows] = sampled.value, model.name
    return values, names
