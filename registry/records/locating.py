"""The record of what ``station locate`` has found for a station."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import TO_KILOMETRE, Latitude, Longitude, StationCode
from registry.records.declaring import Field, Record
from registry.records.views import View


@dataclass
class LocatedStation(Record):
    """Holds the country that a station was given, or the reason why the user must decide."""

    station: StationCode
    latitude: Latitude
    longitude: Longitude
    country: str | None
    """This is the alpha-3 code that was set. It is None for a station that was left as it is."""
    stated_country: Annotated[str | None, Field(heading="stated")]
    """This is the country that the station has, where its place is clearly in another."""
    left_because: str | None
    area: str | None
    candidates: str | None
    """These are alpha-3 codes in alphabetical order, with spaces between them."""
    distance: Annotated[float | None, Field(unit="m", heading="distance (km)", format=".1f", scale=TO_KILOMETRE)]
    """This is how far the outline of the other country, or of the coast, is."""
    settle_with: str | None


LOCATED_TABLE = View(LocatedStation, ["station", "latitude", "longitude", "country"])
LEFT_TABLE = View(
    LocatedStation, ["station", "stated_country?", "left_because", "area?", "candidates", "distance?", "settle_with"]
)
