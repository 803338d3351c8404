"""Says a stored finding, and the causes of staleness, in the reader's language."""

import json
import re
from collections.abc import Callable

from registry.records.findings import FINDING_TEXT, Finding
from registry.services.withdrawals import WITHDRAWN

Translate = Callable[[str], str]

_CAUSES = {
    "position": "its position has been superseded",
    "gravity": "its gravity has been superseded",
    "model": "its model has been superseded",
    WITHDRAWN: "its run has been withdrawn",
}

_COMPARED = ("model", "degree", "frame", "solution", "epoch", "method", "interpolation", "gravity observation")
_DIFFERENCES = (
    *(f"{name} %(own)s, not %(wanted)s" for name in _COMPARED),
    "sigma %(own)s m²/s², above %(wanted)s",
    "an extrapolated position",
)
"""The check stores how a result differs from the policy as these clauses, in English, with semicolons between them."""
_DIFFERENCE_PATTERNS = {
    clause: re.compile(clause % {"own": "(?P<own>.+)", "wanted": "(?P<wanted>.+)"}) for clause in _DIFFERENCES
}
_NONE = "none"

MESSAGES = (*FINDING_TEXT.values(), *_CAUSES.values(), *_DIFFERENCES, _NONE)
"""This module translates these, and the meanings of the flags."""


def causes_in_words(causes: str, translate: Translate) -> str:
    """Return causes of staleness, such as ``position,model``, as clauses of a sentence."""
    return "; ".join(translate(_CAUSES[name]) if name in _CAUSES else name for name in causes.split(","))


def finding_in_words(finding: Finding, translate: Translate) -> str:
    """Return a finding's sentence, translated. One that this version does not know stays as it is stored."""
    details = json.loads(finding.details)
    if details.get("meaning"):
        details["meaning"] = translate(details["meaning"])
    if "causes" in details:
        details["causes"] = causes_in_words(details["causes"], translate)
    if "differences" in details:
        clauses = details["differences"].split("; ")
        details["differences"] = "; ".join(_difference_in_words(clause, translate) for clause in clauses)
    try:
        return str(translate(FINDING_TEXT[finding.kind]) % details)
    except KeyError:
        return finding.problem


def _difference_in_words(stored: str, translate: Translate) -> str:
    for clause, pattern in _DIFFERENCE_PATTERNS.items():
        if found := pattern.fullmatch(stored):
            values = {key: translate(_NONE) if value == _NONE else value for key, value in found.groupdict().items()}
            return translate(clause) % values
    return stored
