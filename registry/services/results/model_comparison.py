"""Two models at the stations and between them. Nothing is stored."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from registry import progress
from registry.db import bulk
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.output import figures
from registry.geodesy.arrays import Array, cell_centres
from registry.geodesy.potential import bare_height
from registry.messages import count_of, get_logger
from registry.records.columns import Columns, Ids, align_rows, take_rows
from registry.records.models import ModelComparisonSummary, ModelDifference
from registry.services.computing.evaluation import evaluate_stations
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.sampling import sample_model
from registry.services.output_files import draft_figure
from registry.services.results.comparison import change_statistics
from registry.services.stations.lookup import in_code_order, named_or_all_stations, station_codes
from registry.terms import SKIP_TEXT, Method

log = get_logger(__name__)

_MAP_CELLS = 20_000


@dataclass(frozen=True)
class Side:
    model: Model
    options: RunOptions

    def __str__(self) -> str:
        degree = self.model.degree_used(self.options.max_degree)
        return str(self.model) + (f" to degree {degree}" if degree else "")


class ModelComparison:
    """The second model minus the first, with the method that rounds nothing. ``degrees`` cut each of the two."""

    def __init__(
        self,
        reader: Reader,
        names: Sequence[str],
        degrees: Sequence[int | None],
        codes: Sequence[str],
        options: RunOptions,
    ) -> None:
        self.reader = reader
        options = replace(options.checked(reader), method=Method.RIGOROUS)
        self.sides = []
        for name, degree, option in zip(names, degrees, ("--max-degree-a", "--max-degree"), strict=True):
            self.sides.append(Side(catalogue_of(self.reader).named(name), replace(options, max_degree=degree)))
            self.sides[-1].model.check_degree(degree, option)
        self.skipped: Counter[str] = Counter()
        ids = in_code_order(reader, named_or_all_stations(reader, codes))
        with progress.task("Comparing", len(ids)) as done:
            parts = [self._at_stations(part, done) for part in (bulk.chunks(ids) if len(ids) else [ids])]
        self.rows: Columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def __str__(self) -> str:
        return f"{self.sides[1]} minus {self.sides[0]}"

    def _at_stations(self, ids: Ids, done: progress.Advance) -> Columns:
        found = []
        done(len(ids))
        for side in self.sides:
            evaluated = evaluate_stations(self.reader, side.model, side.options, ids, {})
            self.skipped.update(evaluated.skips["reason"].tolist())
            found.append(evaluated.results)
            ids = evaluated.results["station_id"]
        first, second = align_rows(found[0], "station_id", ids), found[1]
        delta = second["c_ihrf"] - first["c_ihrf"]
        return {
            "station": station_codes(self.reader, ids),
            **{key: second[key] for key in ("latitude", "longitude", "ellipsoidal_height")},
            **{"c_a": first["c_ihrf"], "c_b": second["c_ihrf"], "delta_c": delta},
            "delta_mm": 1000 * delta / second["gamma_0"],
        }

    def report(self, *, may_be_empty: bool) -> None:
        lines = [f"  {count:,} skipped, {SKIP_TEXT[reason]}" for reason, count in self.skipped.most_common()]
        if not len(self.rows["station"]) and not may_be_empty:
            raise RegistryError("\n".join(["No station can be computed with both models. A --map needs none.", *lines]))
        log.info("\n".join([f"{self}, at {count_of(len(self.rows['station']), 'station')}.", *lines]))

    def records(self) -> Iterator[ModelDifference]:
        for part in bulk.chunks(np.arange(len(self.rows["station"]))):
            yield from ModelDifference.from_columns(take_rows(self.rows, part))

    def summary(self) -> ModelComparisonSummary:
        counts = {"stations": len(self.rows["station"]), "skipped": self.skipped.total()}
        return ModelComparisonSummary(**counts, **vars(change_statistics(self.rows["delta_c"], self.rows["delta_mm"])))

    def draw(self, path: Path) -> None:
        """The stations, over the difference on the ellipsoid wherever both models have one."""
        rows, box = self.rows, self._box()
        marks = figures.Marks(rows["station"], rows["latitude"], rows["longitude"], rows["delta_mm"] / 1000)
        found = self.summary()
        caption = [
            f"{name} {found.value_of(name + '_mm') / 1000:z.3f} m"
            for name in ("mean", "std")
            if found.value_of(name) is not None
        ]
        surface = self._surface(box)
        with draft_figure(path, 7.5, 7.5) as figure:
            axes = figure.add_subplot()
            figures.draw_map(axes, box, marks, "Difference in IHRF height (m)", surface)
            axes.set_title(f"{self}\n{', '.join([count_of(found.stations, 'station'), *caption])}")

    def _box(self) -> figures.Box:
        """The smaller model's coverage or, if both are global, the stations'."""
        boxes = [side.model.coverage for side in self.sides]
        south, north, west, east = min(boxes, key=lambda box: (box[1] - box[0]) * (box[3] - box[2]))
        by_points = any(side.model.row.layout == "points" for side in self.sides)
        if len(self.rows["station"]) and (east - west > 350 or by_points):
            return figures.box_around(self.rows["latitude"], self.rows["longitude"])
        if by_points:
            raise RegistryError("No station can be computed with both models, so there is nothing to draw.")
        return south, north, west - 360 * (west >= 180), east - 360 * (west >= 180)

    def _surface(self, box: figures.Box) -> Array | None:
        if any(side.model.row.layout == "points" for side in self.sides):
            return None
        south, north, west, east = box
        rows = int(np.clip(np.sqrt(_MAP_CELLS * (north - south) / (east - west)), 2, _MAP_CELLS / 2))
        latitude, longitude = cell_centres((south, north, rows), (west, east, _MAP_CELLS // rows))
        heights = []
        for side in self.sides:
            none = np.zeros(len(latitude), dtype=np.int64)
            values, _ = sample_model(self.reader, side.model, none, latitude, longitude, side.options.reading)
            heights.append(bare_height(latitude, longitude, 0 * latitude, values, side.model.conventions))
        return (heights[1] - heights[0]).reshape(rows, -1)
