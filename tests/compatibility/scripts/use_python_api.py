"""A user's program that was written for the Python API of release 0.2.0. Do not adapt it to later changes."""

from datetime import UTC, datetime
from pathlib import Path

from registry import InputError, Registry, RegistryError, calculate, convert_position_tide, convert_tide

CONVENTIONS = {"tide_system": "zero-tide", "zero_degree": "gm"}


def _use_functions():
    steps = calculate([-31.68, 4.64], 186.981, 14.678, kind="geoid", gravity=9.794, sigma_h=0.01, **CONVENTIONS)
    number = convert_tide(1680.05, -31.68, quantity="geopotential_number", source="mean-tide", target="zero-tide")
    position = convert_position_tide(6378137, 0, 0, source="tide-free", target="mean-tide")
    return {
        "calculate": {key: values.tolist() for key, values in steps.items()},
        "convert_tide": number.tolist(),
        "convert_position_tide": [coordinate.tolist() for coordinate in position],
    }


def _fill(registry):
    registry.import_stations("guide.csv", Path("marks.csv"), frame="IGS14", epoch="2021-01-15", note="Two files")
    registry.import_stations("headings.csv", solution="S", tide_system="mean-tide", columns={"h": "cota"})
    registry.import_gravity("guide-gravity.csv")
    registry.add_model("N", "n.csv", points=True, kind="geoid", citation="Guide 06", **CONVENTIONS)
    registry.add_model("R", Path("quasigeoid.gtx"), kind="quasigeoid", sigma=0.05, **CONVENTIONS)
    registry.add_model("E", "global.gfc")
    registry.add_model("A", "anomalies.gtx", kind="anomalies", base="E", max_degree=10)
    answers = {
        "dry run": registry.compute("E", station="UYTA", max_degree=8, dry_run=True),
        "compute": registry.compute("N", station=("UYPT", "UYTA"), note="Guide 06"),
        "compute all": registry.compute("R", station=(), method="rigorous", interpolation="bicubic", epoch=2021.04),
    }
    registry.add_model("R2", "quasigeoid-2.gtx", kind="quasigeoid", supersedes="R", **CONVENTIONS)
    return answers | {"recompute": registry.recompute("R2", note="New model")}


def _read(registry):
    registry.export("trails.csv", run=1, trails=True, overwrite=True)
    return {
        "stations": registry.stations(epoch=2021.04, as_of=datetime(2200, 1, 1, tzinfo=UTC)),
        "models": registry.models(as_of="2200-01-01"),
        "runs": registry.runs(),
        "releases": registry.releases(),
        "results": registry.results(),
        "results of a station": registry.results(station="UYTA", model="N"),
        "history": registry.history("UYTA"),
        "explain": registry.explain("UYTA", run=1),
        "diff": registry.diff(2, "3"),
        "verify": registry.verify(),
        "exported lines": len(Path("trails.csv").read_text(encoding="utf-8").splitlines()),
    }


def _be_refused(registry):
    refusals = {}
    try:
        registry.import_stations("faulty.csv")
    except InputError as error:
        refusals["number of problems"] = len(error.problems)
    try:
        registry.compute("No such model")
    except RegistryError:
        refusals["unknown model"] = "refused"
    return refusals


def main():
    """Return what each call gave."""
    answers = _use_functions() | _fill(Registry.create("own.gpkg"))
    reopened = Registry(Path("own.gpkg"))
    return answers | _read(reopened) | _be_refused(reopened)
