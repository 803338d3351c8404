"""Results and trails in files that state their own units and conventions."""

from collections.abc import Iterator
from pathlib import Path

from registry.db import bulk, chain, geopackage, tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.output import writers
from registry.geodesy.constants import W0
from registry.geodesy.steps import STEP_UNITS
from registry.records.columns import Ids, rows_of
from registry.services.adjustments.stored import Adjustment
from registry.services.models.catalogue import Catalogue
from registry.services.output_files import check_output_file, draft_file
from registry.services.publishing.releases import list_releases
from registry.services.results.explanation import step_records
from registry.services.results.listing import KINDS, result_records
from registry.services.results.selection import ResultSelection, select_results
from registry.services.runs.kinds import find_adjustment, run_details
from registry.services.session import Record
from registry.terms import TideSystem
from registry.version import __version__

_SUFFIXES = (".csv", ".xlsx", ".geojson", ".gpkg")
_MODEL_KINDS: dict[str, type] = {
    **dict.fromkeys(("model_kind", "model_tide_system", "model_zero_degree", "model_ellipsoid"), str),
    **dict.fromkeys(("model_gm", "model_w0"), float),
    **dict.fromkeys(("model_citation", "model_doi"), str),
}
_TRAIL_KINDS: dict[str, type] = {
    **{key: KINDS[key] for key in ("result", "station", "version", "latitude", "longitude", "run", "method")},
    **{"model": str, "model_version": int, "key": str, "symbol": str, "equation": str},
    **{"value": float, "unit": str, "description": str},
}
_CONVENTIONS = {
    "potential_unit": "m²/s²",
    "height_unit": "m",
    "angle_unit": "degree",
    "ellipsoid": "GRS80",
    "tide_system": TideSystem.MEAN_TIDE.value,
    "w0": str(W0),
}
_MEANINGS = {
    "c_ihrf": "W0 − W in m²/s², mean-tide, after Guimarães et al., SIRGAS Guide 06 (2024)",
    "c_zero_tide": "The same in the zero-tide system, in m²/s²",
    "sigma": "One standard deviation of c_ihrf in m²/s², and its parts; empty where unknown",
    "heights": "Normal, Helmert orthometric and dynamic heights follow from c_ihrf, in metres, mean-tide",
    "coordinates": "On GRS80, in the frame and at the epoch given, in the solution's own tide system",
}


def export_file(
    reader: Reader,
    path: Path,
    wanted: ResultSelection,
    *,
    trails: bool = False,
    overwrite: bool = False,
    dry_run: bool = False,
) -> int:
    """Write the file whole or not at all, in the format of its extension. Returns how many results it holds."""
    check_output_file(path, _SUFFIXES, overwrite)
    catalogue = Catalogue(reader)
    about = {
        "registry_digest": chain.head(reader.connection, reader.horizon),
        "software": f"ihrf-registry {__version__}",
    }
    if found := find_adjustment(catalogue, wanted.run):
        if wanted != ResultSelection(run=wanted.run):
            raise RegistryError(f"Run {wanted.run} is a {found.kind.name}, and is exported whole: give --run alone.")
        return _export_adjustment(catalogue, found, path, about, trails, dry_run)
    ids = select_results(catalogue, wanted)["id"]
    if not len(ids):
        raise RegistryError("No result matches, so nothing is exported.")
    if dry_run:
        return len(ids)

    constants = dict(_CONVENTIONS)
    if wanted.release is not None:
        release = next(list_releases(reader, wanted.release))
        constants |= {"release": release["release"], "release_digest": release["digest"]}
    about = constants | _MEANINGS | about
    layer, kinds = ("trails", _TRAIL_KINDS) if trails else ("results", KINDS | _MODEL_KINDS)
    records = _trails(catalogue, ids) if trails else _with_models(catalogue, result_records(catalogue, ids))

    with draft_file(path) as draft:
        _write(draft, layer, kinds, records, constants, about)
    return len(ids)


def _export_adjustment(
    catalogue: Catalogue, found: Adjustment, path: Path, about: dict[str, str], trails: bool, dry_run: bool
) -> int:
    """Its values or, with ``trails``, its observations with every step."""
    listing = found.kind.observations if trails else found.kind.values
    kinds: dict[str, type] = {}
    count = 0
    for record in listing(catalogue, found):
        kinds |= {key: type(value) for key, value in record.items() if value is not None or key not in kinds}
        count += 1
    kinds = {key: float if kind is type(None) else kind for key, kind in kinds.items()}
    constants = {key: _CONVENTIONS[key] for key in ("potential_unit", "height_unit", "angle_unit")}
    details = {key: str(value) for key, value in run_details(catalogue.reader, found.id).items() if value is not None}
    if not dry_run:
        with draft_file(path) as draft:
            about = constants | details | dict(found.kind.meanings) | about
            _write(draft, "observations" if trails else "results", kinds, listing(catalogue, found), constants, about)
    return count


def _write(
    path: Path,
    layer: str,
    kinds: dict[str, type],
    records: Iterator[Record],
    constants: dict[str, str],
    about: dict[str, str],
) -> None:
    match path.suffix.lower():
        case ".csv":  # no place for a header, so every row carries the conventions; the mark tells Excel it is UTF-8
            with path.open("w", encoding="utf-8-sig", newline="") as stream:
                writers.write_csv(stream, [*kinds, *constants], (record | constants for record in records))
        case ".geojson":
            with path.open("w", encoding="utf-8") as stream:
                writers.write_geojson(stream, records, about)
        case ".xlsx":
            writers.write_xlsx(path, layer, list(kinds), records, about)
        case _:
            geopackage.write(path, layer, kinds, records, about)


def _with_models(catalogue: Catalogue, records: Iterator[Record]) -> Iterator[Record]:
    declared = {
        (model.name, model.row.version): {key: getattr(model.row, key.removeprefix("model_")) for key in _MODEL_KINDS}
        for model in catalogue.models.values()
    }
    return (record | declared[record["model"], record["model_version"]] for record in records)


def _trails(catalogue: Catalogue, ids: Ids) -> Iterator[Record]:
    trails = (t for part in bulk.chunks(ids) for t in rows_of(catalogue.reader.by_id(tables.result, part, *STEP_UNITS)))
    for record, trail in zip(_with_models(catalogue, result_records(catalogue, ids)), trails, strict=True):
        common = {key: record[key] for key in _TRAIL_KINDS if key in record}
        for step in step_records(record["model_kind"], record["model_tide_system"], trail):
            yield common | step
