"""Declares what the check of a release can find, and the record of a finding."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from registry.records.common import StationCode
from registry.records.declaring import TERM, Field, Record
from registry.records.results import Result
from registry.records.views import View


class FindingKind(StrEnum):
    """Names a kind of finding. The values are stored, so none may be renamed."""

    NO_RESULT = "no_result"
    NO_MODEL = "no_model"
    NO_COUNTRY = "no_country"
    OFF_POLICY = "off_policy"
    STALE = "stale"
    STALE_LEFT_OUT = "stale_left_out"
    MIXED_FRAMES = "mixed_frames"
    MIXED_EPOCHS = "mixed_epochs"
    MIXED_METHODS = "mixed_methods"
    UNKNOWN_SIGMA = "unknown_sigma"
    GLOBAL_MODEL = "global_model"
    FLAG = "flag"
    TRIAL = "trial"
    LARGE_CHANGE = "large_change"
    MISSING = "missing"
    NEWER_PARTS = "newer_parts"
    WITHDRAWN_TERRAIN = "withdrawn_terrain"


FINDING_TEXT: dict[str, str] = {
    FindingKind.NO_RESULT: "There is no result to release.",
    FindingKind.NO_MODEL: "The policy assigns no model.",
    FindingKind.NO_COUNTRY: "No country is stated, so no country's model was used.",
    FindingKind.OFF_POLICY: "The result of run %(run)s does not meet the policy: %(differences)s.",
    FindingKind.STALE: "The result of run %(run)s is stale: %(causes)s.",
    FindingKind.STALE_LEFT_OUT: "The result of run %(run)s is left out, because it is stale: %(causes)s.",
    FindingKind.MIXED_FRAMES: "The release mixes reference frames: %(values)s.",
    FindingKind.MIXED_EPOCHS: "The release mixes epochs: %(values)s.",
    FindingKind.MIXED_METHODS: "The release mixes methods: %(values)s.",
    FindingKind.UNKNOWN_SIGMA: "The sigma is unknown.",
    FindingKind.GLOBAL_MODEL: (
        "The value is from a global model alone, %(model)s to degree %(degree)s. Expect an error near %(omission)s m."
    ),
    FindingKind.FLAG: "The result is flagged %(flag)s: %(meaning)s.",
    FindingKind.TRIAL: "The result of run %(run)s may be a trial: run %(earlier)s had other options, and is not stale.",
    FindingKind.LARGE_CHANGE: (
        "The value has changed by %(change)s m²/s² since release %(release)s. More than %(limit)s m²/s² is large here."
    ),
    FindingKind.MISSING: "The station was in release %(release)s and is now missing. Its old value stays published.",
    FindingKind.NEWER_PARTS: "The model %(model)s lacks these newer parts: %(parts)s. Renew it with: %(command)s",
    FindingKind.WITHDRAWN_TERRAIN: "The terrain correction is from %(model)s, which is withdrawn.",
}
"""The sentence of each kind. A report translates it, and fills it with the finding's details."""


@dataclass
class Finding(Record):
    """Holds one finding of a release's check. One that is about the whole release has no station."""

    station: StationCode | None
    severity: Annotated[str, Field(label="Severity", format=TERM)]
    problem: Annotated[str, Field(label="Finding")]
    kind: str
    details: str
    """This is a JSON object with the values that stand in the sentence."""


FINDING_TABLE = View(Finding, ["station", "severity", "problem"])

_OPTIONS = ["model", "model_version", "max_degree?", "frame", "epoch", "method", "run"]
_DOUBTS = ["stale_because?", "flags?", "later_flags?"]
CANDIDATE_TABLE = View(Result, ["station", "c_ihrf", "sigma", "normal_height", *_OPTIONS, *_DOUBTS])
"""This lists the results that a release would hold."""
