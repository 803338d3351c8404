"""Compares two models at the stations, and draws their difference between the stations too. Nothing is stored."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from registry import progress
from registry.db import bulk
from registry.db.bulk import at_least_one_chunk
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.output import figures
from registry.geodesy.arrays import Array, cell_centres
from registry.geodesy.potential import normal_height_without_gravity
from registry.messages import count_of, get_logger
from registry.records.columns import Columns, Ids, align_rows, has_name, join_rows, take_rows
from registry.records.models import ModelComparisonSummary, ModelDifference
from registry.services.computing.evaluation import evaluate_stations
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import Layout, Model, catalogue_of, warn_of_needless_interpolation
from registry.services.models.ground import height_of_ground
from registry.services.models.model_flags import MODEL_FLAGS, flag_sentences, only_model_flags
from registry.services.models.sampling import sample_model
from registry.services.models.workload import is_solved_at_each_point, warn_of_long_work
from registry.services.output_files import draft_figure
from registry.services.results.comparison import MILLIMETRES_PER_METRE, change_statistics, height_change_in_mm
from registry.services.stations.lookup import in_code_order, named_or_all_stations, station_codes
from registry.terms import SKIP_TEXT, Interpolation, Method, ModelKind

log = get_logger(__name__)

_MAP_CELLS = 20_000
"""The map's surface has about this many cells. Both models must be evaluated in each of them."""
_MAP_CELLS_IF_SOLVED = 900
"""It has only this many if a model is solved anew in each."""
_MAP_INCHES = 7.5
_WORLDWIDE_SPAN = 350
"""A model that spans more degrees of longitude than this is taken to cover the world."""


@dataclass(frozen=True)
class ComparedModel:
    """Holds one of the two models, with the options that it is read with."""

    model: Model
    options: RunOptions

    def __str__(self) -> str:
        degree = self.model.degree_used(self.options.max_degree)
        if degree:
            return f"{self.model} to degree {degree}"
        return str(self.model)


class ModelComparison:
    """Holds the second model minus the first at the stations, computed with the method that rounds nothing.

    ``names`` and ``degrees`` have one item for each model. A degree cuts a global model, and None leaves it whole.
    Without ``codes``, all stations are compared.
    """

    def __init__(
        self,
        reader: Reader,
        names: Sequence[str],
        degrees: Sequence[int | None],
        codes: Sequence[str],
        options: RunOptions,
    ) -> None:
        options = replace(options.checked(reader), method=Method.RIGOROUS)
        self._reader = reader
        self._first = _look_up_model(reader, names[0], replace(options, max_degree=degrees[0]), "--max-degree-a")
        self._second = _look_up_model(reader, names[1], replace(options, max_degree=degrees[1]), "--max-degree")
        is_chosen = options.interpolation is not Interpolation.BILINEAR
        warn_of_needless_interpolation([self._first.model, self._second.model], is_chosen)
        self._skipped: Counter[str] = Counter()
        station_ids = in_code_order(reader, named_or_all_stations(reader, codes))
        warn_of_long_work(self._first.model, len(station_ids))
        warn_of_long_work(self._second.model, len(station_ids))
        parts = []
        with progress.task("Comparing", len(station_ids)) as done:
            for chunk in at_least_one_chunk(station_ids):
                done(len(chunk))
                parts.append(self._differences_at(chunk))
        self._differences = join_rows(parts)
        self._station_count = len(self._differences["station"])

    def __str__(self) -> str:
        return f"{self._second} minus {self._first}"

    def _differences_at(self, station_ids: Ids) -> Columns:
        """Return the columns of :class:`ModelDifference`, for the stations that both models can compute."""
        first = self._evaluate(self._first, station_ids)
        second = self._evaluate(self._second, first["station_id"])
        first = align_rows(first, "station_id", second["station_id"])
        delta_c = second["c_ihrf"] - first["c_ihrf"]
        return {
            "station": station_codes(self._reader, second["station_id"]),
            "latitude": second["latitude"],
            "longitude": second["longitude"],
            "ellipsoidal_height": second["ellipsoidal_height"],
            "c_a": first["c_ihrf"],
            "c_b": second["c_ihrf"],
            "delta_c": delta_c,
            "delta_mm": height_change_in_mm(delta_c, second["gamma_0"]),
            "flags": only_model_flags(first["flags"], second["flags"]),
        }

    def _evaluate(self, compared: ComparedModel, station_ids: Ids) -> Columns:
        """Return the results with one model, and count the stations that it skips."""
        evaluation = evaluate_stations(self._reader, compared.model, compared.options, station_ids, chosen_gravity={})
        self._skipped.update(evaluation.skips["reason"].tolist())
        return evaluation.results

    def report(self, *, may_be_empty: bool) -> None:
        """Log how many stations were compared and skipped. No station at all is refused, unless ``may_be_empty``."""
        skips = [f"  {count:,} skipped, {SKIP_TEXT[reason]}" for reason, count in self._skipped.most_common()]
        if self._station_count == 0 and not may_be_empty:
            raise RegistryError("\n".join(["No station can be computed with both models. A --map needs none.", *skips]))
        log.info("\n".join([f"{self}, at {count_of(self._station_count, 'station')}.", *skips]))
        counts = {str(flag): int(has_name(self._differences["flags"], flag).sum()) for flag in MODEL_FLAGS}
        for sentence in flag_sentences(counts, "station"):
            log.warning(sentence)

    def records(self) -> Iterator[ModelDifference]:
        """Yield the difference at each station, in order of code."""
        for rows in bulk.chunks(np.arange(self._station_count)):
            yield from ModelDifference.from_columns(take_rows(self._differences, rows))

    def summary(self) -> ModelComparisonSummary:
        """Return the counts of stations, and the statistics of their differences."""
        statistics = change_statistics(self._differences["delta_c"], self._differences["delta_mm"])
        return ModelComparisonSummary(**vars(statistics), stations=self._station_count, skipped=self._skipped.total())

    def draw(self, path: Path) -> None:
        """Draw a map of the stations' differences, over the models' difference between the stations."""
        stations = self._differences
        delta_metres = stations["delta_mm"] / MILLIMETRES_PER_METRE
        marks = figures.Marks(stations["station"], stations["latitude"], stations["longitude"], delta_metres)
        box = self._map_box()
        surface = None if self._has_model_of_points() else self._difference_surface(box)
        with draft_figure(path, _MAP_INCHES, _MAP_INCHES) as figure:
            axes = figure.add_subplot()
            figures.draw_map(axes, box, marks, "Difference in IHRF height (m)", surface)
            axes.set_title(f"{self}\n{_map_caption(self.summary())}")

    def _has_model_of_points(self) -> bool:
        """Return whether one of the models has values at stations only, and none between them."""
        return Layout.POINTS in (self._first.model.layout, self._second.model.layout)

    def _map_box(self) -> figures.Box:
        """Return the smaller model's coverage. If that is the world, or only points, return the stations' box."""
        south, north, west, east = min(self._first.model.coverage, self._second.model.coverage, key=_square_degrees)
        is_worldwide = east - west > _WORLDWIDE_SPAN
        if self._station_count > 0 and (is_worldwide or self._has_model_of_points()):
            return figures.box_around(self._differences["latitude"], self._differences["longitude"])
        if self._has_model_of_points():
            raise RegistryError("No station can be computed with both models, so there is nothing to draw.")
        if west >= 180:  # The map shows such a box with west longitudes.
            return south, north, west - 360, east - 360
        return south, north, west, east

    def _difference_surface(self, box: figures.Box) -> Array:
        """Return the difference in metres in nearly square cells that fill the box, in rows from the south."""
        south, north, west, east = box
        is_solved = is_solved_at_each_point(self._first.model) or is_solved_at_each_point(self._second.model)
        cell_count = _MAP_CELLS_IF_SOLVED if is_solved else _MAP_CELLS
        rows_for_square_cells = np.sqrt(cell_count * (north - south) / (east - west))
        row_count = int(np.clip(rows_for_square_cells, 2, cell_count / 2))  # There are at least two rows and columns.
        latitude, longitude = cell_centres((south, north, row_count), (west, east, cell_count // row_count))
        height = self._height_of_surface(latitude, longitude)
        first = _separation(self._reader, self._first, latitude, longitude, height)
        second = _separation(self._reader, self._second, latitude, longitude, height)
        return (first - second).reshape(row_count, -1)

    def _height_of_surface(self, latitude: Array, longitude: Array) -> Array:
        """Return the ellipsoidal height to compare at: the ground if one model is a combined one, and else zero."""
        combined = [each for each in (self._first, self._second) if each.model.kind is ModelKind.COMBINED]
        if not combined:
            return np.zeros(len(latitude))
        chosen = max(combined, key=lambda each: each.model.terrain_id is not None)
        log.info(f"Between the stations, the map has the difference on the ground, as {chosen.model} knows it.")
        return height_of_ground(self._reader, chosen.model, latitude, longitude, chosen.options.epoch)


def _look_up_model(reader: Reader, name: str, options: RunOptions, degree_option: str) -> ComparedModel:
    """Return the model of that name. A degree that does not suit it is refused in the name of ``degree_option``."""
    model = catalogue_of(reader).gravity_model(name)
    model.check_degree(options.max_degree, degree_option)
    return ComparedModel(model, options)


def _square_degrees(box: figures.Box) -> float:
    south, north, west, east = box
    return (north - south) * (east - west)


def _separation(reader: Reader, compared: ComparedModel, latitude: Array, longitude: Array, height: Array) -> Array:
    """Return ellipsoidal minus IHRF height in metres, for points at these ellipsoidal heights."""
    model, no_stations = compared.model, np.zeros(len(latitude), dtype=np.int64)
    if model.kind is ModelKind.GEOID:  # Higher up, a geoid would need observed gravity.
        height = np.zeros(len(latitude))
    values, _ = sample_model(reader, model, no_stations, latitude, longitude, compared.options.reading, height)
    return height - normal_height_without_gravity(latitude, longitude, height, values, model.conventions)


def _map_caption(summary: ModelComparisonSummary) -> str:
    parts = [count_of(summary.stations, "station")]
    if summary.mean_mm is not None:
        parts.append(f"mean {summary.mean_mm / MILLIMETRES_PER_METRE:z.3f} m")
    if summary.std_mm is not None:
        parts.append(f"std {summary.std_mm / MILLIMETRES_PER_METRE:z.3f} m")
    return ", ".join(parts)
