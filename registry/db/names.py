"""Which tables and views are the registry's, in a database where users keep layers of their own too."""

from sqlalchemy import Connection

from registry.db.types import is_postgresql

NAMES_ADDED = {
    "0001": (
        "entry",
        "gravity",
        "model",
        "model_block",
        "model_point",
        "position",
        "release",
        "release_result",
        "result",
        "run",
        "seal",
        "skip",
        "source",
        "station",
        "station_revision",
        "stations",
        "results",
        "result_steps",
    ),
    "0002": (
        "adjustment",
        "datum",
        "datum_covariance",
        "datum_observation",
        "datum_offset",
        "datum_revision",
        "datum_tie",
        "gauge",
        "gauge_level",
        "levelling_file",
        "levelling_line",
        "levelling_observation",
        "levelling_value",
        "levelling_velocity",
        "local_height",
        "network",
    ),
    "0003": ("height_correction", "position_covariance", "postseismic_term", "solution_withdrawal"),
    "0004": ("assignment", "policy", "release_finding", "withdrawal"),
    "0006": (
        "model_survey",
        "survey",
        "survey_block",
        "survey_file",
        "survey_withdrawal",
        "terrain_layer",
        "terrain_source",
        "terrain_tile",
    ),
}
"""The tables and views that each schema version adds. In an earlier version, a table of that name is a user's own."""

_NAMES_ON_SERVER = """
    SELECT relname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE nspname = current_schema()
"""
_NAMES_IN_FILE = "SELECT name FROM sqlite_master WHERE type <> 'trigger'"


def added_after(version: str | None) -> set[str]:
    """Return the names that the versions after this one add. None stands for a database with no registry."""
    return {name for since, names in NAMES_ADDED.items() if version is None or since > version for name in names}


def in_the_way(connection: Connection, version: str | None, wanted_version: str) -> list[str]:
    """Return the names that a database already uses, and that the migrations between two versions need."""
    needed = added_after(version) - added_after(wanted_version)
    if is_postgresql(connection):
        return sorted(needed.intersection(connection.exec_driver_sql(_NAMES_ON_SERVER).scalars()))
    taken = connection.exec_driver_sql(_NAMES_IN_FILE).scalars()
    return sorted(name for name in taken if name.lower() in needed)  # SQLite does not tell capitals from small letters.
