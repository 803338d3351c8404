"""Recording what comes with a batch's positions: their covariance matrices, and their post-seismic model."""

import numpy as np
from sqlalchemy import select

from registry.db.position_tables import position_covariance, postseismic_term
from registry.geodesy.arrays import Mask
from registry.geodesy.motion import COVARIANCE_KEYS
from registry.records.columns import Columns, Ids, align_rows, same_values, take_rows
from registry.services.sources import source_columns
from registry.services.stations.batch import Batch
from registry.services.stations.placing import terms_of_stations

_TERM_KEYS = ("earthquake_at", "direction", "form", "amplitude", "relaxation")


def store_covariances(batch: Batch, is_stored: Mask, position_ids: Ids) -> None:
    """Record the matrix of each of the batch's rows that ``is_stored`` and has one. They got these ids."""
    if "x_x" not in batch.records.columns:
        return
    covariances: Columns = {key: batch.records.numbers(key)[is_stored] for key in COVARIANCE_KEYS}
    covariances["position_id"] = position_ids
    has_matrix = np.isfinite(covariances["x_x"])
    batch.writer.append(position_covariance, has_matrix.sum(), take_rows(covariances, has_matrix))


def brings_other_covariance(batch: Batch, file_rows: Ids, position_ids: Ids) -> Mask:
    """Return which rows of the file have a matrix that is not the one of the stored position beside them.

    A row with no matrix brings nothing, so a file without matrices never displaces the same positions with them.
    """
    if "x_x" not in batch.records.columns:
        return np.zeros(len(file_rows), dtype=bool)
    table = position_covariance
    query = select(table.c.position_id, *(table.c[key] for key in COVARIANCE_KEYS))
    stored = batch.writer.fetch(query.where(batch.writer.among(table.c.position_id, position_ids)))
    stored = align_rows(stored, "position_id", position_ids)
    is_same = np.all(
        [same_values(stored[key], batch.records.numbers(key)[file_rows]) for key in COVARIANCE_KEYS], axis=0
    )
    return np.asarray(~is_same & np.isfinite(batch.records.numbers("x_x")[file_rows]))


def store_terms(batch: Batch, has_new_set: Mask) -> int:
    """Record the post-seismic terms of the stations that got a new set. Return how many stations have any."""
    if batch.files.terms is None:
        return 0
    terms, codes = batch.files.terms, batch.last_rows.columns["station"]
    id_by_code = dict(zip(codes[has_new_set], batch.ids[has_new_set].tolist(), strict=True))
    station_ids = np.array([id_by_code.get(code, 0) for code in terms.columns["station"]], dtype=np.int64)
    terms = terms.only(station_ids > 0)
    columns = {key: terms.columns[key] for key in _TERM_KEYS} | source_columns(batch.files.terms_source, terms.lines)
    batch.writer.append(postseismic_term, len(terms), columns | {"station_id": station_ids[station_ids > 0]})
    return len(set(terms.columns["station"]))


def brings_other_terms(batch: Batch, stations: Ids, entry_ids: Ids) -> Mask:
    """Return which of the batch's ``stations`` have other terms in the file than in their sets of these entries."""
    if batch.files.terms is None:
        return np.zeros(len(stations), dtype=bool)
    in_file, stored = batch.files.terms.columns, terms_of_stations(batch.writer, batch.ids[stations])
    differs = []
    for station, entry_id in zip(stations.tolist(), entry_ids.tolist(), strict=True):
        is_of_set = (stored["station_id"] == batch.ids[station]) & (stored["entry_id"] == entry_id)
        is_of_station = in_file["station"] == batch.last_rows.columns["station"][station]
        differs.append(_sorted_terms(stored, is_of_set) != _sorted_terms(in_file, is_of_station))
    return np.array(differs, dtype=bool)


def _sorted_terms(terms: Columns, rows: Mask) -> list[tuple[object, ...]]:
    return sorted(zip(*(terms[key][rows].tolist() for key in _TERM_KEYS), strict=True))
