"""Declares the properties of the features that GIS programs read."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.declaring import Field
from registry.records.publishing import ExportedResult
from registry.records.stations import Station


@dataclass
class StationFeature(Station):
    """Holds a station with its published value. Unlike the API's list, it has no result that may be a mere trial."""

    publication: Annotated[str, Field(added=3)]
    """This is a value of :class:`registry.records.pages.Publication`."""
    published_ellipsoidal_height: Annotated[float | None, Field(unit="m", added=3)]
    """The published value was computed from this height, which is in the frame and at the epoch below."""
    published_frame: Annotated[str | None, Field(added=3)]
    published_epoch: Annotated[float | None, Field(added=3)]
    published_model: Annotated[str | None, Field(added=3)]


@dataclass
class ReleaseFeature(ExportedResult):
    """Holds one result of a release, as the release's export has it."""

    release: Annotated[str, Field(added=3)]
    release_digest: Annotated[str | None, Field(added=3)]
