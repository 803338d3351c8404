"""The words that the pages look up while they are rendered, and that must therefore be translated."""

import json
from collections.abc import Callable

from registry.geodesy.steps import POSITION_STEPS, RATE_STEPS, STEPS
from registry.records import pages, reports  # noqa: F401  They import every record that is shown.
from registry.records.declaring import all_record_types
from registry.records.findings import FINDING_TEXT, Finding
from registry.records.pages import Publication
from registry.services.runs.kinds import KINDS
from registry.services.withdrawals import WITHDRAWN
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
    Severity,
    Skip,
    Standing,
    Status,
    TideSystem,
)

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
    Publication.UNPUBLISHED: "not published",
    Publication.PUBLISHED_STALE: "published, but stale",
}

WORDS = {word: word for word in _PLAIN_WORDS} | _REWORDED
"""How an English page says each word that a record can hold."""

_OF_A_POINT = (Skip.OUTSIDE_GRID, Skip.NODATA, Skip.NO_MODEL_VALUE, Skip.NO_GRAVITY)
"""The reasons for which the calculator can skip a point."""

_CAUSES = {
    "position": "its position has been superseded",
    "gravity": "its gravity has been superseded",
    "model": "its model has been superseded",
    WITHDRAWN: "its run has been withdrawn",
}
"""How a page says each cause of staleness."""


def causes_in_words(causes: str, translate: Callable[[str], str]) -> str:
    """Return causes of staleness, such as ``position,model``, as clauses of a sentence."""
    names = [name.strip() for name in causes.split(",")]
    return "; ".join(translate(_CAUSES[name]) if name in _CAUSES else name for name in names)


def finding_in_words(finding: Finding, translate: Callable[[str], str]) -> str:
    """Return a finding's sentence in another language. One that this version does not know stays as it is stored."""
    details = json.loads(finding.details)
    if details.get("meaning"):
        details["meaning"] = translate(details["meaning"])
    if "causes" in details:
        details["causes"] = causes_in_words(details["causes"], translate)
    try:
        return str(translate(FINDING_TEXT[finding.kind]) % details)
    except KeyError:
        return finding.problem


def looked_up() -> list[str]:
    """Return every message that the templates translate without spelling it out."""
    steps = [step.description for path in (POSITION_STEPS, *STEPS.values(), RATE_STEPS) for step in path]
    labels = [item.field.label for record in all_record_types() for item in record.fields().values()]
    return [
        *filter(None, labels),
        *(text for kind in KINDS for text in kind.page_texts),
        *WORDS.values(),
        *steps,
        *FLAG_TEXT.values(),
        *FINDING_TEXT.values(),
        *_CAUSES.values(),
        *(SKIP_TEXT[reason] for reason in _OF_A_POINT),
    ]
