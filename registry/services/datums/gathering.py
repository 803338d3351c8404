"""Finds the observations of a unification, and names them.

An observation is a row of links: its ``kind``, and the ids of the facts that it is made from. docs/datums.md says what
each kind observes.
"""

from collections.abc import Sequence

import numpy as np

from registry.db import bulk
from registry.db.datum_tables import datum_tie, gauge
from registry.db.ledger import Reader
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Labels, Mask
from registry.records.columns import Columns, align_rows, join_rows, take_rows
from registry.services.computing.run_options import RunOptions
from registry.services.datums.heights import HEIGHT_LINKS, has_height, heights_in_force
from registry.services.datums.lookup import facts_in_force, height_identities
from registry.services.datums.moves import histories_of, spans_of
from registry.services.gravity.observations import preferred_gravity
from registry.services.models.catalogue import Model
from registry.services.stations.corrections import corrections_in_force
from registry.services.stations.ground_motion import HISTORY_LINKS
from registry.services.stations.lookup import retired_stations, station_codes
from registry.services.stations.positions import choose_positions
from registry.terms import GaugeUse, HeightType, ModelKind, ObservationKind, StepCause

OBSERVATION_LINKS = (
    "datum_id",
    "other_datum_id",
    "station_id",
    *HEIGHT_LINKS,
    "tie_id",
    "gauge_id",
    "position_id",
    "correction_id",
    "gravity_id",
    *HISTORY_LINKS,
)
NAMING_LINKS = ("station_id", "gauge_id", "tie_id")
"""These are the links that :func:`observation_names` needs."""


def gather_observations(
    reader: Reader, model: Model, options: RunOptions, datums: Columns, use: GaugeUse, steps: StepCause | None
) -> Columns:
    """Return the links of these datums' benchmarks, gauges and ties, in that order. Retired stations are left out.

    ``steps`` is None if nothing is to be moved between epochs.
    """
    heights = heights_in_force(reader, datums, only_placed=True)
    ties = facts_in_force(reader, datum_tie, datums["datum_id"])
    tie_links = {"tie_id": ties["id"], "datum_id": ties["datum_id"], "other_datum_id": ties["other_datum_id"]}
    links = join_rows(
        [
            _observations(ObservationKind.BENCHMARK, heights),
            _observations_of_gauges(reader, datums, heights, use),
            _observations(ObservationKind.TIE, tie_links),
        ]
    )
    is_retired = np.isin(links["station_id"], retired_stations(reader, links["station_id"]))
    links = take_rows(links, ~is_retired)
    _link_positions_and_gravity(reader, model, options, datums, links)
    if steps:
        links |= histories_of(
            reader, options, links, np.isfinite(spans_of(reader, options, links, datums).years), steps
        )
    return links


def _observations(kind: ObservationKind, links: Columns) -> Columns:
    """Return observations of one kind with all their columns. The links that are not given are 0."""
    size = len(links["datum_id"])
    no_links = np.zeros(size, dtype=np.int64)
    kinds: Columns = {"kind": np.full(size, kind.value, dtype=object)}
    return kinds | {name: links.get(name, no_links) for name in OBSERVATION_LINKS}


def _observations_of_gauges(reader: Reader, datums: Columns, heights: Columns, use: GaugeUse) -> Columns:
    """Return the observations that tide gauges give: by the model, and then by the ocean's topography."""
    gauges = reader.by_id(gauge, facts_in_force(reader, gauge, datums["datum_id"])["id"])
    links = {"gauge_id": gauges["id"], "datum_id": gauges["datum_id"], "station_id": gauges["station_id"]}
    if use is GaugeUse.DAYOUB:
        return _observations(ObservationKind.DAYOUB, links)

    # A benchmark that has a height in the datum is an observation already, so its gauge adds only the ocean's.
    benchmarks = align_rows(heights | {"identity": height_identities(heights)}, "identity", height_identities(gauges))
    by_model = take_rows(links, ~has_height(benchmarks))

    # The ocean's observation needs the height of sea level: as it is stated, or else from the benchmark's height.
    is_stated = np.isfinite(gauges["sea_level_height"])
    for name in HEIGHT_LINKS:
        links[name] = np.where(is_stated, 0, benchmarks[name])
    by_ocean = take_rows(links, np.isfinite(gauges["mdt"]) & (is_stated | has_height(links)))
    return join_rows([_observations(ObservationKind.GAUGE, by_model), _observations(ObservationKind.OCEAN, by_ocean)])


def _link_positions_and_gravity(
    reader: Reader, model: Model, options: RunOptions, datums: Columns, links: Columns
) -> None:
    """Fill in the links to positions and gravity. Gravity is linked only where it is used, lest it make more stale."""
    height_type = align_rows(datums, "datum_id", links["datum_id"])["height_type"]
    is_orthometric = height_type == HeightType.ORTHOMETRIC.value
    needs_gravity = is_orthometric | (links["gauge_id"] > 0) | (model.kind == ModelKind.GEOID)
    for rows in bulk.chunks(np.flatnonzero(links["station_id"])):
        choice = choose_positions(
            reader, links["station_id"][rows], options.solution, options.epoch, options.extrapolate
        )
        links["position_id"][rows] = choice.ids
        links["correction_id"][rows] = corrections_in_force(reader, choice.ids, options.epoch)
        rows_with_gravity = rows[needs_gravity[rows]]
        links["gravity_id"][rows_with_gravity] = preferred_gravity(reader, links["station_id"][rows_with_gravity])


def observation_names(reader: Reader, links: Columns) -> Labels:
    """Return the name of each observation's gauge or tie, or else its station's code."""
    names = station_codes(reader, links["station_id"])
    for table, ids in ((gauge, links["gauge_id"]), (datum_tie, links["tie_id"])):
        names = np.where(ids > 0, reader.by_id(table, ids, "name")["name"], names)
    return names


def observations_meant_by(reader: Reader, links: Columns, datums: Columns, patterns: Sequence[str]) -> list[Mask]:
    """Return for each pattern the observations that it means. A pattern is NAME, KIND:NAME or DATUM:NAME."""
    if not patterns:
        return []
    names = observation_names(reader, links)
    masks = []
    for pattern in patterns:
        prefix, _, name = pattern.partition(":")
        datum_ids = datums["datum_id"][[fold(datum_name) == fold(prefix) for datum_name in datums["name"]]]
        is_of_kind = links["kind"] == prefix.strip().lower()
        is_of_datum = np.isin(links["datum_id"], datum_ids) | np.isin(links["other_datum_id"], datum_ids)
        matches_with_prefix = (is_of_kind | is_of_datum) & (names == name.strip().upper())
        masks.append((names == pattern.strip().upper()) | matches_with_prefix)
    return masks
