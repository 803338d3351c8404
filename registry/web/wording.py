"""The words that the pages look up while they are rendered, and that must therefore be translated."""

from registry.geodesy.steps import POSITION_STEPS, RATE_STEPS, STEPS, STEPS_OF_TERRAIN_ALONE
from registry.records import pages, reports  # noqa: F401  They import every record that is shown.
from registry.records.declaring import all_record_types
from registry.records.pages import Publication
from registry.services.gravity.checks import Doubt
from registry.services.runs.kinds import KINDS
from registry.terms import (
    ADJUSTMENT_FLAG_TEXT,
    FLAG_TEXT,
    GravityKind,
    HeightType,
    Interpolation,
    ModelKind,
    ResultState,
    Role,
    RunKind,
    Severity,
    Standing,
    Status,
    TideSystem,
)
from registry.web import finding_wording, message_wording

_VOCABULARIES = (
    Status,
    GravityKind,
    TideSystem,
    ModelKind,
    RunKind,
    HeightType,
    Interpolation,
    ResultState,
    Severity,
    Standing,
)
_PLAIN_WORDS = [
    *(term.value for vocabulary in _VOCABULARIES for term in vocabulary),
    "yes",
    "no",
    "changed",
    "unchanged",
    "gained",
    "lost",
    "passed",
    "too high",
    "too low",
    "plain height",
    "geopotential number",
]
_REWORDED: dict[str, str] = {
    Role.IHRF: "IHRF station",
    Role.GNSS: "GNSS station",
    Role.BENCHMARK: "benchmark",
    Role.TIDE_GAUGE: "tide gauge",
    ModelKind.GGM: "global model",
    RunKind.POTENTIAL: "stations",
    ResultState.NONE: "no result",
    ResultState.CURRENT: "up to date",
    Standing.WORKING: "working result",
    Standing.SUPERSEDED: "published earlier",
    Doubt.FAR_FROM_STATION: "it was measured far from the station",
    Doubt.OTHER_ELEVATION: "it was measured at another elevation",
    Doubt.IMPOSSIBLE_VALUE: "it is impossible at the station's latitude and height",
    Doubt.INSTRUMENT_HEIGHT: "the instrument is too far above or below the mark",
    Doubt.POINT_HEIGHT: "the point of the coordinates is too far above or below the mark",
    Publication.UNPUBLISHED: "not published",
    Publication.PUBLISHED_STALE: "published, but stale",
}

WORDS = {word: word for word in _PLAIN_WORDS} | _REWORDED
"""How an English page says each word that a record can hold."""


def looked_up() -> list[str]:
    """Return every message that the templates translate without spelling it out."""
    steps = [
        step.description
        for path in (POSITION_STEPS, *STEPS.values(), STEPS_OF_TERRAIN_ALONE, RATE_STEPS)
        for step in path
    ]
    labels = [item.field.label for record in all_record_types() for item in record.fields().values()]
    return [
        *filter(None, labels),
        *(text for kind in KINDS for text in kind.page_texts),
        *WORDS.values(),
        *steps,
        *FLAG_TEXT.values(),
        *ADJUSTMENT_FLAG_TEXT.values(),
        *finding_wording.MESSAGES,
        *message_wording.PAGE_TEXTS,
    ]
