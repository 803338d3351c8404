"""Runs Guide 06's numerical example through the registry like any other data."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.tables.table import ReadOptions
from registry.records.results import DemoResult
from registry.services.audit.administration import list_entries
from registry.services.computing.new_run import compute_stations
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.recording import import_gravity_files
from registry.services.models.declarations import Declaration
from registry.services.models.importing import add_model
from registry.services.results.listing import list_results
from registry.services.results.selection import ResultSelection
from registry.services.stations.importing import import_station_files
from registry.terms import ModelKind, TideSystem, ZeroDegree

DEMO_COMMAND = "demo"
"""The log names the demo's entry with this command."""

# The demo starts from an empty registry, so its runs always get these numbers.
GEOID_RUN = 1
QUASIGEOID_RUN = 2

# The values are from Guide 06, table 2. The Instituto Geográfico Militar of Uruguay provided the data.
_STATIONS = """station,latitude,longitude,h,country,agency,role
UYPT,-32.80055949,-56.50981698,91.118,URY,IGM Uruguay,ihrf
UYTA,-31.68306443,-55.93753385,186.981,URY,IGM Uruguay,ihrf
"""
_REMARK = "The guide gives neither the kind of observation nor the terrain correction (inferred from its table 4)"
_GRAVITY = f"""station,gravity,kind,terrain_correction,remark
UYPT,9.79557947,relative,0.274,{_REMARK}
UYTA,9.79414841,relative,0.453,{_REMARK}
"""


@dataclass(frozen=True)
class _DemoModel:
    """Holds one of the guide's two models. ``values`` is a table of N or ζ at the stations, in metres."""

    name: str
    kind: ModelKind
    values: str


_MODELS = (
    _DemoModel("UruGeoide110", ModelKind.GEOID, "station,value\nUYPT,16.060\nUYTA,14.678\n"),
    _DemoModel("UruQGeoide110", ModelKind.QUASIGEOID, "station,value\nUYPT,16.059\nUYTA,14.680\n"),
)

PUBLISHED = {
    ("UYPT", "UruQGeoide110"): 727.71,
    ("UYTA", "UruQGeoide110"): 1680.05,
    ("UYPT", "UruGeoide110"): 727.72,
    ("UYTA", "UruGeoide110"): 1680.05,
}
"""The guide's tables 3 and 4 give these values of C IHRF in m²/s². They are shown beside what is computed."""

WHY_UYPT_DIFFERS = (
    "UYPT is 0.02 m²/s² above the published values because the guide's table 2 prints h = 91.118 m, while its"
    " tables 3 and 4 follow from h = 91.116 m. The demo takes the table as printed."
    " The terrain corrections for the geoid are not printed: they are inferred from table 4."
)


def build_demo(writer: Writer) -> None:
    """Fill an empty registry with the demo. One that holds it already is left as it is, and any other is refused."""
    commands = [entry.command for entry in list_entries(writer) if entry.command != "db init"]
    if not commands:
        with tempfile.TemporaryDirectory() as folder:
            _import_and_compute(writer, Path(folder))
    elif commands[0] != DEMO_COMMAND:
        raise RegistryError(
            f"{writer.database} holds your own data. Give the demo a new file: ihrf demo --db demo.gpkg"
        )


def _import_and_compute(writer: Writer, folder: Path) -> None:
    """Write the guide's tables into the folder, import them as a user would, and compute with each model."""
    stations_file = _write_table(folder, "stations", _STATIONS)
    import_station_files(writer, [stations_file], {"solution": "Guide06"}, ReadOptions())
    gravity_file = _write_table(folder, "gravity", _GRAVITY)
    import_gravity_files(writer, [gravity_file], {}, ReadOptions())
    for model in _MODELS:
        citation = f"Instituto Geográfico Militar, Uruguay (2023), {model.name}"
        declaration = Declaration(model.kind, TideSystem.ZERO_TIDE, ZeroDegree.GM, citation=citation)
        values_file = _write_table(folder, model.kind, model.values)
        add_model(writer, model.name, values_file, declaration, ReadOptions(), points=True)
        compute_stations(writer, model.name, RunOptions())


def _write_table(folder: Path, subject: str, content: str) -> Path:
    path = folder / f"guide06-table2-{subject}.csv"
    path.write_bytes(content.encode())  # Bytes keep the line ends, and so the SHA-256, the same on every system.
    return path


def demo_results(reader: Reader) -> list[DemoResult]:
    """Return the demo's own results, those of the quasigeoid first, each with the value that the guide prints."""
    results = []
    for run_id in (QUASIGEOID_RUN, GEOID_RUN):
        for result in list_results(reader, ResultSelection(run=run_id)):
            results.append(DemoResult(**vars(result), published=PUBLISHED[result.station, result.model]))
    return results
