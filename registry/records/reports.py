"""Declares the records of a release's report, and which fields its tables show."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.declaring import Field
from registry.records.models import StoredModel
from registry.records.publishing import DescribedResult
from registry.records.results import ResultChange
from registry.records.views import View


@dataclass
class PublishedChange(ResultChange):
    """Says how a release changed a station's published value."""

    earlier_release: Annotated[str | None, Field(label="Since release")]
    """This release held the earlier value. It is None if the previous release held those of all stations."""


_IN_METRES = ["omission?", "normal_height", "orthometric_height?"]
VALUES = View(DescribedResult, ["station", "c_ihrf", "sigma", *_IN_METRES, "c_rate?", "c_rate_sigma?", "height_rate?"])

_PLACE = ["latitude", "longitude", "ellipsoidal_height"]
STATIONS = View(DescribedResult, ["station", "name?", "domes?", "country?", *_PLACE, "gravity?"])

MODEL_FACTS = View(
    StoredModel,
    ["kind", "tide_system", "zero_degree", "w0", "ellipsoid", "base", "sigma", "source", "doi", "citation", "note"],
)

_CAUSES = ["from_model", "from_epoch", "from_frame", "from_coordinates", "from_gravity", "from_method"]
CHANGES = View(PublishedChange, ["station", "earlier_release?", "c_before", "c_after", "delta_c", "delta_mm", *_CAUSES])
