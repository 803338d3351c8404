"""Declares what ``convert`` gives for each row of a table of heights or geopotential numbers."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import ACCELERATION, POTENTIAL, Latitude, Longitude, Potential, StationCode
from registry.records.declaring import Field, Record
from registry.records.views import View


@dataclass
class ConvertedValue(Record):
    """Holds one converted value with its steps: ``c_given`` plus ``dc_tide`` is ``geopotential_number``.

    ``sigma`` is that of the number, and has the two parts ``sigma_from_given`` and ``sigma_from_gravity``. ``sigma_m``
    is that of ``height``. ``height_type`` and ``tide_system`` are the target's.
    """

    station: StationCode | None
    line: int
    latitude: Latitude
    longitude: Longitude | None
    given_height: Annotated[float | None, Field(unit="m", heading="given (m)", format=".4f")]
    gravity: Annotated[float | None, Field(unit=ACCELERATION)]
    terrain_correction: Annotated[float | None, Field(unit=ACCELERATION)]
    c_given: Annotated[float, Field(unit=POTENTIAL, heading="C given", format=".3f")]
    dc_tide: Annotated[float, Field(unit=POTENTIAL, heading="tide", format="+z.3f")]
    geopotential_number: Annotated[float, Field(unit=POTENTIAL, heading="C (m²/s²)", format=".3f")]
    sigma_from_given: Potential | None
    sigma_from_gravity: Potential | None
    sigma: Annotated[float | None, Field(unit=POTENTIAL, heading="σ C", format=".3f")]
    height: Annotated[float | None, Field(unit="m", heading="height (m)", format=".4f")]
    sigma_m: Annotated[float | None, Field(unit="m", heading="σ (m)", format=".4f")]
    from_type: str
    from_tide_system: str
    height_type: str
    tide_system: str
    flags: str | None


_STEP_KEYS = ["given_height?", "c_given", "dc_tide", "geopotential_number", "sigma?", "height?", "sigma_m?"]

CONVERTED_TABLE = View(ConvertedValue, ["station?", "line", *_STEP_KEYS, "flags?"])
