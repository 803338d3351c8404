"""Which fields the web pages show. The templates name these views; a kind of run has its own beside its records."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from registry.records.common import HeightChange, PotentialChange
from registry.records.datums import Datum
from registry.records.declaring import Field, Record
from registry.records.findings import Finding
from registry.records.gravity import GravityObservation
from registry.records.models import StoredModel
from registry.records.publishing import Release
from registry.records.results import ComputedValues, Result, ResultChange, ResultVersion
from registry.records.runs import Run
from registry.records.stations import DESCRIPTION_KEYS, HeightCorrection, MapMark, Position, Station, StationSummary
from registry.records.views import View


@dataclass
class ModelOnPage(StoredModel):
    """A model with its coverage in words."""

    coverage: Annotated[str, Field(label="Coverage")]


class Publication(StrEnum):
    """Says whether a station has a published value. A stale one has inputs that are superseded, or a withdrawn run."""

    PUBLISHED = "published"
    PUBLISHED_STALE = "published_stale"
    UNPUBLISHED = "unpublished"


MIXED = "mixed"
"""This stands for a :class:`Publication` in a mark whose stations differ in it."""


@dataclass
class ListedStation(StationSummary):
    """Holds a station as the web service lists it, with the standing of its published value and its newest result."""

    publication: Annotated[str, Field(added=2)]
    """This is a value of :class:`Publication`."""
    result_standing: Annotated[str | None, Field(added=2)]
    result_stale: Annotated[bool | None, Field(added=2)]
    result_version: Annotated[int | None, Field(added=2)]


@dataclass
class StationsMark(MapMark):
    """Holds a mark of the map, with the :class:`Publication` that all its stations have, or else :data:`MIXED`."""

    publication: Annotated[str, Field(added=2)]
    published_count: Annotated[int, Field(added=2)]


def _of_a_change(key: str) -> Field:
    return ResultChange.fields()[key].field


@dataclass
class ReleaseChange(Record):
    """Says how a station's value changed from one release to the next. The parts are those of a ``ResultChange``."""

    release_before: str
    release_after: str
    is_split: bool
    """If this is false, the parts have not been worked out."""
    c_after: Annotated[float, _of_a_change("c_after")]
    delta_c: PotentialChange
    delta_mm: HeightChange
    from_model: Annotated[float | None, _of_a_change("from_model")]
    from_position: Annotated[float | None, _of_a_change("from_position")]
    from_epoch: Annotated[float | None, _of_a_change("from_epoch")]
    from_frame: Annotated[float | None, _of_a_change("from_frame")]
    from_coordinates: Annotated[float | None, _of_a_change("from_coordinates")]
    from_gravity: Annotated[float | None, _of_a_change("from_gravity")]
    from_method: Annotated[float | None, _of_a_change("from_method")]
    notes: Annotated[str | None, _of_a_change("notes")]


_PLACE = ["latitude", "longitude", "ellipsoidal_height"]
_RATES = ["height_rate", "c_rate", "c_rate_sigma"]

# The first page.
_PUBLISHED = ["published_c_ihrf", "published_normal_height?", "published_release?"]
STATIONS = View(
    ListedStation,
    ["station", *_PUBLISHED, "name?", "domes?", "country?", "role", "status"],
    minor=["published_normal_height", "name", "domes", "country", "role", "status"],
)

# A station's page. The name is in its title, and every other field of the description is among its facts.
_DESCRIPTION = ["role", "status", *(key for key in DESCRIPTION_KEYS if key not in ("name", "role", "status"))]
STATION_FACTS = View(Station, _DESCRIPTION)
STATION_FACTS_WITH_PLACE = View(Station, [*_DESCRIPTION, *_PLACE])
HEADLINE = View(ComputedValues, ["c_ihrf?", "sigma", "normal_height?", "orthometric_height?"])
_AFTER_THE_FRAME = ["epoch", *_RATES, "method", "run", "computed_at", "note"]
RESULT_FACTS = View(Result, [*_PLACE, "solution", "frame", *_AFTER_THE_FRAME])
TRANSFORMED_RESULT_FACTS = View(Result, [*_PLACE, "solution", "solution_frame", "frame", *_AFTER_THE_FRAME])
RESULT_MODEL_FACTS = View(
    StoredModel, ["model", "version", "kind", "tide_system", "zero_degree", "max_degree", "terrain", "surveys", "doi"]
)

STANDING_KEYS = ["standing", "releases?", "withdrawn_releases?"]
_HOW = ["model", "model_version", "solution", "frame?", "epoch?", "method", "run", "computed_at"]
HISTORY = View(
    ResultVersion,
    ["version", "c_ihrf", *STANDING_KEYS, "delta_c?", "sigma?", *_HOW],
    minor=[
        "releases",
        "withdrawn_releases",
        "sigma",
        "model_version",
        "solution",
        "frame",
        "method",
        "run",
        "delta_c",
        "epoch",
        "computed_at",
    ],
)

_OBSERVED = ["gravity", "sigma?", "kind", "date?", "instrument?", "agency?", "model?", "gravity_datum?", "tide_system?"]
GRAVITY = View(
    GravityObservation, [*_OBSERVED, "height_over_mark?", "terrain_correction?", "preferred", "source?", "recorded_at"]
)
_DATES = ["valid_from?", "valid_until?"]
POSITIONS = View(
    Position, ["solution", "segment?", "frame?", "epoch?", *_DATES, *_PLACE, "in_force", "withdrawn?", "source?"]
)
CORRECTIONS = View(HeightCorrection, ["correction", "solution", "up", *_DATES, "superseded?", "recorded_at", "note?"])

# The other pages.
_CONVENTIONS = ["kind", "tide_system", "zero_degree", "w0", "ellipsoid", "hybrid?", "max_degree", "base", "sigma"]
MODEL_FACTS = View(
    ModelOnPage,
    [*_CONVENTIONS, "superseded_by", "newer_parts", "recorded_at", "coverage", "source", "doi", "citation", "note"],
)
RUNS = View(
    Run,
    [
        "run",
        "kind",
        "subject?",
        "model?",
        "method?",
        "frame?",
        "epoch?",
        "computed",
        "skipped?",
        "computed_at",
        "computed_by",
        "note?",
        "withdrawn_at?",
        "withdrawn_because?",
    ],
    minor=[
        "subject",
        "method",
        "frame",
        "epoch",
        "computed",
        "skipped",
        "model",
        "computed_by",
        "note",
        "withdrawn_at",
        "withdrawn_because",
    ],
)
_VALUES = ["station", "c_ihrf", "sigma?", "omission?", "normal_height", "orthometric_height?"]
_MINOR = ["sigma", "omission", "normal_height", "orthometric_height", "epoch"]
RUN_RESULTS = View(Result, [*_VALUES, "epoch?", *STANDING_KEYS], minor=[*_MINOR, "releases", "withdrawn_releases"])
RELEASE_RESULTS = View(
    Result, [*_VALUES, "model", "epoch?", "method", "run", "standing"], minor=[*_MINOR, "model", "method", "run"]
)
FINDINGS = View(Finding, ["station", "severity", "problem"])
RELEASE_FACTS = View(Release, ["stations", "models", "findings", "recorded_at", "note"])

_POSITION_AND_ITS_PARTS = ["from_position", "from_epoch", "from_frame", "from_coordinates"]
_CAUSES = ["from_model", *_POSITION_AND_ITS_PARTS, "from_gravity", "from_method"]
CHANGES = View(
    ResultChange,
    ["station", "change", "c_before", "c_after", "delta_c", "delta_mm", *_CAUSES, "notes?"],
    minor=["c_before", "c_after", *_CAUSES, "notes"],
)
RELEASE_CHANGES = View(
    ReleaseChange,
    ["c_after", "delta_c", "delta_mm", *_CAUSES, "notes"],
    minor=["c_after", *_POSITION_AND_ITS_PARTS[1:], "notes"],
)
DATUMS = View(
    Datum,
    ["datum", "offset_m", "sigma_m", "offset", "sigma", "w0", "height_type", "tide_system", "model", "run"],
    minor=["sigma", "w0", "height_type", "tide_system", "model", "offset"],
)
