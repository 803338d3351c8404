"""Tells how well gravity covers the ground around a site, what sigma that allows, and where to measure next.

Every sigma comes from the collocation that ``compute`` uses. Nothing is stored.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from registry.db.ledger import Reader
from registry.formats.output import outlines
from registry.formats.output.coverage_map import draw_coverage
from registry.formats.output.outlines.distances import is_inside_any
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.ellipsoid import normal_gravity
from registry.geodesy.field.collocation import predict
from registry.geodesy.field.coverage_cells import CELL_COUNT, Cells, latitude_and_longitude
from registry.geodesy.field.coverage_sigma import Outlook, blocks_of, points_without_values
from registry.geodesy.field.neighbourhood import SECTORS, Neighbourhood, Residuals
from registry.records.columns import Ids
from registry.records.coverage import CoverageCell, CoverageSummary
from registry.services.combining.coverage_inputs import Site, choose_basis, chosen_files, gravity_around
from registry.services.combining.coverage_wording import log_coverage, title_of
from registry.services.output_files import draft_figure

_BEST_PLACES = 5
_LEAST_FALL = 0.0001
"""A cell is not worth a journey unless it lowers the sigma by this many metres."""
_MAP_INCHES = (12.0, 6.4)


class SurveyCoverage:
    """Holds the gravity around one site. ``surveys`` names those that count, or is empty for all that are in force."""

    def __init__(
        self, reader: Reader, site: Site, surveys: Sequence[str], model: str | None, max_degree: int | None
    ) -> None:
        file_ids = chosen_files(reader, surveys)
        self._site = site
        self._basis = basis = choose_basis(reader, site, file_ids, model, max_degree)
        self._gravity = gravity = gravity_around(reader, site, basis, file_ids)
        self._cells = Cells(basis.radius)

        places = site.places_of(gravity.points.latitude, gravity.points.longitude)
        self._measured = places[:, np.hypot(*places) < basis.radius]
        self._counts = np.bincount(self._cells.cell_of(self._measured), minlength=CELL_COUNT)
        self._planned = self._cells.still_to_measure(self._measured)
        self._planned_cell = self._cells.cell_of(self._planned)
        self._site_is_on_land, self._planned_on_land, self._is_at_sea = self._find_sea()

        self._blocks = self._blocks_of(gravity.points)
        self._outlook = Outlook(self._blocks, basis.covariance, site.height)
        # The model's residuals tell how rough the field is at this very site. With none, the region's size holds.
        no_points = gravity.points.take(slice(0))
        self._model_blocks = self._blocks_of(gravity.of_model or no_points)
        self._of_model = predict(self._model_blocks, basis.covariance, site.height)

    @cached_property
    def summary(self) -> CoverageSummary:
        """Return the counts, the verdict of ``compute``, and the sigmas."""
        site, basis, model, blocks = self._site, self._basis, self._basis.model, self._blocks
        is_gap, everywhere = self._counts == 0, np.ones(len(self._planned_cell), dtype=bool)
        full = self._sigma_with(self._plan(everywhere))
        land = full if self._planned_on_land.all() else self._sigma_with(self._plan(self._planned_on_land))
        return CoverageSummary(
            station=site.code,
            latitude=site.latitude,
            longitude=site.longitude,
            surveys=", ".join(self._gravity.surveys) or None,
            model=None if model is None else model.name,
            version=None if model is None else model.version,
            covariance="fitted" if basis.is_fitted else "typical",
            max_degree=basis.covariance.degree,
            radius=basis.radius,
            points=int(self._counts.sum()),
            points_not_in_model=self._gravity.count_not_in_model if basis.is_fitted else None,
            nearest=float(np.hypot(*self._measured).min()) if self._counts.any() else None,
            gaps=int(is_gap.sum()),
            gaps_at_sea=int((is_gap & self._is_at_sea).sum()),
            too_little_gravity=blocks.has_too_little,
            gravity_gap=blocks.has_gap and not blocks.has_too_little,
            sigma_without_gravity=self._sigma_of_part(1.0),
            sigma=self._sigma_with(),
            sigma_with_land_filled=land,
            sigma_with_full_coverage=full,
            base_sigma=basis.base_sigma,
            points_to_add=len(self._planned_cell),
            model_sigma=None if self._model_blocks.has_too_little else self._in_metres(self._of_model.sigma),
        )

    @cached_property
    def cells(self) -> list[CoverageCell]:
        """Return a record for each cell, ring by ring from the site outwards."""
        cells, sigma = self._cells, self.summary.sigma
        plans = {cell: self._plan(self._planned_cell == cell) for cell in np.unique(self._planned_cell).tolist()}
        parts_left = {cell: self._outlook.part_left([plan]) for cell, plan in plans.items()}
        falls = np.zeros(CELL_COUNT)
        falls[list(plans)] = [max(sigma - self._sigma_of_part(part), 0.0) for part in parts_left.values()]
        ranks, sigmas_after = self._rank(plans, parts_left)
        latitude, longitude = self._degrees_of(self._places_to_go())
        columns = {
            "ring": cells.ring + 1,
            "inner_radius": cells.inner,
            "outer_radius": cells.outer,
            "sector": np.array(SECTORS, dtype=object)[cells.sector],
            "points": self._counts,
            "density": self._counts / cells.area,
            "gap": self._counts == 0,
            "at_sea": self._is_at_sea,
            "points_to_add": np.bincount(self._planned_cell, minlength=CELL_COUNT),
            "spacing": cells.spacing,
            "sigma_fall": falls,
            "rank": ranks,
            "sigma_after": sigmas_after,
            "latitude": latitude,
            "longitude": longitude,
        }
        return list(CoverageCell.from_columns(columns))

    @property
    def best_places(self) -> list[CoverageCell]:
        """Return the cells on land that are most worth filling, in the order in which to fill them."""
        return sorted((cell for cell in self.cells if cell.rank), key=lambda cell: cell.rank or 0)

    def report(self) -> None:
        """Tell the user what the sigmas rest on, and what ``compute`` would do."""
        log_coverage(self.summary, self._basis, self._gravity, is_on_land=self._site_is_on_land)

    def draw(self, path: Path) -> None:
        """Draw the points, the gaps, the gain of each cell and the best places."""
        with draft_figure(path, *_MAP_INCHES) as figure:
            draw_coverage(figure, title_of(self.summary), self.summary, self.cells, self._measured)

    def _find_sea(self) -> tuple[bool, Mask, Mask]:
        """Return whether the site is on land, which planned points are, and which cells are at sea."""
        whole = self._cells.full_coverage()
        places = np.hstack([np.zeros((2, 1)), self._planned, whole])
        on_land = _is_on_land(*self._degrees_of(places))
        site_on_land, planned_on_land, whole_on_land = np.split(on_land, [1, 1 + len(self._planned_cell)])
        # Each point votes, with +1 for the sea and −1 for the land.
        of_planned = np.bincount(self._planned_cell, 1 - 2.0 * planned_on_land, CELL_COUNT)
        of_whole = np.bincount(self._cells.cell_of(whole), 1 - 2.0 * whole_on_land, CELL_COUNT)
        is_full = ~np.isin(np.arange(CELL_COUNT), self._planned_cell)
        return site_on_land.item(), planned_on_land, np.where(is_full, of_whole, of_planned) > 0

    def _rank(self, plans: dict[int, Neighbourhood], parts_left: dict[int, float]) -> tuple[Ids, Array]:
        """Return each cell's rank and the sigma after it. They are 0 and NaN if it is not among the best."""
        on_land = {cell: part for cell, part in parts_left.items() if not self._is_at_sea[cell]}
        ranks, sigmas = np.zeros(CELL_COUNT, dtype=np.int64), np.full(CELL_COUNT, np.nan)
        before = self.summary.sigma
        for rank, (cell, part_left) in enumerate(islice(self._outlook.best_in_turn(plans, on_land), _BEST_PLACES), 1):
            after = self._sigma_of_part(part_left)
            if before - after < _LEAST_FALL:
                break
            ranks[cell], sigmas[cell], before = rank, after, after
        return ranks, sigmas

    def _places_to_go(self) -> Array:
        """Return for each cell the most central of its planned points, on land unless the cell is at sea."""
        places = self._cells.middles()
        for cell in np.unique(self._planned_cell):
            wanted = self._planned[:, (self._planned_cell == cell) & (self._planned_on_land != self._is_at_sea[cell])]
            places[:, cell] = wanted[:, np.hypot(*(wanted - wanted.mean(axis=1, keepdims=True))).round().argmin()]
        return places

    def _plan(self, is_wanted: Mask) -> Neighbourhood:
        return self._blocks_of(points_without_values(*self._degrees_of(self._planned[:, is_wanted])))

    def _blocks_of(self, points: Residuals) -> Neighbourhood:
        return blocks_of(points, self._site.latitude, self._site.longitude, self._basis.radius)

    def _degrees_of(self, places: Array) -> tuple[Array, Array]:
        return latitude_and_longitude(places, self._site.latitude, self._site.longitude)

    def _sigma_with(self, *plans: Neighbourhood) -> float:
        return self._sigma_of_part(self._outlook.part_left(plans))

    def _sigma_of_part(self, part_left: float) -> float:
        return self._in_metres(part_left * self._of_model.sigma_without_gravity)

    def _in_metres(self, residual_sigma: float) -> float:
        """Return the model's whole sigma in metres of height, from that of the residual potential in m²/s²."""
        gravity = normal_gravity(np.array([self._site.latitude])).item()
        return float(np.hypot(residual_sigma / gravity, self._basis.base_sigma))


def _is_on_land(latitude: Array, longitude: Array) -> Mask:
    """Return which places are inside the outlines. Only the polygons that reach their latitudes are tried."""
    south, north = latitude.min(), latitude.max()

    def may_hold_some(polygon: outlines.Polygon) -> bool:
        corners = np.concatenate(polygon.rings)
        is_round_pole = np.ptp(corners[:, 0]) > 359  # Antarctica has land south of all its corners.
        return bool(corners[:, 1].max() >= south and (is_round_pole or corners[:, 1].min() <= north))

    return is_inside_any(list(filter(may_hold_some, outlines.polygons())), latitude, longitude)
