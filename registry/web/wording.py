"""How the pages name and print the records' keys, and the other words that they look up while they are rendered."""

from registry.geodesy.steps import STEPS
from registry.terms import (
    FLAG_TEXT,
    SKIP_TEXT,
    GravityKind,
    HeightType,
    Interpolation,
    ModelKind,
    ResultState,
    Role,
    RunKind,
    Skip,
    Status,
    TideSystem,
)

WORD, DAY, TEXT = "word", "day", ""
"""Forms of a value besides a number's format: a term to translate, a date, and text as it is."""

COLUMNS: dict[str, tuple[str, str]] = {
    "station": ("Station", TEXT),
    "point": ("Point", TEXT),
    "name": ("Name", TEXT),
    "domes": ("DOMES number", TEXT),
    "country": ("Country", TEXT),
    "agency": ("Agency", TEXT),
    "role": ("Role", WORD),
    "status": ("Status", WORD),
    "latitude": ("Latitude (°)", ".8f"),
    "longitude": ("Longitude (°)", ".8f"),
    "ellipsoidal_height": ("h (m)", ".4f"),
    "solution": ("Solution", TEXT),
    "segment": ("No.", "d"),
    "frame": ("Frame", TEXT),
    "epoch": ("Epoch", ".7g"),
    "valid_from": ("Valid from", DAY),
    "valid_until": ("Valid until", DAY),
    "in_force": ("In force", WORD),
    "source": ("Source file", TEXT),
    "recorded_at": ("Recorded", DAY),
    "gravity_mgal": ("Gravity (mGal)", ".3f"),
    "sigma_mgal": ("σ (mGal)", ".3f"),
    "terrain_mgal": ("TC (mGal)", ".3f"),
    "height_over_mark": ("Over the mark (m)", ".3f"),
    "kind": ("Kind", WORD),
    "date": ("Date", DAY),
    "instrument": ("Instrument", TEXT),
    "gravity_datum": ("Gravity datum", TEXT),
    "preferred": ("Preferred", WORD),
    "c_ihrf": ("C IHRF (m²/s²)", ".3f"),
    "sigma": ("σ (m²/s²)", ".3f"),
    "normal_height": ("Normal height (m)", ".3f"),
    "orthometric_height": ("Orthometric height (m)", ".3f"),
    "version": ("Version", "d"),
    "model": ("Model", TEXT),
    "model_version": ("Model version", "d"),
    "max_degree": ("Degree", "d"),
    "method": ("Method", TEXT),
    "interpolation": ("Interpolation", WORD),
    "run": ("Run", "d"),
    "computed_at": ("Computed", DAY),
    "computed_by": ("By", TEXT),
    "computed": ("Included", "d"),
    "skipped": ("Skipped", "d"),
    "software": ("Software", TEXT),
    "subject": ("Subject", TEXT),
    "note": ("Note", TEXT),
    "tide_system": ("Tide system", WORD),
    "zero_degree": ("Zero-degree term", TEXT),
    "ellipsoid": ("Ellipsoid", TEXT),
    "hybrid": ("Hybrid", WORD),
    "sigma_m": ("σ (m)", ".3f"),
    "coverage": ("Coverage", TEXT),
    "base": ("Base model", TEXT),
    "citation": ("Citation", TEXT),
    "doi": ("DOI", TEXT),
    "superseded_by": ("Superseded by", TEXT),
    "models": ("Models", TEXT),
    "stations": ("Stations", "d"),
    "change": ("Change", WORD),
    "c_before": ("C before", ".3f"),
    "c_after": ("C after", ".3f"),
    "delta_c": ("ΔC (m²/s²)", "+z.3f"),
    "delta_mm": ("ΔH (mm)", "+z.1f"),
    "from_model": ("From the model", "+z.3f"),
    "from_position": ("From the position", "+z.3f"),
    "from_gravity": ("From gravity", "+z.3f"),
    "from_method": ("From the method", "+z.3f"),
    "datum": ("Datum", TEXT),
    "height_type": ("Heights", WORD),
    "offset": ("Offset (m²/s²)", "+z.3f"),
    "offset_m": ("Offset (m)", "+z.3f"),
    "w0": ("W0 (m²/s²)", ".3f"),
    "points": ("Points", "d"),
    "adjusted": ("Value", ".4f"),
    "adjusted_sigma": ("σ", ".4f"),
    "unit": ("Unit", TEXT),
    "quantity": ("Quantity", WORD),
    "freedom": ("Degrees of freedom", "d"),
    "variance_factor": ("Variance factor", ".3g"),
    "test": ("Its test", WORD),
}

WORDS: dict[str, str] = {
    **{
        term.value: term.value
        for vocabulary in (Status, GravityKind, TideSystem, ModelKind, RunKind, HeightType, Interpolation, ResultState)
        for term in vocabulary
    },
    **{word: word for word in ("yes", "no", "changed", "unchanged", "gained", "lost", "passed", "too high", "too low")},
    **{word: word for word in ("plain height", "geopotential number")},
    Role.IHRF: "IHRF station",
    Role.GNSS: "GNSS station",
    Role.BENCHMARK: "benchmark",
    Role.TIDE_GAUGE: "tide gauge",
    ModelKind.GGM: "global model",
    RunKind.POTENTIAL: "stations",
    ResultState.NONE: "no result",
}

_OF_A_POINT = (Skip.OUTSIDE_GRID, Skip.NODATA, Skip.NO_MODEL_VALUE, Skip.NO_GRAVITY)


def looked_up() -> list[str]:
    """Every message that the templates translate without spelling it out."""
    steps = [step.description for path in STEPS.values() for step in path]
    return [
        *(label for label, _ in COLUMNS.values()),
        *WORDS.values(),
        *steps,
        *FLAG_TEXT.values(),
        *(SKIP_TEXT[reason] for reason in _OF_A_POINT),
    ]
