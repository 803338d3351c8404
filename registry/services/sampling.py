"""A model's value at one place, as the model holds it."""

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats import station_table
from registry.formats.table import typed_table
from registry.geodesy.arrays import wrap_longitude
from registry.services import stations
from registry.services.models import Catalogue
from registry.services.session import Record, as_records
from registry.terms import SKIP_TEXT, Interpolation


def sample(
    reader: Reader,
    name: str,
    latitude: str | float | None,
    longitude: str | float | None,
    code: str | None,
    method: Interpolation,
) -> Record:
    """At a latitude and longitude, or at the station ``code``."""
    catalogue = Catalogue(reader)
    model = catalogue.named(name)
    if code is not None and latitude is None and longitude is None:
        ids = stations.ids_of(reader, [code])
        place = stations.descriptions(reader, ids)
    elif code is not None or latitude in (None, "") or longitude in (None, ""):
        raise RegistryError("Give --lat and --lon, or else --station.")
    elif model.row.layout == "points":
        raise RegistryError(f"{model} has values at stations only, and none between them. Give --station.")
    else:
        typed = typed_table(station_table.POSITION_FIELDS, {"latitude": latitude, "longitude": longitude})
        place = {"latitude": typed.angles("latitude"), "longitude": wrap_longitude(typed.angles("longitude"))}
        typed.require("latitude")
        typed.require("longitude")
        typed.origin.check()
        ids = np.zeros(1, dtype=np.int64)
    values, reasons = catalogue.sample(model, ids, place["latitude"], place["longitude"], method)
    if reasons[0]:
        row = model.row
        raise RegistryError(
            f"{model} has no value there: {SKIP_TEXT[reasons[0]]}."
            f" It spans latitude {row.south:g} to {row.north:g} and longitude {row.west:g} to {row.east:g}."
        )
    found = {
        "latitude": place["latitude"],
        "longitude": place["longitude"],
        "value": values.value,
        "sigma": values.sigma,
    }
    return {"model": model.name, "version": model.row.version, "kind": model.row.kind, **next(as_records(found))}
