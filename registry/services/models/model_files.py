"""Reading a model's file and checking it against its declaration, so that the model is ready to be stored."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from registry import progress
from registry.db import tables
from registry.db.ledger import Writer
from registry.errors import RegistryError
from registry.formats.coefficients import egm, gfc
from registry.formats.grids.grid_files import read_grid
from registry.formats.heights.value_table import read_point_values
from registry.formats.tables.table import ReadOptions
from registry.formats.text import units
from registry.formats.text.file_rows import Origin
from registry.geodesy import tides
from registry.geodesy.field.neighbourhood import GriddedResiduals
from registry.geodesy.field.omission import truncation_error
from registry.geodesy.interpolation import Grid
from registry.messages import get_logger, warn_of_unused
from registry.records.columns import Columns, take_rows
from registry.services.models import storage
from registry.services.models.anomaly_check import doubts_about_anomalies
from registry.services.models.catalogue import LOWEST_DEGREE, Model, catalogue_of
from registry.services.models.collocated import CollocationSettings
from registry.services.models.declarations import Declaration, in_words
from registry.services.models.model_sigma import own_error_of, sigma_of_stored_cut
from registry.services.models.storage import ValuesSummary
from registry.services.plausibility.checks import check_model_values
from registry.services.sources import log_how_file_was_read
from registry.services.stations.lookup import current_revisions, station_ids_of_rows
from registry.terms import FLAG_TEXT, AnomalyKernel, Flag, ModelKind

log = get_logger(__name__)


@dataclass(frozen=True)
class NewModel:
    """Holds a model that has been read and checked, and is not yet stored."""

    declaration: Declaration
    summary: ValuesSummary
    store_values: Callable[[int], object]
    """This stores the values. It takes the id that the model's row has been given."""
    pair: egm.FilePair | None = None
    """A model in GeographicLib's format comes from these two files."""


@dataclass(frozen=True)
class ModelFile:
    """Names a model's file, with what the user has said about it. It has one method for each thing that it can hold."""

    writer: Writer
    path: Path
    declaration: Declaration
    """This is what the options declare. It is not yet checked, and the file's header may add to it."""
    options: ReadOptions
    ignore_header: bool

    def read_surface_grid(self) -> NewModel:
        """Read the grid of a geoid or a quasigeoid."""
        with progress.task(f"Reading {self.path.name}"):
            file = read_grid(self.path, self.options)
        stated = {} if self.ignore_header else file.stated
        if not file.stated:
            warn_of_unused({"--ignore-header": self.ignore_header}, "the file states no conventions")
        declaration = self._complete(self.declaration, file.origin, stated)
        return self._grid_model(file.grid, declaration, storage.summarise_grid(file.grid))

    def read_values_at_stations(self) -> NewModel:
        """Read a table with a geoid's or a quasigeoid's value at each of some stations, which must all exist."""
        declaration = self.declaration.of_surface()
        assert declaration.kind is not None
        records = check_model_values(read_point_values(self.path, declaration.kind, self.options))
        if self.writer.dry_run:
            log_how_file_was_read(records.origin, records)
        warn_of_unused({"--ignore-header": self.ignore_header}, "a table states no conventions")
        if np.isfinite(records.numbers("sigma")).all():
            warn_of_unused({"--sigma": declaration.sigma}, "every row has a sigma of its own")
        station_ids = station_ids_of_rows(self.writer, records)
        points: Columns = {
            "station_id": station_ids,
            "value": records.numbers("value"),
            "sigma": records.numbers("sigma"),
        }
        points = take_rows(points, station_ids.argsort())  # The digest must not depend on the order of the file's rows.

        def store_values(model_id: int) -> None:
            self.writer.append(tables.model_point, len(station_ids), points | {"model_id": model_id})

        places = current_revisions(self.writer, points["station_id"])
        return NewModel(declaration, storage.summarise_points(points, places), store_values)

    def read_coefficients(self, max_degree: int | None, allow_missing: bool) -> NewModel:
        """Read a global model from a .gfc or an .egm file. The header's GM holds even if the header is ignored."""
        pair = egm.find_pair(self.path)
        if self.declaration.kind not in (None, ModelKind.GGM):
            raise RegistryError(
                f"{self.path}: these are a global model's coefficients ({'.egm' if pair else '.gfc'})."
                " Add them with --kind ggm."
            )
        if max_degree is not None and max_degree < LOWEST_DEGREE:
            raise RegistryError(f"--max-degree must be {LOWEST_DEGREE} or more.")
        with progress.task(f"Reading {self.path.name}"):
            file = egm.read_egm(pair, max_degree) if pair else gfc.read_gfc(self.path, max_degree, allow_missing)
        if pair:
            warn_of_unused({"--allow-missing": allow_missing}, "an .egm.cof file holds every coefficient")
        if self.declaration.gm not in (None, file.stated["gm"]):
            raise RegistryError(f"{self.path}: the header says GM {file.stated['gm']:.12g}. Leave --gm out.")
        stated = dict(file.stated)
        if self.ignore_header:
            if "tide_system" not in stated:
                warn_of_unused({"--ignore-header": True}, "the header states no tide system, and its GM always holds")
            stated.pop("tide_system", None)
        declaration = self._complete(self.declaration, file.origin, stated)
        self._warn_of_other_tide_system(file.c20, declaration)
        degree = file.coefficients.static.degree
        if max_degree is not None and max_degree > degree:
            warn_of_unused({"--max-degree": max_degree}, f"the model ends at degree {degree}")
        declaration = _with_sigma_for_degree(declaration, degree, is_cut=max_degree == degree)

        def store_values(model_id: int) -> None:
            storage.store_coefficients(self.writer, model_id, file.coefficients)

        return NewModel(declaration, storage.summarise_coefficients(file.coefficients), store_values, pair)

    def read_anomalies(self, base_name: str | None, max_degree: int | None, kernel: AnomalyKernel) -> NewModel:
        """Read a grid of the gravity anomalies that remain when a global model is taken off up to ``max_degree``."""
        if not base_name or max_degree is None:
            raise RegistryError(
                "Anomalies need --base and --max-degree: the global model that was taken off them, and to which degree."
            )
        base = self._require_base(base_name, max_degree)
        with progress.task(f"Reading {self.path.name}"):
            file = read_grid(self.path, self.options, units.ANOMALIES)
        self._check_anomaly_grid(file.grid, max_degree)
        given = {"--gm": self.declaration.gm, "--ignore-header": self.ignore_header}
        warn_of_unused(given, f"anomalies take their conventions from {base}")
        in_tide_system_of_base = replace(self.declaration, tide_system=base.conventions.tide_system)
        declaration = self._complete(in_tide_system_of_base, file.origin, stated={})
        summary = replace(
            storage.summarise_grid(file.grid),
            base_id=base.id,
            max_degree=max_degree,
            variable_terms=base.row.variable_terms,
            kernel=kernel,
        )
        if kernel is AnomalyKernel.COLLOCATION:
            summary = replace(summary, settings=self._settings_of_anomalies(file.grid, base, max_degree))
        else:
            log.warning(f"With --kernel {kernel}, every result is flagged: {FLAG_TEXT[Flag.PLAIN_INTEGRAL]}.")
        return self._grid_model(file.grid, declaration, summary)

    def _settings_of_anomalies(self, grid: Grid, base: Model, degree: int) -> str:
        """Check the anomalies and fit their covariance, and return both as the model's settings."""
        from registry.geodesy.field.covariance_fit import fit_covariance

        doubts = doubts_about_anomalies(grid, storage.load_coefficients(self.writer, base).static.truncated(degree))
        for doubt in doubts:
            log.warning(f"{self.path}: {doubt} Heights may be metres off, and every result will be flagged.")
        source = GriddedResiduals(grid)
        covariance = fit_covariance(source, *source.some_places(), degree)
        own_error = own_error_of(self.writer, base, self.declaration.sigma, "--sigma")
        return CollocationSettings(covariance, own_error).as_json(doubts=doubts)

    def _complete(self, declaration: Declaration, origin: Origin, stated: Mapping[str, Any]) -> Declaration:
        """Add what the header states, and check the whole. A dry run first shows how the file was read."""
        for name, value in stated.items():
            origin.understood[f"header's {in_words(name)}"] = str(value)
        if self.writer.dry_run:
            log_how_file_was_read(origin)
        return declaration.with_header(stated, origin.at(0)).checked()

    def _grid_model(self, grid: Grid, declaration: Declaration, summary: ValuesSummary) -> NewModel:
        def store_values(model_id: int) -> None:
            storage.store_grid(self.writer, model_id, grid)

        return NewModel(declaration, summary, store_values)

    def _warn_of_other_tide_system(self, c20: float, declaration: Declaration) -> None:
        shown_by_c20 = tides.system_shown_by(c20)
        if shown_by_c20 not in (None, declaration.tide_system):
            log.warning(
                f"{self.path}: its C20, {c20:.9e}, is that of a {shown_by_c20} model, and it is declared"
                f" {declaration.tide_system}. A wrong tide system moves heights by up to 0.26 m."
            )

    def _require_base(self, name: str, max_degree: int) -> Model:
        base = catalogue_of(self.writer).base_named(name, max_degree)
        if self.declaration.tide_system not in (None, base.tide_system):
            raise RegistryError(f"The tide system is that of {base}, {base.tide_system}. Leave --tide-system out.")
        return base

    def _check_anomaly_grid(self, grid: Grid, max_degree: int) -> None:
        if grid.projection:
            raise RegistryError(
                f"{self.path}: anomalies must be on a grid of latitude and longitude, and this is projected."
            )
        step = max(grid.row_step, grid.column_step)
        if step * max_degree >= 180:  # Nodes that are this far apart resolve only the degrees up to 180° / step.
            raise RegistryError(f"{self.path}: nodes {step:g}° apart can hold nothing above degree {max_degree}.")


def _with_sigma_for_degree(declaration: Declaration, degree: int, *, is_cut: bool) -> Declaration:
    """Warn of a global model's sigma that is too small for its degree, and enlarge it if the user cuts the model."""
    stated = declaration.sigma
    if stated is None or stated >= truncation_error(degree):
        return declaration
    finding = f"--sigma {stated:g} is less than the {truncation_error(degree):.2f} m to expect above degree {degree}"
    if not is_cut:
        log.warning(f"{finding}, where the model ends. It is stored as you state it.")
        return declaration
    sigma = sigma_of_stored_cut(stated, degree)
    log.warning(f"{finding}. It is taken as that of the whole model, and the cut one gets {sigma:.2f} m.")
    return replace(declaration, sigma=sigma)
