"""Guide 06's numerical example, run through the registry like any other data."""

import tempfile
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
GEOID_RUN, QUASIGEOID_RUN = 1, 2

# Guide 06, table 2; the Instituto Geográfico Militar of Uruguay provided the data.
_STATIONS = """station,latitude,longitude,h,country,agency,role
UYPT,-32.80055949,-56.50981698,91.118,URY,IGM Uruguay,ihrf
UYTA,-31.68306443,-55.93753385,186.981,URY,IGM Uruguay,ihrf
"""
_REMARK = "The guide gives neither the kind of observation nor the terrain correction (inferred from its table 4)"
_GRAVITY = f"""station,gravity,kind,terrain_correction,remark
UYPT,9.79557947,relative,0.274,{_REMARK}
UYTA,9.79414841,relative,0.453,{_REMARK}
"""
_MODELS = {
    "UruGeoide110": (ModelKind.GEOID, "station,value\nUYPT,16.060\nUYTA,14.678\n"),
    "UruQGeoide110": (ModelKind.QUASIGEOID, "station,value\nUYPT,16.059\nUYTA,14.680\n"),
}

PUBLISHED = {
    ("UYPT", "UruQGeoide110"): 727.71,
    ("UYTA", "UruQGeoide110"): 1680.05,
    ("UYPT", "UruGeoide110"): 727.72,
    ("UYTA", "UruGeoide110"): 1680.05,
}
"""C IHRF in the guide's tables 3 and 4, to show beside what is computed."""

WHY_UYPT_DIFFERS = (
    "UYPT is 0.02 m²/s² above the published values because the guide's table 2 prints h = 91.118 m, while its"
    " tables 3 and 4 follow from h = 91.116 m. The demo takes the table as printed."
    " The terrain corrections for the geoid are not printed: they are inferred from table 4."
)


def build_demo(writer: Writer) -> None:
    """Fill an empty registry. One that holds the demo already is left as it is."""
    commands = [entry.command for entry in list_entries(writer) if entry.command != "db init"]
    if commands[:1] == [DEMO_COMMAND]:
        return
    if commands:
        raise RegistryError(
            f"{writer.database} holds your own data. Give the demo a new file: ihrf demo --db demo.gpkg"
        )
    with tempfile.TemporaryDirectory() as folder:

        def table(name: str, content: str) -> Path:
            path = Path(folder) / f"guide06-table2-{name}.csv"
            path.write_bytes(content.encode())
            return path

        import_station_files(writer, [table("stations", _STATIONS)], {"solution": "Guide06"}, ReadOptions())
        import_gravity_files(writer, [table("gravity", _GRAVITY)], {}, ReadOptions())
        for name, (kind, values) in _MODELS.items():
            citation = f"Instituto Geográfico Militar, Uruguay (2023), {name}"
            declared = Declaration(kind, TideSystem.ZERO_TIDE, ZeroDegree.GM, citation=citation)
            add_model(writer, name, table(kind, values), declared, ReadOptions(), points=True)
            compute_stations(writer, name, RunOptions())


def demo_results(reader: Reader) -> list[DemoResult]:
    """The demo's own results, each with the ``published`` value."""
    found = [record for run in (QUASIGEOID_RUN, GEOID_RUN) for record in list_results(reader, ResultSelection(run=run))]
    return [DemoResult(**vars(record), published=PUBLISHED[record.station, record.model]) for record in found]
