"""The Python API: the command line's services, for notebooks and scripts."""

import os
from collections.abc import Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from registry import terms
from registry.db.engine import Database
from registry.formats.tables.table import ReadOptions
from registry.services.adjustments.stored import adjustment_changes
from registry.services.audit.administration import create_registry
from registry.services.audit.verification import verify_registry
from registry.services.computing.calculator import calculate_arrays
from registry.services.computing.new_run import compute_stations
from registry.services.computing.run_options import RunOptions
from registry.services.computing.tide_conversion import convert_positions, convert_values
from registry.services.gravity.recording import import_gravity_files
from registry.services.models.catalogue import Catalogue
from registry.services.models.declarations import Declaration
from registry.services.models.importing import SeriesOptions, add_model
from registry.services.models.listing import list_models
from registry.services.publishing.export import export_file
from registry.services.publishing.releases import list_releases
from registry.services.results.comparison import pairs_between, result_changes
from registry.services.results.listing import list_results, result_history
from registry.services.results.recomputation import recompute, recomputed_results
from registry.services.results.selection import ResultSelection
from registry.services.runs.kinds import adjustment_pair, explain_in_run, list_runs
from registry.services.session import open_for_reading, open_for_writing
from registry.services.stations.importing import import_station_files
from registry.services.stations.listing import list_stations
from registry.services.stations.search import StationFilter
from registry.terms import term
from registry.times import parse_epoch

File = str | os.PathLike[str]
Time = datetime | str
Names = str | Sequence[str]
Records = list[dict[str, Any]]
Kind = Literal["geoid", "quasigeoid"]
Tide = Literal["tide-free", "zero-tide", "mean-tide"]
ZeroDegree = Literal["none", "gm", "full"]
Ellipsoid = Literal["GRS80", "WGS84"]
Tidal = Literal["potential", "geopotential_number", "gravity", "normal_height", "ellipsoidal_height"]
Method = Literal["guide06", "rigorous"]

_VOCABULARIES: dict[str, type[StrEnum]] = {
    "kind": terms.ModelKind,
    "tide_system": terms.TideSystem,
    "zero_degree": terms.ZeroDegree,
    "ellipsoid": terms.EllipsoidName,
}


def _checked(**given: Any) -> dict[str, Any]:
    return {
        name: term(_VOCABULARIES[name], value, name) if name in _VOCABULARIES and value is not None else value
        for name, value in given.items()
    }


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _columns(columns: Mapping[str, str] | None) -> ReadOptions:
    return ReadOptions(tuple(f"{name}={heading}" for name, heading in (columns or {}).items()))


def _epoch(epoch: float | str | None) -> float | None:
    return None if epoch is None else parse_epoch(epoch)


def _systems(source: str, target: str) -> tuple[terms.TideSystem, terms.TideSystem]:
    return term(terms.TideSystem, source, "source"), term(terms.TideSystem, target, "target")


def calculate(
    latitude: ArrayLike,
    ellipsoidal_height: ArrayLike,
    value: ArrayLike,
    *,
    kind: Kind,
    tide_system: Tide,
    zero_degree: ZeroDegree,
    gm: float | None = None,
    w0: float | None = None,
    ellipsoid: Ellipsoid = "GRS80",
    position_tide_system: Tide = "tide-free",
    method: Method = "guide06",
    gravity: ArrayLike | None = None,
    terrain_correction: ArrayLike | None = None,
    sigma_h: ArrayLike | None = None,
    sigma_model: ArrayLike | None = None,
    sigma_gravity: ArrayLike | None = None,
) -> dict[str, NDArray[np.float64]]:
    """Every step from ζ or N (``value``) to ``c_ihrf``, by step key, with no database.

    Arguments are in degrees and SI units, the terrain correction too, and broadcast together. NaN is unknown.
    """
    given = {
        "latitude": latitude,
        "ellipsoidal_height": ellipsoidal_height,
        "value": value,
        "gravity": gravity,
        "terrain_correction": terrain_correction,
        "sigma_h": sigma_h,
        "sigma_model": sigma_model,
        "sigma_gravity": sigma_gravity,
    }
    declared = _checked(kind=kind, tide_system=tide_system, zero_degree=zero_degree, gm=gm, w0=w0, ellipsoid=ellipsoid)
    positions = term(terms.TideSystem, position_tide_system, "position_tide_system")
    return calculate_arrays(given, Declaration(**declared), term(terms.Method, method, "method"), positions)


def convert_tide(
    value: ArrayLike,
    latitude: ArrayLike,
    *,
    quantity: Tidal,
    source: Tide,
    target: Tide,
    ellipsoidal_height: ArrayLike = 0.0,
) -> NDArray[np.float64]:
    """A value in SI units, from one tide system to another. Only a potential depends on the height."""
    systems = _systems(source, target)
    return convert_values(
        term(terms.TidalQuantity, quantity, "quantity"), *systems, value, latitude, ellipsoidal_height
    )


def convert_position_tide(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, *, source: Tide, target: Tide
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Geocentric coordinates in metres, from one tide system to another. For the crust, zero-tide is mean-tide."""
    return convert_positions(*_systems(source, target), x, y, z)


class Registry:
    """A registry in a file or at a ``postgresql://`` URL; by default IHRF_DB, or else ihrf.gpkg.

    Each call is one transaction, and nothing stays open between calls. Records are the command line's JSON objects.
    A refusal raises :class:`RegistryError` and stores nothing. Messages go to the logger ``registry``.
    """

    def __init__(self, db: File | None = None) -> None:
        database = Database.at(db)
        self._db = database.path.absolute() if database.path else database.url
        with open_for_reading(self._db):
            pass

    @classmethod
    def create(cls, db: File | None = None) -> Self:
        """Open a registry, creating it if there is none."""
        create_registry(db)
        return cls(db)

    def __repr__(self) -> str:
        return f"Registry({str(Database.at(self._db))!r})"

    def import_stations(
        self,
        *files: File,
        solution: str | None = None,
        frame: str | None = None,
        epoch: float | str | None = None,
        tide_system: Tide | None = None,
        columns: Mapping[str, str] | None = None,
        note: str | None = None,
    ) -> None:
        """As ``ihrf station import``. ``columns`` gives headings by field."""
        given = _checked(solution=solution, frame=frame, epoch=_epoch(epoch), tide_system=tide_system)
        with open_for_writing(self._db, "station import", note) as writer:
            import_station_files(writer, list(map(Path, files)), given, _columns(columns))
            writer.commit()

    def import_gravity(
        self,
        *files: File,
        station: str | None = None,
        columns: Mapping[str, str] | None = None,
        note: str | None = None,
    ) -> None:
        """As ``ihrf gravity import``."""
        with open_for_writing(self._db, "gravity import", note) as writer:
            import_gravity_files(writer, list(map(Path, files)), {"station": station}, _columns(columns))
            writer.commit()

    def add_model(
        self,
        name: str,
        file: File,
        *,
        kind: Kind | Literal["ggm", "anomalies"] | None = None,
        tide_system: Tide | None = None,
        zero_degree: ZeroDegree | None = None,
        gm: float | None = None,
        w0: float | None = None,
        ellipsoid: Ellipsoid | None = None,
        sigma: float | None = None,
        points: bool = False,
        supersedes: str | None = None,
        citation: str | None = None,
        base: str | None = None,
        max_degree: int | None = None,
        note: str | None = None,
    ) -> None:
        """As ``ihrf model add``."""
        declared = _checked(kind=kind, tide_system=tide_system, zero_degree=zero_degree, ellipsoid=ellipsoid)
        declaration = Declaration(**declared, gm=gm, w0=w0, sigma=sigma, citation=citation)
        with open_for_writing(self._db, "model add", note) as writer:
            add_model(
                writer,
                name,
                Path(file),
                declaration,
                ReadOptions(),
                points=points,
                supersedes=supersedes,
                series=SeriesOptions(max_degree, base=base),
            )
            writer.commit()

    def compute(
        self,
        model: str,
        *,
        station: Names = (),
        epoch: float | str | None = None,
        solution: str | None = None,
        extrapolate: bool = False,
        method: Method = "guide06",
        interpolation: Literal["bilinear", "bicubic"] = "bilinear",
        max_degree: int | None = None,
        note: str | None = None,
        dry_run: bool = False,
    ) -> Records:
        """As ``ihrf compute``: the new results."""
        how = term(terms.Method, method, "method"), term(terms.Interpolation, interpolation, "interpolation")
        with open_for_writing(self._db, "compute", note, dry_run) as writer:
            options = RunOptions(*how, solution, _epoch(epoch), extrapolate, max_degree)
            run = compute_stations(writer, model, options, _names(station))
            writer.commit()
            return list(list_results(writer, ResultSelection(run=run)))

    def recompute(self, model: str | None = None, *, note: str | None = None, dry_run: bool = False) -> Records:
        """As ``ihrf recompute``: the new results, each with its change."""
        with open_for_writing(self._db, "recompute", note, dry_run) as writer:
            updates = recompute(writer, model)
            writer.commit()
            return list(recomputed_results(writer, updates))

    def stations(self, *, epoch: float | str | None = None, as_of: Time | None = None) -> Records:
        """As ``ihrf station list``."""
        with open_for_reading(self._db, as_of) as reader:
            return list(list_stations(reader, StationFilter(), epoch=_epoch(epoch)))

    def models(self, *, as_of: Time | None = None) -> Records:
        """As ``ihrf model list --all``."""
        with open_for_reading(self._db, as_of) as reader:
            return list(list_models(reader, all_versions=True))

    def runs(self) -> Records:
        """As ``ihrf run list``."""
        with open_for_reading(self._db) as reader:
            return list(list_runs(reader))

    def releases(self) -> Records:
        """As ``ihrf release list``."""
        with open_for_reading(self._db) as reader:
            return list(list_releases(reader))

    def results(
        self,
        *,
        station: Names = (),
        model: str | None = None,
        run: int | None = None,
        release: str | None = None,
        as_of: Time | None = None,
    ) -> Records:
        """As ``ihrf result list``."""
        with open_for_reading(self._db, as_of) as reader:
            return list(list_results(reader, ResultSelection(_names(station), model, run, release)))

    def history(self, station: str) -> Records:
        """As ``ihrf result history``."""
        with open_for_reading(self._db) as reader:
            return list(result_history(reader, station))

    def explain(self, station: str, *, model: str | None = None, run: int | None = None) -> Records:
        """As ``ihrf explain``: one record for each step."""
        with open_for_reading(self._db) as reader:
            return [
                step for part in explain_in_run(reader, ResultSelection([station], model, run)) for step in part.steps
            ]

    def diff(self, first: int | str, second: int | str) -> Records:
        """As ``ihrf diff``, between run numbers or release names."""
        with open_for_reading(self._db) as reader:
            catalogue = Catalogue(reader)
            if adjusted := adjustment_pair(catalogue, str(first), str(second)):
                return list(adjustment_changes(catalogue, *adjusted))
            return list(result_changes(reader, pairs_between(reader, str(first), str(second))))

    def verify(self, *digests: str) -> Records:
        """As ``ihrf verify``: the faults found, so an empty list if all is well."""
        with open_for_reading(self._db) as reader:
            return verify_registry(reader, digests).faults

    def export(
        self,
        file: File,
        *,
        model: str | None = None,
        run: int | None = None,
        release: str | None = None,
        trails: bool = False,
        overwrite: bool = False,
    ) -> None:
        """As ``ihrf export``."""
        with open_for_reading(self._db) as reader:
            export_file(
                reader, Path(file), ResultSelection((), model, run, release), trails=trails, overwrite=overwrite
            )
