"""Says which rules each kind of file passes through. Every importer calls one of these functions after its reader.

A function that returns rows may have left some out, and has then said so.
"""

from registry.formats.heights.line_table import LevellingFile
from registry.formats.text.file_rows import FileRows
from registry.services.plausibility import sizes
from registry.services.plausibility.countries import warn_of_places_abroad
from registry.services.plausibility.heights import check_against_ellipsoidal_heights
from registry.services.plausibility.placeholders import without_placeholders
from registry.services.plausibility.zeros import warn_of_zeros


def check_stations(records: FileRows) -> FileRows:
    """Check stations, once the options have filled in their countries. One whose h is missing keeps its place."""
    records = without_placeholders(records)
    warn_of_zeros(records)
    warn_of_places_abroad(records)
    return records


def check_gravity(records: FileRows) -> FileRows:
    """Check observations of gravity, as far as that needs no station."""
    return without_placeholders(records)


def check_survey(records: FileRows) -> FileRows:
    """Check the points of a gravity survey. One whose height is a placeholder stays, since it may have another."""
    records = without_placeholders(records, needed=("free_air_anomaly", "disturbance"))
    warn_of_zeros(records)
    check_against_ellipsoidal_heights(records, records.numbers("ellipsoidal_height"))
    return records


def check_heights(records: FileRows) -> FileRows:
    """Check heights or geopotential numbers, also against the ellipsoidal heights that the same table has."""
    records = without_placeholders(records, needed=("height", "geopotential_number"))
    check_against_ellipsoidal_heights(records, records.numbers("ellipsoidal_height"))
    return records


def check_datum_heights(records: FileRows) -> FileRows:
    """Check the heights of a datum. The caller holds them against the registry's positions once it has the stations."""
    warn_of_zeros(records)
    return without_placeholders(records, needed=("height", "geopotential_number"))


def check_ties(records: FileRows) -> FileRows:
    """Check points that were levelled in two datums."""
    records = without_placeholders(records, needed=("c_a", "c_b"))
    sizes.refuse_wide_ties(records)
    return records


def check_lines(file: LevellingFile) -> FileRows:
    """Check levelled lines. A Gama file has no placeholders, because Gama takes every number at its word."""
    records = file.records
    if not file.stated:
        records = without_placeholders(records, needed=("height_difference", "potential_difference"))
        sizes.warn_of_sigmas_in_millimetres(records)
    if file.assumes_kilometres:
        sizes.warn_of_lengths_in_metres(records)
    return records


def check_velocities(records: FileRows) -> FileRows:
    """Check vertical velocities."""
    records = without_placeholders(records, needed=("velocity",))
    sizes.refuse_fast_velocities(records)
    return records


def check_model_values(records: FileRows) -> FileRows:
    """Check a model's values at stations, which may come with their positions and gravity, as for ``calc``."""
    return without_placeholders(records, needed=("value", "ellipsoidal_height"))
